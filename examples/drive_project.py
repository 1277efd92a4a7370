"""Drive a project through the API, as a site's planning system would.

    FLOATWISE_URL=http://127.0.0.1:8000 FLOATWISE_KEY=... python examples/drive_project.py

It needs only httpx, and a key with the role writer.
"""

import os
import uuid

import httpx

PROJECT = {
    "name": "Pump station",
    "discount": {"annual_rate": 0.12, "periods_per_year": 52},
    "deadline": 24,
    "activities": [
        {"id": "dig", "duration": {"min": 4, "likely": 5, "max": 9}, "fixed_cost": 40_000},
        {"id": "build", "duration": {"min": 6, "max": 9}, "predecessors": ["dig"]},
        {"id": "pumps", "duration": 4, "fixed_cost": 300_000},
        {"id": "fit", "duration": 2, "fixed_cost": 20_000, "predecessors": ["build", "pumps"]},
        {"id": "handover", "duration": 0, "revenue": 450_000, "predecessors": ["fit"]},
    ],
}
# Stands in for the real world. Floatwise learns each duration only when the work is done.
WEEKS_TAKEN = {"dig": 8, "build": 7, "pumps": 4, "fit": 2, "handover": 0}

api = httpx.Client(
    base_url=os.environ["FLOATWISE_URL"],
    headers={"Authorization": f"Bearer {os.environ['FLOATWISE_KEY']}"},
    timeout=60,
)


def post(path, body, **headers):
    answer = api.post(path, json=body, headers=headers)
    if answer.is_error:
        raise SystemExit(answer.json()["detail"])
    return answer.json()


def state_at(week, starts):
    """A state is always the whole progress, not only what has changed."""
    state = {"time": week, "finished": [], "running": []}
    for activity, start in starts.items():
        entry = {"id": activity, "start": start}
        if start + WEEKS_TAKEN[activity] <= week:
            state["finished"].append(entry | {"duration": WEEKS_TAKEN[activity]})
        else:
            state["running"].append(entry)
    return state


with api:
    project = "/v1/projects/" + post("/v1/projects", PROJECT)["id"]
    week, starts = 0, {}
    while len(starts) < len(WEEKS_TAKEN):
        # A retry with the same key would record nothing twice.
        once = {"Idempotency-Key": str(uuid.uuid4())}
        decision = post(f"{project}/updates", state_at(week, starts), **once)
        for activity in decision["start"]:
            starts[activity] = week
            print(f"Week {week}: start {activity}")
        for wait in decision["wait"]:
            print(f"Week {week}: hold {wait['id']} until week {wait['until']}")
        # Ask again at the next finish, or at `review_at` if that comes first.
        events = [start + WEEKS_TAKEN[activity] for activity, start in starts.items()]
        events.append(decision["review_at"] or 0)
        week = min((event for event in events if event > week), default=week)

    final = state_at(week, starts)
    post(f"{project}/updates", final)
    print(f"Done in week {week}; NPV {post(f'{project}/forecasts', final)['npv']['mean']:,.0f}")
