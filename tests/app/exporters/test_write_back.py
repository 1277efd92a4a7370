"""1 March 2027 is a Monday. In the small plan, 1 takes ten days, and 2 and then 3 take two each
beside it. 4 follows 1 and 3, so 2 can wait six days, until 9 March. Only 2 costs much."""

import re
from collections import Counter

import pytest
import sqlalchemy as sa

from app.store.tables import source_files
from tests.app.exporters.written_files import both, constraints, plan_of, store, warnings, written
from tests.app.importers.builders import msp_task, mspdi, p6_task, xer
from tests.support.shared import shared_path

pytestmark = pytest.mark.usefixtures("shared_java")
CERTAIN = {"optimistic": 1, "pessimistic": 1, "contract_value": 9_000_000, "deadline_risk": 0}
HELD = ["START_NO_EARLIER_THAN", "2027-03-09T08:00"]


def small(kind, name="Task 2", **second):
    if kind == "xml":
        return mspdi(
            msp_task(1, 10),
            msp_task(2, 2, Name=name, FixedCost=500_000_000, **second),
            msp_task(3, 2, 2),
            msp_task(4, 1, 1, 3),
        )
    blank = {"cstr_type": "", "cstr_date": ""}
    return xer(
        [
            p6_task(1, 10),
            p6_task(2, 2, task_name=name, **blank | second),
            p6_task(3, 2),
            p6_task(4, 1),
        ],
        [(2, 3), (1, 4), (3, 4)],
        PROJCOST=[{"cost_item_id": 1, "task_id": 2, "proj_id": 1, "target_cost": 5_000_000}],
    )


def own_constraint(kind, which, day):
    if kind == "xml":
        code = {"start_after": 4, "finish_before": 7}[which]
        return {"ConstraintType": code, "ConstraintDate": f"2027-03-{day:02}T08:00:00"}
    code = {"start_after": "CS_MSOA", "finish_before": "CS_MEOB"}[which]
    return {"cstr_type": code, "cstr_date": f"2027-03-{day:02} 08:00"}


def ids(kind):
    return [f"A{number}" if kind == "xer" else str(number) for number in (1, 2, 3, 4)]


@both
def test_a_hold_becomes_the_one_constraint_that_gives_the_advised_starts(client, read_back, kind):
    path, _ = store(client, small(kind), f"Dépôt 7.{kind}", **CERTAIN)
    answer = client.get(f"{path}/schedule.{kind}")
    before, after = read_back(small(kind)), read_back(answer.content)
    assert (plan_of(after), after["faults"]) == (plan_of(before), [])
    assert constraints(after) == {ids(kind)[1]: HELD}
    assert [after["starts"][name][5:10] for name in ids(kind)] == [
        "03-01",
        "03-09",
        "03-11",
        "03-15",
    ]
    assert f"D%C3%A9p%C3%B4t%207-advised.{kind}" in answer.headers["Content-Disposition"]
    described = client.get(f"{path}/write-back", params={"format": kind}).json()
    assert (described["method"], described["warnings"]) == ("edited", [])
    assert described["holds"] == [{"id": ids(kind)[1], "name": "Task 2", "not_before": HELD[1]}]
    assert written(client, path, kind, policy="early_start") == small(kind).encode()


@both
def test_the_next_import_knows_our_holds_and_can_take_them_back(client, read_back, kind):
    path, first = store(client, small(kind), **CERTAIN)
    held = written(client, path, kind)
    # As the tool would save it after scheduling, with the start where the hold put it.
    if kind == "xml":
        scheduled = held.replace(b"<FixedCost>", b"<Start>2027-03-09T08:00:00</Start><FixedCost>")
    else:
        scheduled = re.sub(rb"(\tcstr_date)(\r)", rb"\1\tearly_start_date\trestart_date\2", held)
        scheduled = scheduled.replace(b"CS_MSOA\t", b"CS_MSOA\t" + b"2027-03-09 08:00\t" * 2)
    _, again = store(client, scheduled, path=f"{path}/imports")
    assert again["saved"]["plan_changed"] is False
    assert "holds_recognised" in [warning["code"] for warning in again["warnings"]]
    assert written(client, path, kind) == scheduled

    released = written(client, path, kind, policy="early_start")
    assert constraints(read_back(released)) == {}
    assert warnings(client, path, kind, policy="early_start") == {"hold_released": [ids(kind)[1]]}
    assert (
        store(client, released, **CERTAIN)[1]["project"]["activities"]
        == first["project"]["activities"]
    )


@both
def test_a_hold_that_the_planner_has_moved_is_the_planners(client, kind):
    held = written(client, store(client, small(kind), **CERTAIN)[0], kind)
    moved = re.sub(rb"(?<=[>\t])2027-03-09", b"2027-03-04", held)
    second = store(client, moved, **CERTAIN)[1]["project"]["activities"][1]
    assert second["not_before"] == "2027-03-04"


@both
def test_the_planners_earlier_date_is_kept_in_the_mark_and_comes_back(client, read_back, kind):
    source, second = small(kind, **own_constraint(kind, "start_after", 3)), ids(kind)[1]
    path, _ = store(client, source, **CERTAIN)
    answer = client.get(f"{path}/schedule.{kind}")
    assert answer.headers["Floatwise-Warnings"] == "constraint_moved"
    task = read_back(answer.content)["tasks"][second]
    assert (task["constraint"], task["mark"][-20:]) == (HELD, "was 2027-03-03 08:00")
    path, again = store(client, answer.content, **CERTAIN)
    assert again["project"]["activities"][1]["not_before"] == "2027-03-03"
    released = read_back(written(client, path, kind, policy="early_start"))
    assert constraints(released) == constraints(read_back(source))


@both
def test_another_constraint_stays_and_the_successor_gets_the_hold(client, read_back, kind):
    source = small(kind, **own_constraint(kind, "finish_before", 26))
    path, _ = store(client, source, **CERTAIN)
    after, (_, second, third, _) = read_back(written(client, path, kind)), ids(kind)
    assert constraints(after) == {
        second: ["FINISH_NO_LATER_THAN", "2027-03-26T08:00"],
        third: ["START_NO_EARLIER_THAN", "2027-03-11T08:00"],
    }
    assert after["tasks"][second]["mark"] == "Not set, but advised for 2027-03-09 08:00"
    assert warnings(client, path, kind) == {"own_constraint": [second]}


def test_a_task_that_is_scheduled_by_hand_is_left_alone(client, read_back):
    path, _ = store(client, small("xml", Manual=1, Start="2027-03-01T08:00:00"), **CERTAIN)
    assert "2" not in constraints(read_back(written(client, path, "xml")))
    assert warnings(client, path, "xml") == {"manually_scheduled": ["2"]}


@both
def test_work_that_the_file_has_begun_gets_no_constraint(client, kind):
    begun = {"ActualStart": "2027-03-01T08:00:00", "act_start_date": "2027-03-01 08:00"}
    path, _ = store(client, small(kind, **begun), progress="false", **CERTAIN)
    assert warnings(client, path, kind) == {"started": [ids(kind)[1]]}


def test_edits_and_progress_that_the_file_lacks_are_named(client):
    path, _ = store(client, small("xer"), **CERTAIN)
    extra = {"duration": 1, "fixed_cost": 4_000_000}
    patch = {"activities": {"new": extra, "A4": {"predecessors": ["A1", "A3", "new"]}}}
    assert client.patch(path, json=patch).is_success
    client.post(f"{path}/events", json={"time": 0, "events": [{"id": "A1", "type": "started"}]})
    expected = {"plan_edited": [], "progress_not_written": [], "not_in_file": ["new"]}
    assert warnings(client, path, "xer") == expected


@both
@pytest.mark.parametrize("encoding", ["cp1251", "cp932", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_file_keeps_its_encoding(client, kind, encoding):
    def encoded(text):
        return text.replace("UTF-8", encoding.removesuffix("-sig")).encode(encoding)

    source = small(kind, "表ソ能" if encoding == "cp932" else "Котлован")
    plain = written(client, store(client, source, **CERTAIN)[0], kind).decode()
    path, _ = store(client, encoded(source), encoding=encoding, **CERTAIN)
    assert "Held until" in plain
    assert written(client, path, kind) == encoded(plain)


def test_the_file_goes_with_its_project_and_a_preview_keeps_none(client, context):
    def kept():
        with context.database.read() as connection:
            return connection.scalar(sa.select(sa.func.count()).select_from(source_files))

    store_only = {"files": {"file": ("plan.xer", small("xer").encode())}}
    assert (client.post("/v1/imports", **store_only).status_code, kept()) == (200, 0)
    path, _ = store(client, small("xer"))
    assert kept() == 1
    assert (client.delete(path).status_code, kept()) == (204, 0)
    assert client.get(f"{path}/schedule.xer").status_code == 404


@pytest.mark.parametrize(
    "name", ["xer/wk2.xer", "mspdi/software_development.xml", "mpp/software_development_costed.mpp"]
)
def test_real_files_come_back_whole_with_their_holds(client, read_back, name):
    source, kind = shared_path(f"files/{name}").read_bytes(), "xer" if "xer" in name else "xml"
    path, imported = store(client, source, name, optimistic=1, pessimistic=1)
    if not imported["summary"]["total_cost"]:
        costs = {a["id"]: {"fixed_cost": 100_000} for a in imported["project"]["activities"]}
        assert client.patch(path, json={"activities": costs}).is_success
    content = written(client, path, kind)
    before, after = read_back(source), read_back(content)
    holds = client.get(f"{path}/write-back", params={"format": kind}).json()["holds"]
    # In the MPP, all work has begun.
    assert bool(holds) == ("mpp" not in name)
    assert plan_of(after) == plan_of(before)
    ours = {hold["id"]: ["START_NO_EARLIER_THAN", hold["not_before"]] for hold in holds}
    assert constraints(after) == constraints(before) | ours
    advised = client.post(f"{path}/schedule", json=imported["state"]).json()["activities"]
    said = warnings(client, path, kind)
    # In wk2.xer, 340 has an actual start after the data date, which stays where it is.
    apart = {*said.get("starts_later", ()), *(["340"] if kind == "xer" else [])}
    assert len(apart) == (9 if kind == "xer" else 0)
    work = [a for a in advised if a["status"] == "not_started" and a["finish"] > a["start"]]
    starts = {a["id"]: a["start_date"][:10] for a in work if a["id"] not in apart}
    assert {name: after["starts"][name][:10] for name in starts} == starts
    if "mpp" not in name:
        lost = Counter(source.splitlines()) - Counter(content.splitlines())
        assert lost.total() <= len(holds) + 1
