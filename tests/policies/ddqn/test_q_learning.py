"""Rewards, transitions and targets, against hand calculations."""

import itertools

import numpy as np
import pytest
import torch

from policies.catalog import build_policy
from policies.ddqn.environment import Experience, play_episodes, transitions_of
from policies.ddqn.learner import Learner
from policies.ddqn.network import NetworkInput, QNetwork
from policies.ddqn.probe import probe_waits
from policies.ddqn.questions import QUESTION, START, WAIT
from policies.ddqn.replanning import foresee_revisions, horizon_of
from policies.ddqn.replay import Replay, Transitions, joined
from policies.lookahead.rollouts import open_rollouts, plan_of
from tests.support.networks import RACE, untrained
from tests.support.projects import compiled, random_project


class Table(torch.nn.Module):
    def __init__(self, values):
        super().__init__()
        self.values = torch.nn.Parameter(torch.tensor(values))

    def forward(self, states):
        return self.values.expand(len(states.advantage), -1)


def one_transition(reward=1.0, further=100.0):
    state = NetworkInput(*map(torch.tensor, ([[0.0]], [0.0], [1.0], [further])))
    action, reward, discount, legal, weight = map(
        torch.tensor, ([0], [reward], [0.5], [[True, True, False]], [1.0])
    )
    return Transitions(state, action, reward, discount, state, legal, weight)


def learner_with(variant, online, target_update=1):
    online = Table(online)
    return Learner(online, torch.optim.SGD(online.parameters(), 0.1), variant, target_update)


@pytest.mark.parametrize(
    ("variant", "ahead"), [("ddqn", -10), ("dqn", 0), ("no_target", 1), ("no_bootstrap", 0)]
)
def test_a_target_is_the_next_legal_picks_lead_over_starting(variant, ahead):
    learner = learner_with(variant, [1.0, 2.0, 9.0])
    learner.target = Table([30.0, 20.0, 90.0])
    assert learner.targets(one_transition()).item() == 1 + 0.5 * ahead


def test_the_rest_of_a_wait_is_never_valued_far_above_lookaheads_estimate():
    learner = learner_with("ddqn", [0.0, 50.0, 0.0])
    assert learner.targets(one_transition(further=3.0)).item() == 1 + 0.5 * (3 + 2)


def test_the_target_network_follows_only_at_its_updates():
    learner = learner_with("ddqn", [0.0, 0.0, 0.0], 2)
    learner.step(one_transition())
    values = learner.online.values[0].item(), learner.target.values[0].item()
    assert values == pytest.approx((0.2, 0))
    learner.step(one_transition())
    assert torch.equal(learner.target.values, learner.online.values)


def test_replay_keeps_the_newest_transitions():
    replay = Replay(3, np.random.default_rng(0))
    for reward in range(5):
        replay.add(one_transition(float(reward)))
    assert set(replay.sample(100).reward.tolist()) == {2, 3, 4}
    replay.add(joined([one_transition(float(reward)) for reward in range(5, 10)]))
    assert set(replay.sample(100).reward.tolist()) == {7, 8, 9}


def test_a_wait_bootstraps_from_its_activitys_next_question_across_decisions():
    asked = np.zeros(4, QUESTION)
    asked["row"], asked["decided"], asked["stake"] = (0, 0, 0, 1), (0, 0, 2, 0), (2, 2, 3, 2)
    asked["periods"], asked["is_close"], asked["waited"] = 1, True, (True, True, False, True)
    asked["features"][:, 0] = range(4)
    made = transitions_of(compiled(RACE), Experience(asked, np.array([0.9, 0.4, -0.2, 0.1])))
    assert made.action.tolist() == [START] * 4 + [WAIT] * 3
    assert made.reward.tolist() == pytest.approx([-0.9, -0.4, 0.2, -0.1, 0, 0, 0])
    assert made.discount.tolist() == pytest.approx([0, 0, 0, 0, 1, 0.99**2 * 3 / 2, 0])
    assert made.next_state.features[4:6, 0].tolist() == [1, 2]


def test_a_waits_reward_is_its_expected_gain_given_that_no_news_has_come():
    model, generator = compiled(RACE), np.random.default_rng(0)
    durations = np.full((3, 20), [[24], [3], [0]], np.int32)
    played = [play_episodes(untrained(model), durations, 0, generator) for _ in range(20)]
    asked, gains = map(np.concatenate, zip(*played, strict=True))
    close = (asked["activity"] == 1) & asked["is_close"]
    assert asked["time"][close].max() > 8, "some are asked once the long one could have ended"

    def worth(start, now):
        outcomes = itertools.product(range(max(8, now + 1), 25), (2, 3, 4))
        ends = np.array([max(long, start + dear) for long, dear in outcomes])
        return 1000 * np.mean(0.99**ends) - 300 * 0.99**start

    for now in np.unique(asked["time"][close]).tolist():
        money = (gains * asked["stake"])[close & (asked["time"] == now)].mean()
        assert money == pytest.approx(worth(now + 1, now) - worth(now, now), abs=0.06)


def test_the_realised_return_is_what_the_wait_earned_in_that_run():
    model = compiled(RACE)
    policy, durations = untrained(model), np.array([[24], [3], [0]], np.int32)
    asked = play_episodes(policy, durations, 0, np.random.default_rng(0)).asked
    dear = asked[(asked["activity"] == 1) & asked["is_close"]]
    # The end stays at 24, so a wait earns just the interest on the cost.
    earned = 300 * (0.99 ** dear["time"][dear["waited"]] - 0.99 ** dear["time"][-1])
    _, realised = probe_waits(policy, QNetwork.like(policy.network), durations)
    assert np.isclose(earned, realised).any()


def test_a_later_release_drifts_with_the_work_that_ends_before_it():
    chain = [
        {"id": "first", "duration": {"values": [2, 6], "probabilities": [0.5, 0.5]}},
        {"id": "second", "duration": {"min": 18, "max": 22}, "predecessors": ["first"]},
        {"id": "late", "duration": 1, "fixed_cost": 50},
        {"id": "soon", "duration": 1, "fixed_cost": 50},
        {"id": "apart", "duration": 1, "fixed_cost": 50},
        {"id": "its pay", "duration": 0, "revenue": 60, "predecessors": ["apart"]},
        {"id": "pay", "duration": 0, "revenue": 500, "predecessors": ["second", "late", "soon"]},
    ]
    model = compiled(RACE, activities=chain)
    policy, state = build_policy("lookahead", model), model.initial_state()
    plan = plan_of(model, np.array([0, 0, 12, 2, 12, 0, 0], np.int32))
    rollouts = open_rollouts(plan, model.uncertainty, policy.samples, state, model.evidence())
    horizon = horizon_of(policy.problem_for(model))
    foresee_revisions(plan.network, rollouts, horizon, plan.release, plan.last)

    first = policy.samples.factors[0]
    assert rollouts.drift[2] == pytest.approx(first / first.mean(), rel=1e-5)
    assert rollouts.drift[3] == pytest.approx(1, abs=1e-5), "nothing is known by then"
    assert rollouts.drift[4] == pytest.approx(1, abs=1e-5), "its payment does not move with the end"


@pytest.mark.parametrize("per_period", [0.3, 0.99, 0.9999999, 1])
def test_transitions_are_finite_whatever_the_links_terms_and_rate(per_period):
    for seed in range(12):
        project = random_project(
            seed, 1 + seed, all_links=True, terms=seed % 2 == 0, shared=seed % 3 == 2
        )
        model = compiled(project, discount={"per_period": per_period})
        if model.is_certain:
            continue
        generator = np.random.default_rng(seed)
        experience = play_episodes(untrained(model), model.draw(seed, 6), 0.3, generator)
        state, _, reward, discount, following, _, weight = transitions_of(model, experience)
        assert all(c.isfinite().all() for c in (*state, *following, reward, discount, weight))
