"""Play policies on shared scenarios, and say how sure the differences are."""

from typing import Protocol

import numpy as np
from pydantic import BaseModel
from scipy import special

from core.arrays import UNKNOWN, Floats, Ints
from core.durations.source import Scenarios
from core.model import Model
from core.simulation.episodes import Episodes, Outcomes
from core.simulation.worth import worthwhile
from core.state import State, States
from core.work import CORES, check_work, on_all_cores


class Decider(Protocol):
    """What the simulator needs of a policy."""

    @property
    def keeps_deadline_rule(self) -> bool: ...

    def decide(self, model: Model, states: States) -> Ints: ...

    def own_runs(self, model: Model, state: State) -> Scenarios | None: ...

    def orders(self, model: Model, states: States) -> tuple[Ints, Floats]: ...


def orders_of(policy: Decider, model: Model, states: States) -> tuple[Ints, Floats | None]:
    """Release dates, and with resources the priorities too."""
    return (
        policy.orders(model, states) if model.pools else (releases_of(policy, model, states), None)
    )


class Estimate(BaseModel):
    """A mean with its 95% interval."""

    mean: float
    interval: tuple[float, float]


def estimate(values: Floats, exact_weights: Floats | None = None) -> Estimate:
    """From two or more sampled runs, or from all outcomes with their probabilities."""
    if exact_weights is not None:
        mean = float(values @ exact_weights)
        return Estimate(mean=mean, interval=(mean, mean))
    mean, count = float(values.mean()), len(values)
    margin = float(special.stdtrit(count - 1, 0.975) * values.std(ddof=1) / count**0.5)
    return Estimate(mean=mean, interval=(mean - margin, mean + margin))


def releases_of(policy: Decider, model: Model, states: States) -> Ints:
    """A policy's release dates, less those that earn under the project's `min_worth`."""
    return worthwhile_rows(policy, model, states, policy.decide(model, states))


def worthwhile_rows(policy: Decider, model: Model, states: States, release: Ints) -> Ints:
    """In place."""
    if not (least := model.project.min_worth):
        return release
    is_held = (states.start == UNKNOWN) & (release > states.time[:, None])
    for row in np.flatnonzero(is_held.any(axis=1)).tolist():
        state, dates = states.row(row), release[row]
        if policy.keeps_deadline_rule:
            dates = np.minimum(dates, model.latest_starts(state))
        release[row] = worthwhile(model, state, dates, least, policy.own_runs(model, state))
    return release


def split_runs(durations: Ints, parts: int = CORES) -> list[Ints]:
    pieces = np.array_split(durations, min(parts, durations.shape[1]), axis=1)
    return [np.ascontiguousarray(piece) for piece in pieces]


def simulate(
    model: Model, policy: Decider, durations: Ints, state: State | None = None
) -> Outcomes:
    """Play a policy on durations [activity, run], asking it when a client would."""

    def play_part(part: Ints) -> Outcomes:
        keep = policy.keeps_deadline_rule
        episodes = Episodes(model, part, state, keep_deadline_rule=keep)
        while len(episodes.runs):
            check_work()
            episodes.step(*orders_of(policy, model, episodes.states))
        return episodes.outcomes()

    parts = on_all_cores(play_part, split_runs(durations))
    return Outcomes(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))
