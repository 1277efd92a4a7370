import pytest

from benchmarks.worth import gains
from core.simulation.episodes import start_early
from core.simulation.evaluation import estimate, simulate
from policies.catalog import build_policy
from policies.exact.evaluation import expected_npv
from tests.support.networks import REPLANNED
from tests.support.projects import compiled


def test_gains_without_luck_have_the_exact_mean():
    model = compiled(REPLANNED)
    policy = build_policy("pretrained", model)
    exact = expected_npv(model, policy) - expected_npv(model, build_policy("early_start", model))
    low, high = estimate(gains(model, policy, "test", 600)).interval
    assert exact * 0.96 < low < exact < high < exact * 1.04


def test_under_calibration_they_agree_with_plain_runs():
    model = compiled(REPLANNED, uncertainty="calibrated", deadline=90, deadline_risk=0.2)
    policy, durations = build_policy("lookahead", model), model.draw(1, 300)
    plain = estimate(simulate(model, policy, durations).npv - start_early(model, durations).npv)
    margin = plain.interval[1] - plain.mean
    assert margin < plain.mean / 3
    assert gains(model, policy, "test", 100).mean() == pytest.approx(plain.mean, abs=1.5 * margin)
