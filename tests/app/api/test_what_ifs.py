import pytest

EXAMPLE, STORE = "/v1/projects/example-1", "/v1/projects/example-cold-store"
QUICK = {"runs": 200, "method": "release_dates"}


def ask(client, project, *patches, **fields):
    body = {"alternatives": [{"patch": patch} for patch in patches]} | fields
    answer = client.post(f"{project}/what-ifs", json=body)
    assert answer.status_code == 200, answer.text
    return answer.json()


def test_a_dearer_first_activity_costs_exactly_its_rise_and_nothing_is_stored(client):
    seen = ask(client, EXAMPLE, {"activities": {"1": {"fixed_cost": 100}}}, policy="early_start")
    (dearer,) = seen["alternatives"]
    assert (seen["exact"], dearer["name"]) == (True, "Alternative 1")
    assert dearer["difference"]["npv"]["interval"] == pytest.approx([-10, -10])
    assert dearer["difference"]["peak_funding"]["mean"] == pytest.approx(10)
    assert dearer["difference"]["finish"]["mean"] == 0
    assert client.get(EXAMPLE).json()["revision"] == 1


def test_today_is_the_forecast_and_an_alternative_that_of_the_patched_project(client):
    patch = {"overhead_per_period": 900, "activities": {"design": {"duration": 50}}}
    seen = ask(client, STORE, {}, patch, **QUICK)
    same, other = seen["alternatives"]
    assert all(each["interval"] == [0, 0] for each in same["difference"].values())
    for expected in (seen["today"], other):
        forecast = client.post(f"{STORE}/forecasts", json={"time": 0} | QUICK).json()
        for field in ("npv", "finish", "on_time", "peak_funding", "gain", "cash_curve"):
            assert forecast[field] == expected[field]
        client.patch(STORE, json=patch)
    change = other["npv"]["mean"] - seen["today"]["npv"]["mean"]
    assert other["difference"]["npv"]["mean"] == pytest.approx(change)


def test_the_curve_of_gain_keeps_each_risk_and_rises_with_it(client):
    seen = ask(client, STORE, deadline_risks=[0, 0.05, 0.3], runs=1000, method="release_dates")
    none, own, bold = seen["deadline_risks"]
    assert own["gain"] == seen["today"]["gain"]
    assert none["added_lateness"]["mean"] == 0
    assert bold["added_lateness"]["mean"] <= 0.3
    assert none["gain"]["mean"] < bold["gain"]["mean"]


def test_the_newest_recorded_state_is_the_default_even_without_a_removed_activity(client):
    state = {"time": 2, "finished": [{"id": "1", "start": 0, "duration": 1}]}
    client.post(f"{EXAMPLE}/updates", json=state | {"running": [{"id": "3", "start": 1}]})
    seen = ask(client, EXAMPLE, {"activities": {"3": None, "4": {"predecessors": ["2"]}}})
    assert (seen["time"], seen["today"]["finish"]["mean"]) == (2, 11)
    assert seen["alternatives"][0]["difference"]["finish"]["mean"] == -4


def test_listed_outcomes_are_sampled_beside_an_alternative_that_has_too_many(client):
    wide = {"duration": {"min": 1, "max": 30}}
    seen = ask(client, EXAMPLE, {"activities": {"2": wide}}, runs=20, policy="early_start")
    assert (seen["exact"], seen["runs"]) == (False, 20)
    assert seen["alternatives"][0]["difference"]["finish"]["interval"][0] > 0


def test_a_paper_network_gives_way_to_one_that_can_take_every_alternative(client, train):
    seen = ask(client, EXAMPLE, {"deadline": 30}, policy=train(preset="paper"))
    assert seen["policy"]["kind"] == "lookahead"
    assert "policy_replaced" in [warning["code"] for warning in seen["today"]["warnings"]]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"alternatives": [{"patch": {}}, {"patch": {"x": 1}}]}, "alternatives[1].patch.x"),
        ({"alternatives": [{"patch": {"discount": None}}]}, "alternatives[0].patch.discount"),
        ({"state": {"time": 0, "running": [{"id": "9", "start": 0}]}}, "state.running[0].id"),
        ({"deadline_risks": [1]}, "deadline_risks[0]"),
    ],
)
def test_a_refusal_names_the_place_in_the_request(client, body, field):
    answer = client.post(f"{EXAMPLE}/what-ifs", json=body)
    assert (answer.status_code, answer.json()["field"]) == (422, field)


@pytest.mark.parametrize("uncertainty", ["as_given", "calibrated"])
def test_runs_stay_shared_where_activities_and_risks_come_and_go(client, uncertainty):
    idle = {"id": "idle", "probability": 0.5, "activities": ["survey"], "cost": 0}
    slow = {"id": "slow", "probability": 0.5, "activities": ["design"], "delay": 9}
    risks = [idle, slow] if uncertainty == "calibrated" else None
    stored = client.patch(STORE, json={"uncertainty": uncertainty, "risks": risks}).json()
    first = {"go": {"duration": 0}, "survey": {"predecessors": ["go"]}}
    patches = [{"activities": first}, {"activities": stored["activities"][::-1]}]
    patches += [{"risks": {"idle": None}}] if risks else []
    for each in ask(client, STORE, *patches, policy="early_start", runs=50)["alternatives"]:
        assert each["difference"]["finish"]["interval"] == [0, 0]
        assert each["difference"]["npv"]["interval"] == pytest.approx([0, 0], abs=1e-6)
