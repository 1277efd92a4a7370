from types import SimpleNamespace

import numpy as np
import pytest

from core.simulation.episodes import start_early
from core.simulation.evaluation import simulate
from policies.catalog import build_policy
from policies.ddqn import agent, budget, training, trials
from policies.ddqn.network import QNetwork
from policies.ddqn.policy import build_learned
from policies.ddqn.pretraining import pretrain
from policies.ddqn.selection import best_checkpoint
from policies.ddqn.settings import PRESETS, TrainingSettings
from policies.ddqn.storage import load_policy, pretrained_network
from policies.exact.evaluation import expected_npv
from tests.support.networks import CRANE, RACE, REPLANNED
from tests.support.projects import EXAMPLE_1, EXAMPLE_1_AS_SCENARIOS, compiled


def test_it_learns_what_replanning_is_worth_from_scratch(trained):
    model = compiled(REPLANNED)
    best, early, plain = (
        expected_npv(model, build_policy(kind, model))
        for kind in ("exact", "early_start", "lookahead")
    )
    result = trained(model, steps=600, hidden=[32], learning_rate=0.01, checkpoints=1)
    learned = expected_npv(model, load_policy(result.weights, model))
    assert (plain - early) / (best - early) < 0.985 < 0.992 < (learned - early) / (best - early)
    assert 0.2 < result.curve[-1].bootstrapped < 0.5


def test_a_training_sets_out_from_the_active_network_or_else_from_the_shipped_one():
    model, settings = compiled(RACE), PRESETS["default"]
    active = build_learned(model, QNetwork(settings.hidden).export())
    assert agent.FineTuningAgent(model, settings, 0, active).policy() is active
    fresh = agent.FineTuningAgent(model, settings, 0, build_policy("early_start", model))
    assert fresh.policy().network is pretrained_network()


def test_a_trained_network_serves_another_project(trained):
    weights = trained(compiled(RACE), steps=4, validation_runs=16).weights
    for model in compiled(REPLANNED), compiled(CRANE):
        durations = model.draw(1, 20)
        earned = simulate(model, load_policy(weights, model), durations).npv
        assert earned.mean() > start_early(model, durations).npv.mean()


def test_a_project_with_resources_is_trained(trained):
    result = trained(compiled(CRANE), steps=2, checkpoints=1, validation_runs=16)
    assert result.curve[-1].transitions > 0
    assert result.evaluation.gain.interval[0] > 0


def test_pretraining_is_reproduced_by_its_seed_and_trains_each_variant():
    first, again = (pretrain(3, 5, ("ddqn", "no_bootstrap")) for _ in range(2))
    (one, other), same = (n.parameters for n in first.networks.values()), again.networks["ddqn"]
    assert (one == same.parameters).all()
    assert (one != other).any()
    assert 0 < first.bootstrapped < first.transitions


@pytest.mark.parametrize(
    ("gains", "kept"),
    [((0, 3, 1), 1), ((0, 3, 2.95), 2), ((0, -1, -2), 0), ((0, -0.05, -0.05), 2)],
)
def test_the_last_checkpoint_that_is_as_good_as_any_is_kept(gains, kept):
    noise = np.random.default_rng(0).normal(size=(3, 100))
    noise -= noise.mean(axis=1, keepdims=True)
    assert best_checkpoint(noise + np.array(gains)[:, None], None) == kept


def test_without_evidence_or_any_change_the_untrained_network_is_kept():
    assert best_checkpoint([np.zeros(3), np.ones(3)], None) == 0
    assert best_checkpoint([np.zeros(4), np.zeros(0), np.ones(4)], None) == 2
    assert best_checkpoint([np.ones(30), np.ones(30)], None) == 0
    assert best_checkpoint([np.zeros(2), np.array([5, -1])], np.array([0.1, 0.9])) == 0


def misled(periods):
    """Builds a policy whose samples overrate the dear activity, so that it starts that too soon."""

    def build(model, network):
        policy = build_learned(model, network)
        policy.base.samples.factors[1] *= np.float32(0.99**periods)
        return policy

    return build


def test_it_learns_to_correct_a_misleading_estimate(trained, monkeypatch):
    monkeypatch.setattr(agent, "build_learned", misled(3))
    result = trained(compiled(RACE), steps=300, learning_rate=0.01, epsilon_start=0.5)
    assert result.evaluation.learning_gain.interval[0] > 0
    assert result.curve[-1].gain > result.curve[0].gain


def test_a_seed_and_a_number_of_steps_reproduce_a_training(trained):
    model = compiled(RACE)
    first, again, other = (trained(model, steps=12, seed=seed) for seed in (1, 1, 2))
    losses = [[point.loss for point in result.curve] for result in (first, again, other)]
    assert (first.weights, first.evaluation) == (again.weights, again.evaluation)
    assert losses[0] == losses[1] != losses[2]
    assert first.curve[-1].step == 12
    assert first.settings.learning_rate is not None


def test_a_stored_policy_earns_the_optimum_of_example_1(trained):
    model = compiled(EXAMPLE_1_AS_SCENARIOS)
    result = trained(model, steps=6)
    assert result.evaluation.exact
    assert result.evaluation.npv.mean == pytest.approx(100.5747, abs=1e-4)
    assert not result.evaluation.worse_than_active
    played = simulate(model, load_policy(result.weights, model), model.scenarios(0, 0).durations)
    assert played.npv.mean() == pytest.approx(100.5747, abs=1e-4)


def test_a_policy_that_loses_the_paired_test_is_marked_worse(trained, monkeypatch):
    model = compiled(RACE)
    active = build_policy("lookahead", model)
    monkeypatch.setattr(agent, "build_learned", misled(20))
    evaluation = trained(model, active, steps=1).evaluation
    assert evaluation.worse_than_active
    assert evaluation.gain_over_active.interval[1] < 0


def test_what_the_progress_callback_raises_stops_the_training(trained):
    def cancel(share, curve):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trained(compiled(EXAMPLE_1), on_progress=cancel, steps=10_000_000)


def test_the_last_network_is_validated_even_where_its_last_round_is_cut_short(monkeypatch):
    clock = [0.0]

    def taking(seconds, work):
        def slow(*arguments):
            clock[0] += seconds
            return work(*arguments)

        return slow

    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(agent.FineTuningAgent, "_play", taking(15, agent.FineTuningAgent._play))
    monkeypatch.setattr(trials, "start_early", taking(9, trials.start_early))
    settings = TrainingSettings(time_limit=100, validation_runs=16)
    *earlier, last = training.fit(compiled(RACE), settings).curve
    assert len(earlier) < 4, "slow validations are spaced out"
    assert last.step > earlier[-1].step
    assert last.gain is not None


def test_a_training_with_nothing_to_learn_does_not_wait_for_its_time_limit(trained):
    result = trained(compiled(EXAMPLE_1_AS_SCENARIOS), time_limit=86_400)
    assert (result.curve[-1].transitions, result.evaluation.has_passed) == (0, True)
