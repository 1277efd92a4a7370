"""Compile the kernels, or load them from their cache, so that no request waits for that.

What most projects need comes first.
"""

from itertools import product

import numpy as np

from app.analysis.advice.advice import advise
from app.analysis.forecast.forecast import ForecastSettings, forecast
from core.kernel_cache import mark_complete
from core.model import Model, compile_project
from core.project.report import Report, Running
from core.project.resources import Resource
from core.simulation.known import solve_known
from core.state import State, repeated
from policies.catalog import BUILT_IN_KINDS, PRETRAINED, build_policy
from policies.lookahead.policy import Lookahead, lookahead_samples
from policies.lookahead.sampled import decide_sampled
from policies.warm_up import warm_up_models


def warm_up() -> None:
    for model in warm_up_models():
        usual = build_policy(PRETRAINED, model)
        _solve_a_known_state(model)
        advise(model, usual, Report(time=1, running=[Running(id="a", start=0)]))
        forecast(model, usual, Report(time=0), ForecastSettings(runs=2))
    for model, kind in product(warm_up_models(), BUILT_IN_KINDS):
        advise(model, build_policy(kind, model), Report(time=0))


def compile_all() -> None:
    """Also what few projects need, which is loaded only when one does."""
    warm_up()
    project = next(warm_up_models()).project
    activities = [each.model_copy(update={"demands": {"crew": 1}}) for each in project.activities]
    limited = {"activities": activities, "resources": [Resource(id="crew", capacity=1)]}
    model = compile_project(project.model_copy(update=limited))
    forecast(model, build_policy(None, model), Report(time=0), ForecastSettings(runs=2))
    mark_complete()


def compile_deciding() -> None:
    """One half of what a first answer needs. Another process can do the other half meanwhile."""
    model = next(warm_up_models())
    untuned = Lookahead(model, model.not_before, lookahead_samples(model, 16), 1)
    states, rows = repeated(model.initial_state()), np.zeros(1, np.int32)
    decide_sampled(untuned.problem_for(model), states, rows, states.start.copy())
    advise(model, build_policy("early_start", model), Report(time=0))


def compile_planning() -> None:
    model = next(warm_up_models())
    _solve_a_known_state(model)
    build_policy("lookahead", model)


def _solve_a_known_state(model: Model) -> None:
    all_started = np.zeros(len(model.ids), np.int32)
    solve_known(model, repeated(State(0, all_started, model.initial_state().finish)))
