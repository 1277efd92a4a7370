"""The network as it is served."""

import numpy as np
import pytest
import torch

from app.analysis.advice.advice import advise
from core.jit import kernel
from core.progress.situation import situation_of
from core.project.report import Report
from core.simulation.evaluation import simulate
from core.simulation.known import solve_known
from core.state import repeated
from policies.catalog import build_policy, first_kind
from policies.ddqn.network import QNetwork, network_input
from policies.ddqn.questions import FEATURE_COUNT, QUESTION, START, WAIT, answer, player_of
from policies.ddqn.storage import SHIPPED
from policies.exact.evaluation import expected_npv
from tests.support.networks import CRANE, RACE, REPLANNED, untrained
from tests.support.projects import EXAMPLE_1, EXAMPLE_1_AS_SCENARIOS, compiled, random_project


@kernel
def answered(player):
    return answer(player)


def test_the_served_network_agrees_with_pytorch():
    torch.manual_seed(0)
    network, generator = QNetwork((16, 8)), np.random.default_rng(0)
    for parameter in network.parameters():
        torch.nn.init.normal_(parameter, std=0.3)
    asked = np.zeros(400, QUESTION)
    asked["features"] = generator.normal(size=(400, FEATURE_COUNT))
    asked["advantage"], asked["is_close"] = generator.normal(size=400), generator.random(400) < 0.8
    values, player = (
        QNetwork.like(network.export())(network_input(asked)),
        player_of(network.export()),
    )
    assert torch.allclose(values, network(network_input(asked)))
    served = []
    for player.current[0] in asked:
        served.append(answered(player))
    assert served == (values[:, WAIT] > values[:, START]).tolist()
    assert served != (asked["advantage"] > 0).tolist()


def test_a_network_can_shorten_and_lengthen_a_wait_but_only_so_far():
    model = compiled(
        RACE,
        activities=[
            RACE["activities"][0] | {"duration": {"min": 28, "max": 34}},
            *RACE["activities"][1:],
        ],
    )
    start = repeated(model.initial_state())
    hasty, usual, slow = (
        untrained(model, bias).decide(model, start)[0, 1] for bias in (-99, 0, 99)
    )
    assert 0 < hasty < usual < slow < 40
    assert usual == build_policy("lookahead", model).decide(model, start)[0, 1]


def test_with_resources_the_untrained_network_is_lookahead_and_another_is_not():
    model = compiled(CRANE)
    policy, durations = untrained(model), model.draw(1, 12)
    plain, same, other = (
        simulate(model, each, durations).start
        for each in (policy.base, policy, untrained(model, 99))
    )
    assert (plain == same).all()
    assert (plain != other).any()


def test_the_untrained_network_keeps_a_wait_where_all_cash_falls_on_held_finishes():
    activities = [
        {"id": "a", "duration": {"values": [2, 20, 21], "probabilities": [0.8, 0.1, 0.1]}},
        {"id": "b", "duration": 2, "fixed_cost": 100, "cost_timing": "finish"}
        | {"predecessors": [{"id": "a", "type": "FF", "lag": 0}]},
    ]
    model = compiled(RACE, activities=activities, deadline=23)
    advice = advise(model, untrained(model), Report(time=16, running=[{"id": "a", "start": 0}]))
    assert (advice.start, advice.review_at) == ([], 21)


def report_at(model, time, start, finish):
    spans = list(zip(model.ids, start.tolist(), finish.tolist(), strict=True))
    return Report(
        time=time,
        finished=[
            {"id": j, "start": s, "finish": f} for j, s, f in spans if f <= time and s < time
        ],
        running=[{"id": j, "start": s} for j, s, f in spans if s < time < f],
    )


@pytest.mark.parametrize("bias", [0, 1.5])
def test_asked_every_period_no_hold_moves_until_something_finishes(bias):
    checked = 0
    for project in (RACE, REPLANNED, *(random_project(seed, 8) for seed in range(10))):
        model = compiled(project)
        policy, durations = untrained(model, bias), model.draw(3, 4)
        played, takes_time = simulate(model, policy, durations), model.uncertainty.longest > 0
        for start, finish in zip(played.start.T, played.finish.T, strict=True):
            dates = {}
            for time in range(start.max() + 1):
                # Work that ends as it starts is news within the period, after the answer.
                if ((finish == time) | (finish == time - 1) & (start == finish))[takes_time].any():
                    dates = {}
                report = report_at(model, time, start, finish)
                if solve_known(model, repeated(situation_of(model, report).state))[1][0]:
                    break
                advice = advise(model, policy, report)
                today = dict.fromkeys(advice.start, time) | {w.id: w.until for w in advice.wait}
                assert today.items() >= dates.items()
                checked += len(dates)
                dates = {wait.id: wait.until for wait in advice.wait}
    assert checked > 200


def test_a_late_start_and_an_overrun_are_news():
    model = compiled(RACE)
    policy = build_policy("pretrained", model)

    def until(time, started):
        running = [{"id": "long", "start": started}] * (started is not None)
        return advise(model, policy, Report(time=time, running=running)).review_at

    first = until(0, None)
    assert until(3, 0) == first
    assert until(6, 5) == until(12, 5) == pytest.approx(first + 5, abs=1)
    assert until(5, None) == pytest.approx(first + 5, abs=1)

    long = RACE["activities"][0] | {"duration": 10}
    after = {"id": "next", "duration": 30, "predecessors": ["long"]}
    pay = RACE["activities"][2] | {"predecessors": ["next", "dear"]}
    activities = [long, after, RACE["activities"][1], pay]
    model = compiled(RACE, activities=activities, uncertainty="calibrated", deadline=900)
    policy = build_policy("pretrained", model)
    assert until(0, None) == until(9, 0) < until(18, 0)


def test_the_shipped_network_is_small_and_beats_lookahead_on_a_project_that_it_never_saw():
    assert len(SHIPPED.read_bytes()) < 1_000_000
    model = compiled(REPLANNED)
    best, plain, shipped = (
        expected_npv(model, build_policy(kind, model))
        for kind in ("exact", "lookahead", "pretrained")
    )
    assert plain < shipped < best


def test_merged_states_give_the_same_expectation_as_whole_histories():
    model = compiled(
        REPLANNED,
        activities=[a for a in REPLANNED["activities"] if a["id"] in "abdf"]
        + [REPLANNED["activities"][-1] | {"predecessors": ["d", "f"]}],
    )
    policy = untrained(model, 0.5)
    assert expected_npv(model, policy) == pytest.approx(expected_npv(model, policy, remembers=True))


@pytest.mark.parametrize(
    ("project", "kind"),
    [
        (RACE, "pretrained"),
        (RACE | {"uncertainty": "calibrated"}, "lookahead"),
        (random_project(0, 101) | {"uncertainty": "calibrated"}, "pretrained"),
        (EXAMPLE_1, "lookahead"),
        (EXAMPLE_1_AS_SCENARIOS, "lookahead"),
        (CRANE, "lookahead"),
    ],
)
def test_which_policy_a_new_project_gets(project, kind):
    assert first_kind(compiled(project)) == kind


def test_the_shipped_network_earns_the_optimum_of_example_1():
    model = compiled(EXAMPLE_1)
    assert expected_npv(model, build_policy("pretrained", model)) == pytest.approx(
        100.5747, abs=1e-4
    )


@pytest.mark.parametrize("kind", ["lookahead", "pretrained"])
def test_calibrated_latest_starts_and_the_holds_on_them_move_only_with_news(kind):
    long = RACE["activities"][0] | {"duration": 60}
    dear = RACE["activities"][1] | {"duration": 10}
    activities = [long, dear, RACE["activities"][2]]
    terms = {"uncertainty": "calibrated", "deadline": 66, "deadline_risk": 0.05}
    model = compiled(RACE, activities=activities, discount={"per_period": 0.9995}, **terms)
    policy, running = build_policy(kind, model), [{"id": "long", "start": 0}]
    (first,) = advise(model, policy, Report(time=0)).wait
    assert first.until == first.latest > 10
    for time in range(first.until):
        (wait,) = advise(model, policy, Report(time=time, running=running)).wait
        assert (wait.until, wait.latest) == (first.until, first.latest)
    assert advise(model, policy, Report(time=first.until, running=running)).start == ["dear"]


def test_an_early_start_is_news():
    activities = [
        {"id": "a", "duration": {"min": 19, "max": 21}, "fixed_cost": 900},
        {"id": "b", "duration": {"min": 14, "max": 16}, "fixed_cost": 100},
        {"id": "pay", "duration": 0, "revenue": 700, "predecessors": ["a", "b"]},
    ]
    model = compiled(RACE, activities=activities)
    policy = build_policy("pretrained", model)
    assert advise(model, policy, Report(time=0)).review_at > 30, "the work loses money"
    sunk = Report(time=2, running=[{"id": "a", "start": 0}])
    assert 2 < advise(model, policy, sunk).review_at < 10
