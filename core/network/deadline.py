"""The deadline rule: waiting adds at most `deadline_risk` to the chance of being late."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from core.arrays import NEVER, Flags, Floats, Ints, Singles
from core.durations.sampling import stream
from core.durations.source import DurationSource
from core.durations.uncertainty import Uncertainty, duration_range, no_evidence
from core.jit import brief, kernel, vectorised, wide
from core.network.arcs import END, Network
from core.network.observing import evidence_of
from core.network.passes import backward_pass, forward_pass, tail_lengths
from core.state import State, States, initial_state
from core.work import check_work

# With these, a risk of 5% is kept to within a seventh of itself.
RUNS = 10_000
_CHUNK = 500
_DEFAULT_PERCENTILE = 0.9
# The chance that sampling error lets the latest starts be looser than the promise allows.
_DOUBT = 0.001
# A path that never varies must not be divided by zero.
_LEAST_DEVIATION = 0.01
# Runs times activities that are spent on a caution: fewer runs only make it more cautious.
_CELLS = 8_000_000
_FEWEST_ON_TIME = 100
# Before any progress, paths overrun together, in the same runs. Learning takes out what they share,
# so that they overrun in different runs; this part of the risk leaves room for that.
_PART_BEFORE_LEARNING = 0.4


class DeadlineRule(NamedTuple):
    deadline: int
    latest: Ints  # by activity, before any progress; where durations learn, the loosest ever
    caution: float = math.inf  # where they learn: see `learned_latest`


@brief
def latest_starts(
    network: Network, uncertainty: Uncertainty, rule: DeadlineRule, state: State
) -> Ints:
    """When each activity must start, if it is eligible. Ruling out scenarios can loosen them."""
    if not len(uncertainty.scenarios):
        return rule.latest
    longest = duration_range(uncertainty, evidence_of(network, state))[1]
    latest = backward_pass(network, longest, rule.deadline)
    for activity in range(len(latest)):
        if rule.latest[activity] == -NEVER:
            latest[activity] = -NEVER
        latest[activity] = max(latest[activity], rule.latest[activity])
    return latest


@kernel
def latest_by_row(
    network: Network, uncertainty: Uncertainty, rule: DeadlineRule, states: States
) -> Ints:
    latest = np.empty_like(states.start)
    for row in range(len(latest)):
        state = State(wide(states.time[row]), states.start[row], states.finish[row])
        own = latest_starts(network, uncertainty, rule, state)
        for activity in range(len(own)):
            latest[row, activity] = own[activity]
    return latest


def default_deadline(network: Network, source: DurationSource) -> int:
    """The 90th percentile of the early-start finish."""
    chunks, weights, _ = _runs(source, "deadline")
    ends = np.concatenate([_early_ends(network, durations) for durations in chunks])
    return int(
        np.quantile(ends, _DEFAULT_PERCENTILE - 1e-9, weights=weights, method="inverted_cdf")
    )


def deadline_rule(
    network: Network, source: DurationSource, deadline: int, risk: float
) -> DeadlineRule:
    uncertainty = source.arrays
    if source.learns:
        # Capped like this, a project in which all goes to plan is never made late.
        loosest = backward_pass(network, uncertainty.planned, deadline)
        caution = _caution(network, source, deadline, risk) if risk > 0 else math.inf
        return DeadlineRule(deadline, loosest, caution)
    latest = backward_pass(network, uncertainty.longest, deadline)
    if risk > 0 and (uncertainty.shortest < uncertainty.longest).any():
        by_links = backward_pass(network, uncertainty.longest, NEVER)
        by_risk = deadline - _allowances(network, source, deadline, risk)
        latest = np.maximum(latest, np.minimum(by_links, by_risk)).astype(np.int32)
    return DeadlineRule(deadline, latest)


def _allowances(network: Network, source: DurationSource, deadline: int, risk: float) -> Floats:
    """The time to keep between each start and the deadline: its path's mean plus z deviations.

    With everything at its latest, a run is late just when some path passes its allowance. So each
    run has a least z that saves it, and z is the lowest that gives up few enough runs.
    """

    def tails(durations: Ints) -> Floats:
        return tail_lengths(network, durations)[network.start_node].astype(np.float64)

    # The moments come from other runs than z, so that its order statistic stays exact.
    chunks, weights, _ = _runs(source, "deadline moments", RUNS // 10)
    paths = np.hstack([tails(durations) for durations in chunks])
    mean = paths @ weights
    deviation = np.sqrt((paths - mean[:, None]) ** 2 @ weights) + _LEAST_DEVIATION
    chunks, weights, is_exact = _runs(source, "deadline risk")
    needs, on_time = _needs(network, chunks, mean, deviation, deadline)
    z = _lowest_level(needs, on_time, weights, risk if is_exact else _vouched(risk))
    shortest = tails(source.arrays.shortest[:, None].copy())[:, 0]
    return np.asarray(np.clip(np.floor(mean + z * deviation + 1e-6), shortest, NEVER))


def learned_latest(
    network: Network, uncertainty: Uncertainty, rule: DeadlineRule, state: State, runs: Ints
) -> Ints:
    """Latest starts from `runs` of durations [activity, run] that fit the progress so far.

    Only runs that early start would still bring in on time can be made late. Among them, each
    path gets its mean plus z deviations. The chance of passing that falls about as exp(-z), so z
    is the rule's `caution` plus the logarithm of their share, which keeps the risk the same.
    """
    latest = backward_pass(network, uncertainty.longest, rule.deadline)
    if rule.caution < math.inf:
        mean, deviation, share = _paths_on_time(network, state, runs, rule.deadline)
        z = rule.caution + math.log(share) if share else -NEVER
        allowance = np.floor(mean + z * deviation + 1e-6).clip(0, NEVER).astype(np.int32)
        latest = np.maximum(latest, rule.deadline - allowance)
    return np.minimum(latest, rule.latest)


@kernel
def _paths_on_time(
    network: Network, state: State, durations: Ints, deadline: int
) -> tuple[Floats, Floats, float]:
    """The mean and deviation of each start's path in the runs that end on time, and their share."""
    ends = forward_pass(network, state, np.zeros_like(state.start), durations)[END]
    is_on_time, tails = (ends <= deadline).astype(np.float32), tail_lengths(network, durations)
    mean, deviation = np.zeros(len(durations)), np.zeros(len(durations))
    count = float(is_on_time.sum())
    for activity in range(len(durations)):
        path = tails[network.start_node[activity]]
        total, square = _sums(path, is_on_time)
        mean[activity] = path[0] + total / max(count, 1)
        variance = square / max(count, 1) - (total / max(count, 1)) ** 2
        deviation[activity] = math.sqrt(max(variance, 0)) + _LEAST_DEVIATION
    return mean, deviation, count / len(ends)


@vectorised
def _sums(path: Ints, weights: Singles) -> tuple[float, float]:
    """Counted from the first run, so that single precision will do."""
    total = square = np.float32(0)
    for run in range(len(path)):
        difference = np.float32(path[run] - path[0]) * weights[run]
        total += difference
        square += difference * difference
    return float(total), float(square)


def _caution(network: Network, source: DurationSource, deadline: int, risk: float) -> float:
    """The lowest that keeps the promise before any progress, with a part of the risk."""
    state = initial_state(len(source.arrays.planned))
    evidence = no_evidence(len(state.start))
    first = source.sample(evidence, stream("deadline moments"), 0, _CHUNK)
    mean, deviation, share = _paths_on_time(network, state, first, deadline)
    if share * _CHUNK < _FEWEST_ON_TIME:
        # Too few runs meet this deadline to learn from, though progress may yet bring it in reach.
        deadline = int(np.sort(_early_ends(network, first))[_FEWEST_ON_TIME])
        mean, deviation, share = _paths_on_time(network, state, first, deadline)
    runs = int(np.clip(_CELLS // len(mean) // _CHUNK * _CHUNK, 2 * _CHUNK, RUNS))
    chunks, weights, _ = _runs(source, "deadline risk", runs)
    needs, on_time = _needs(network, chunks, mean, deviation, deadline)
    level = _lowest_level(needs, on_time, weights, _vouched(risk * _PART_BEFORE_LEARNING, runs))
    return max(level, 0) - math.log(share)


def _needs(
    network: Network, chunks: Iterator[Ints], mean: Floats, deviation: Floats, deadline: int
) -> tuple[Floats, Flags]:
    """For each run: the least z that saves it, and whether early start is on time."""
    needs, on_time = [], []
    for durations in chunks:
        check_work()
        paths = tail_lengths(network, durations)[network.start_node]
        needs.append(((paths - mean[:, None]) / deviation[:, None]).max(axis=0))
        on_time.append(_early_ends(network, durations) <= deadline)
    return np.concatenate(needs), np.concatenate(on_time)


def _vouched(risk: float, runs: int = RUNS) -> float:
    """The share of sampled runs that may be made late, if the true share is to be below `risk`."""
    return (np.count_nonzero(special.bdtr(np.arange(runs), runs, risk) <= _DOUBT) - 1) / runs


def _lowest_level(needs: Floats, on_time: Flags, weights: Floats, risk: float) -> float:
    if risk < 0:
        return np.inf
    order = np.argsort(-needs)
    too_many = np.flatnonzero(np.cumsum((weights * on_time)[order]) > risk + 1e-12)
    return float(needs[order[too_many[0]]]) if len(too_many) else -np.inf


def _runs(
    source: DurationSource, purpose: str, runs: int = RUNS
) -> tuple[Iterator[Ints], Floats, bool]:
    """Durations in pieces that bound the memory, each run's weight, and whether that is all."""
    evidence = no_evidence(len(source.arrays.planned))
    if listed := source.outcomes(evidence, 1):
        return iter([listed.durations]), listed.weights, True
    firsts = range(0, runs, _CHUNK)
    chunks = (source.sample(evidence, stream(purpose), first, _CHUNK) for first in firsts)
    return chunks, np.full(runs, 1 / runs), False


def _early_ends(network: Network, durations: Ints) -> Ints:
    at_once = np.zeros(len(durations), np.int32)
    ends: Ints = forward_pass(network, initial_state(len(durations)), at_once, durations)[
        END
    ].copy()
    return ends
