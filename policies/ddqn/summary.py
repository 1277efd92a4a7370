"""How uncertain the end is, and how much of that the work under way is about to settle.

Networks of every format read these figures, so their meaning must not change.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import UNKNOWN
from core.jit import inner, vectorised
from core.network.arcs import END, Network
from core.state import State
from policies.lookahead.sampled import Decision
from policies.lookahead.samples import FLOOR


class StateSummary(NamedTuple):
    """The same for all activities in a state. Lengths are in periods."""

    running: int
    waiting: int
    decided_by_running: float
    revealed_next: float
    shift: float = 0.0
    lean: float = 0.0
    to_end: float = 0.0
    end_spread: float = 0.0
    to_next_finish: float = 0.0  # one is likely by then


@inner
def _explained(covariance: float, variance: float, total: float) -> float:
    return covariance**2 / (variance * total) if variance > 0 and total > 0 else 0.0


@vectorised
def summarise(network: Network, decision: Decision, state: State, waiting: int) -> StateSummary:
    rollouts = decision.rollouts
    levels, count = rollouts.levels, rollouts.levels.shape[1]
    end = np.uint32(rollouts.row[END])
    mean, square = np.float32(0), np.float32(0)
    for sample in range(count):
        mean += levels[end, sample]
    mean /= np.float32(count)
    for sample in range(count):
        square += ((levels[end, sample] - mean) / mean) ** 2
    running, decided, revealed, next_finish = 0, 0.0, 0.0, FLOOR
    next_period = np.float32(math.exp(-1.5 * rollouts.rate))
    for activity in range(len(state.start)):
        if state.start[activity] == UNKNOWN or state.finish[activity] != UNKNOWN:
            continue
        running += 1
        row = np.uint32(rollouts.row[network.start_node[activity]])
        origin = levels[row, 0]
        total = own = joint = ending = ending_joint = np.float32(0)
        for sample in range(count):
            deviation, finish = (
                levels[end, sample] / mean - np.float32(1),
                levels[row, sample] - origin,
            )
            ends = np.float32(levels[row, sample] > next_period)
            total += finish
            own += finish * finish
            joint += finish * deviation
            ending += ends
            ending_joint += ends * deviation
        variance = max(float(own - total**2 / count), 0.0)
        decided += _explained(float(joint), variance, float(square))
        next_finish = max(next_finish, origin + total / count - math.sqrt(variance / count))
        variance = float(ending * (1 - ending / count))
        revealed += _explained(float(ending_joint), variance, float(square))
    spread = math.sqrt(square / count) / rollouts.rate
    to_end = max(-math.log(mean) / rollouts.rate, 0.0)
    return StateSummary(
        running=running,
        waiting=waiting,
        decided_by_running=min(decided, 1.0),
        revealed_next=min(revealed, 1.0),
        shift=float(decision.shift),
        lean=decision.lean,
        to_end=to_end,
        end_spread=spread,
        to_next_finish=-math.log(next_finish) / rollouts.rate,
    )
