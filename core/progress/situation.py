"""Fit a project to the progress that was reported, however surprising.

Policies only ever meet states that their model could have produced. A surprise therefore changes
the model, under an assumption that a warning states.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import NEVER, UNKNOWN, Flags, Ints
from core.cash.risks import with_costs_at_starts
from core.durations.shared import Shared
from core.durations.source import Remaining
from core.errors import InvalidInputError
from core.jit import brief, inner, wide
from core.model import Model
from core.network.arcs import NO_NODE, Network, is_own_work, opening_time
from core.network.links import Links
from core.network.observing import observed_times
from core.progress.reading import read_report
from core.progress.retained import with_leads_moved, with_retained_logic
from core.project.estimates import Discrete, Duration, distribution_of
from core.project.report import Caveat, Report
from core.resources.reported import fitted_pools, overloads
from core.state import State

# An overrun is taken to need up to this share of its time so far again.
_OVERRUN_SHARE = 0.25
# At most this many values stand for that range, so that a long overrun stays quick.
_OVERRUN_VALUES = 64
_ASSUMPTIONS = {
    "assumed_duration": "These finished activities came without a duration. They are taken to have "
    "gone to plan, as far as the rest of the report allows.",
    "remaining_estimate": "For these activities the reported `remaining` replaces the project's "
    "own estimate. One with nothing left is taken to finish now.",
    "overrun": "These activities have run for their longest duration and are not done. Each is "
    "taken to need between one period and a quarter of its time so far. Give `remaining` to do "
    "better.",
    "no_scenario_fits": "No scenario has the durations seen for these activities. The scenarios "
    "that miss them by the fewest periods are taken for the rest of the project.",
    "out_of_sequence": "These activities started or finished before their links or `not_before` "
    "allow. Their dates stand. An unfinished predecessor is taken to still hold back their "
    "remaining work and what follows (retained logic).",
    "before_start": "The time is before the calendar's start_date. The answer is for the "
    "project's first period.",
}


@dataclass(frozen=True)
class Situation:
    model: Model
    state: State
    reported: State
    is_out_of_sequence: Flags
    """Work begun before its links allow. In `state` it has not started: what is left of it starts
    by itself once they do, so that its predecessors still hold back what follows."""
    caveats: list[Caveat]


def situation_of(model: Model, report: Report) -> Situation:
    """Raises InvalidInputError for a report that cannot be true."""
    reported, assumed = read_report(model, report)
    model = original = _with_risks_reported(model, report)
    uncertainty = model.uncertainty
    found = {
        "assumed_duration": [j for j in assumed if uncertainty.shortest[j] < uncertainty.longest[j]]
    }
    estimates = {model.index[r.id]: r.remaining for r in report.running if r.remaining is not None}
    found["remaining_estimate"] = list(estimates)
    evidence = model.evidence(reported)
    if done := [j for j, left in estimates.items() if evidence.low[j] > 0 and _is_nothing(left)]:
        reported.finish[done] = reported.time
        evidence = model.evidence(reported)
    elapsed = reported.time - reported.start
    remaining = {
        j: Remaining(elapsed.item(j), left)
        for j, left in estimates.items()
        if reported.finish[j] == UNKNOWN
    }
    is_over = ~evidence.is_finished & (evidence.low > uncertainty.longest)
    found["overrun"] = [j for j in is_over.nonzero()[0].tolist() if j not in remaining]
    for j in found["overrun"]:
        left = _overrun(elapsed.item(j), is_certain=model.is_certain)
        remaining[j] = Remaining(elapsed.item(j), left)
    durations, misfits = model.durations.fitted_to(evidence, remaining)
    found["no_scenario_fits"] = sorted({*misfits} - estimates.keys())
    if durations is not model.durations:
        model = replace(model, durations=durations)
    if remaining:
        model = with_leads_moved(original, model, reported, list(remaining))
    state = State(reported.time, reported.start.copy(), reported.finish.copy())
    is_out_of_sequence, is_early = _withdraw_early_work(
        model.network, model.links, model.not_before, state
    )
    found["out_of_sequence"] = is_early.nonzero()[0].tolist()
    if is_out_of_sequence.any():
        model = with_retained_logic(original, model, reported, is_out_of_sequence)
    caveats = [
        Caveat(code=code, message=_ASSUMPTIONS[code], activities=[model.ids[j] for j in numbers])
        for code, numbers in found.items()
        if numbers
    ]
    if model.pools:
        lengths = model.durations.planned(model.evidence(state))
        pools = fitted_pools(model.pools, state, reported, is_out_of_sequence, lengths)
        model = model if pools is model.pools else replace(model, pools=pools)
        caveats += overloads(model.demands, reported, model.ids)
    if model.timeline.is_before_start(report.time):
        caveats.append(Caveat(code="before_start", message=_ASSUMPTIONS["before_start"]))
    return Situation(model, state, reported, is_out_of_sequence, caveats)


def _with_risks_reported(model: Model, report: Report) -> Model:
    known, occurred = {risk.id for risk in model.project.risks}, dict[str, bool]()
    for number, outcome in enumerate(report.risks):
        if outcome.id not in known or outcome.id in occurred:
            fault = "is listed twice" if outcome.id in occurred else "is not in the project"
            raise InvalidInputError(
                f"Risk '{outcome.id}' {fault}. Correct the id.", field=f"risks[{number}].id"
            )
        occurred[outcome.id] = outcome.occurred
    if not (occurred and isinstance(model.durations, Shared)):
        return model
    durations = model.durations.with_outcomes(occurred)
    more = [
        (occurred.get(r.id, r.probability) - r.probability) * r.cost for r in model.project.risks
    ]
    cash = with_costs_at_starts(model.cash, model.first_at_risk, more)
    return replace(model, durations=durations, cash=cash)


def _is_nothing(left: Duration) -> bool:
    return left == 0 if isinstance(left, int) else bool(distribution_of(left).values[-1] == 0)


def _overrun(elapsed: int, *, is_certain: bool) -> Duration:
    """What an overrun is taken to still need. A project without uncertainty stays without."""
    most = max(1, math.ceil(_OVERRUN_SHARE * elapsed))
    if is_certain:
        return most // 2 + 1
    count = min(most, _OVERRUN_VALUES)
    values = tuple(1 + step * (most - 1) // max(1, count - 1) for step in range(count))
    return Discrete.model_construct(values=values, probabilities=(1 / count,) * count)


@inner
def _waits_for_event(network: Network, times: Ints, finish: Ints, node: int) -> bool:
    for arc in range(network.first_in[node], network.first_in[node + 1]):
        may_come_first = network.anticipates[arc] or is_own_work(network, wide(arc))
        if not may_come_first and opening_time(network, wide(arc), times, finish) == NEVER:
            return True
    return False


@brief
def _withdraw_early_work(
    network: Network, links: Links, not_before: Ints, state: State
) -> tuple[Flags, Flags]:
    """Clear, in place, the work that waits for an event which has not happened.

    Returns that work, and the work that was itself too early rather than only following such.
    """
    start, finish = state.start, state.finish
    is_out_of_sequence, is_early = np.zeros(len(start), np.bool_), np.zeros(len(start), np.bool_)
    for link in range(len(links.lag)):
        before = (finish if links.before_event[link] else start)[links.before[link]]
        after = (finish if links.after_event[link] else start)[links.after[link]]
        # A lead counts back from a forecast, which may fairly have turned out wrong.
        if after != UNKNOWN and links.lag[link] >= 0:
            is_early[links.after[link]] |= before == UNKNOWN or after < before + links.lag[link]
    seen, times = observed_times(network, state), observed_times(network, state)
    seen_finish = finish.copy()
    for activity in range(len(start)):
        is_early[activity] |= UNKNOWN < start[activity] < not_before[activity]
        for node in (network.start_node[activity], network.finish_node[activity]):
            if node != NO_NODE and times[node] != UNKNOWN:
                is_out_of_sequence[activity] |= _waits_for_event(network, times, finish, node)
                is_early[activity] |= _waits_for_event(network, seen, seen_finish, node)
        if is_out_of_sequence[activity]:
            start[activity] = finish[activity] = UNKNOWN
            times[network.start_node[activity]] = UNKNOWN
            if network.finish_node[activity] != NO_NODE:
                times[network.finish_node[activity]] = UNKNOWN
    return is_out_of_sequence, is_early
