"""The default preset: a network for any project, which a training fine-tunes for one."""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np
import torch

from core.arrays import Ints
from core.durations.sampling import stream
from core.model import Model
from core.work import check_work, on_all_cores
from policies.base import Policy
from policies.ddqn.environment import play_episodes, transitions_of
from policies.ddqn.learner import Learner
from policies.ddqn.network import QNetwork
from policies.ddqn.perceptron import Perceptron
from policies.ddqn.policy import Learned, build_learned, has_a_say
from policies.ddqn.probe import probe_waits
from policies.ddqn.replay import Replay, Transitions, joined
from policies.ddqn.settings import Hyperparameters
from policies.ddqn.storage import pretrained_network, save_network
from policies.ddqn.trials import runs_at_once

# Fixed, so that a seed gives the same result on any number of cores.
_ACTORS = 2
# How often a transition is replayed, on average.
_REPLAYS = 6
_WEIGHT_DECAY = 0.01


class Round(NamedTuple):
    """What one round of play and learning did. The loss is None where nothing was learned."""

    steps: int
    transitions: int
    loss: float | None
    bootstrapped: int = 0
    """The transitions whose target reads the value of a later state."""


def bootstrapped_in(transitions: Transitions) -> int:
    return int(transitions.discount.count_nonzero())


def has_lessons(model: Model) -> bool:
    """Whether its episodes pose any question for the network."""
    return not (model.is_certain or model.has_scenarios)


def learner_for(network: QNetwork, settings: Hyperparameters) -> Learner:
    optimiser = torch.optim.AdamW(
        network.parameters(), settings.learning_rate, weight_decay=_WEIGHT_DECAY, fused=True
    )
    return Learner(network, optimiser, settings.variant, settings.target_update)


class FineTuningAgent:
    def __init__(
        self, model: Model, settings: Hyperparameters, seed: int, active: Policy | None
    ) -> None:
        self._model, self._settings, self._seed = model, settings, seed
        self._generator = np.random.default_rng(stream("exploration", seed))
        self._first = _first_policy(model, settings.hidden, active)
        network = QNetwork.like(self._first.network)
        self._learner = learner_for(network, settings)
        # Rewards are noisy, so the weights that act are an average over recent rounds.
        self._average = deepcopy(network).requires_grad_(False)
        self._replay = Replay(settings.replay_size, self._generator)
        self._rounds = self._updates = 0

    def policy(self) -> Learned:
        return Learned(self._first.base, self._average.export()) if self._updates else self._first

    def save(self, policy: Learned) -> bytes:
        return save_network(policy.network)

    def anneal(self, done: float) -> None:
        self._learner.set_rate(self._settings.learning_rate * (1 - done))

    def learn(self, epsilon: float, most_steps: float) -> Round:
        """Play one round of episodes, then replay in proportion to what they brought."""
        if not has_lessons(self._model):
            return Round(1, 0, None)
        fresh = self._play(epsilon)
        self._replay.add(fresh)
        size, count = self._settings.batch_size, len(fresh.reward)
        steps = int(min(max(1, _REPLAYS * count // size), most_steps))
        if not len(self._replay):
            return Round(steps, count, None)
        losses = []
        for _ in range(steps):
            check_work()
            losses.append(self._learner.step(self._replay.sample(size)))
        # A polynomial average, in which the last quarter of the rounds counts most.
        share, self._updates = 4 / (self._updates + 4), self._updates + 1
        for mean, current in zip(
            self._average.parameters(), self._learner.online.parameters(), strict=True
        ):
            mean.lerp_(current.detach(), share)
        bootstrapped = bootstrapped_in(fresh) * (self._settings.variant != "no_bootstrap")
        return Round(steps, count, math.fsum(losses) / steps, bootstrapped)

    def probe(self) -> tuple[float, float] | None:
        if not has_a_say(self._model):
            return None
        durations = self._model.draw(stream("probe", self._seed), runs_at_once(self._model))
        return probe_waits(self.policy(), self._average, durations)

    def _play(self, epsilon: float) -> Transitions:
        runs, policy = runs_at_once(self._model) // _ACTORS, self.policy()
        source, first = stream("training", self._seed), self._rounds * _ACTORS * runs
        self._rounds += 1

        def act(task: tuple[Ints, np.random.Generator]) -> Transitions:
            return transitions_of(self._model, play_episodes(policy, task[0], epsilon, task[1]))

        durations = [
            self._model.draw(source, runs, first + actor * runs) for actor in range(_ACTORS)
        ]
        tasks = list(zip(durations, self._generator.spawn(_ACTORS), strict=True))
        return joined(on_all_cores(act, tasks))


def _first_policy(model: Model, hidden: Sequence[int], active: Policy | None) -> Learned:
    """The active network or else the shipped one, unless other layers were asked for."""
    known = active if isinstance(active, Learned) else None
    if known and _has_layers(known.network, hidden):
        return known
    network = pretrained_network()
    network = network if _has_layers(network, hidden) else QNetwork(hidden).export()
    return Learned(known.base, network) if known else build_learned(model, network)


def _has_layers(network: Perceptron, hidden: Sequence[int]) -> bool:
    return bool(network.sizes[1:-1].tolist() == list(hidden))
