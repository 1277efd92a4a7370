"""Decisions for independent durations: slide the plan to fit progress, then weigh each start."""

from typing import NamedTuple

import numpy as np

from core.arrays import NEVER, UNKNOWN, Flags, Floats, Ints
from core.jit import inner, kernel, wide
from core.network import NO_NODE, Network
from core.state import State, States, gate_time, observed_times
from core.uncertainty import Uncertainty
from policies.lookahead.correction import (
    ACTIVITY,
    CALL_SIZE,
    ROW,
    TIME,
    Correction,
    Exploration,
    should_wait,
)
from policies.lookahead.features import Choice, describe, survey
from policies.lookahead.outlook import (
    Outlook,
    Samples,
    accept_trial,
    open_outlook,
    place_plan,
    recompute,
    set_release,
    try_placed_plan,
    try_release,
)


class Plan(NamedTuple):
    """All arrays are by node."""

    release: Floats
    last: Ints  # the latest starts
    cash: Floats
    rate: float
    mean_cash: float
    stride: int  # the first step by which the plan is slid
    may_postpone: bool  # whether one release may move past its place in the slid plan


@inner
def _slide(network: Network, outlook: Outlook, plan: Plan) -> int:
    """Move all releases together, by the periods that pay best: the project is ahead or behind."""
    shift, step, direction, failures = wide(0), plan.stride, 1, 0
    place_plan(outlook, plan.release, plan.last, shift)
    recompute(network, outlook)
    while step > 0:
        place_plan(outlook, plan.release, plan.last, shift + direction * step)
        if try_placed_plan(network, outlook) > 0:
            accept_trial(outlook)
            # The way back is known to be worse, which counts as one failure.
            shift, failures = shift + direction * step, 1
            continue
        place_plan(outlook, plan.release, plan.last, shift)
        direction, failures = -direction, failures + 1
        if failures == 2:
            step, failures = step // 2, 0
    for node in range(len(outlook.stale)):
        outlook.stale[node] = False
    return int(shift)


@inner
def _best_wait(network: Network, outlook: Outlook, node: int, last: int) -> tuple[int, float]:
    """The best release after now and up to `last`, near the current one, and what it gains."""
    soonest = outlook.now + 1
    best = max(soonest, int(outlook.release[node]))
    gain = try_release(network, outlook, node, best)[0]
    first = best
    for direction in (-1, 1):
        step = 1
        while step > 0 and (direction < 0 or best >= first):
            trial = max(soonest, min(best + direction * step, last))
            value = try_release(network, outlook, node, trial)[0] if trial != best else gain
            if value > gain:
                best, gain, step = trial, value, 2 * step
            else:
                step = 1 if step > 1 else 0
    return best, gain


@kernel
def decide_sampled(
    network: Network,
    uncertainty: Uncertainty,
    samples: Samples,
    plan: Plan,
    correction: Correction,
    exploration: Exploration,
    states: States,
    is_done: Flags,
    release: Ints,
) -> None:
    """Fill in `release[row, activity]` for the rows that are not done."""
    call = np.zeros(CALL_SIZE)
    for row in range(len(release)):
        if is_done[row]:
            continue
        now = wide(states.time[row])
        state = State(now, states.start[row], states.finish[row].copy())
        times, finish = observed_times(network, state), state.finish
        outlook = open_outlook(network, uncertainty, samples, plan.cash, plan.rate, state)
        shift, waiting = _slide(network, outlook, plan), wide(0)
        for node in network.start_node:
            waiting += times[node] == UNKNOWN and gate_time(network, times, finish, node) <= now
        scene = survey(network, outlook, state, shift, waiting)
        for activity in range(len(finish)):
            node = network.start_node[activity]
            gate = gate_time(network, times, finish, node) if times[node] == UNKNOWN else NEVER
            if gate <= now:
                place, planned = wide(node), int(outlook.release[node])
                last = wide(plan.last[node])
                until, advantage, next_period, gross, balance = now, 0.0, 0.0, 0.0, 1.0
                if last > now:
                    limit = last if plan.may_postpone else planned
                    until, advantage = _best_wait(network, outlook, place, limit)
                    advantage -= try_release(network, outlook, place, now)[0]
                    # A long and clear wait needs no closer look.
                    next_period = gross = advantage / (until - now)
                    if until - now <= 2 * plan.stride + 1 or advantage <= 0:
                        accept_trial(outlook)
                        outlook.release[node] = now
                        next_period, gross = try_release(network, outlook, place, now + 1)
                        if next_period > -0.6 * gross:
                            longer = try_release(network, outlook, place, now + 2 * plan.stride + 2)
                            balance = longer[0] / max(longer[1], 1e-300)
                    if limit <= now:
                        advantage = min(advantage, 0.0)
                choice = Choice(
                    advantage,
                    next_period,
                    gross,
                    balance,
                    abs(plan.cash[node]) * plan.rate,
                    plan.mean_cash * plan.rate,
                    until - now,
                    last - now,
                    float(max(plan.release[node], 0) + shift - now),
                    wide(uncertainty.longest[activity] - uncertainty.shortest[activity]),
                )
                describe(choice, scene, call)
                call[ROW], call[ACTIVITY], call[TIME] = row, activity, now
                if not should_wait(correction, exploration, call):
                    until = times[node] = now
                    if (
                        uncertainty.longest[activity] == 0
                        and network.finish_node[activity] == NO_NODE
                    ):
                        finish[activity] = now
                set_release(network, outlook, place, until)
            release[row, activity] = outlook.release[node]
