"""The client commands and the integrator's script, against a real server."""

import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.admin_key import admin_key
from app.cli import cli
from app.cli.import_options import OPTIONS
from app.cli.server import key_for
from app.importers.options import ImportOptions
from app.settings import Settings
from tests.support.front import shed, task_list

OBEYED = "[red]:fire:\x1b[2J\x9b\u202e[/nothing]"
SHOWN = r"[red]:fire:\x1b[2J\x9b\u202e[/nothing]"


@pytest.fixture
def run(service):
    """Finds the admin key in the data folder, as on the server's own machine."""

    def run(*arguments, code=0, stdin=None, **environment):
        environment = {
            "FLOATWISE_URL": service.url,
            "FLOATWISE_HOME": str(service.home),
        } | environment
        result = CliRunner().invoke(
            cli, [*map(str, arguments)], stdin, environment, catch_exceptions=False
        )
        assert result.exit_code == code, result.output
        return json.loads(result.stdout) if "--json" in arguments else result.output

    return run


@pytest.fixture
def schedule(tmp_path):
    path = tmp_path / "shed.csv"
    path.write_bytes(task_list("Buy the roof"))
    return path


def test_import_stores_revises_and_exports(run, schedule, tmp_path):
    before = run("list", "--json")
    assert "Nothing was stored" in run("import", schedule, "--dry-run")
    nameless = tmp_path / "shed.json"
    nameless.write_text(json.dumps({key: item for key, item in shed().items() if key != "name"}))
    assert "Untitled project" in run("import", nameless, "--dry-run")
    assert run("list", "--json") == before
    imported = run("import", schedule, "--annual-rate", "0.2", "--name", "My shed", "--json")
    project = imported["saved"]["project_id"]
    assert imported["project"]["discount"]["annual_rate"] == 0.2
    assert "My shed" in next(line for line in run("list").splitlines() if project in line)
    assert "unchanged" in run("import", schedule, "--project", project)
    schedule.write_bytes(task_list("Buy the roof", wall_days=25))
    assert "revision 2" in run("import", schedule, "--project", project)
    run("export", project, tmp_path / "out.csv")
    assert "Buy the roof" in (tmp_path / "out.csv").read_text(encoding="utf-8-sig")


def test_advise_gives_the_servers_answer_without_a_server(run, schedule, tmp_path):
    terms = ("--start-date", "2027-03-01", "--contract-value", "600000")
    home = tmp_path / "unused"
    alone = CliRunner(env={"FLOATWISE_HOME": str(home)})
    advice = json.loads(alone.invoke(cli, ["advise", str(schedule), *terms, "--json"]).stdout)
    assert advice["decision"]["start"] == ["A"]
    project = run("import", schedule, *terms, "--json")["saved"]["project_id"]
    assert advice["decision"].items() <= run("decide", project, "--json").items()
    assert "Advice for 2027-03-01" in alone.invoke(cli, ["advise", str(schedule), *terms]).stdout
    assert not home.exists()


def test_progress_is_kept_only_when_recorded(run, store):
    project = store(shed())
    assert "period 8" in run("decide", project, "--started", "walls")
    assert run("decide", project, "--json")["start"] == ["walls"]
    assert "update 1" in run("decide", project, "--started", "walls", "--record")
    assert run("decide", project, "--json")["start"] == []
    early = ("--time", "6", "--finished", "walls")
    assert run("decide", project, *early, "--json")["start"] == ["roof"]
    assert "already started" in run("decide", project, "--started", "walls", code=3)
    assert run("forecast", project, "--json")["finish"]["p50"] == 10
    npv = -100 - 50_000 * 0.999**8 + 90_000 * 0.999**10
    assert f"{npv:,.0f}" in run("forecast", project)


def test_an_estimate_of_the_work_left_shrinks_by_working_days(run, store):
    project = store(shed(calendar={"start_date": "2027-03-01"}))
    left = {"min": 6, "likely": 8, "max": 12}
    state = {"time": "2027-03-02", "running": [{"id": "walls", "start": 0, "remaining": left}]}
    run("decide", project, "--state", "-", "--record", stdin=json.dumps(state))
    later = run("decide", project, "--time", "2027-03-09", "--record", "--json")
    assert later["state"]["running"][0]["remaining"].items() >= {"min": 1, "max": 7}.items()


def test_users_text_is_shown_and_not_obeyed(run, store):
    project = store(shed(OBEYED) | {"name": OBEYED})
    for output in (
        run("list"),
        run("decide", project),
        run("decide", project, "--started", OBEYED, code=3),
    ):
        assert SHOWN in output
        assert not set(output) & set("\x1b\x9b\u202e")


def test_a_training_can_be_asked_for_after_each_revision(run, store, service):
    project = store(shed())
    for flag, steps in ("--each-revision", 1), ("--only-now", None):
        run("train", project, "--steps", "1", flag)
        settings = service.call("GET", f"/v1/admin/retrainings/{project}")["settings"]
        assert (settings and settings["steps"]) == steps


def test_jobs_are_followed_to_their_results(run, store):
    project = store(shed())
    job = run("train", "example-1", "--steps", "1", "--json")
    assert job["result"]["policy_id"] in run("jobs", "show", job["id"])
    table = run("compare", project, "--policy", "early_start", "--policy", "exact")
    assert f"{50_000 * (1 - 0.999**8):.2f}" in next(x for x in table.splitlines() if "exact" in x)

    queued = run("train", "example-cold-store", "--time-limit", "600", "--no-wait", "--json")["id"]
    assert queued in run("jobs", "list", "--project", "example-cold-store")
    assert "cancelled" in run("jobs", "cancel", queued)
    assert "cancelled" in run("jobs", "wait", queued, code=1)


def test_a_key_works_within_its_role_until_it_is_revoked(run):
    made = run("keys", "create", "Dashboard", "--project", "example-1", "--json")
    theirs = {"FLOATWISE_KEY": made["key"]}
    assert [project["id"] for project in run("list", "--json", **theirs)] == ["example-1"]
    assert "role admin" in run("train", "example-1", code=4, **theirs)
    listed = run("keys", "list")
    assert made["id"] in listed
    assert made["key"] not in listed
    run("keys", "revoke", made["id"])
    assert "revoked" in run("list", code=4, **theirs)


@pytest.mark.parametrize(
    ("arguments", "stdin", "code", "words"),
    [
        (["decide", "nothing"], None, 5, "nothing"),
        (["decide", ".."], None, 5, ".."),
        (["decide", "example-1?x"], None, 5, "example-1?x"),
        (["decide", ""], None, 2, "empty"),
        (["decide", "example-1", "--time", "soon"], None, 3, "time"),
        (["decide", "example-1", "--state", "-"], "{", 3, "not JSON"),
        (["decide", "example-1", "--state", "-"], "[]", 3, "JSON object"),
        (["decide", "example-1", "--state", "-"], '{"time": NaN}', 3, "cannot be sent"),
        (["decide", "example-1", "--note", "x"], None, 2, "--record"),
        (["list", "--url", "no scheme"], None, 2, "--url"),
        (["list", "--key", "clé"], None, 4, "not a key"),
        (["import", "missing.xer"], None, 2, "does not exist"),
        (["import", "{file}", "--margin", "2"], None, 3, "margin"),
        (["advise", "{file}", "--margin", "2"], None, 3, "margin"),
        (["advise", "{file}", "--policy", "ddqn"], None, 2, "lookahead"),
    ],
)
def test_each_failure_has_its_exit_code(run, schedule, arguments, stdin, code, words):
    arguments = [argument.format(file=schedule) for argument in arguments]
    assert words in run(*arguments, stdin=stdin, code=code)


@pytest.mark.parametrize("command", ["import", "advise"])
def test_an_ambiguous_file_names_the_option_as_it_is_typed(run, schedule, command):
    schedule.write_text("ID,Name,Duration,Start\n1,Dig,2,01/02/2027\n")
    assert "--date-order" in run(command, schedule, code=3)
    assert "2027-02-02" in run(command, schedule, "--date-order", "dmy")


def test_a_server_that_is_down_is_named(run):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{not_listening.getsockname()[1]}"
        assert address in run("list", "--url", f"http://{address}", code=6)


def test_the_admin_key_is_found_for_this_machine_only(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    key = admin_key(Settings())
    assert key_for("localhost", None) == key_for("::1", None) == key
    with pytest.raises(RuntimeError):
        key_for("floatwise.example", None)
    assert "FLOATWISE_KEY" in capsys.readouterr().err


def test_every_import_option_is_offered():
    assert OPTIONS.keys() == ImportOptions.model_fields.keys()
    page = Path(__file__).parents[3] / "app/web/static/views/import-fields.js"
    assert OPTIONS.keys() <= set(re.findall(r'\[\s*"(\w+)",', page.read_text()))


def test_the_integrators_script_drives_its_project_to_the_end(service):
    script = Path(__file__).parents[3] / "examples/drive_project.py"
    environment = {"FLOATWISE_URL": service.url, "FLOATWISE_KEY": service.key, "no_proxy": "*"}
    output = subprocess.check_output(
        [sys.executable, script], env=os.environ | environment, text=True
    )
    assert "Week 0: hold pumps" in output
    pumps = int(re.search(r"Week (\d+): start pumps", output)[1])
    # Fitting takes 2 weeks, after 8 + 7 of digging and building, and 4 for the pumps.
    assert f"Done in week {max(15, pumps + 4) + 2}" in output


def test_a_change_is_tried_kept_and_undone(run, store, tmp_path):
    project, patch = (
        store(shed()),
        {"activities": {"walls": {"fixed_cost": 1100}, "gate": {"duration": 1}}},
    )
    (file := tmp_path / "dearer.json").write_text(json.dumps(patch))
    assert "-1,000" in run("what-if", project, file)
    assert len(run("what-if", project, "--json")["deadline_risks"]) == 5
    edited = " ".join(run("edit", project, "-", stdin=json.dumps(patch)).split())
    assert "activities.walls.fixed_cost 100.0 1100.0 activities.gate added" in edited
    assert "revision 3" in run("revert", project, 1)
    assert run("revisions", project, 3, "--since", 1, "--json")["changes"] == []
    assert [each["revision"] for each in run("revisions", project, "--json")] == [3, 2, 1]
    assert "not JSON" in run("edit", project, "{oops", code=3)
    assert "Cannot read" in run("edit", project, tmp_path / "none.json", code=2)


def test_prices_are_previewed_and_then_stored(run, store, tmp_path):
    project, sheet = store(shed()), tmp_path / "costs.csv"
    sheet.write_text("ID,Cost\nwalls,700\ncellar,90\n")
    preview = run("price", project, sheet, "--dry-run")
    assert "cellar" in preview
    assert "Nothing was stored" in preview
    assert run("price", project, "--total-cost", 1002, "--json")["revision"] == 2
    sheet.write_text("Risk,Probability,Activities,Delay\nRain,20%,walls,3\n")
    assert "revision 3" in run("risks", project, sheet)
    assert "`--total-cost`" in run("price", project, code=3)


def test_holds_come_by_worth_or_date_and_advice_before_notes(run, tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("ID,Duration,Cost\nlong,40,1\nsooner,20,500000\nlater,2,900000\n")
    terms = ("advise", plan, "--contract-value", 2_000_000)
    assert run(*terms).startswith("Advice for")
    by_worth, by_date = (run(*terms, "--sort", o).partition("Until")[2] for o in ("worth", "date"))
    assert by_worth.index("later") < by_worth.index("sooner")
    assert by_date.index("sooner") < by_date.index("later")
