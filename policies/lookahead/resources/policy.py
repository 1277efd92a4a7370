"""The look-ahead policy for a project with resources."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Ints
from core.durations.source import Scenarios
from core.model import Model
from core.simulation.plans import Plan, Testbed, is_on_plan, stacked
from core.state import State, States
from policies.base import Policy
from policies.lookahead.resources.deciding import Judge, improved, surest
from policies.lookahead.resources.known import annealed_plans
from policies.lookahead.resources.thinning import thinned
from policies.lookahead.resources.tuning import tune_plan, tuning_work

# The work of a decision: so many runs of the whole project, within a limit for large ones.
_DECISION_RUNS, _MOST_WORK = 800, 40_000_000
_SAMPLES, _MOST_CELLS = 256, 200_000
_SEARCHES = 4
# Measured against look-ahead without resources.
_EFFORT = 60


@dataclass(frozen=True, eq=False)
class ResourceLookahead(Policy):
    model: Model
    plan: Plan
    stride: int
    """The periods by which a decision first tries to move a date."""
    kind = "lookahead"

    def decide(self, model: Model, states: States) -> Ints:
        return self.orders(model, states)[0]

    def orders(self, model: Model, states: States, judge: Judge = surest) -> Plan:
        answers: dict[bytes, Plan] = {}
        keys = [row.tobytes() for row in np.column_stack(states)]
        for row, key in enumerate(keys):
            if key not in answers:
                answers[key] = self._plan_from(model, states.row(row), judge)
        return stacked([answers[key] for key in keys])

    def plans_ahead(self, model: Model, *, is_known: bool) -> bool:
        return True

    @property
    def effort(self) -> int:
        return _EFFORT

    def _plan_from(self, model: Model, state: State, judge: Judge) -> Plan:
        assert model.pools
        budget = min(_DECISION_RUNS * model.pools.run_work, _MOST_WORK)
        if self.model.is_certain and model is self.model and is_on_plan(model, state, self.plan):
            return self.plan
        bed = Testbed(model, state, _runs(model, state))
        if len(bed.chances) > 1:
            plan = improved(bed, self.plan, self.stride, budget, judge)
            return thinned(bed, plan, budget // 2, only_holds=True)
        return _for_known_durations(bed, budget, 1, self.plan)


def _for_known_durations(bed: Testbed, budget: int, searches: int, *earlier: Plan) -> Plan:
    last_end = max(bed.model.deadline, int(bed.early_ends[0]))
    plans = [*earlier, *annealed_plans(bed, last_end, budget, searches, *earlier)]
    return bed.best_known([thinned(bed, plan, budget) for plan in plans])


def _runs(model: Model, state: State) -> Scenarios:
    return model.spread_of_runs(state, min(_SAMPLES, max(32, _MOST_CELLS // len(model.ids))))


def build_resource_lookahead(model: Model) -> ResourceLookahead:
    """The result is the same every time."""
    if not model.is_certain:
        stride = max(1, round(float(model.uncertainty.planned.mean()) / 4))
        return ResourceLookahead(model, tune_plan(model), stride)
    state = model.initial_state()
    bed = Testbed(model, state, _runs(model, state))
    best = _for_known_durations(bed, tuning_work(model) // (2 * _SEARCHES), _SEARCHES)
    return ResourceLookahead(model, best._replace(release=bed.starts(best)), 1)
