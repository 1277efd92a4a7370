"""The Double DQN's policy: look-ahead proposes, and the network says who starts or waits."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from core.arrays import Floats, Ints
from core.durations.source import Scenarios
from core.model import Model
from core.simulation.plans import Plan
from core.state import State, States
from policies.base import Policy
from policies.ddqn.deciding import decide_by_network
from policies.ddqn.features import Stated
from policies.ddqn.news import since_last_news
from policies.ddqn.perceptron import Perceptron
from policies.ddqn.questions import Player, player_of
from policies.ddqn.queues import Listener, NetworkJudge
from policies.lookahead.policy import Lookahead, build_lookahead
from policies.lookahead.resources.policy import ResourceLookahead, build_resource_lookahead


@dataclass(frozen=True, eq=False)
class Learned(Policy):
    base: Lookahead | ResourceLookahead
    network: Perceptron
    kind = "ddqn"

    def decide(self, model: Model, states: States) -> Ints:
        if not has_a_say(model):
            return self.base.decide(model, states)
        play = partial(self.play, model, player_of(self.network))
        if model.pools:
            return play(states).release
        release, rows = Lookahead.known_part(model, states)
        release[rows] = since_last_news(
            self, model, states.take(rows), lambda then: play(then).release
        )
        return release

    def orders(self, model: Model, states: States) -> tuple[Ints, Floats]:
        if model.pools and has_a_say(model):
            return self.play(model, player_of(self.network), states)
        return self.base.orders(model, states) if model.pools else super().orders(model, states)

    def play(
        self, model: Model, player: Player, states: States, listener: Listener | None = None
    ) -> Plan:
        """For states in which news has just come. With resources, any state counts as that."""
        base, stated = self.base, stated_of(model)
        if isinstance(base, ResourceLookahead):
            return base.orders(model, states, NetworkJudge(stated, player, base.stride, listener))
        release, rows = base.known_part(model, states)
        for problem, some in base.problems(model, states, rows):
            decide_by_network(problem, stated, player, states, some, release)
        return Plan(release, np.zeros(release.shape))

    def plans_ahead(self, model: Model, *, is_known: bool) -> bool:
        return self.base.plans_ahead(model, is_known=is_known)

    def own_runs(self, model: Model, state: State) -> Scenarios | None:
        return self.base.own_runs(model, state)

    @property
    def effort(self) -> int:
        return self.base.effort


def has_a_say(model: Model) -> bool:
    """Where look-ahead's runs hold every outcome many times over, a network only adds noise."""
    return not model.has_few_outcomes


def stated_of(model: Model) -> Stated:
    stated = model.durations.stated.arrays
    return Stated(
        stated.planned, stated.longest, model.durations.learns, float(model.project.min_worth)
    )


def build_learned(model: Model, network: Perceptron) -> Learned:
    return Learned((build_resource_lookahead if model.pools else build_lookahead)(model), network)
