"""Play a project to its end, many times over."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.arrays import NEVER, Floats, Ints
from core.cash import net_present_values
from core.model import Model
from core.passes import forward_pass, starts_and_finishes
from core.state import State, States, repeated
from core.stepping import step_all


class Outcomes(NamedTuple):
    """`start` and `finish` are [activity, run]; `npv` and `end` are by run."""

    start: Ints
    finish: Ints
    npv: Floats
    end: Ints


def follow_plan(
    model: Model, release: Ints, durations: Ints, state: State | None = None
) -> Outcomes:
    """Outcomes when each activity starts as soon as its links and a fixed release date allow."""
    times = forward_pass(model.network, state or model.initial_state(), release, durations)
    start, finish = starts_and_finishes(model.network, times, durations)
    npv = net_present_values(model.cash, durations, start, finish)
    return Outcomes(start, finish, npv, times[-2].copy())


def start_early(model: Model, durations: Ints, state: State | None = None) -> Outcomes:
    return follow_plan(model, np.zeros(len(durations), np.int32), durations, state)


def play(
    model: Model,
    decide: Callable[[States], Ints],
    durations: Ints,
    state: State | None = None,
    *,
    keep_deadline_rule: bool = True,
) -> Outcomes:
    """Ask `decide` for release dates at every finish and review time, as a client would.

    `durations` is [activity, run], and `decide` never sees it.
    """
    rule = model.rule
    if not keep_deadline_rule:
        rule = rule._replace(latest=np.full_like(rule.latest, NEVER))
    states = repeated(state or model.initial_state(), durations.shape[1])
    runs, hidden = np.arange(durations.shape[1]), durations.T.copy()
    start, finish = np.empty_like(durations), np.empty_like(durations)
    while len(runs):
        step_all(model.network, model.uncertainty, rule, states, hidden, decide(states), NEVER)
        ended = states.time == NEVER
        if ended.any():
            start[:, runs[ended]] = states.start[ended].T
            finish[:, runs[ended]] = states.finish[ended].T
            states, runs, hidden = states.take(~ended), runs[~ended], hidden[~ended]
    npv = net_present_values(model.cash, durations, start, finish)
    return Outcomes(start, finish, npv, finish.max(axis=0))
