"""The Double DQN update."""

from copy import deepcopy

import torch
from torch import Tensor

from policies.ddqn.network import QNetwork
from policies.ddqn.questions import START
from policies.ddqn.replay import Transitions
from policies.ddqn.settings import Variant

# In stakes: how far above look-ahead's estimate the rest of a wait may be valued.
_HEADROOM = 2.0


class Learner:
    """An online network, its target network and their optimiser."""

    def __init__(
        self,
        online: QNetwork,
        optimiser: torch.optim.Optimizer,
        variant: Variant,
        target_update: int,
    ) -> None:
        self.online, self.target = online, deepcopy(online).requires_grad_(False)
        self.steps = 0
        self._optimiser, self._variant, self._target_update = optimiser, variant, target_update

    def set_rate(self, rate: float) -> None:
        for group in self._optimiser.param_groups:
            group["lr"] = rate

    @torch.no_grad()
    def targets(self, batch: Transitions) -> Tensor:
        """One network picks the next action among the legal ones, and one scores that pick.

        Values are measured against starting after the wait, which is the next question's start.
        """
        if self._variant == "no_bootstrap":
            return batch.reward
        picker = self.target if self._variant == "dqn" else self.online
        scorer = self.online if self._variant == "no_target" else self.target
        values: Tensor = picker(batch.next_state)
        picks = values.masked_fill(~batch.next_legal, -torch.inf).argmax(dim=1, keepdim=True)
        scores: Tensor = values if scorer is picker else scorer(batch.next_state)
        ahead = scores.gather(1, picks)[:, 0] - scores[:, START]
        # Stakes differ, so a discount can pass 1. Without a ceiling, errors feed on themselves.
        ceiling = batch.next_state.further + batch.next_state.advantage.clamp(min=0) + _HEADROOM
        return batch.reward + batch.discount * ahead.minimum(ceiling)

    def step(self, batch: Transitions) -> float:
        """One gradient step on the weighted squared error, which it returns."""
        predicted = self.online(batch.state).gather(1, batch.action[:, None])[:, 0]
        loss = (batch.weight * (predicted - self.targets(batch)) ** 2).sum() / batch.weight.sum()
        self._optimiser.zero_grad()
        loss.backward()
        self._optimiser.step()
        self.steps += 1
        if self.steps % self._target_update == 0:
            self.target.load_state_dict(self.online.state_dict())
        return float(loss.detach())
