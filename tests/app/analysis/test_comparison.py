from functools import partial

import numpy as np
import pytest

from app.analysis.comparison.comparison import compare, default_kinds
from app.experiments.generators import perturbation_instance, scenario_instance
from app.experiments.tables import GridRow
from core.model import compile_project
from core.simulation.bounds import bounds_of, control_variate
from core.simulation.episodes import start_early
from core.simulation.evaluation import simulate
from policies.catalog import build_policy
from policies.exact.evaluation import expected_npv
from policies.exact.policy import build_exact
from tests.support.projects import EXAMPLE_1, EXAMPLE_1_AS_SCENARIOS, compiled, random_project
from tests.support.shared import load_case


def compared(model, kinds, runs=100, **options):
    builders = {kind: partial(build_policy, kind, model) for kind in kinds}
    return compare(model, builders, runs, **options)


@pytest.mark.parametrize("project", [EXAMPLE_1, EXAMPLE_1_AS_SCENARIOS])
def test_example_1_by_hand(project):
    result = compared(compiled(project), ["early_start", "rigid", "dynamic", "exact"])
    early, rigid, dynamic, exact = result.policies
    assert (result.exact, result.runs) == (True, 2)
    assert result.perfect_information == pytest.approx(132.72, abs=0.005) == result.upper_bound
    assert early.npv == pytest.approx(-894.742, abs=1e-3)
    # Fixed for the long scenario, the starts earn its optimum in both.
    assert [rigid.npv, rigid.p10, rigid.p90] == pytest.approx([44.18] * 3, abs=0.005)
    assert dynamic.npv == pytest.approx(100.5747, abs=1e-4) == result.optimum
    assert exact.gain_interval == pytest.approx((995.3167, 995.3167), abs=1e-3)
    assert exact.gap == pytest.approx(100 * (132.7232 - 100.5747) / 132.7232, abs=1e-3)
    assert exact.share_of_bound == pytest.approx(995.3167 / 1027.4652, abs=1e-5)
    assert [exact.p10, exact.p90] == pytest.approx([44.18, 156.97], abs=0.005)


def test_the_chance_of_meeting_the_deadline_follows_the_scenarios_weights():
    scenarios = [{"probability": p, "durations": {"3": d}} for p, d in ((0.7, 1), (0.3, 10))]
    model = compiled(EXAMPLE_1, deadline=8, scenarios=scenarios)
    early, rigid = compared(model, ["early_start", "rigid"]).policies
    assert (early.on_time, rigid.on_time) == pytest.approx((0.7, 0))
    assert [warning.code for warning in rigid.warnings] == ["rigid_misses_deadline"]


@pytest.mark.parametrize(
    "name",
    [
        *("omega2-10", "omega2-20", "omega2-30"),
        *("contractor-j301_1", "contractor-j3025_1", "contractor-j601_1", "contractor-j1201_1"),
        *("real-apartments", "real-refinery", "real-sports-centre"),
    ],
)
def test_early_start_and_the_bound_agree_with_independent_figures(name):
    model, expected = compiled(load_case(name)), load_case("expected")[name]
    durations = model.draw(1, 400)
    early = start_early(model, durations)
    value = early.npv - control_variate(model, durations, early)
    gain = bounds_of(model, durations).upper_bound - value
    for values, (mean, error) in ((value, expected["early_start"]), (gain, expected["bound_gain"])):
        assert abs(values.mean() - mean) <= 3.5 * np.hypot(error, values.std() / 20) + 1e-4


def test_intervals_cover_the_exact_values_about_as_often_as_they_claim():
    model = compile_project(perturbation_instance(6, 3))
    rigid, early = (expected_npv(model, build_policy(k, model)) for k in ("rigid", "early_start"))
    scores = [compared(model, ["rigid"], 60, seed=seed).policies[0] for seed in range(100)]
    covered = sum(s.gain_interval[0] <= rigid - early <= s.gain_interval[1] for s in scores)
    assert 88 <= covered < 100


@pytest.mark.parametrize("scenarios", [0, 5])
def test_with_deadline_risk_no_run_passes_its_bounds(scenarios):
    for seed in range(15):
        project = random_project(seed, 7, scenarios=scenarios, all_links=True, terms=True)
        model = compiled(project, deadline_risk=0.4)
        durations = model.scenarios(seed, 12).durations
        played = simulate(model, build_policy("lookahead", model), durations)
        perfect, bound = bounds_of(model, durations)
        assert (played.npv <= perfect + 1e-7).all()
        assert (played.npv - control_variate(model, durations, played) <= bound + 1e-7).all()


def test_a_policy_that_refuses_leaves_the_others_alone():
    model, shares = compiled(EXAMPLE_1), []
    builders = {
        "exact": partial(build_exact, model, 5),
        "rigid": partial(build_policy, "rigid", model),
    }
    result = compare(model, builders, 10, on_progress=shares.append)
    assert ([s.policy for s in result.policies], result.optimum) == (["rigid"], None)
    assert [(r.policy, "5 states" in r.reason) for r in result.refused] == [("exact", True)]
    assert shares == sorted(shares)
    assert 0.5 < shares[-1] < 1


def test_with_no_money_at_stake_ratios_are_null():
    (score,) = compared(compiled(activities=[{"id": "a", "duration": 1}]), ["exact"]).policies
    assert (score.npv, score.gap, score.share_of_bound) == (0, None, None)


def test_slow_kinds_are_no_default_on_large_projects():
    kinds = default_kinds(compiled(random_project(0, 60)))
    assert kinds == ["early_start", "rigid", "lookahead", "pretrained"]


def test_the_generators_are_seeded_and_follow_the_paper():
    project = perturbation_instance(30, 1)
    assert project == perturbation_instance(30, 1) != perturbation_instance(30, 2)
    assert 0.15 < sum(len(a.predecessors) for a in project.activities) / 435 < 0.25
    for activity in project.activities:
        assert min(activity.fixed_cost, activity.cost_per_period) >= 1
        assert max(activity.fixed_cost, activity.cost_per_period, activity.revenue / 10) <= 10
    durations = np.random.default_rng(0).integers(1, 11, (30, 20_000), np.int32)
    ends = start_early(compile_project(project), durations).end
    assert (ends < project.deadline).mean() - 0.01 < 0.9 < (ends <= project.deadline).mean() + 0.01
    drawn = compile_project(scenario_instance(30, 10, 1)).uncertainty.scenarios
    assert (drawn.shape, drawn.min(), drawn.max()) == ((10, 30), 1, 10)


def test_gaps_divide_by_the_size_of_the_yardstick():
    npv = {"ddqn": np.array([90.0, -22.0]), "dynamic": np.array([86.0, -26.0])}
    row = GridRow(5, None, np.array([100.0, -20.0]), npv)
    assert (row.mean_gap("ddqn"), row.pooled_gap("ddqn")) == pytest.approx((10, 15))
    assert row.ddqn_lead() == pytest.approx((10, 0))
