"""Train a Double DQN, keep its best checkpoint, and test that on fresh scenarios."""

from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
import torch

from core.model import Model
from core.sampling import Scenarios, stream
from policies.base import Policy
from policies.catalog import warm_up_models
from policies.ddqn.agent import CorrectionAgent, Lesson
from policies.ddqn.budget import ALL, LEARNING, Budget, OutOfTimeError, ProgressCallback
from policies.ddqn.results import CurvePoint, Evaluation, TrainingResult
from policies.ddqn.settings import TrainingSettings
from policies.ddqn.trials import Trial, run_trial, runs_at_once
from policies.early_start import EarlyStart

_CHECKPOINTS = 6
_VALIDATION_SHARE = 0.03
# Scenarios to validate on, in pieces that are played at once: at most, and without a time limit.
_MOST_PIECES, _UNTIMED_PIECES = 32, 2
_TEST_FACTOR = 4
# Sums that differ by less than this share are taken as equal.
_ROUNDING = 1e-9


class _Checkpoint(NamedTuple):
    step: int
    policy: Policy
    weights: bytes
    merit: float


def train(
    model: Model, settings: TrainingSettings, active: Policy, on_progress: ProgressCallback
) -> TrainingResult:
    """`on_progress` gets the share done and the curve so far; what it raises stops the training."""
    warm_up()
    return _train(model, settings.completed(), active, on_progress)


@cache
def warm_up() -> None:
    """Compile and import all that a training needs, so that none of its time goes on that."""
    settings = TrainingSettings(steps=1, batch_size=1).completed()
    for model in warm_up_models():
        _train(model, settings, EarlyStart(), lambda *_: None)


def _train(
    model: Model, settings: TrainingSettings, active: Policy, on_progress: ProgressCallback
) -> TrainingResult:
    budget = Budget(settings, on_progress)
    torch.set_num_threads(1)
    with torch.random.fork_rng():
        torch.manual_seed(stream("weights", settings.seed))
        agent = CorrectionAgent(model, settings.hyperparameters(), settings.seed)
    runs = runs_at_once(model) * (_MOST_PIECES if budget.is_timed else _UNTIMED_PIECES)
    untrained = agent.policy()
    validation = model.scenarios(stream("validation", settings.seed), runs)
    best = _learn(model, agent, settings, validation, budget)
    test = model.scenarios(stream("test", settings.seed), runs * _TEST_FACTOR)
    evaluation = _evaluate(model, best, untrained, active, test, budget)
    return TrainingResult(best.weights, settings, budget.curve, evaluation)


def _learn(
    model: Model,
    agent: CorrectionAgent,
    settings: TrainingSettings,
    validation: Scenarios,
    budget: Budget,
) -> _Checkpoint:
    hyper, lessons = settings.hyperparameters(), list[Lesson]()
    best = _Checkpoint(0, agent.policy(), agent.save(agent.policy()), 0.0)
    share = LEARNING / 3 if validation.exact else _VALIDATION_SHARE
    baseline = run_trial(model, [best.policy], validation, budget, budget.time_spent + share)
    _record(budget, [], hyper.epsilon_start, baseline)
    if not validation.exact:
        validation = Scenarios(baseline.durations, validation.weights[: baseline.runs], False)
    for checkpoint in range(1, _CHECKPOINTS + 1):
        epsilon, lessons = hyper.epsilon_start, []
        with suppress(OutOfTimeError):
            while budget.learning_done < checkpoint / _CHECKPOINTS:
                epsilon = hyper.epsilon_at(budget.learning_done)
                lessons.append(
                    agent.learn(epsilon, budget.steps_left, lambda: budget.check(LEARNING))
                )
                budget.steps += lessons[-1].steps
        if not lessons:
            continue
        policy = agent.policy()
        trial = run_trial(model, [policy], validation, budget, LEARNING + 2 * _VALIDATION_SHARE)
        _record(budget, lessons, epsilon, trial)
        merit = _merit(trial, baseline)
        if merit > best.merit:
            best = _Checkpoint(budget.steps, policy, agent.save(policy), merit)
    return best


def _merit(trial: Trial, baseline: Trial) -> float:
    """The gain over the untrained network, less about a standard error against lucky draws."""
    runs = min(trial.runs, baseline.runs)
    gain = (
        trial.estimate(trial.npv[0][:runs] - baseline.npv[0][:runs]) if runs == trial.runs else None
    )
    if gain is None:
        return 0.0
    return (gain.mean + gain.interval[0]) / 2 - _ROUNDING * float(np.abs(trial.npv[0]).max())


def _record(budget: Budget, lessons: list[Lesson], epsilon: float, trial: Trial) -> None:
    def mean(values: list[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return float(np.mean(known)) if known else None

    gain = trial.estimate(trial.npv[0] - trial.early_start)
    before = budget.curve[-1].transitions if budget.curve else 0
    point = CurvePoint(
        step=budget.steps,
        transitions=before + sum(lesson.transitions for lesson in lessons),
        seconds=round(budget.seconds, 2),
        epsilon=epsilon,
        loss=mean([lesson.loss for lesson in lessons]),
        gain=gain.mean if gain else None,
        predicted_q=mean([lesson.predicted_q for lesson in lessons]),
        realised_return=mean([lesson.realised_return for lesson in lessons]),
    )
    budget.curve.append(point)


def _evaluate(
    model: Model,
    best: _Checkpoint,
    untrained: Policy,
    active: Policy,
    test: Scenarios,
    budget: Budget,
) -> Evaluation:
    # The untrained network decides exactly as the look-ahead policy does.
    rivals = [best.policy, untrained if best.step else best.policy]
    rivals.append(rivals[1] if active.kind == "lookahead" else active)
    distinct = list({id(policy): policy for policy in rivals}.values())
    trial = run_trial(model, distinct, test, budget, ALL)
    npv, before, current = (trial.npv[distinct.index(policy)] for policy in rivals)
    over_active = trial.estimate(npv - current)
    noise = _ROUNDING * float(np.abs(npv).max(initial=0))
    return Evaluation(
        runs=trial.runs,
        exact=test.exact and over_active is not None,
        best_step=best.step,
        npv=trial.estimate(npv),
        gain=trial.estimate(npv - trial.early_start),
        learning_gain=trial.estimate(npv - before),
        gain_over_active=over_active,
        worse_than_active=over_active is not None and over_active.interval[1] < -noise,
    )
