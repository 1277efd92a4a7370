"""The reward: what a wait is worth on fresh samples, with replanning to come."""

import numpy as np

from core.arrays import UNKNOWN, Floats, Ints, Singles
from core.jit import inner, kernel, wide
from core.network.arcs import Network
from core.network.observing import evidence_of
from core.state import State, States
from policies.ddqn.deciding import find_first_finish, quiet_change
from policies.ddqn.features import Stated
from policies.ddqn.questions import Question
from policies.ddqn.replanning import Horizon, foresee_revisions
from policies.lookahead.rollouts import (
    Rollouts,
    open_rollouts,
    recompute,
    set_release,
    slide,
    try_release,
)
from policies.lookahead.sampled import Problem
from policies.lookahead.tuning import reshuffle

# The plan has been slid already, so a step of this part of its stride will do.
_FINEST_SLIDE = 16


@inner
def _wait_gain(
    network: Network, rollouts: Rollouts, first_finish: Singles, question: Question
) -> float:
    """What a wait gains if no news has come before it. That wait is fixed, though others drift."""
    node, time = wide(network.start_node[question["activity"]]), wide(question["time"])
    kept, drifts = wide(rollouts.release[node]), rollouts.drifts[node]
    _put(network, rollouts, node, time, np.bool_(False))
    advantage = try_release(network, rollouts, node, time + question["periods"])[0]
    if time > rollouts.now:
        gain, loss = quiet_change(rollouts, first_finish, time - rollouts.now)
        advantage = gain - loss if gain else advantage
    _put(network, rollouts, node, kept, drifts)
    return advantage


@inner
def _put(network: Network, rollouts: Rollouts, node: int, release: int, drifts: np.bool_) -> None:
    if rollouts.drifts[node] != drifts:
        # No release is equal to this one, so the node is computed again.
        rollouts.release[node], rollouts.drifts[node] = -1, drifts
    set_release(network, rollouts, node, release)


@kernel
def rewards(
    fresh: Problem,
    stated: Stated,
    horizon: Horizon,
    states: States,
    release: Ints,
    asked: Question,
    turn: int,
) -> Floats:
    """For each close call: what the wait gains, in money, all else as decided.

    The questions come by row. Independent samples are reshuffled in place for each row,
    counting on from `turn`.
    """
    plan, network = fresh.plan, fresh.plan.network
    values, stop, base = np.zeros(len(asked)), 0, plan.release.copy()
    first_finish = np.empty(fresh.samples.factors.shape[1], np.float32)
    while stop < len(asked):
        first, row, is_close = stop, wide(asked[stop]["row"]), False
        while stop < len(asked) and asked[stop]["row"] == row:
            is_close, stop = is_close or asked[stop]["is_close"], stop + 1
        if not is_close:
            continue
        now = wide(states.time[row])
        state = State(now, states.start[row], states.finish[row])
        if len(fresh.samples.ranks):
            reshuffle(fresh.samples.factors, turn + row)
        evidence = evidence_of(fresh.network, state)
        rollouts = open_rollouts(plan, fresh.uncertainty, fresh.samples, state, evidence)
        for activity in range(release.shape[1]):
            base[network.start_node[activity]] = release[row, activity]
        # A plan that was fitted to the choice made would always bear that choice out.
        for number in range(first, stop):
            node = network.start_node[asked[number]["activity"]]
            base[node] = min(plan.release[node] + asked[number]["shift"], plan.last[node])
        foresee_revisions(network, rollouts, horizon, base, plan.last)
        slide(network, rollouts, base, plan.last, wide(1 + plan.stride // _FINEST_SLIDE))
        start = state.start.copy()
        for number in range(first, stop):
            activity = asked[number]["activity"]
            node, until = network.start_node[activity], release[row, activity]
            rollouts.release[node] = until
            rollouts.drifts[node] &= until > now + 1
            start[activity] = now if until <= now else UNKNOWN
        recompute(network, rollouts)
        find_first_finish(plan, stated, rollouts, state, start, first_finish)
        for number in range(first, stop):
            if asked[number]["is_close"]:
                values[number] = _wait_gain(network, rollouts, first_finish, asked[number])
    return values
