"""The small network that all activities of all projects share."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from policies.ddqn.perceptron import Perceptron
from policies.ddqn.questions import FEATURE_COUNT, Question


class NetworkInput(NamedTuple):
    """The parts of some questions that the network reads."""

    features: Tensor
    advantage: Tensor
    is_close: Tensor
    further: Tensor


class QNetwork(nn.Module):
    """Q for starting an activity and for waiting, both measured against starting after that wait.

    Starting is worth look-ahead's estimate plus this network's output, which begins at zero.
    """

    def __init__(self, hidden: Sequence[int]) -> None:
        super().__init__()
        self.sizes = (FEATURE_COUNT, *hidden, 2)
        self.layers = nn.ModuleList(nn.Linear(*pair) for pair in pairwise(self.sizes))
        for parameter in self.layers[-1].parameters():
            nn.init.zeros_(parameter)

    def forward(self, asked: NetworkInput) -> Tensor:
        """Q as [question, action]."""
        first, *others = self.layers
        units = first(asked.features)
        for layer in others:
            units = layer(units.relu())
        baseline = torch.stack((-asked.advantage, torch.zeros_like(asked.advantage)), dim=1)
        values: Tensor = baseline + asked.is_close[:, None] * units
        return values

    def export(self) -> Perceptron:
        parts = [p.detach().t().flatten() for layer in self.layers for p in layer.parameters()]
        return Perceptron(np.array(self.sizes, np.int32), torch.cat(parts).numpy())

    @classmethod
    def like(cls, perceptron: Perceptron) -> "QNetwork":
        network = cls(perceptron.sizes[1:-1].tolist())
        own = [p.detach().t() for layer in network.layers for p in layer.parameters()]
        parts = torch.split(torch.from_numpy(perceptron.parameters), [p.numel() for p in own])
        for parameter, part in zip(own, parts, strict=True):
            parameter.copy_(part.view(parameter.shape))
        return network


def network_input(asked: Question) -> NetworkInput:
    return NetworkInput(
        features=torch.from_numpy(asked["features"].copy()),
        advantage=single_precision(asked["advantage"]),
        further=single_precision(asked["further"]),
        is_close=single_precision(asked["is_close"]),
    )


def single_precision(values: np.ndarray) -> Tensor:
    # Where next to nothing is at stake, values in units of that can be past single precision.
    return torch.from_numpy(values.astype(np.float64).clip(-1e6, 1e6).astype(np.float32))
