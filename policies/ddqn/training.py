"""Train a Double DQN, keep its best checkpoint, and test that on fresh scenarios."""

import math
from functools import cache
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
import torch

from core.durations.sampling import stream
from core.durations.source import Scenarios
from core.limits import MAX_PLAYED_CELLS
from core.model import Model
from policies.base import Policy
from policies.baselines.early_start import EarlyStart
from policies.ddqn.agent import FineTuningAgent, Round, has_lessons
from policies.ddqn.budget import ALL, LEARNING, Budget, ProgressCallback
from policies.ddqn.paper.agent import PaperAgent
from policies.ddqn.results import CurvePoint, Evaluation, TrainingResult
from policies.ddqn.selection import ROUNDING, best_checkpoint
from policies.ddqn.settings import TrainingSettings
from policies.ddqn.trials import Trial, run_trial, runs_at_once
from policies.warm_up import warm_up_models

# Shares of the time: for one validation, for one of a large project at most, and for all.
_VALIDATION_SHARE, _LONGEST_VALIDATION, _ALL_VALIDATIONS = 0.025, 0.1, 0.2
# Scenarios to validate on, in pieces that are played at once: at most, and without a time limit.
_MOST_PIECES, _UNTIMED_PIECES = 32, 2
# The test has this many times the runs of a validation, as it has no later chance.
_TEST_FACTOR = 4
Own = TypeVar("Own", bound=Policy)


class Agent(Protocol[Own]):
    """What a preset brings: a network, and a way of learning."""

    def policy(self) -> Own:
        """The network as it is now. Later learning leaves this copy alone."""

    def save(self, policy: Own) -> bytes: ...

    def learn(self, epsilon: float, most_steps: float) -> Round:
        """One round of play and gradient steps."""

    def anneal(self, done: float) -> None:
        """Let the learning rate follow the share of the learning that is done."""

    def probe(self) -> tuple[float, float] | None:
        """The mean value that the network gives its own actions, and what they really earn."""


class Checkpoint(NamedTuple):
    step: int
    policy: Policy


class Fitted(NamedTuple):
    best: Checkpoint
    weights: bytes
    untrained: Policy
    """The network that the training set out from."""
    last: Policy
    """The network as the training left it, whatever its validation showed."""
    curve: list[CurvePoint]


def train(
    model: Model, settings: TrainingSettings, active: Policy, on_progress: ProgressCallback
) -> TrainingResult:
    """`on_progress` gets the share done and the curve so far; what it raises stops the training.

    Raises UnsupportedError for a project that the preset cannot take.
    """
    warm_up()
    return _train(model, settings.completed(), active, on_progress)


def fit(
    model: Model, settings: TrainingSettings, on_progress: ProgressCallback = lambda *_: None
) -> Fitted:
    """A training without its test, for callers that hold one of their own."""
    settings = settings.completed()
    return _fit(model, settings, None, _budget(model, settings, on_progress))


@cache
def warm_up() -> None:
    """Compile and import all that a training needs, so that none of its time goes on that."""
    small = {"steps": 1, "batch_size": 1, "replay_size": 4096, "hidden": [2], "validation_runs": 16}
    for preset in "default", "paper_fast":
        settings = TrainingSettings.model_validate(small | {"preset": preset}).completed()
        for model in warm_up_models():
            _train(model, settings, EarlyStart(), lambda *_: None)


def _train(
    model: Model, settings: TrainingSettings, active: Policy, on_progress: ProgressCallback
) -> TrainingResult:
    budget = _budget(model, settings, on_progress)
    fitted = _fit(model, settings, active, budget)
    runs = _TEST_FACTOR * _validation_runs(model, settings)
    test = model.scenarios(stream("test", settings.seed), runs)
    evaluation = _evaluate(model, fitted, active, test, budget)
    return TrainingResult(fitted.weights, settings, fitted.curve, evaluation)


def _budget(model: Model, settings: TrainingSettings, on_progress: ProgressCallback) -> Budget:
    if settings.preset == "default" and not has_lessons(model):
        settings = settings.model_copy(update={"steps": 1})
    return Budget(settings, on_progress)


def _validation_runs(model: Model, settings: TrainingSettings) -> int:
    pieces = _MOST_PIECES if settings.time_limit else _UNTIMED_PIECES
    most = MAX_PLAYED_CELLS // (_TEST_FACTOR * len(model.ids))
    return min(settings.validation_runs or runs_at_once(model) * pieces, most)


def _fit(model: Model, settings: TrainingSettings, active: Policy | None, budget: Budget) -> Fitted:
    hyper = settings.hyperparameters()
    torch.set_num_threads(1)
    with torch.random.fork_rng():
        torch.manual_seed(stream("weights", settings.seed))
        agent: Agent[Any] = (
            FineTuningAgent(model, hyper, settings.seed, active)
            if settings.preset == "default"
            else PaperAgent(model, hyper, settings.seed)
        )
    untrained = agent.policy()
    runs = _validation_runs(model, settings)
    validation = model.scenarios(stream("validation", settings.seed), runs)
    # More checkpoints than usual share the usual time.
    share = LEARNING / 3 if validation.exact else _VALIDATION_SHARE * min(1, 6 / hyper.checkpoints)
    began = budget.time_spent
    until, latest = (min(began + part, LEARNING) for part in (share, _LONGEST_VALIDATION))
    baseline = run_trial(model, [untrained], validation, budget, until, max(latest - until, 0))
    # Where even the fewest runs take long, only some checkpoints are validated, and the last.
    cost = budget.time_spent - began
    every = max(1, math.ceil(cost * hyper.checkpoints / max(_ALL_VALIDATIONS - cost, cost, 1e-9)))
    until = min(LEARNING + max(2 * _VALIDATION_SHARE, 1.5 * cost), ALL)
    _record(agent, budget, [], hyper.epsilon_start, baseline)
    checkpoints, values = [Checkpoint(0, untrained)], [baseline.npv[0]]
    if not validation.exact:
        validation = Scenarios(baseline.durations, validation.weights[: baseline.runs], False)
    for checkpoint in range(hyper.checkpoints, 0, -every)[::-1]:
        epsilon, rounds = hyper.epsilon_start, []
        with budget.phase(LEARNING):
            while budget.learning_done < checkpoint / hyper.checkpoints:
                epsilon = hyper.epsilon_at(budget.learning_done)
                agent.anneal(budget.learning_done)
                rounds.append(agent.learn(epsilon, budget.steps_left))
                budget.steps += rounds[-1].steps
                budget.rounds += 1
        if not rounds:
            continue
        policy = agent.policy()
        trial = run_trial(model, [policy], validation, budget, until)
        _record(agent, budget, rounds, epsilon, trial)
        checkpoints.append(Checkpoint(budget.steps, policy))
        values.append(trial.npv[0])
    best = checkpoints[best_checkpoint(values, baseline.exact_weights)]
    return Fitted(best, agent.save(best.policy), untrained, checkpoints[-1].policy, budget.curve)


def _record(
    agent: Agent[Any], budget: Budget, rounds: list[Round], epsilon: float, trial: Trial
) -> None:
    probed = None
    with budget.phase(min(budget.time_spent + _VALIDATION_SHARE, LEARNING + 3 * _VALIDATION_SHARE)):
        probed = agent.probe()
    predicted, realised = probed or (None, None)
    losses = [played.loss for played in rounds if played.loss is not None]
    transitions = sum(played.transitions for played in rounds)
    gain = trial.estimate(trial.npv[0] - trial.early_start)
    before = budget.curve[-1].transitions if budget.curve else 0
    point = CurvePoint(
        step=budget.steps,
        transitions=before + transitions,
        bootstrapped=sum(r.bootstrapped for r in rounds) / transitions if transitions else None,
        episodes=budget.episodes,
        seconds=round(budget.seconds, 2),
        epsilon=epsilon,
        loss=float(np.mean(losses)) if losses else None,
        gain=gain.mean if gain else None,
        predicted_q=predicted,
        realised_return=realised,
    )
    budget.curve.append(point)


def _evaluate(
    model: Model,
    fitted: Fitted,
    active: Policy,
    test: Scenarios,
    budget: Budget,
) -> Evaluation:
    best, untrained = fitted.best, fitted.untrained
    rivals = [best.policy, untrained, active]
    distinct = list({id(policy): policy for policy in rivals}.values())
    trial = run_trial(model, distinct, test, budget, ALL)
    npv, before, current = (trial.npv[distinct.index(policy)] for policy in rivals)
    over_active = trial.estimate(npv - current)
    noise = ROUNDING * float(np.abs(npv).max(initial=0))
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
