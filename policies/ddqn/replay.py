"""Experience replay."""

from typing import NamedTuple

import numpy as np
import torch


class Transitions(NamedTuple):
    """One row for each transition. `discount` is 0 where nothing follows."""

    state: torch.Tensor
    action: torch.Tensor
    reward: torch.Tensor
    discount: torch.Tensor
    next_state: torch.Tensor
    next_legal: torch.Tensor
    weight: torch.Tensor


class Replay:
    """The newest `capacity` transitions."""

    def __init__(self, capacity: int, generator: np.random.Generator) -> None:
        self.added = 0
        self._capacity, self._generator = capacity, generator
        self._columns: list[torch.Tensor] = []

    def __len__(self) -> int:
        return min(self.added, self._capacity)

    def add(self, transitions: Transitions) -> None:
        if not self._columns:
            self._columns = [c.new_empty(self._capacity, *c.shape[1:]) for c in transitions]
        count = min(len(transitions.reward), self._capacity)
        rows = torch.arange(self.added, self.added + count) % self._capacity
        for stored, column in zip(self._columns, transitions, strict=True):
            stored[rows] = column[len(column) - count :]
        self.added += count

    def sample(self, count: int) -> Transitions:
        rows = torch.from_numpy(self._generator.integers(len(self), size=count))
        return Transitions(*(column.index_select(0, rows) for column in self._columns))
