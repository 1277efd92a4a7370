"""The state that a command asks about: a file's or the latest recorded, with any changes."""

import json
import re
from collections.abc import Collection
from typing import BinaryIO

from app.cli.failures import ExitCode, fail
from app.cli.output import Json
from app.cli.server import Server, route

_LISTS = ("finished", "running")


def state_in(file: BinaryIO) -> Json:
    try:
        state = json.load(file)
    except (ValueError, RecursionError) as error:
        fail(f"The state is not JSON: {error}.", ExitCode.INPUT_REFUSED)
    if not isinstance(state, dict):
        fail('The state must be a JSON object such as {"time": 0}.', ExitCode.INPUT_REFUSED)
    return state


def latest_state(server: Server, project: Json) -> Json:
    """Less any activities that a newer revision has dropped."""
    updates = server.get(route("projects", project["id"], "updates"), limit=1)["items"]
    state: Json = updates[0]["state"] if updates else {"time": 0, "finished": [], "running": []}
    known = {activity["id"] for activity in project["activities"]}
    return state | {name: [one for one in state[name] if one["id"] in known] for name in _LISTS}


def moved(server: Server, project: Json, state: Json, time: str) -> Json:
    """An estimate of the work left counts from the state's time, so it shrinks as that moves on."""
    moment = int(time) if re.fullmatch("[0-9]{1,9}", time) else time
    running = state["running"]
    if any(entry.get("remaining") for entry in running):
        periods = _period(server, project, moment) - _period(server, project, state["time"])
        running = [one | {"remaining": _less(one.get("remaining"), periods)} for one in running]
    return state | {"time": moment, "running": running}


def with_progress(
    server: Server, project: Json, state: Json, started: Collection[str], finished: Collection[str]
) -> Json:
    """All at the state's time. A milestone that starts is finished."""
    now = _period(server, project, state["time"])
    done, running = ({entry["id"]: entry for entry in state[name]} for name in _LISTS)
    milestones = {one["id"] for one in project["activities"] if one.get("duration") == 0}
    for activity in dict.fromkeys(started):
        if activity in done or activity in running:
            fail(f"Activity '{activity}' has already started.", ExitCode.INPUT_REFUSED)
        if activity in milestones:
            done[activity] = {"id": activity, "start": now, "duration": 0}
        else:
            running[activity] = {"id": activity, "start": now}
    for activity in dict.fromkeys(finished):
        if activity in done:
            fail(f"Activity '{activity}' has already finished.", ExitCode.INPUT_REFUSED)
        start = running.pop(activity, {}).get("start")
        done[activity] = {"id": activity, "start": start, "finish": now}
    return state | {"finished": [*done.values()], "running": [*running.values()]}


def _period(server: Server, project: Json, moment: int | str) -> int:
    """Only the service can count working time."""
    if isinstance(moment, int):
        return moment
    question = {"time": moment, "policy": "early_start"}
    return int(server.post(route("projects", project["id"], "decisions"), question)["time"])


def _less(duration: int | Json | None, periods: int) -> int | Json | None:
    if not duration or not periods:
        return duration
    if isinstance(duration, int):
        return max(1, duration - periods)
    if "max" not in duration:
        return None
    ends = {"min", "likely", "max"} & duration.keys()
    shorter = duration | {end: max(1, duration[end] - periods) for end in ends}
    return shorter if shorter["max"] > shorter["min"] else round(shorter["max"])
