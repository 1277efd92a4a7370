"""The paper's Algorithm 1, on one episode at a time or on many side by side."""

import numpy as np
import torch

from core.arrays import Flags, Singles
from core.durations.sampling import stream
from core.model import Model
from core.work import check_work
from policies.ddqn.agent import Round
from policies.ddqn.paper.learner import PaperLearner
from policies.ddqn.paper.network import export, plain_units, q_network, scaled_units
from policies.ddqn.paper.play import Move, Play
from policies.ddqn.paper.policy import PaperPolicy
from policies.ddqn.paper.process import Process, check_trainable
from policies.ddqn.replay import Replay, Transitions
from policies.ddqn.settings import Hyperparameters
from policies.ddqn.storage import save_paper

# The fewest greedy episodes in which Q is set beside what followed.
_PROBES = 8


class PaperAgent:
    def __init__(self, model: Model, settings: Hyperparameters, seed: int) -> None:
        check_trainable(model, settings.replay_size)
        self._model, self._settings, self._seed = model, settings, seed
        self._process, self._together = Process(model), settings.episodes_together or 1
        self._units = scaled_units(model) if settings.scaled else plain_units(model)
        self._generator = np.random.default_rng(stream("exploration", seed))
        self._network = q_network(len(model.ids), settings.hidden, settings.activation)
        self._learner = PaperLearner(self._network, settings)
        self._replay = Replay(settings.replay_size, self._generator)
        self._episodes = self._spare_actions = 0

    def policy(self) -> PaperPolicy:
        return export(self._model, self._network, self._units)

    def save(self, policy: PaperPolicy) -> bytes:
        return save_paper(policy)

    def anneal(self, done: float) -> None:
        if self._settings.annealed:
            (group,) = self._learner.optimiser.param_groups
            group["lr"] = self._settings.learning_rate * (1 - done)

    def learn(self, epsilon: float, most_steps: float) -> Round:
        """Play one set of episodes, or as much of it as `most_steps` allows."""
        left = (self._settings.episodes or 0) - self._episodes
        count = left if 0 < left < self._together else self._together
        play = self._play("training", count, self._episodes)
        self._episodes += count
        losses: list[float] = []
        transitions, bootstrapped, state = 0, 0, self._units.inputs(play.observation)
        while len(play.runs) and len(losses) < most_steps:
            check_work()
            actions = self._explore(state, play.legal, epsilon)
            move = play.act(actions)
            before, state = state, self._units.inputs(play.observation)
            self._remember(before, actions, move, state, play.legal)
            transitions += len(actions)
            bootstrapped += int(np.count_nonzero(move.discount))
            losses += self._replay_for(len(actions), most_steps - len(losses))
        loss = float(np.mean(losses)) if losses else None
        return Round(len(losses), transitions, loss, bootstrapped)

    def probe(self) -> tuple[float, float]:
        """Mean Q of the greedy actions, and the mean return, discounted alike, that followed them.

        The first lies above the second where the network overestimates.
        """
        play = self._play("probe", max(_PROBES, self._together), 0)
        predicted, moves, ahead = [], [], np.zeros(len(play.runs))
        while len(play.runs):
            check_work()
            values = self._values(self._units.inputs(play.observation), play.legal)
            predicted.append(values.max(axis=1) * self._units.money)
            moves.append((play.runs, play.act(values.argmax(axis=1))))
        realised = []
        for runs, move in reversed(moves):
            ahead[runs] = move.reward + move.discount * ahead[runs]
            realised.append(ahead[runs])
        return float(np.concatenate(predicted).mean()), float(np.concatenate(realised).mean())

    def _replay_for(self, actions: int, most_steps: float) -> list[float]:
        """Take the gradient steps that these actions have earned, and return their losses."""
        size, each = self._settings.batch_size, self._settings.actions_per_step or 1
        steps, self._spare_actions = divmod(self._spare_actions + actions, each)
        losses = []
        for _ in range(int(min(steps, most_steps)) if len(self._replay) >= size else 0):
            check_work()
            losses.append(self._learner.step(self._replay.sample(size)))
        return losses

    def _play(self, purpose: str, count: int, first: int) -> Play:
        durations = self._model.draw(stream(purpose, self._seed), count, first)
        return Play(self._model, self._process, durations, self._settings.discount_factor)

    def _explore(self, state: Singles, legal: Flags, epsilon: float) -> np.ndarray:
        """A random legal action with the chance `epsilon`, and else the best."""
        actions: np.ndarray = (legal + self._generator.random(legal.shape)).argmax(axis=1)
        is_asked = (self._generator.random(len(legal)) >= epsilon) & (legal.sum(axis=1) > 1)
        if is_asked.any():
            actions[is_asked] = self._values(state[is_asked], legal[is_asked]).argmax(axis=1)
        return actions

    def _values(self, state: Singles, legal: Flags) -> Singles:
        """Even a network that has diverged must rank a legal action first."""
        values = np.nan_to_num(self._network.values(torch.from_numpy(state)), copy=False)
        return np.where(legal, values, np.float32(-np.inf))

    def _remember(
        self, state: Singles, actions: np.ndarray, move: Move, after: Singles, legal: Flags
    ) -> None:
        next_state, next_legal = after, legal
        if len(after) < len(state):
            # What follows the end counts for nothing, so any state will do.
            next_state, next_legal = state.copy(), np.ones((len(state), legal.shape[1]), np.bool_)
            next_state[move.goes_on], next_legal[move.goes_on] = after, legal
        reward = (move.reward / self._units.money).astype(np.float32)
        discount, weight = move.discount.astype(np.float32), np.ones_like(reward)
        columns = state, actions, reward, discount, next_state, next_legal, weight
        self._replay.add(Transitions(*map(torch.from_numpy, columns)))
