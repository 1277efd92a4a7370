"""A project checked as a whole and compiled to arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from core.arrays import NEVER, Floats, Ints
from core.cash.cycles import cycles_of
from core.cash.invoices import Invoices, compile_invoices
from core.cash.risks import first_at_risk, with_costs_at_starts
from core.cash.terms import Cash, compile_cash
from core.cash.valuation import expected_weights, net_present_values
from core.durations.compiling import compile_durations
from core.durations.joint import Joint
from core.durations.sampling import stratified_ranks, stream
from core.durations.source import DurationSource, Scenarios, equally_likely
from core.durations.uncertainty import Evidence, Uncertainty
from core.errors import InvalidInputError
from core.limits import MAX_HORIZON
from core.network.arcs import END, Network
from core.network.deadline import (
    DeadlineRule,
    deadline_rule,
    default_deadline,
    latest_by_row,
    latest_starts,
    learned_latest,
)
from core.network.graph import build_network, with_join_trees
from core.network.links import (
    Links,
    Precedence,
    in_topological_order,
    link_arrays,
    planned_starts,
    precedences_of,
)
from core.network.news import at_last_news
from core.network.observing import evidence_of
from core.project.calendar import Timeline
from core.project.schema import Activity, Project
from core.resources.compiling import compile_pools, links_that_survive_queues, queued_deadline
from core.resources.demands import Demands, compile_demands
from core.resources.pools import Pools
from core.state import State, States, initial_state, repeated, state_key, state_of_key
from core.work import CORES

LinkRow = tuple[int, ...]
# States times activities whose latest starts are remembered: under a megabyte.
_REMEMBERED_CELLS = 32_000
# More runs gain under 1% at 30 activities. Past this size, half as many keep decisions quick.
_SAMPLES, _LARGE_PROJECT = 512, 500
_WORKING_DAYS_PER_YEAR = 261
_FEW_OUTCOMES = 8


@dataclass(frozen=True, eq=False)
class Model:
    """Every array by activity follows `activities`, in which predecessors come first."""

    project: Project
    activities: list[Activity]
    ids: list[str]
    index: dict[str, int]
    links: Links
    timeline: Timeline
    network: Network
    durations: DurationSource
    cash: Cash
    demands: Demands
    pools: Pools | None
    """None where no resource can ever be short, so that the links alone decide."""
    rule: DeadlineRule
    not_before: Ints
    first_at_risk: Ints  # by risk: the activity that bears its mean cost
    invoices: Invoices | None = None
    """With billing cycles. `cash` then has only a stand-in for them."""

    @property
    def deadline(self) -> int:
        return self.rule.deadline

    @property
    def uncertainty(self) -> Uncertainty:
        return self.durations.arrays

    @property
    def has_scenarios(self) -> bool:
        return isinstance(self.durations, Joint)

    @cached_property
    def joined(self) -> tuple[Network, Floats]:
        """The network for trying one start after another, and the expected cash at its nodes."""
        network = with_join_trees(self.network)
        if network is self.network:
            return network, self.weights
        return network, expected_weights(network, self.durations.for_means, self.cash)

    @cached_property
    def weights(self) -> Floats:
        """The expected cash at each node."""
        return expected_weights(self.network, self.durations.for_means, self.cash)

    @cached_property
    def is_certain(self) -> bool:
        return bool((self.uncertainty.shortest == self.uncertainty.longest).all())

    @cached_property
    def has_few_outcomes(self) -> bool:
        """True also with `scenarios`, however many."""
        return self.durations.outcomes(self.evidence(), _FEW_OUTCOMES) is not None

    @cached_property
    def net_cash(self) -> Floats:
        """Each activity's expected cash."""
        return np.add.reduceat(self.weights[:END], self.network.start_node)

    @cached_property
    def turnover(self) -> float:
        """The size of the project's cash, against which an amount can be called negligible."""
        return float(np.abs(self.weights[:END]).sum()) + self.cash.retained

    @cached_property
    def has_only_costs(self) -> bool:
        if any(a.revenue > 0 or min(a.fixed_cost, a.cost_per_period) < 0 for a in self.activities):
            return False
        return self.turnover > 0

    @cached_property
    def links_by_activity(self) -> tuple[list[list[LinkRow]], list[list[LinkRow]]]:
        """The links into each activity and those out of it, as rows of `links`."""
        into: list[list[LinkRow]] = [[] for _ in self.ids]
        out_of: list[list[LinkRow]] = [[] for _ in self.ids]
        for row in zip(*(column.tolist() for column in self.links), strict=True):
            into[row[2]].append(row)
            out_of[row[0]].append(row)
        return into, out_of

    @property
    def at_best(self) -> "Model":
        """For bounds: without billing cycles, and with no schedule worth less than with them."""
        return self if self.invoices is None else self._at_best

    @cached_property
    def _at_best(self) -> "Model":
        assert self.invoices is not None
        return replace(self, cash=self.invoices.at_best(self.cash), invoices=None)

    def net_present_values(self, durations: Ints, start: Ints, finish: Ints) -> Floats:
        """The NPV at time 0 of each run, exactly. All arrays are [activity, run]."""
        values = net_present_values(self.cash, durations, start, finish)
        if self.invoices:
            values += self.invoices.correction(durations, start, finish)
        return values

    def initial_state(self) -> State:
        """Shared by all callers, so copy it before stepping it."""
        return self._initial_state

    @cached_property
    def _initial_state(self) -> State:
        return initial_state(len(self.ids))

    def latest_starts(self, state: State) -> Ints:
        if self.durations.learns:
            # Beliefs shift a little every day, and so would every hold that rests on these.
            then = at_last_news(self.durations.stated.arrays.longest, repeated(state), True)
            return self._learned_latest(state_key(then.row(0)))
        return latest_starts(self.network, self.uncertainty, self.rule, state)

    def latest_starts_by_row(self, states: States) -> Ints:
        if self.durations.learns and len(states.time):
            return np.array(
                [self.latest_starts(states.row(row)) for row in range(len(states.time))]
            )
        return latest_by_row(self.network, self.uncertainty, self.rule, states)

    def evidence(self, state: State | None = None) -> Evidence:
        """What a state, by default the initial one, shows of the durations."""
        return evidence_of(self.network, state or self.initial_state())

    def draw(self, source: int, runs: int, first_run: int = 0, state: State | None = None) -> Ints:
        """Random durations [activity, run] that fit a state."""
        return self.durations.sample(self.evidence(state), source, first_run, runs)

    def spread_of_runs(self, state: State, runs: int) -> Scenarios:
        """A fixed, stratified sample of at most so many runs that fit a state."""
        ranks = _ranks(len(self.ids), 1 if self.is_certain else runs)
        return self.durations.stratified(self.evidence(state), ranks)

    def beliefs(self, state: State) -> Scenarios:
        """Where durations learn: the runs that latest starts, look-ahead and reasons all share."""
        return self._beliefs(state_key(state))

    @cached_property
    def _beliefs(self) -> Callable[[bytes], Scenarios]:
        runs = sample_count(len(self.ids))
        return lru_cache(2 * CORES)(lambda key: self.spread_of_runs(state_of_key(key), runs))

    @cached_property
    def _learned_latest(self) -> Callable[[bytes], Ints]:
        """Remembered, since a policy and then the simulator ask about the same states."""

        def learned(key: bytes) -> Ints:
            runs, state = self._beliefs(key).durations, state_of_key(key)
            return learned_latest(self.network, self.uncertainty, self.rule, state, runs)

        return lru_cache(max(CORES, _REMEMBERED_CELLS // len(self.ids)))(learned)

    def scenarios(
        self, source: int, runs: int, state: State | None = None, *, list_up_to: int = 1
    ) -> Scenarios:
        """All outcomes where they are listed or number at most `list_up_to`; else a sample."""
        listed = self.durations.outcomes(self.evidence(state), list_up_to)
        return listed or equally_likely(self.draw(source, runs, state=state))


def sample_count(activities: int) -> int:
    """The runs on which a decision is made."""
    return _SAMPLES if activities <= _LARGE_PROJECT else _SAMPLES // 2


@lru_cache(8)
def _ranks(activities: int, runs: int) -> Ints:
    return stratified_ranks(activities, runs, stream("reasons"))


def compile_project(project: Project) -> Model:
    """Raises InvalidInputError for a project that contradicts itself or is past a limit."""
    activities = in_topological_order(project.activities)
    ids = [activity.id for activity in activities]
    index = {name: number for number, name in enumerate(ids)}
    links = precedences_of(activities, index)
    timeline = Timeline(project.calendar)
    durations = compile_durations(project, activities, _days_per_period(project, timeline))
    cash = compile_cash(project, activities, timeline)
    cycles = cycles_of(project, timeline)
    not_before = np.array([_not_before(project, a, timeline) for a in activities], np.int32)
    _check_horizon(links, durations.arrays, not_before)
    network = build_network(links, durations.arrays, not_before, cash.penalty_after)
    bearers = np.zeros(0, np.int32)
    if project.risks:
        bearers = first_at_risk(
            project.risks, index, planned_starts(links, durations.arrays.planned, not_before)
        )
        cash = with_costs_at_starts(cash, bearers, [r.probability * r.cost for r in project.risks])
    demands, pools = compile_demands(project, activities, durations.arrays.longest), None
    if demands.is_scarce.any():
        safe = links_that_survive_queues(links, network, durations.arrays.planned)
        network = build_network(safe, durations.arrays, not_before, cash.penalty_after)
        network.due[:] = NEVER
        listed = np.argsort([index[activity.id] for activity in project.activities])
        pools = compile_pools(demands, links, network, durations, listed.astype(np.int32))
    if project.deadline is None and pools:
        deadline = queued_deadline(network, pools, durations)
    elif project.deadline is None:
        deadline = default_deadline(network, durations)
    else:
        deadline = timeline.period_of(project.deadline, "deadline", closing=True)
    rule = deadline_rule(network, durations, deadline, project.deadline_risk)
    return Model(
        project=project,
        activities=activities,
        ids=ids,
        index=index,
        links=link_arrays(links),
        timeline=timeline,
        network=network,
        durations=durations,
        cash=cash,
        demands=demands,
        pools=pools,
        rule=rule,
        not_before=not_before,
        invoices=compile_invoices(project, activities, cycles, cash.rate) if cycles else None,
        first_at_risk=bearers,
    )


def _days_per_period(project: Project, timeline: Timeline) -> float:
    """In working days. Where nothing says how long a period is, it is taken for one."""
    if project.calendar and project.calendar.period == "day":
        return 1.0
    periods = timeline.periods_per_year() or project.discount.periods_per_year
    return _WORKING_DAYS_PER_YEAR / periods if periods else 1.0


def _not_before(project: Project, activity: Activity, timeline: Timeline) -> int:
    try:
        return timeline.first_period_from(
            activity.not_before or 0, f"not_before of '{activity.id}'"
        )
    except InvalidInputError as error:
        error.field = f"activities[{project.activities.index(activity)}].not_before"
        error.activities = [activity.id]
        raise


def _check_horizon(links: list[Precedence], uncertainty: Uncertainty, not_before: Ints) -> None:
    """Measures a path that none in the network can exceed, in integers that cannot overflow."""
    longest = uncertainty.longest.tolist()
    loosest = [
        Precedence(link.before, link.after, "FS" if link.type[0] == "F" else "SS", max(link.lag, 0))
        for link in links
    ]
    starts = planned_starts(loosest, uncertainty.longest, not_before)
    horizon = max(start + length for start, length in zip(starts, longest, strict=True))
    if horizon > MAX_HORIZON:
        raise InvalidInputError(
            f"At its longest durations the project could take {horizon:,} periods; the limit is "
            f"{MAX_HORIZON:,}. Use a longer period, such as days for hours.",
            field="activities",
        )
