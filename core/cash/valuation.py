"""Present values. `activity_cash` is the one place that knows what an activity's cash is worth."""

import math

import numpy as np

from core.arrays import UNKNOWN, Floats, Ints
from core.cash.terms import AT_FINISH, AT_START, SPREAD, Cash
from core.durations.uncertainty import Uncertainty
from core.jit import inlined, inner, kernel, wide
from core.network.arcs import END, NO_NODE, PENALTY_END, Network


@inner
def annuity(rate: float, periods: int) -> float:
    """The worth of 1 paid at the beginning of each of so many periods."""
    return math.expm1(-rate * periods) / math.expm1(-rate)


@inlined
def cash_at(cash: Cash, activity: int, timing: int, duration: float) -> float:
    return float(cash.fixed[activity, timing] + cash.per_period[activity, timing] * duration)


@inlined
def activity_cash(cash: Cash, activity: int, duration: int) -> tuple[float, float]:
    """An activity's cash: the part valued at its start, and the part paid at its finish."""
    spread = cash_at(cash, activity, wide(SPREAD), float(duration))
    if spread != 0 and duration > 1:
        spread *= annuity(cash.rate, wide(duration)) / duration
    at_start = cash_at(cash, activity, wide(AT_START), float(duration)) + spread
    return at_start, cash_at(cash, activity, wide(AT_FINISH), float(duration))


@inner
def _add_weight(
    network: Network, cash: Cash, activity: int, duration: int, chance: float, weights: Floats
) -> None:
    at_start, at_finish = activity_cash(cash, activity, duration)
    if network.finish_node[activity] != NO_NODE:
        weights[network.finish_node[activity]] += chance * at_finish
    elif at_finish != 0:
        at_start += at_finish * math.exp(-cash.rate * duration)
    weights[network.start_node[activity]] += chance * at_start


@kernel
def _closing_weights(network: Network, cash: Cash) -> Floats:
    """A running cost that stops is the same as a perpetuity received at that moment."""
    weights = np.zeros(len(network.activity))
    weights[END] = cash.retained - cash.overhead / math.expm1(-cash.rate)
    weights[PENALTY_END] = -cash.penalty / math.expm1(-cash.rate)
    return weights


@kernel
def node_weights(network: Network, cash: Cash, durations: Ints) -> Floats:
    """NPV is the sum of weight * exp(-rate * time) over the nodes, plus `cash_constant`."""
    weights = _closing_weights(network, cash)
    for activity in range(len(durations)):
        _add_weight(network, cash, activity, durations[activity], 1.0, weights)
    return weights


def cash_constant(cash: Cash) -> float:
    perpetuities = cash.overhead + cash.penalty * math.exp(-cash.rate * cash.penalty_after)
    return cash.advance + perpetuities / math.expm1(-cash.rate)


@kernel
def expected_weights(network: Network, uncertainty: Uncertainty, cash: Cash) -> Floats:
    """The mean of `node_weights` over all durations."""
    weights = _closing_weights(network, cash)
    for activity in range(len(uncertainty.first)):
        for scenario in range(len(uncertainty.scenarios)):
            duration = uncertainty.scenarios[scenario, activity]
            _add_weight(
                network, cash, activity, duration, uncertainty.probabilities[scenario], weights
            )
        below = 0.0
        for position in range(uncertainty.first[activity], uncertainty.stop[activity]):
            chance, below = (
                uncertainty.cumulative[position] - below,
                uncertainty.cumulative[position],
            )
            _add_weight(network, cash, activity, uncertainty.values[position], chance, weights)
    return weights


@kernel
def net_present_values(cash: Cash, durations: Ints, start: Ints, finish: Ints) -> Floats:
    """The NPV at time 0 of each run. All arrays are [activity, run]."""
    activities, runs = durations.shape
    ends = np.zeros(runs, np.int32)
    for activity in range(activities):
        for run in range(runs):
            ends[run] = max(ends[run], finish[activity, run])
    factor = np.exp(-cash.rate * np.arange(ends.max() + 1))
    values = np.full(runs, cash.advance)
    for activity in range(activities):
        at_start, at_finish = activity_cash(cash, activity, wide(0))
        if cash.per_period[activity].any() or cash.fixed[activity, SPREAD] or at_finish:
            for run in range(runs):
                at_start, at_finish = activity_cash(cash, activity, wide(durations[activity, run]))
                values[run] += at_start * factor[start[activity, run]]
                values[run] += at_finish * factor[finish[activity, run]]
        else:
            for run in range(runs):
                values[run] += at_start * factor[np.uint32(start[activity, run])]
    # As annuities, since the perpetuities of `_closing_weights` cancel digits at a low rate.
    for run in range(runs):
        values[run] += cash.retained * factor[ends[run]] - cash.overhead * annuity(
            cash.rate, ends[run]
        )
        if cash.penalty > 0 and ends[run] > cash.penalty_after:
            late = annuity(cash.rate, ends[run] - cash.penalty_after)
            values[run] -= cash.penalty * late * factor[cash.penalty_after]
    return values


@inner
def present_value(weights: Floats, rate: float, times: Ints, now: int, observed: Ints) -> float:
    """What the nodes that have not happened are worth `now`, in one run."""
    total = 0.0
    for node in range(len(times)):
        if observed[node] == UNKNOWN and weights[node] != 0:
            total += weights[node] * math.exp(-rate * max(times[node] - now, 0))
    return total


@inner
def mean_value(cash: Floats, factors: Floats, times: Ints, now: int, chances: Floats) -> float:
    """`present_value` of one node over many runs, with a table of discount factors.

    `cash` has an amount for each run, or one for all runs if they are equally likely.
    """
    total, last = 0.0, len(factors) - 1
    if len(cash) > 1:
        for run in range(len(times)):
            total += chances[run] * cash[run] * factors[min(max(times[run] - now, 0), last)]
        return total
    if cash[0] == 0:
        return total
    # Two sums, since a single one would wait for each addition.
    other, half = 0.0, len(times) // 2
    for run in range(half):
        total += factors[np.uint32(min(max(times[run] - now, 0), last))]
        other += factors[np.uint32(min(max(times[run + half] - now, 0), last))]
    if len(times) % 2:
        total += factors[min(max(times[-1] - now, 0), last)]
    return float((total + other) * cash[0] * chances[0])


@kernel
def weights_by_run(network: Network, cash: Cash, durations: Ints) -> Floats:
    """`node_weights` as [node, run], for durations [activity, run]."""
    by_run = np.empty((len(network.activity), durations.shape[1]))
    for run in range(durations.shape[1]):
        weights = node_weights(network, cash, durations[:, run].copy())
        for node in range(len(weights)):
            by_run[node, run] = weights[node]
    return by_run
