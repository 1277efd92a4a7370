"""One decision under uncertainty: slide the plan to fit progress, then try other starts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.arrays import UNKNOWN, Floats, Ints
from core.network.observing import ready_times
from core.simulation.plans import Plan, Testbed, early_plan, stacked
from core.simulation.queueing import settle_queue
from core.state import State

# Dates are tried so many strides sooner and later.
_SLIDES = (-1, 1, -3, 3, -8)
# A change must be ahead by so many standard errors, since the plan was tuned on far more runs.
_SURE = 1.0
_FEWEST_RUNS, _MOST_CHANGES = 16, 40
_NEGLIGIBLE_RISK = 1e-4


class Change(NamedTuple):
    """One start put off, or one activity that waits put first; and how that did in the race."""

    activity: int
    plan: Plan
    gain: float
    error: float
    spread: float
    delays: Ints  # of the end, by run


# Takes the plan or one of the changes, which come with the surest gain first.
Judge = Callable[[Testbed, Plan, list[Change]], Plan]


def surest(bed: Testbed, plan: Plan, changes: list[Change]) -> Plan:
    is_sure = changes and sure_gain(bed, changes[0]) > 0
    return changes[0].plan if is_sure else plan


def sure_gain(bed: Testbed, change: Change) -> float:
    return change.gain - _SURE * change.error - 1e-9 * bed.model.turnover


def improved(bed: Testbed, plan: Plan, stride: int, budget: int, judge: Judge) -> Plan:
    """No change is made that adds to the chance of being late."""
    if bed.state.start.min() != UNKNOWN:
        return plan
    dated = plan.release > 0
    slid = [plan._replace(release=plan.release + dated * np.int32(k * stride)) for k in _SLIDES]
    plans = dict(enumerate([early_plan(bed.model), *slid]))
    plan = surest(bed, plan, _race(bed, plan, plans, budget // 3, has_early=True))
    others = _other_starts(bed, plan, stride)
    return judge(bed, plan, _race(bed, plan, others, budget - bed.work)) if others else plan


def settled(bed: Testbed, plan: Plan) -> State:
    """The state once the plan's starts for the present are made."""
    model, (now, start, finish) = bed.model, bed.state
    assert model.pools
    after, release = State(now, start.copy(), finish.copy()), np.minimum(plan.release, bed.latest)
    longest = model.uncertainty.longest
    settle_queue(model.network, model.pools, longest, after, release, plan.priority)
    return after


def _other_starts(bed: Testbed, plan: Plan, stride: int) -> dict[int, Plan]:
    """By activity: the plan with its start put off or, if it waits, with it put first."""
    (now, start, _), after, others = bed.state, settled(bed, plan), {}
    is_eligible = (start == UNKNOWN) & (ready_times(bed.model.network, after) <= now)
    seen = {after.start.tobytes()}
    for activity in np.flatnonzero(is_eligible)[:_MOST_CHANGES].tolist():
        release, priority = plan.release.copy(), plan.priority.copy()
        if after.start[activity] == UNKNOWN:
            release[activity], priority[activity] = 0, -np.inf
        elif bed.latest[activity] > now:
            release[activity] = now + stride
        else:
            priority[activity] = np.inf
        if (key := settled(bed, Plan(release, priority)).start.tobytes()) not in seen:
            seen.add(key)
            others[activity] = Plan(release, priority)
    return others


def _race(
    bed: Testbed, plan: Plan, others: dict[int, Plan], budget: int, *, has_early: bool = False
) -> list[Change]:
    """The others that lasted against a plan. Those behind drop out as runs are added."""
    plans, keys = [plan, *others.values()], [UNKNOWN, *others]
    every, stop, total = stacked(plans), bed.work + budget, len(bed.chances)
    assert bed.model.pools
    rows, values, ends = (
        np.arange(len(plans)),
        np.empty((len(plans), 0)),
        np.empty((len(plans), 0), np.int32),
    )
    if len(plans) * _FEWEST_RUNS * bed.model.pools.run_work > 4 * budget and not bed.is_exact:
        return []
    while True:
        done = values.shape[1]
        upto = total if bed.is_exact or bed.model.has_scenarios else max(2 * done, _FEWEST_RUNS * 2)
        before = bed.work
        more = bed.play(Plan(every.release[rows], every.priority[rows]), done, upto)
        each = (bed.work - before) / more[0].size
        values, ends = np.hstack((values, more[0])), np.hstack((ends, more[1]))
        gain, error = _paired(bed, values)
        is_safe = _is_safe(bed, ends, has_early and done == 0)
        if not is_safe[0]:
            # The plan has become too risky, so the best of the safe ones must win.
            best = rows[np.where(is_safe, gain, -np.inf).argmax()]
            return [Change(keys[best], plans[best], np.inf, 0.0, 0.0, ends[0] * 0)]
        room = int((stop - bed.work) / (each * values.shape[1]))
        hope = np.where(is_safe, gain + error, -np.inf)
        hope[0] = np.inf
        kept = np.argsort(-hope, kind="stable")[: min(room, np.count_nonzero(hope > 0))]
        if len(kept) < 2 or values.shape[1] >= total:
            spread, order = (
                (values - values[0]).std(axis=1),
                np.argsort(_SURE * error - gain, kind="stable"),
            )
            return [
                Change(
                    keys[rows[k]], plans[rows[k]], gain[k], error[k], spread[k], ends[k] - ends[0]
                )
                for k in order.tolist()
                if k and is_safe[k]
            ]
        rows, values, ends = rows[kept], values[kept], ends[kept]


def _paired(bed: Testbed, values: Floats) -> tuple[Floats, Floats]:
    """Each row's gain over the first, and its standard error."""
    changes, chances = values - values[0], bed.chances[: values.shape[1]]
    gain = changes @ chances / chances.sum()
    return gain, changes.std(axis=1) * (not bed.is_exact) / len(chances) ** 0.5


def _is_safe(bed: Testbed, ends: Ints, has_early: bool) -> np.ndarray:
    """Whether each row is no likelier to be late than the first, nor clearly than early start."""
    spread = float(ends[0].std())
    if ends.max() + 3 * spread <= bed.model.deadline:
        return np.ones(len(ends), np.bool_)
    late = bed.lateness(ends, spread)
    added, error = _paired(bed, late)
    is_safe = added + error <= _NEGLIGIBLE_RISK * (not bed.is_exact) + 1e-12
    if has_early and -added[1] - 2 * error[1] > bed.model.project.deadline_risk + 0.01:
        return np.asarray(added <= added[1] + bed.model.project.deadline_risk)
    return np.asarray(is_safe)
