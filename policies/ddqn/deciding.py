"""One decision without resources: a date for each eligible activity, should no news come first.

The network first says who starts now. For each that waits it is then asked about one later time
after another, until it starts or news is all but certain to have come.
"""

import numpy as np

from core.arrays import NEVER, UNKNOWN, Ints, Singles
from core.jit import inner, kernel, vectorised, wide
from core.state import State, States
from policies.ddqn.features import (
    INTEREST,
    WAITING,
    Outlook,
    Stated,
    Wait,
    describe_progress,
    describe_wait,
    survey,
)
from policies.ddqn.questions import Player, answer
from policies.lookahead.rollouts import Plan, Rollouts, set_release, try_release
from policies.lookahead.sampled import (
    NOISE,
    Decision,
    Problem,
    begin_decision,
    best_wait,
    commit,
    is_eligible,
)
from policies.lookahead.samples import factor_of

# The network has a say within so many strides of look-ahead's own date.
_STRIDES_IN_QUESTION = 5
# With a longer stride one question stands for several periods, which bounds the work of a run.
_QUESTIONS_IN_A_STRIDE = 4
# Times that are less likely than this to come without news keep look-ahead's date.
_LEAST_QUIET = 0.02
# A wait that loses so many times its gain is out of the question.
_CLEAR_START = 12.0


@vectorised
def find_first_finish(
    plan: Plan, stated: Stated, rollouts: Rollouts, state: State, start: Ints, out: Singles
) -> None:
    """When news comes, by sample: the first finish, or work that runs past its estimate.

    `start` is by activity, and has the starts of the present too.
    """
    overdue = wide(NEVER)
    for sample in range(len(out)):
        out[sample] = 0
    for activity in range(len(state.start)):
        node = plan.network.start_node[activity]
        if start[activity] == UNKNOWN or state.finish[activity] != UNKNOWN:
            continue
        is_new = state.start[activity] == UNKNOWN
        if stated.longest[activity] > 0:
            overdue = min(overdue, start[activity] + stated.longest[activity] - state.time)
            finish = rollouts.factors[activity] if is_new else rollouts.levels[rollouts.row[node]]
            for sample in range(len(out)):
                out[sample] = max(out[sample], finish[sample])
    least = factor_of(rollouts.rate, float(overdue))
    for sample in range(len(out)):
        out[sample] = max(out[sample], least)


@vectorised
def quiet_share(rollouts: Rollouts, first_finish: Singles, offset: int) -> float:
    """The share of runs that bring no news for so many periods."""
    limit, count = factor_of(rollouts.rate, offset + 0.5), np.float32(0)
    for sample in range(len(first_finish)):
        count += np.float32(first_finish[sample] < limit)
    return float(count) / len(first_finish)


@vectorised
def quiet_change(rollouts: Rollouts, first_finish: Singles, offset: int) -> tuple[float, float]:
    """The last trial's gain and loss, as means over the runs without news until the offset."""
    limit, gain, loss = factor_of(rollouts.rate, offset + 0.5), 0.0, 0.0
    for change in range(1, rollouts.changes[0] + 1):
        node, rise = rollouts.changes[change], np.float32(0)
        current, trial = (
            rollouts.levels[rollouts.row[node]],
            rollouts.levels[rollouts.row[node] ^ 1],
        )
        for sample in range(len(trial) if rollouts.cash[node] else 0):
            rise += (trial[sample] - current[sample]) * np.float32(first_finish[sample] < limit)
        money = rollouts.cash[node] * rise
        gain, loss = gain + max(money, 0), loss + max(-money, 0)
    share = max(quiet_share(rollouts, first_finish, offset), 1e-9)
    return gain / share, loss / share


@inner
def _waits(
    plan: Plan,
    stated: Stated,
    player: Player,
    decision: Decision,
    outlook: Outlook,
    state: State,
    activity: int,
    offset: int,
    best: int,
) -> bool:
    """Whether an activity that has waited until `offset` from now waits a step more."""
    network, rollouts, question = plan.network, decision.rollouts, player.current[0]
    node, time = wide(network.start_node[activity]), state.time + offset
    periods = min(_step(plan), plan.last[node] - time)
    if periods <= 0:
        return False
    is_far = best - offset > _STRIDES_IN_QUESTION * plan.stride + 1
    if is_far and player.filled[0] >= len(player.asked):
        return True
    set_release(network, rollouts, node, time)
    whole = try_release(network, rollouts, node, state.time + max(best, offset))[0]
    advantage, gross = try_release(network, rollouts, node, time + periods)
    gain, loss = (gross + advantage) / 2, (gross - advantage) / 2
    stake = max(gain, 1e-3 * plan.mean_cash * plan.rate, 1e-300)
    # Where a wait pays only as a whole, there is no cutting it short.
    is_sure = best > offset and (is_far or advantage <= 0)
    is_close = not is_sure and gain > NOISE * gross and stake == gain > loss / _CLEAR_START
    question["activity"], question["time"], question["periods"] = activity, time, periods
    question["stake"], question["is_close"] = stake, is_close
    question["further"] = max(whole - advantage, 0) / stake if best > offset else 0.0
    question["advantage"] = max(whole / stake, NOISE) if best > offset else -NOISE
    if is_close:
        question["advantage"] = advantage / stake
        quiet = quiet_change(rollouts, outlook.first_finish, offset)
        longer, moved = try_release(network, rollouts, node, time + periods + 2 * plan.stride + 1)
        if not outlook.figures[INTEREST]:
            describe_progress(stated, state, question["features"])
            survey(plan, decision, state, outlook, question["features"])
        share = quiet_share(rollouts, outlook.first_finish, offset)
        balance = longer / max(moved, 1e-300)
        wait = Wait(offset, periods, gain, loss, *quiet, share, balance, best, whole)
        describe_wait(plan, stated, decision, outlook, wait, question)
    return answer(player)


@inner
def _step(plan: Plan) -> int:
    return 1 + (plan.stride - 1) // _QUESTIONS_IN_A_STRIDE


@kernel
def decide_by_network(
    problem: Problem, stated: Stated, player: Player, states: States, rows: Ints, release: Ints
) -> None:
    """Fill in `release[row, activity]` for some rows."""
    plan, count, step = problem.plan, problem.samples.factors.shape[1], _step(problem.plan)
    nodes, activities, question = len(plan.release), release.shape[1], player.current[0]
    room = np.empty((nodes + 4, count), np.float32)
    outlook = Outlook(room[4:], room[0], room[1], room[2:4], np.empty(nodes), np.empty(4))
    best = np.empty(activities, np.int32)
    for row in rows:
        now = wide(states.time[row])
        state, start = State(now, states.start[row], states.finish[row]), states.start[row].copy()
        decision = begin_decision(problem, state)
        rollouts, outlook.figures[INTEREST], outlook.figures[WAITING] = decision.rollouts, 0, 0
        question["row"], question["decided"], question["shift"] = row, now, decision.shift
        for sample in range(count):
            outlook.first_finish[sample] = 0
        for activity in range(activities):
            outlook.figures[WAITING] += is_eligible(problem.network, decision, activity)
        for activity in range(activities):
            best[activity], node = UNKNOWN, wide(plan.network.start_node[activity])
            if not is_eligible(problem.network, decision, activity):
                continue
            own = best_wait(plan, rollouts, node).periods
            if _waits(plan, stated, player, decision, outlook, state, activity, wide(0), own):
                best[activity] = own
                commit(problem, decision, activity, min(max(own, step), plan.last[node] - now))
            else:
                start[activity] = now
                commit(problem, decision, activity, wide(0))
        find_first_finish(plan, stated, rollouts, state, start, outlook.first_finish)
        for activity in range(activities):
            own, node = wide(best[activity]), wide(plan.network.start_node[activity])
            if own != UNKNOWN:
                reach = _STRIDES_IN_QUESTION * plan.stride + 1
                offset = max(step, own - reach)
                while offset <= own + reach:
                    if quiet_share(rollouts, outlook.first_finish, offset) < _LEAST_QUIET:
                        offset = max(offset, own)
                        break
                    if not _waits(
                        plan, stated, player, decision, outlook, state, activity, offset, own
                    ):
                        break
                    offset += step
                commit(problem, decision, activity, min(offset, plan.last[node] - now))
        for activity in range(activities):
            release[row, activity] = rollouts.release[plan.network.start_node[activity]]
