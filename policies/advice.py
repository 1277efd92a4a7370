"""From a report to an answer: what to start now, and what to hold until when."""

import numpy as np
from pydantic import BaseModel, ConfigDict

from core.arrays import NEVER
from core.model import Model
from core.report import Caveat, Report
from core.situation import situation_of
from core.state import repeated
from core.stepping import settle
from policies.base import Policy


class Wait(BaseModel):
    """An activity that its predecessors have freed, and that is not to start yet."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    id: str
    until: int
    """When it is now expected to start."""
    latest: int
    """From this time on it must start as soon as it can, to keep the deadline rule."""


class Advice(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    time: int
    start: list[str]
    """In an order that can be followed, with milestones and whatever they release."""
    wait: list[Wait]
    review_at: int | None
    """When to ask again if nothing finishes first; null if nothing waits."""
    warnings: list[Caveat]


def advise(model: Model, policy: Policy, report: Report) -> Advice:
    """Raises InvalidInputError for a report that cannot be true."""
    situation = situation_of(model, report)
    model, state = situation.model, situation.state
    states = repeated(state)
    release = policy.decide(model, states)[0]
    latest = model.latest_starts(state)
    binding = latest if policy.keeps_deadline_rule else np.where(situation.is_ahead, latest, NEVER)
    after = states.row(0)
    until = settle(model.network, model.uncertainty, after, release, binding)
    starting = np.flatnonzero((after.start != state.start) & ~situation.is_ahead).tolist()
    waiting = np.flatnonzero((until < NEVER) & ~situation.is_ahead).tolist()
    return Advice(
        time=state.time,
        start=[model.ids[j] for j in starting],
        wait=[Wait(id=model.ids[j], until=int(until[j]), latest=int(latest[j])) for j in waiting],
        review_at=int(until.min()) if until.min() < NEVER else None,
        warnings=situation.caveats,
    )
