"""Fit a project to the progress that was reported, however surprising.

Policies only ever meet states that their model could have produced. A surprise therefore changes
the model, under an assumption that a warning states.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import NEVER, UNKNOWN, Flags, Ints
from core.cash import AT_FINISH
from core.durations import Discrete, Duration, Uniform, distribution_of, planned_length
from core.jit import kernel
from core.model import Model
from core.network import NO_NODE, Network
from core.passes import backward_pass
from core.reading import read_report
from core.report import Caveat, Report
from core.state import State, duration_bounds, gate_time, observed_times
from core.uncertainty import Uncertainty, distribution_at, joint, with_durations

# An overrun is taken to need up to this share of its time so far again.
_OVERRUN_SHARE = 0.25


@dataclass(frozen=True)
class Situation:
    model: Model
    state: State
    reported: State
    is_ahead: Flags
    """Work begun before its links allow. In `state` it has not started: what is left of it starts
    by itself once they do, so that its predecessors still hold back what follows."""
    caveats: list[Caveat]


def situation_of(model: Model, report: Report) -> Situation:
    """Raises InvalidInputError for a report that cannot be true."""
    reported, assumed = read_report(model, report)
    caveats: list[Caveat] = []

    def warn(code: str, activities: Iterable[int], message: str) -> None:
        if names := [model.ids[activity] for activity in activities]:
            caveats.append(Caveat(code=code, message=message, activities=names))

    uncertainty = model.uncertainty
    warn(
        "assumed_duration",
        (j for j in assumed if uncertainty.shortest[j] < uncertainty.longest[j]),
        "These finished activities came without a duration. They are taken to have gone to plan, "
        "as far as the rest of the report allows.",
    )
    warn(
        "out_of_sequence",
        _out_of_sequence(model, reported),
        "These activities started or finished before their links allow. An unfinished predecessor "
        "is taken to still hold back their remaining work and what follows (retained logic).",
    )
    low, high = duration_bounds(model.network, reported)
    remaining = {model.index[r.id]: r.remaining for r in report.running if r.remaining is not None}
    is_over = (reported.finish == UNKNOWN) & (low > uncertainty.longest)
    overruns = [j for j in np.flatnonzero(is_over).tolist() if j not in remaining]
    warn(
        "overrun",
        overruns,
        "These activities have run for their longest duration and are not done. Each is taken to "
        "need between one period and a quarter of its time so far. Give `remaining` to do better.",
    )
    warn(
        "remaining_estimate",
        remaining,
        "For these activities the reported `remaining` replaces the project's own estimate"
        + (", at its planned length in every scenario." if model.has_scenarios else "."),
    )
    elapsed = {j: reported.time - int(reported.start[j]) for j in (*remaining, *overruns)}
    for activity in overruns:
        most = max(1, math.ceil(_OVERRUN_SHARE * elapsed[activity]))
        remaining[activity] = Uniform.model_construct(min=1, max=most)
    if model.has_scenarios:
        uncertainty, misfits = _closest_scenarios(uncertainty, low, high, remaining, elapsed)
        warn(
            "no_scenario_fits",
            sorted({*misfits, *overruns}),
            "No scenario has the durations seen for these activities. The scenarios that miss them "
            "by the fewest periods are taken for the rest of the project.",
        )
    elif remaining:
        uncertainty = with_durations(uncertainty, remaining, elapsed)
    if uncertainty is not model.uncertainty:
        model = replace(model, uncertainty=uncertainty)
    state = State(reported.time, reported.start.copy(), reported.finish.copy())
    is_ahead = _withdraw_early_work(model.network, state)
    if is_ahead.any():
        model = _with_retained_logic(model, reported, is_ahead)
    return Situation(model, state, reported, is_ahead, caveats)


def _out_of_sequence(model: Model, state: State) -> list[int]:
    links, events = model.links, np.array((state.start, state.finish))
    before, after = events[links.before_event, links.before], events[links.after_event, links.after]
    # An event that has not happened could still happen now.
    soonest = np.where(before == UNKNOWN, state.time, before)
    is_early = (after < soonest + links.lag) | ((before == UNKNOWN) & (links.lag >= 0))
    is_early &= (links.lag >= 0) | (state.start[links.before] == UNKNOWN)
    return sorted(set(links.after[is_early & (after != UNKNOWN)].tolist()))


def _closest_scenarios(
    uncertainty: Uncertainty,
    low: Ints,
    high: Ints,
    remaining: dict[int, Duration],
    elapsed: dict[int, int],
) -> tuple[Uncertainty, list[int]]:
    """Scenarios mended to fit, and the activities that needed mending."""
    rows = uncertainty.scenarios
    mended = np.clip(rows, low, high)
    misses = np.abs(mended - rows).sum(axis=1)
    if misses.min() == 0 and not remaining:
        return uncertainty, []
    closest = misses == misses.min()
    misfits = np.flatnonzero((mended != rows)[closest].any(axis=0)).tolist()
    for activity, left in remaining.items():
        mended[:, activity] = elapsed[activity] + max(
            1, planned_length(left, distribution_of(left))
        )
    fitted = joint(mended[closest], uncertainty.probabilities[closest])
    return fitted, [activity for activity in misfits if activity not in remaining]


@kernel
def _withdraw_early_work(network: Network, state: State) -> Flags:
    """Clear, in place, the work that waits for an event which has not happened."""
    times = observed_times(network, state)
    is_ahead = np.zeros(len(state.start), np.bool_)
    for activity in range(len(is_ahead)):
        for node in (network.start_node[activity], network.finish_node[activity]):
            if node != NO_NODE and times[node] != UNKNOWN:
                is_ahead[activity] |= gate_time(network, times, state.finish, node) == NEVER
        if is_ahead[activity]:
            state.start[activity] = state.finish[activity] = UNKNOWN
            times[network.start_node[activity]] = UNKNOWN
            if network.finish_node[activity] != NO_NODE:
                times[network.finish_node[activity]] = UNKNOWN
    return is_ahead


def _with_retained_logic(model: Model, reported: State, is_ahead: Flags) -> Model:
    is_running = is_ahead & (reported.finish == UNKNOWN)
    elapsed = reported.time - reported.start
    uncertainty = model.uncertainty
    if model.has_scenarios:
        rows, chances, _ = model.scenarios(0, 0, reported)
        left = np.maximum(rows.T - elapsed, 1) * is_running
        uncertainty = joint(np.where(is_ahead, left, rows.T), chances)
    else:
        work = {
            j: _work_left(uncertainty, j, int(elapsed[j])) if is_running[j] else 0
            for j in np.flatnonzero(is_ahead).tolist()
        }
        uncertainty = with_durations(uncertainty, work)
    # Only cash that falls on a finish is still to come.
    is_due = np.repeat(~is_ahead[:, None], model.cash.fixed.shape[1], axis=1)
    is_due[is_running, AT_FINISH] = True
    per_period = model.cash.per_period * is_due
    fixed = model.cash.fixed * is_due + per_period * (elapsed * is_running)[:, None]
    release = model.network.release.copy()
    release[model.network.start_node[is_ahead]] = 0
    latest = backward_pass(model.network, uncertainty.longest, model.deadline)
    latest = np.where(is_ahead, np.int32(-NEVER), np.maximum(latest, model.rule.latest))
    return replace(
        model,
        network=model.network._replace(release=release),
        uncertainty=uncertainty,
        cash=model.cash._replace(fixed=fixed, per_period=per_period),
        rule=model.rule._replace(latest=latest),
    )


def _work_left(uncertainty: Uncertainty, activity: int, elapsed: int) -> Duration:
    values, chances = distribution_at(uncertainty, activity)
    is_possible = (values > elapsed) & (chances > 0)
    if not is_possible.any():
        return 1
    return Discrete.model_construct(
        values=tuple((values[is_possible] - elapsed).tolist()),
        probabilities=tuple(chances[is_possible].tolist()),
    )
