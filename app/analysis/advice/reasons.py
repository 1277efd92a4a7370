"""Why each activity starts or waits, in a code and a sentence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from app.analysis.advice.choice import PolicyChoice, without_echoes
from app.analysis.advice.queues import QueueCode, Queues, weigh_with_queues
from app.analysis.advice.wording import money, one_period, title, when
from core.arrays import UNKNOWN
from core.cash.terms import NO_RATE
from core.fields import Answer
from core.progress.situation import Situation
from core.simulation.worth import NOBODY, THE_END, Worth, weigh
from policies.base import Policy

# Amounts below this share of the project's cash are rounding.
_NEGLIGIBLE = 1e-12

StartCode = Literal[
    "latest_start", "earns_money", "delay_costs", "nothing_to_gain", "policy_choice"
]
WaitCode = Literal["saves_interest", "lag", "not_before", "no_hurry", "policy_choice", QueueCode]
_FORCED = "lag", "not_before", "resource"


class Start(Answer):
    """Why an activity starts now."""

    id: str
    code: StartCode
    message: str


class Wait(Answer):
    """An activity that its predecessors have freed, and that is not to start yet."""

    id: str
    until: int
    """When it is now expected to start."""
    until_date: str | None
    latest: int
    """From this time on it must start as soon as it can, to keep the deadline rule."""
    latest_date: str | None
    code: WaitCode
    message: str
    worth: float
    """What the wait is expected to gain, in today's money, against starting as soon as allowed."""
    resource: str | None = None
    """The id of the resource that it queues for, or keeps free."""
    open_end: str | None = None
    """The activity whose missing successor gives this hold its float; null where none does."""
    # Derived, so that updates that were stored without it have it too.
    is_hold: bool = Field(default_factory=lambda wait: wait["code"] not in _FORCED)
    """False where it may not start yet in any case, for its links, its date or a resource."""


@dataclass(frozen=True)
class Reasons:
    situation: Situation
    policy: Policy
    choice: PolicyChoice
    worth: Worth
    negligible: float

    def start(self, activity: int) -> Start:
        code, message = self._why_start(activity)
        return Start(id=self.situation.model.ids[activity], code=code, message=message)

    def wait(self, activity: int) -> Wait:
        model = self.situation.model
        until, latest = self.choice.until.item(activity), self.choice.latest.item(activity)
        worth = self._beyond_rounding(self.worth.loss.item(activity))
        queued = self._queues.why_wait(activity, worth) if self._queues else None
        code, message, resource = queued or (*self._why_wait(activity, until, worth), None)
        return Wait(
            id=model.ids[activity],
            until=until,
            until_date=model.timeline.date_of(until),
            latest=latest,
            latest_date=model.timeline.date_of(latest),
            code=code,
            message=message,
            worth=worth,
            resource=resource,
        )

    @property
    def gain(self) -> float:
        return self._beyond_rounding(self.worth.gain)

    @property
    def plans_ahead(self) -> bool:
        """Whether the policy's dates are a plan that it has weighed up to the project's end."""
        return self.policy.plans_ahead(self.situation.model, is_known=len(self.worth.chances) == 1)

    @cached_property
    def _queues(self) -> Queues | None:
        return Queues(self.situation, self.choice, self.choice.queue) if self.choice.queue else None

    def _beyond_rounding(self, amount: float) -> float:
        return amount if abs(amount) > self.negligible else 0.0

    def _why_start(self, activity: int) -> tuple[StartCode, str]:
        model = self.situation.model
        is_due = self.choice.latest.item(activity) <= self.situation.state.time
        if is_due and self.policy.keeps_deadline_rule:
            return "latest_start", (
                "Start now: it has reached its latest start, so waiting would put the deadline, "
                "or a link to later work, at risk."
            )
        loss = self._beyond_rounding(self.worth.loss.item(activity))
        loser = self.worth.loser.item(activity)
        waiting = f"Waiting {one_period(model)} would"
        if loss < 0:
            return "policy_choice", (
                f"The policy starts it now. {waiting} save {money(loss)}, if nothing else changed."
            )
        if loss == 0 or loser == NOBODY:
            return "nothing_to_gain", "Start now: waiting would save nothing."
        if loser == THE_END:
            delayed = "the end of the project"
        elif loser != activity:
            delayed = f"the payment for {title(model, loser)}"
        else:
            return "earns_money", f"Start now: it brings in money. {waiting} lose {money(loss)}."
        return "delay_costs", (
            f"Start now: it can hold up {delayed}. {waiting} lose {money(loss)} more than it saves."
        )

    def _why_wait(self, activity: int, until: int, worth: float) -> tuple[WaitCode, str]:
        model, ready = self.situation.model, self.choice.ready.item(activity)
        date = when(model, until)
        if until == ready == model.not_before.item(activity):
            return "not_before", f"It may not start before {date}."
        if until == ready:
            return "lag", f"Its links allow no start before {date}."
        instead = "now" if ready <= self.situation.state.time else f"at {when(model, ready)}"
        if worth > 0:
            return "saves_interest", (
                f"Hold until {date}: spending later is worth {money(worth)} against starting "
                f"{instead}, allowing for the risk of delaying later work."
            )
        if worth == 0:
            return "no_hurry", f"Hold until {date}: starting {instead} would gain nothing."
        return "policy_choice", (
            f"The policy holds it until {date}. Starting {instead} would gain "
            f"{money(worth)}, if nothing else changed."
        )


def reasons_for(situation: Situation, policy: Policy, choice: PolicyChoice) -> Reasons:
    """Value each wait against starting now, and each free start against one period later."""
    model, state = situation.model, situation.state
    other = np.where(choice.waits, np.int32(state.time), np.int32(UNKNOWN))
    is_free = (choice.latest > state.time) | (not policy.keeps_deadline_rule)
    other[choice.starts & is_free] = state.time + 1
    runs = policy.own_runs(model, state)
    if model.pools:
        worth = weigh_with_queues(model, model.pools, state, choice, other, runs)
    else:
        worth = weigh(
            model, state, without_echoes(model, choice.release, choice.until), other, runs
        )
    # Without discounting, the rate that stands in for none must not show as a saving.
    share = _NEGLIGIBLE if model.cash.rate > NO_RATE else 1e3 * NO_RATE
    return Reasons(situation, policy, choice, worth, share * model.turnover)
