import numpy as np
import pytest

from core.errors import InvalidInputError
from core.state import State
from tests.support.projects import EXAMPLE_1, EXAMPLE_1_AS_SCENARIOS, compiled


def chain(*links):
    return [{"id": name, "duration": 1, "predecessors": list(before)} for name, before in links]


def state(time, start, finish):
    return State(time, np.array(start, np.int32), np.array(finish, np.int32))


def test_activities_come_in_any_order_and_numbers_are_read_as_text():
    model = compiled(activities=chain((2, [1]), (1, [])))
    assert model.ids == ["1", "2"]


@pytest.mark.parametrize(
    ("links", "cycle"),
    [
        ([("x", ""), ("a", "cx"), ("b", "a"), ("c", "b"), ("y", "c")], ["a", "b", "c"]),
        ([("x", ""), ("a", "a")], ["a"]),
    ],
)
def test_a_cycle_error_lists_just_its_activities(links, cycle):
    with pytest.raises(InvalidInputError, match=" -> ".join(cycle)) as error:
        compiled(activities=chain(*links))
    assert error.value.activities == cycle


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"activities": chain(("a", ""), ("a", ""))}, "Two activities have the id 'a'"),
        ({"activities": chain(("a", "z"))}, "'a' follows 'z'"),
        ({"activities": [{"id": "a"}]}, "'a' has no duration"),
        ({"discount": {"annual_rate": 0.08}}, "needs periods_per_year"),
        ({"deadline": "2027-01-01"}, "has no calendar"),
        ({"scenarios": [{"durations": {"9": 1, "3": 1}}]}, "names '9'"),
        ({"scenarios": [{"durations": {"3": 1}}, {"durations": {}}]}, "'3' is not in scenarios"),
        ({"scenarios": [{"probability": 0.4, "durations": {"3": 1}}]}, "add up to 0.4"),
        (
            {"scenarios": [{"probability": 1, "durations": {"3": 1}}, {"durations": {"3": 2}}]},
            "Only some scenarios",
        ),
        (
            {
                "activities": [
                    {"id": j, "duration": 100_000, "predecessors": [j - 1] * (j > 0)}
                    for j in range(11)
                ]
            },
            "could take 1,100,000 periods",
        ),
    ],
)
def test_a_contradiction_names_its_cause(fields, cause):
    with pytest.raises(InvalidInputError, match=cause):
        compiled(EXAMPLE_1, **fields)


def test_latest_starts_are_the_deadline_less_the_longest_path():
    model = compiled(EXAMPLE_1)
    assert model.latest_starts(model.initial_state()).tolist() == [29, 35, 30, 40]


def test_latest_starts_loosen_as_scenarios_are_ruled_out():
    model = compiled(
        deadline=20,
        activities=[{"id": "a"}, {"id": "b", "predecessors": ["a"]}],
        scenarios=[{"durations": {"a": 1, "b": 9}}, {"durations": {"a": 3, "b": 2}}],
    )
    assert model.latest_starts(state(0, [0, -1], [-1, -1]))[1] == 11
    assert model.latest_starts(state(1, [0, -1], [-1, -1]))[1] == 18


def test_the_default_deadline_is_the_90th_percentile_of_early_start():
    # The sum of two dice is 9 or less in 30 of 36 throws, and 10 or less in 33.
    die = {"min": 1, "max": 6}
    dice = [{"id": "a", "duration": die}, {"id": "b", "duration": die, "predecessors": ["a"]}]
    assert compiled(activities=dice).deadline == 10
    tenths = [{"durations": {"a": length}} for length in range(1, 11)]
    assert compiled(activities=[{"id": "a"}], scenarios=tenths).deadline == 9


@pytest.mark.parametrize("longest", [8, 400])
def test_draws_are_conditioned_on_progress(longest):
    spread = {"min": 1, "max": longest}
    model = compiled(activities=[{"id": name, "duration": spread} for name in "abc"])
    done, running, waiting = model.draw(1, 40_000, state=state(5, [0, 1, -1], [3, -1, -1]))
    assert set(done) == {3}
    for draws, shortest in ((running, 5), (waiting, 1)):
        assert set(draws) == set(range(shortest, longest + 1))
        assert draws.mean() == pytest.approx((shortest + longest) / 2, rel=0.01)
    assert abs(np.corrcoef(running, waiting)[0, 1]) < 0.02


def test_progress_rules_scenarios_out():
    model = compiled(EXAMPLE_1_AS_SCENARIOS)
    assert set(model.draw(1, 50)[2]) == {1, 10}
    assert set(model.draw(1, 50, state=state(2, [0, -1, 1, -1], [1, -1, -1, -1]))[2]) == {10}


def test_a_run_is_the_same_however_the_runs_are_split():
    model = compiled(EXAMPLE_1)
    assert (model.draw(7, 100)[:, 60:] == model.draw(7, 40, first_run=60)).all()
    assert (model.draw(7, 100) != model.draw(8, 100)).any()


def test_a_date_without_a_calendar_names_its_activity():
    activities = [
        {"id": "b", "duration": 1, "predecessors": ["a"], "not_before": "2027-01-04"},
        {"id": "a", "duration": 1},
    ]
    with pytest.raises(InvalidInputError, match="no calendar") as raised:
        compiled(activities=activities)
    assert (raised.value.field, raised.value.activities) == ("activities[0].not_before", ["b"])
