"""The look-ahead policy: tuned release dates, checked by simulation at each decision."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Ints
from core.cash.terms import NO_RATE
from core.durations.sampling import stream
from core.durations.source import Scenarios
from core.model import Model, sample_count
from core.simulation.episodes import start_early
from core.simulation.known import solve_known
from core.state import State, States
from core.work import check_work
from policies.base import Policy
from policies.lookahead.joint import EFFORT, JointDecision
from policies.lookahead.rollouts import by_node, plan_of
from policies.lookahead.sampled import Problem, decide_sampled
from policies.lookahead.samples import Samples, draw_samples, fill_factors, samples_of
from policies.lookahead.tuning import optimal_plan, tune_plan

# The plan first slides by so many steps to the spread of the end, and then by halves of a step.
_STRIDES, _STRIDE_RUNS = 5, 256
# Where durations learn, each state gets a sample of its own. Measured at 10 to 30 activities.
_LEARNING_EFFORT = 16


@dataclass(frozen=True, eq=False)
class Lookahead(Policy):
    model: Model
    release: Ints
    """The tuned plan, by activity."""
    samples: Samples
    stride: int
    kind = "lookahead"

    def decide(self, model: Model, states: States) -> Ints:
        release, rows = self.known_part(model, states)
        if model.has_scenarios:
            for row in rows.tolist():
                release[row] = JointDecision(model, states.row(row)).releases()
        else:
            for problem, some in self.problems(model, states, rows):
                decide_sampled(problem, states, some, release)
        return release

    @staticmethod
    def known_part(model: Model, states: States) -> tuple[Ints, Ints]:
        """Releases for the rows that need no sampling, and the numbers of the other rows."""
        if model.cash.rate <= NO_RATE:
            return np.zeros_like(states.start), np.zeros(0, np.int32)
        release, is_known = solve_known(model, states)
        return release, np.flatnonzero(~is_known).astype(np.int32)

    def plans_ahead(self, model: Model, *, is_known: bool) -> bool:
        return is_known or not model.has_scenarios

    def own_runs(self, model: Model, state: State) -> Scenarios | None:
        if model.durations.learns:
            return model.beliefs(state)
        if not self.samples.ranks.size:
            return None
        return model.durations.stratified(model.evidence(state), self.samples.ranks)

    @property
    def effort(self) -> int:
        return (
            EFFORT
            if self.model.has_scenarios
            else _LEARNING_EFFORT
            if self.model.durations.learns
            else 1
        )

    def problems(self, model: Model, states: States, rows: Ints) -> Iterator[tuple[Problem, Ints]]:
        """What to decide some rows on: one problem for all, or one for each if durations learn."""
        problem = self.problem_for(model) if len(rows) else None
        if problem and not model.durations.learns:
            yield problem, rows
        elif problem:
            for place, row in enumerate(rows.tolist()):
                check_work()
                state, network = states.row(row), problem.plan.network
                plan = problem.plan._replace(last=by_node(network, model.latest_starts(state)))
                samples = samples_of(model.beliefs(state).durations, model.cash.rate)
                yield problem._replace(plan=plan, samples=samples), rows[place : place + 1]

    def problem_for(self, model: Model) -> Problem:
        if model is self.model:
            return self._problem
        if model.durations.learns:
            return replace(self, model=model)._problem
        if not self.samples.factors.size:
            # The project was certain until a report gave a range for the work that remains.
            plan = optimal_plan(self.model, self.model.uncertainty.planned)
            samples = lookahead_samples(model, sample_count(len(model.ids)))
            return replace(self, model=model, release=plan, samples=samples)._problem
        samples = self.samples._replace(factors=self.samples.factors.copy())
        revised = model.uncertainty.first != self.model.uncertainty.first
        fill_factors(model.uncertainty, samples, revised)
        return replace(self, model=model, samples=samples)._problem

    @cached_property
    def _problem(self) -> Problem:
        # With few samples to an activity, postponing one by one only learns the samples.
        may_postpone = 2 * len(self.release) <= self.samples.factors.shape[1]
        plan = plan_of(self.model, self.release, self.stride, may_postpone=may_postpone)
        return Problem(self.model.network, self.model.uncertainty, self.samples, plan)


def lookahead_samples(model: Model, count: int) -> Samples:
    if model.durations.learns:
        return samples_of(model.beliefs(model.initial_state()).durations, model.cash.rate)
    return draw_samples(model.uncertainty, model.cash.rate, count, stream("look-ahead"))


def build_lookahead(model: Model) -> Lookahead:
    """Tune a plan for a project. The result is the same every time."""
    if model.has_scenarios or model.is_certain:
        return Lookahead(model, np.zeros(len(model.ids), np.int32), lookahead_samples(model, 0), 1)
    samples = lookahead_samples(model, sample_count(len(model.ids)))
    spread = start_early(model, model.draw(stream("plan stride"), _STRIDE_RUNS)).end.std()
    return Lookahead(model, tune_plan(model, samples), samples, max(1, int(spread / _STRIDES)))
