"""From a first start to a trained policy's advice. CI also runs this against the wheel."""

import json
import re
import subprocess

import pytest

from app.examples import example
from tests.acceptance.deployment import has_ended


def drive(deployment, project_id, durations):
    """Follow the advice to the project's end, and return each activity's start."""
    starts, time = {}, 0
    while len(starts) < len(durations):
        state = {"time": time, "finished": [], "running": []}
        for name, start in starts.items():
            if start + durations[name] <= time:
                state["finished"].append({"id": name, "start": start, "duration": durations[name]})
            else:
                state["running"].append({"id": name, "start": start})
        decision = deployment.call("POST", f"/v1/projects/{project_id}/decisions", state)
        assert decision["policy"]["kind"] == "ddqn"
        starts |= dict.fromkeys(decision["start"], time)
        events = [start + durations[name] for name, start in starts.items()]
        events.append(decision["review_at"] or 0)
        later = [event for event in events if event > time]
        assert later or len(starts) == len(durations), "the advice leaves the project idle for good"
        time = min(later, default=time)
        assert time <= 40, "the deadline has passed"
    return starts


def test_a_policy_is_trained_survives_a_restart_and_earns_the_optimum(deployment):
    (deployment.folder / "app.py").write_text("raise SystemExit('a file of the user was run')")
    server = deployment.serve()

    key_file = deployment.home / "admin-key"
    key = key_file.read_text().strip()
    assert key_file.stat().st_mode & 0o777 == 0o600
    printed_request = re.search(r"curl .*}'", server.output, re.DOTALL)[0]
    pasted = subprocess.run(printed_request, shell=True, capture_output=True, check=True)
    assert json.loads(pasted.stdout)["start"] == ["3"]

    project_id = deployment.call("POST", "/v1/projects", example("example-1"))["id"]
    job = deployment.job_once(deployment.train(project_id, steps=50, seed=1))
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["result"]["activated"]
    policy = deployment.call("GET", f"/v1/policies/{job['result']['policy_id']}")
    assert job["curve"] == policy["curve"] != []

    [worker] = server.children()
    assert server.press_ctrl_c() == 0
    assert has_ended(worker)
    assert "Traceback" not in server.output
    assert key not in server.output

    assert deployment.serve("--no-worker").children() == []
    assert key_file.read_text().strip() == key
    cash, npv = {"1": -90, "2": -5500, "3": -90, "4": 10_000}, 0
    for uncertain in (1, 10):
        starts = drive(deployment, project_id, {"1": 1, "2": 5, "3": uncertain, "4": 0})
        npv += sum(cash[name] * 0.9**start for name, start in starts.items()) / 2
    assert npv == pytest.approx(100.5747, abs=1e-3)
