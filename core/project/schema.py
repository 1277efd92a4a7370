"""A project as users write it. `core.model.compile_project` checks it as a whole."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from core.fields import NUMBER, Charge, Id, Lag, Moment, Money, Name, Periods, Schema, Share
from core.limits import MAX_ACTIVITIES, MAX_DURATION, MAX_RISKS, MAX_SCENARIOS
from core.project.calendar import Calendar
from core.project.estimates import Duration
from core.project.labels import Currency, ExternalId, Metadata
from core.project.resources import MAX_RESOURCES, Demand, Resource
from core.project.uncertainty import Calibration, Risk

LinkType = Literal["FS", "SS", "FF", "SF"]
Timing = Literal["start", "finish", "spread"]


class Discount(Schema):
    """The time value of money: `per_period`, or `annual_rate` with `periods_per_year`."""

    per_period: Annotated[float, Field(ge=0.01, le=1), NUMBER] | None = None
    """What one unit of money a period from now is worth today."""
    annual_rate: Annotated[float, Field(ge=0, le=5), NUMBER] | None = None
    """Effective yearly rate as a fraction: 0.08 is 8%."""
    periods_per_year: Annotated[float, Field(ge=1, le=1e6), NUMBER] | None = None
    """Follows from the calendar when left out."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.per_period is None) == (self.annual_rate is None):
            raise ValueError("give either per_period or annual_rate")
        if self.per_period is not None and self.periods_per_year is not None:
            raise ValueError("periods_per_year goes with annual_rate, not with per_period")
        return self


class Link(Schema):
    """A predecessor with a link type and a lag; a negative lag is a lead."""

    id: Id
    type: LinkType = "FS"
    lag: Lag = 0


Predecessor = Annotated[
    Annotated[Id, Tag("id")] | Annotated[Link, Tag("link")],
    Discriminator(lambda value: "link" if isinstance(value, dict | Link) else "id"),
]


class Activity(Schema):
    """One piece of work. Its cash is `revenue - fixed_cost - cost_per_period * duration`."""

    id: Id
    name: Name | None = None
    wbs: Name | None = None
    """Its place in the work breakdown, from the top: `1 Civil works / 1.2 Foundations`."""
    duration: Duration | None = None
    """Zero is a milestone. May be left out only where `scenarios` give it."""
    predecessors: Annotated[list[Predecessor], Field(max_length=MAX_ACTIVITIES)] = []
    """An id alone means finish-to-start."""
    fixed_cost: Money = 0
    cost_per_period: Money = 0
    revenue: Money = 0
    not_before: Moment | None = None
    """The earliest allowed start."""
    cost_timing: Timing | None = None
    revenue_timing: Timing | None = None
    cost_delay: Periods | None = None
    revenue_delay: Periods | None = None
    demands: Demand | None = None
    """Units by resource id, held from its start to its finish."""
    metadata: Metadata | None = None
    """The caller's own. It is kept, and changes no answer."""

    def cost(self, duration: int) -> float:
        return self.fixed_cost + self.cost_per_period * duration

    @property
    def links(self) -> list[Link]:
        return [
            link if isinstance(link, Link) else Link.model_construct(id=link, type="FS", lag=0)
            for link in self.predecessors
        ]


def _keys_as_text(value: object) -> object:
    return {str(key): item for key, item in value.items()} if isinstance(value, dict) else value


class Scenario(Schema):
    """One joint outcome of the durations."""

    probability: Share | None = None
    """Give it for every scenario or for none; they are then equally likely."""
    durations: Annotated[dict[Name, Periods], BeforeValidator(_keys_as_text)]


class LatePenalty(Schema):
    """A cost for each period that the project runs past `after`."""

    after: Moment
    per_period: Charge


class Retention(Schema):
    """A share of all revenue that is held back until `release_after` periods past the end."""

    share: Share
    release_after: Periods = 0


class Cycle(Schema):
    """What has accrued is invoiced at the end of each cycle, and the delay counts from there."""

    every: Annotated[
        Annotated[Literal["month"], Tag("month")]
        | Annotated[Annotated[int, Field(ge=1, le=MAX_DURATION), NUMBER], Tag("periods")],
        Discriminator(lambda value: "month" if isinstance(value, str) else "periods"),
    ]
    """The calendar's months, or so many periods from time 0."""


class Advance(Schema):
    """A share of all revenue that is paid ahead. Each later payment is less by that share."""

    share: Share
    at: Moment = 0
    """When it is received."""


class Billing(Schema):
    """How revenue and costs are invoiced."""

    revenue: Cycle | None = None
    cost: Cycle | None = None
    advance: Advance | None = None


class Project(Schema):
    """Activities, links, uncertain durations and cash. Time is whole periods from 0."""

    name: Name = "Untitled project"
    external_id: ExternalId | None = None
    """The caller's own id for the project. No two stored projects have the same."""
    metadata: Metadata | None = None
    """The caller's own. It is kept, and changes no answer."""
    currency: Currency | None = None
    """A label for amounts, such as `EUR`. Nothing is converted."""
    discount: Discount
    deadline: Moment | None = None
    """By default the 90th percentile of the early-start finish. A date includes that day."""
    deadline_risk: Annotated[float, Field(ge=0, lt=1), NUMBER] = 0
    """The most that waiting may add to the chance of missing the deadline."""
    deadline_assumed: bool = False
    """True where an import chose the deadline. An edit of the deadline clears it."""
    min_worth: Charge = 0
    """No hold is advised that is expected to earn less."""
    uncertainty: Literal["as_given", "calibrated"] = "as_given"
    """`as_given`: the durations are the truth. `calibrated`: they are a planner's estimates, which
    work misses as it has in finished projects; progress then teaches by how much.
    `scenarios` are outcomes rather than estimates, so they are always taken as given."""
    calibration: Calibration | None = None
    """For `calibrated`: a fit to your own finished projects, in place of the public one."""
    risks: Annotated[list[Risk], Field(max_length=MAX_RISKS)] = []
    calendar: Calendar | None = None
    cost_timing: Timing = "start"
    revenue_timing: Timing = "start"
    cost_delay: Periods = 0
    """Periods between incurring a cost and paying it."""
    revenue_delay: Periods = 0
    """Periods between earning revenue and receiving it."""
    overhead_per_period: Charge = 0
    """Paid at the beginning of each period until the project ends."""
    late_penalty: LatePenalty | None = None
    retention: Retention | None = None
    billing: Billing | None = None
    costs_assumed: bool = False
    """True where costs were spread from a total, and not estimated. Answers then say so."""
    resources: Annotated[list[Resource], Field(max_length=MAX_RESOURCES)] | None = None
    activities: Annotated[list[Activity], Field(min_length=1, max_length=MAX_ACTIVITIES)]
    scenarios: Annotated[list[Scenario], Field(min_length=1, max_length=MAX_SCENARIOS)] | None = (
        None
    )
