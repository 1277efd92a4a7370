"""Decisions on sampled durations: slide the plan to fit progress, then weigh each start."""

from typing import NamedTuple

from core.arrays import UNKNOWN, Ints
from core.durations.uncertainty import Uncertainty
from core.jit import inlined, inner, kernel, wide
from core.network.arcs import NO_NODE, Network
from core.network.observing import evidence_of, gate_time, observed_times
from core.state import State, States
from policies.lookahead.rollouts import (
    Plan,
    Rollouts,
    open_rollouts,
    set_release,
    slide,
    try_release,
)
from policies.lookahead.samples import Samples

# Differences below this share of the money that moves are rounding, in single precision.
NOISE = 1e-6


class Problem(NamedTuple):
    """All that a decision needs besides the state."""

    network: Network
    uncertainty: Uncertainty
    samples: Samples
    plan: Plan


class Decision(NamedTuple):
    """One that is being made. Eligible activities are settled in turn, predecessors first."""

    rollouts: Rollouts
    times: Ints  # by node of the project's network, with the starts settled so far
    finish: Ints  # by activity, with the milestones among them
    shift: int  # see `slide`
    lean: float


class BestWait(NamedTuple):
    periods: int  # 0 to start now
    advantage: float  # of the best wait over starting now; below 0 where none pays


@kernel
def begin_decision(problem: Problem, state: State) -> Decision:
    network, uncertainty, samples, plan = problem
    rollouts = open_rollouts(plan, uncertainty, samples, state, evidence_of(network, state))
    shift, lean = slide(plan.network, rollouts, plan.release, plan.last, plan.stride)
    return Decision(rollouts, observed_times(network, state), state.finish.copy(), shift, lean)


@inlined
def is_eligible(network: Network, decision: Decision, activity: int) -> bool:
    node = wide(network.start_node[activity])
    if decision.times[node] != UNKNOWN:
        return False
    return gate_time(network, decision.times, decision.finish, node) <= decision.rollouts.now


@inner
def best_wait(plan: Plan, rollouts: Rollouts, node: int) -> BestWait:
    """Search the releases that the plan allows, from the current one on."""
    network, now = plan.network, rollouts.now
    last = wide(plan.last[node]) if plan.may_postpone else wide(rollouts.release[node])
    if last <= now:
        return BestWait(0, 0.0)
    first = best = max(now + 1, int(rollouts.release[node]))
    gain, gross = try_release(network, rollouts, node, best)
    for direction in (-1, 1):
        step = 1
        while step > 0 and (direction < 0 or best >= first):
            trial = max(now + 1, min(best + direction * step, last))
            value = try_release(network, rollouts, node, trial)[0] if trial != best else gain
            if value > gain:
                best, gain, step = trial, value, 2 * step
            else:
                step = 1 if step > 1 else 0
    at_once, moved = try_release(network, rollouts, node, now)
    pays = gain - at_once > NOISE * (gross + moved)
    return BestWait(best - now if pays else 0, gain - at_once)


@inner
def commit(problem: Problem, decision: Decision, activity: int, periods: int) -> None:
    """Settle that an eligible activity waits so many periods, which may be none."""
    network, rollouts, joined = problem.network, decision.rollouts, problem.plan.network
    set_release(joined, rollouts, wide(joined.start_node[activity]), rollouts.now + periods)
    if periods == 0:
        decision.times[network.start_node[activity]] = rollouts.now
        if problem.uncertainty.longest[activity] == 0 and network.finish_node[activity] == NO_NODE:
            decision.finish[activity] = rollouts.now


@kernel
def decide_sampled(problem: Problem, states: States, rows: Ints, release: Ints) -> None:
    """Fill in `release[row, activity]` for some rows."""
    for row in rows:
        state = State(wide(states.time[row]), states.start[row], states.finish[row])
        decision = begin_decision(problem, state)
        for activity in range(release.shape[1]):
            node = wide(problem.plan.network.start_node[activity])
            if is_eligible(problem.network, decision, activity):
                wait = best_wait(problem.plan, decision.rollouts, node)
                commit(problem, decision, activity, wait.periods)
            release[row, activity] = decision.rollouts.release[node]
