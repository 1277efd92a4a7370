"""Files for projects that came without one. 1 March 2027 is a Monday."""

import re

import pytest

from tests.app.exporters.written_files import both, constraints, plan_of, store, warnings, written

pytestmark = pytest.mark.usefixtures("shared_java")
PROJECT = {
    "name": 'Café <east> & "west"',
    "discount": {"annual_rate": 0.2},
    "deadline": 40,
    "calendar": {"start_date": "2027-03-01", "holidays": ["2027-03-03"]},
    "activities": [
        {"id": "dig", "duration": 2, "fixed_cost": 100, "wbs": "Civil / Ground"},
        {"id": "frame", "name": "Frame\t<&>", "duration": {"min": 9, "likely": 10, "max": 11}}
        | {"cost_per_period": 50, "predecessors": ["dig"], "wbs": "Civil"},
        {"id": 'lift 6"', "duration": 2, "fixed_cost": 900_000.5, "not_before": 3, "wbs": "Plant"}
        | {"predecessors": [{"id": "dig", "type": "SS", "lag": 1}]},
        {"id": "roof", "duration": 3, "wbs": "Civil"}
        | {"predecessors": [{"id": "frame", "type": "FF", "lag": 2}]},
        {"id": "end", "duration": 0, "revenue": 2e6, "predecessors": ["roof", 'lift 6"']},
    ],
}


def create(client, project):
    answer = client.post("/v1/projects", json=project)
    assert answer.status_code == 201, answer.text
    return f"/v1/projects/{answer.json()['id']}"


@both
def test_a_project_without_a_file_is_written_afresh(client, read_back, kind):
    path = create(client, PROJECT)
    state = {"time": 3, "finished": [{"id": "dig", "start": 0, "duration": 2}]}
    state["running"] = [{"id": "frame", "start": 2}]
    assert client.post(f"{path}/updates", json=state).status_code == 201
    content, lift = written(client, path, kind), 'lift 6"'
    read = read_back(content)
    assert plan_of(read) == {
        "dig": {"name": "dig", "hours": 16, "cost": 100, "links": []},
        "frame": {"name": "Frame <&>", "hours": 80, "cost": 500, "links": [["dig", "FS", 0]]},
        lift: {"name": lift, "hours": 16, "cost": 900_000.5, "links": [["dig", "SS", 8]]},
        "roof": {"name": "roof", "hours": 24, "cost": 0, "links": [["frame", "FF", 16]]},
        "end": {
            "name": "end",
            "hours": 0,
            "cost": 0,
            "links": [[lift, "FS", 0], ["roof", "FS", 0]],
        },
    }
    advised = {a["id"]: a for a in client.post(f"{path}/schedule", json=state).json()["activities"]}
    assert advised[lift]["start"] > advised[lift]["early_start"]
    for name in ("dig", "frame", lift, "roof"):
        assert read["starts"][name][:10] == advised[name]["start_date"]

    again = store(client, content, optimistic=1, pessimistic=1)[1]
    back = {activity["id"]: activity for activity in again["project"]["activities"]}
    assert (back[lift]["not_before"], back["roof"].get("not_before")) == ("2027-03-05", None)
    assert re.fullmatch(r"[\d. ]*Civil / [\d. ]*Ground", back["dig"]["wbs"])
    assert (again["state"]["time"], again["summary"]["started"], again["summary"]["finished"]) == (
        3,
        2,
        1,
    )


@both
def test_without_a_calendar_a_period_is_a_working_day(client, read_back, kind):
    path = "/v1/projects/example-1"
    read = read_back(written(client, path, kind))
    assert [read["tasks"][name]["hours"] for name in "124"] == [8, 40, 0]
    assert "calendar_assumed" in warnings(client, path, kind)


@pytest.mark.parametrize(
    ("period", "hours", "start"), [("week", 40, "03-22"), ("month", 184, "06-01")]
)
def test_weeks_and_months_are_their_working_time(client, read_back, period, hours, start):
    activities = [
        {"id": "1", "duration": 1, "fixed_cost": 1},
        {"id": "2", "duration": 1, "fixed_cost": 1, "name": "Кран", "predecessors": ["1"]},
    ]
    calendar = PROJECT["calendar"] | {"period": period}
    path = create(client, PROJECT | {"calendar": calendar, "deadline": 5, "activities": activities})
    read = read_back(written(client, path, "xml"))
    assert (read["starts"]["1"][5:10], read["starts"]["1"][11:]) == (start, "08:00")
    assert (
        read_back(written(client, path, "xml", policy="early_start"))["tasks"]["1"]["hours"]
        == hours
    )
    assert "Кран".encode() in written(client, path, "xer")
    assert "written_as_utf8" in warnings(client, path, "xer")


@both
def test_ids_that_differ_only_in_white_space_stay_apart(client, read_back, kind):
    activities = [
        {"id": name, "duration": 1, "fixed_cost": 1e6} for name in ("a\tb", "a b", "\u200b")
    ]
    read = read_back(written(client, create(client, PROJECT | {"activities": activities}), kind))
    assert constraints(read).keys() == {"a b_", "a b", "_"}


def test_work_that_queues_for_a_resource_gets_its_date(client, read_back):
    lifts = [{"id": name, "duration": 2, "demands": {"crane": 1}} for name in "12"]
    crane = [{"id": "crane", "capacity": 1}]
    path = create(client, PROJECT | {"activities": lifts, "resources": crane})
    read = read_back(written(client, path, "xer", policy="early_start"))
    assert read["starts"] == {"1": "2027-03-01T08:00", "2": "2027-03-04T08:00"}
