"""Look-ahead, corrected by a trained network: it can cut a wait short, or add a period's wait."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import UNKNOWN, Ints, Singles
from core.jit import inner, kernel, wide
from core.model import Model
from core.state import State, States
from policies.ddqn.format_1.features import WaitEstimate, is_clear_start, is_close, observe
from policies.ddqn.perceptron import Perceptron, evaluate, units_of
from policies.ddqn.summary import StateSummary, summarise
from policies.lookahead.joint import JointDecision, JointWait
from policies.lookahead.policy import Lookahead
from policies.lookahead.rollouts import Plan, Rollouts, set_release, try_release
from policies.lookahead.sampled import (
    NOISE,
    BestWait,
    Decision,
    Problem,
    begin_decision,
    best_wait,
    commit,
    is_eligible,
)

# Periods more than this many strides before a wait's end are safe, and are not asked about.
_STRIDES_IN_QUESTION = 3
# With a longer stride one question stands for several periods, which bounds the work of a run.
_QUESTIONS_IN_A_STRIDE = 16


class Correction(NamedTuple):
    network: Perceptron
    embedding: Singles  # [activity, unit], added to the first hidden layer


@dataclass(frozen=True, eq=False)
class Corrected(Lookahead):
    correction: Correction
    kind = "ddqn"

    def decide(self, model: Model, states: States) -> Ints:
        (release, rows), units = self.known_part(model, states), units_of(self.correction.network)
        if model.has_scenarios:
            for row in rows.tolist():
                release[row] = self._among_scenarios(model, states.row(row), units)
        else:
            for problem, some in self.problems(model, states, rows):
                _decide(problem, self.correction, units, states, some, release)
        return release

    def _among_scenarios(self, model: Model, state: State, units: Singles) -> Ints:
        """Here the question is about the whole wait."""
        decision = JointDecision(model, state)
        interest = np.abs(model.weights[model.network.start_node]) * model.cash.rate
        summary = StateSummary(
            running=int(np.count_nonzero((state.start != UNKNOWN) & (state.finish == UNKNOWN))),
            waiting=len(decision.eligible()),
            decided_by_running=1.0,
            revealed_next=1 / len(decision.chances),
        )

        def judge(wait: JointWait) -> bool:
            activity, gross = wait.activity, float(np.abs(wait.next_period).sum())
            estimate = WaitEstimate(
                periods=wait.periods,
                advantage=wait.advantage - NOISE * gross,
                best_advantage=wait.advantage,
                one_period=float(wait.next_period.sum()),
                gross=gross,
                longer_balance=float(wait.next_period.sum()) / max(gross, 1e-300),
                longest_balance=0.0,
                own_interest=float(interest[activity]),
                mean_interest=float(interest.mean()),
                best_wait=wait.periods,
                to_latest=int(decision.latest[activity]) - state.time,
                to_planned=float(decision.plan[activity] - state.time),
                duration_range=int(np.ptp(decision.durations[activity])),
            )
            return _should_wait(self.correction, units, activity, estimate, summary)

        return decision.releases(judge)


@kernel
def _should_wait(
    correction: Correction,
    units: Singles,
    activity: int,
    estimate: WaitEstimate,
    summary: StateSummary,
) -> bool:
    """Look-ahead's estimate, plus the network's correction. The shorter wait wins a tie."""
    value = estimate.advantage / observe(estimate, summary, units[0])
    if is_close(estimate):
        for unit in range(correction.embedding.shape[1]):
            units[1, unit] = correction.embedding[activity, unit]
        evaluate(correction.network, units)
        value += units[-1, 0]
    return estimate.to_latest > 0 and value > 0


@inner
def _balance(plan: Plan, rollouts: Rollouts, node: int, release: int) -> float:
    advantage, gross = try_release(plan.network, rollouts, node, release)
    return advantage / max(gross, 1e-300)


@inner
def _last_period(
    problem: Problem, decision: Decision, activity: int, best: BestWait, periods: int
) -> WaitEstimate:
    """Weigh a wait of `periods` against one that is a period shorter."""
    plan, rollouts, uncertainty = problem.plan, decision.rollouts, problem.uncertainty
    node, shorter = wide(plan.network.start_node[activity]), rollouts.now + periods - 1
    set_release(plan.network, rollouts, node, shorter)
    advantage, gross = try_release(plan.network, rollouts, node, shorter + 1)
    longer = longest = -1.0
    if advantage <= 0 < best.periods:
        # The wait pays only as a whole, so there is no cutting it here.
        longer = longest = 1.0
    elif not is_clear_start(advantage, gross):
        # Losses are rare events. Longer waits meet more of them, and so show them with less noise.
        longer = _balance(plan, rollouts, node, shorter + 2 * plan.stride + 2)
        longest = _balance(plan, rollouts, node, shorter + 5 * plan.stride + 4)
    least = NOISE * max(gross, plan.mean_cash * plan.rate)
    return WaitEstimate(
        periods=periods,
        advantage=max(advantage, least) if best.periods else min(advantage, 0.0),
        best_advantage=best.advantage,
        one_period=advantage,
        gross=gross,
        longer_balance=longer,
        longest_balance=longest,
        own_interest=abs(plan.cash[node]) * plan.rate,
        mean_interest=plan.mean_cash * plan.rate,
        best_wait=best.periods,
        to_latest=plan.last[node] - shorter,
        to_planned=max(plan.release[node], 0) + decision.shift - shorter,
        duration_range=wide(uncertainty.longest[activity] - uncertainty.shortest[activity]),
    )


@kernel
def _decide(
    problem: Problem,
    correction: Correction,
    units: Singles,
    states: States,
    rows: Ints,
    release: Ints,
) -> None:
    """Fill in `release[row, activity]` for some rows."""
    plan = problem.plan
    step = 1 + plan.stride // _QUESTIONS_IN_A_STRIDE
    for row in rows:
        state = State(wide(states.time[row]), states.start[row], states.finish[row])
        decision, waiting = begin_decision(problem, state), wide(0)
        for activity in range(release.shape[1]):
            waiting += is_eligible(problem.network, decision, activity)
        summary = summarise(plan.network, decision, state, waiting)
        for activity in range(release.shape[1]):
            node = wide(plan.network.start_node[activity])
            if is_eligible(problem.network, decision, activity):
                best = best_wait(plan, decision.rollouts, node)
                periods = best.periods or max(min(step, plan.last[node] - state.time), 0)
                # Periods after the next finish will come up then.
                final = min(periods, max(int(summary.to_next_finish), 1))
                first = max(best.periods - _STRIDES_IN_QUESTION * plan.stride - 1, 1)
                for length in range(first, final + 1, step):
                    estimate = _last_period(problem, decision, activity, best, length)
                    if not _should_wait(correction, units, activity, estimate, summary):
                        periods = length - 1
                        break
                commit(problem, decision, activity, periods)
            release[row, activity] = decision.rollouts.release[node]
