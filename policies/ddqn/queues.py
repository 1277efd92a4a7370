"""One decision with resources: who gets a scarce crew now, and who waits.

Look-ahead races its plan against each other choice of starts. The network is asked about those
that lasted, one activity at a time, and the first that it prefers to the plan is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.arrays import UNKNOWN
from core.jit import kernel
from core.network.observing import ready_times
from core.simulation.plans import Plan, Testbed, stacked
from core.state import State
from policies.ddqn.features import QUEUE, Stated, describe_progress
from policies.ddqn.questions import Player, answer
from policies.lookahead.resources.deciding import Change, settled, sure_gain

# Past so many standard errors, look-ahead's estimate decides alone.
_CLEAR = 3.0
_MOST_QUESTIONS = 3
# Is told of each close question, with the plans for starting and for waiting.
Listener = Callable[[Testbed, Plan], None]


@dataclass(frozen=True)
class NetworkJudge:
    stated: Stated
    player: Player
    stride: int
    listener: Listener | None = None

    def __call__(self, bed: Testbed, plan: Plan, changes: list[Change]) -> Plan:
        after, question = settled(bed, plan), self.player.current[0]
        for change in changes[:_MOST_QUESTIONS]:
            plan_waits = bool(after.start[change.activity] == UNKNOWN)
            self._describe(bed, plan, change, after, -1 if plan_waits else 1)
            waits = _answer(self.stated, bed.state, self.player)
            if self.listener and question["is_close"]:
                self.listener(bed, stacked([plan, change.plan][:: -1 if plan_waits else 1]))
            if waits != plan_waits:
                return change.plan
        return plan

    def _describe(self, bed: Testbed, plan: Plan, change: Change, after: State, sign: int) -> None:
        """`sign` is 1 where the change is the wait, and -1 where it is the start."""
        model, now, activity, stride = bed.model, bed.state.time, change.activity, self.stride
        question, interest = self.player.current[0], model.cash.rate * stride
        stake = (change.spread + interest * model.turnover / len(model.ids)) / 4 + 1e-300
        periods = max(int(plan.release[activity]) - now, 0) if sign < 0 else stride
        question["activity"], question["time"], question["decided"] = activity, now, now
        question["periods"], question["stake"] = periods or stride, stake
        question["advantage"] = sign * sure_gain(bed, change) / stake
        question["is_close"] = abs(change.gain) < _CLEAR * change.error
        if not question["is_close"]:
            return
        demands, planned = model.demands, model.uncertainty.planned
        is_running = (after.start != UNKNOWN) & (after.finish == UNKNOWN)
        is_queued = (after.start == UNKNOWN) & (ready_times(model.network, after) <= now)
        is_running[activity] = is_queued[activity] = False
        own = demands.of(activity)
        needed = demands.resource[own]
        used, wanted = (demands.in_use(some)[needed] for some in (is_running, is_queued))
        left, delays = (after.start + planned - now)[is_running], sign * change.delays
        features = (
            1,
            sign,
            2 * sign * change.gain / stake,
            sign * change.gain / change.error,
            4 * change.error / stake - 1,
            np.arcsinh(-model.net_cash[activity] * interest / stake),
            np.log1p(periods / stride) - 1,
            np.arcsinh(2 * delays.mean() / stride),
            4 * np.mean(delays > 0) - 1,
            4 * np.mean(delays < 0) - 1,
            3 * (demands.amount[own] / demands.capacity[needed]).max(initial=0) - 1,
            3 * (used / demands.capacity[needed]).max(initial=0) - 1,
            2 * np.log1p(wanted / demands.capacity[needed]).max(initial=0) - 1,
            np.log1p(planned[activity] / stride) - 1.5,
            np.log1p(max(left.min(), 0) / stride) - 0.5 if len(left) else -2,
            np.arcsinh((now - max(plan.release[activity], 0)) / stride) / 2,
        )
        question["features"][QUEUE:] = np.clip(features, -8, 8)


@kernel
def _answer(stated: Stated, state: State, player: Player) -> bool:
    describe_progress(stated, state, player.current[0]["features"])
    return answer(player)
