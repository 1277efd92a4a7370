"""Train the network that ships, on generated projects. Nothing depends on the clock."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np
import torch

from core.durations.sampling import stream
from core.model import Model
from policies.ddqn.agent import bootstrapped_in, learner_for
from policies.ddqn.environment import play_episodes, transitions_of
from policies.ddqn.network import QNetwork
from policies.ddqn.perceptron import Perceptron
from policies.ddqn.policy import build_learned, has_a_say
from policies.ddqn.projects import generated
from policies.ddqn.replay import Replay, Transitions
from policies.ddqn.settings import PRESETS, Variant

VARIANTS: tuple[Variant, ...] = get_args(Variant)
_SETTINGS = replace(PRESETS["default"], learning_rate=3e-3, epsilon_start=0.2, epsilon_end=0.05)
_STEPS_FOR_A_PROJECT, _REPLAY_SIZE = 20, 6_000_000
# Where durations learn or resources are short, an episode takes far longer, so fewer are played.
_EPISODES, _SLOW_EPISODES = 5_000, 1_200
# What their transitions count for instead.
_SLOW_WEIGHT = 4.0


class Pretrained(NamedTuple):
    networks: dict[Variant, Perceptron]
    transitions: int
    bootstrapped: int


def pretrain(
    projects: int,
    seed: int = 0,
    variants: Sequence[Variant] = ("ddqn",),
    track: Callable[[range], Iterable[int]] = iter,
) -> Pretrained:
    """The first variant plays. Any others learn from the same batches, for a fair comparison."""
    torch.set_num_threads(1)
    learners = {}
    for variant in variants:
        with torch.random.fork_rng():
            torch.manual_seed(stream("weights", seed))
            network = QNetwork(_SETTINGS.hidden)
        learners[variant] = learner_for(network, replace(_SETTINGS, variant=variant))
    generator = np.random.default_rng(stream("exploration", seed))
    replay, bootstrapped = Replay(_REPLAY_SIZE, generator), 0
    for number in track(range(projects)):
        done, model = number / projects, generated(f"pretraining {seed} {number}")
        if has_a_say(model):
            player = learners[variants[0]].online.export()
            transitions = _play(model, player, _SETTINGS.epsilon_at(done), generator)
            replay.add(transitions)
            bootstrapped += bootstrapped_in(transitions)
        # Steps grow with the replay, so that its first few projects are not learned by heart.
        for _ in range(round(2 * done * _STEPS_FOR_A_PROJECT) * bool(len(replay))):
            batch = replay.sample(_SETTINGS.batch_size)
            for learner in learners.values():
                learner.set_rate(_SETTINGS.learning_rate * (1 - done**2))
                learner.step(batch)
    networks = {variant: learner.online.export() for variant, learner in learners.items()}
    return Pretrained(networks, replay.added, bootstrapped)


def _play(
    model: Model, network: Perceptron, epsilon: float, generator: np.random.Generator
) -> Transitions:
    is_slow = model.durations.learns or bool(model.pools)
    runs = np.clip((_SLOW_EPISODES if is_slow else _EPISODES) / len(model.ids) ** 1.5, 1, 60)
    durations = model.draw(int(generator.integers(2**52)), int(runs))
    experience = play_episodes(build_learned(model, network), durations, epsilon, generator)
    transitions = transitions_of(model, experience)
    return transitions._replace(weight=transitions.weight * (_SLOW_WEIGHT if is_slow else 1))
