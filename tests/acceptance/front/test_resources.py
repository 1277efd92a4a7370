"""Resources over HTTP and on the page."""

from collections import Counter

import pytest
from playwright.sync_api import expect

from tests.app.importers.test_resources import LIST
from tests.support.front import MARKUP
from tests.support.page import open_tab, press, region, sign_in, upload
from tests.support.resources import SITE
from tests.support.shared import shared_path


def test_a_real_project_goes_from_its_workbook_to_its_end_within_its_limits(service):
    workbook = shared_path("files/dslib/C2011-10 Building a House.xlsx")
    form = {"resource_limits": "file", "progress": "false", "margin": "0.2", "save": "true"}
    files = {"file": (workbook.name, workbook.read_bytes())}
    project = service.client.post("/v1/imports", files=files, data=form).json()["project"]
    assert [(each["id"], each["capacity"]) for each in project["resources"]] == [("Workforce", 6)]
    path, work = f"/v1/projects/{project['id']}", {a["id"]: a for a in project["activities"]}
    planned = service.call("POST", f"{path}/schedule", {"time": 0})["activities"]
    lengths = {a["id"]: round((a["finish"] - a["start"]) * 1.1) for a in planned}
    now, begun, codes = 0, {}, Counter()
    while len(begun) < len(work):
        running = [name for name, start in begun.items() if start + lengths[name] > now]
        state = {
            "time": now,
            "running": [{"id": name, "start": begun[name]} for name in running],
            "finished": [
                {"id": name, "start": begun[name], "duration": lengths[name]}
                for name in begun.keys() - running
            ],
        }
        decision = service.call("POST", f"{path}/updates", state)
        decision = decision.get("decision", decision)
        begun |= dict.fromkeys(decision["start"], now)
        codes.update(wait["code"] for wait in decision["wait"])
        busy = [name for name, start in begun.items() if start + lengths[name] > now]
        assert sum((work[name].get("demands") or {}).get("Workforce", 0) for name in busy) <= 6
        events = [begun[name] + lengths[name] for name in busy] + [decision["review_at"]]
        now = min((time for time in events if time is not None), default=None)
        assert now is not None or len(begun) == len(work)
    assert codes["resource"] > 0


def test_what_ifs_and_comparisons_take_resources_and_a_paper_preset_refuses_them(service, store):
    tanks, *others = SITE["activities"]
    stored = store(SITE | {"activities": [tanks | {"duration": 8, "fixed_cost": 0}, *others]})
    second = {"name": "Two cranes", "patch": {"resources": {"crane": {"capacity": 2}}}}
    asked = {"state": {"time": 0}, "alternatives": [second]}
    (answer,) = service.call("POST", f"/v1/projects/{stored}/what-ifs", asked)["alternatives"]
    assert answer["difference"]["finish"]["mean"] == -2
    asked = {"project_id": stored, "policies": ["lookahead", "exact", "rigid"]}
    result = service.job_once(service.call("POST", "/v1/admin/comparisons", asked)["id"])["result"]
    assert result["optimum"] == pytest.approx(1000 * 0.99**11)
    assert [refusal["policy"] for refusal in result["refused"]] == ["rigid"]
    refusal = service.client.post(
        "/v1/admin/trainings", json={"project_id": stored, "preset": "paper"}
    )
    assert (refusal.status_code, "resources" in refusal.json()["detail"]) == (422, True)


def test_the_page_offers_limits_edits_them_and_shows_their_usage(page, service):
    sign_in(page, service.key)
    upload(page, LIST.replace(b"Digger", f"{MARKUP}[1]".encode()))
    page.get_by_label("Resource limits").select_option("plan")
    press(page, "Save")
    expect(region(page, "Start now")).to_be_visible()
    path = f"/v1/projects/{page.url.split('projects/')[1].split('/')[0]}"
    open_tab(page, "Forecast")
    expect(region(page, "Resources").locator(".chart .main-svg").first).to_be_visible()
    expect(region(page, "Resources")).to_contain_text("One more is worth")

    def type_into(row, column, text):
        rows = page.locator(".tabulator-row").filter(has=page.get_by_text(row, exact=True))
        rows.locator(f"[tabulator-field=p{column}]").click()
        page.keyboard.type(f"{text}\n")

    open_tab(page, "Plan")
    type_into("B", 8, "Crew x 9")
    expect(page.get_by_role("alert")).to_contain_text("The limit of “Crew” is 3")
    type_into("B", 8, "Crew 2")
    open_tab(page, "Plan", "Resources")
    type_into("Crew", 1, "5")
    press(page, "Save changes")
    expect(region(page, "Unsaved changes")).to_contain_text("Revision 2 is saved")
    stored = service.call("GET", path)
    assert (stored["resources"][0]["capacity"], stored["activities"][1]["demands"]) == (
        5,
        {"Crew": 2},
    )
