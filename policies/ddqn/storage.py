"""A trained policy as a safetensors file, which holds arrays and never code."""

from functools import cache
from importlib.resources import files

import numpy as np
import safetensors.numpy

from core.errors import UnsupportedError
from core.model import Model
from policies.base import Policy
from policies.ddqn.format_1.policy import Corrected, Correction
from policies.ddqn.paper.policy import PaperPolicy
from policies.ddqn.paper.process import input_size
from policies.ddqn.perceptron import Perceptron
from policies.ddqn.policy import build_learned
from policies.lookahead.policy import lookahead_samples

SHIPPED = files("policies.ddqn") / "pretrained.safetensors"
_OTHER_PROJECT = "This policy was trained for another project. Train a new one."


def load_policy(weights: bytes, model: Model) -> Policy:
    """The names of its arrays tell the preset. Only a default one serves other projects too."""
    arrays = safetensors.numpy.load(weights)
    if "plan" in arrays:
        return _corrected(arrays, model)
    return (
        _paper(arrays, model) if "uses_tanh" in arrays else build_learned(model, _network(arrays))
    )


@cache
def pretrained_network() -> Perceptron:
    return load_network(SHIPPED.read_bytes())


def build_pretrained(model: Model) -> Policy:
    return build_learned(model, pretrained_network())


def load_network(weights: bytes) -> Perceptron:
    return _network(safetensors.numpy.load(weights))


def save_network(network: Perceptron) -> bytes:
    return safetensors.numpy.save(network._asdict())


def _network(arrays: dict[str, np.ndarray]) -> Perceptron:
    return Perceptron(arrays["sizes"].copy(), arrays["parameters"].copy())


def save_paper(policy: PaperPolicy) -> bytes:
    arrays = {
        f"{part}.{number}": np.ascontiguousarray(array, np.float32)
        for number, layer in enumerate(policy.layers)
        for part, array in zip(("weights", "biases"), layer, strict=True)
    }
    return safetensors.numpy.save(arrays | {"uses_tanh": np.array([policy.uses_tanh])})


def _paper(arrays: dict[str, np.ndarray], model: Model) -> PaperPolicy:
    if len(arrays["weights.0"]) != input_size(len(model.ids)):
        raise UnsupportedError(_OTHER_PROJECT)
    layers = [(arrays[f"weights.{k}"], arrays[f"biases.{k}"]) for k in range(len(arrays) // 2)]
    return PaperPolicy(model, layers, uses_tanh=bool(arrays["uses_tanh"][0]))


def _corrected(arrays: dict[str, np.ndarray], model: Model) -> Corrected:
    if len(arrays["plan"]) != len(model.ids):
        raise UnsupportedError(_OTHER_PROJECT)
    samples, stride = arrays["samples_and_stride"].tolist()
    correction, plan = (
        Correction(_network(arrays), arrays["embedding"].copy()),
        arrays["plan"].copy(),
    )
    return Corrected(model, plan, lookahead_samples(model, samples), stride, correction)
