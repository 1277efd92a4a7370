"""The web page in Chromium, used as a planner would use it."""

import pytest
from playwright.sync_api import expect

from tests.support.front import MARKUP, shed, task_list
from tests.support.page import (
    expect_refusal,
    forecast_briefly,
    latest_state,
    move_to,
    open_tab,
    press,
    region,
    sign_in,
    upload,
)

TABS = ("Today", "Schedule", "Forecast", "Plan", "What if", "Hand over", "Policies", "History")
EDITS = {"Change many…", "Add activity…", "Remove…"}
MARCH = {"start_date": "2027-03-01"}


def by_steps(route):
    """What a training achieves within a time limit depends on the machine's load."""
    request = route.request.post_data_json
    assert request.pop("time_limit") == 60
    route.continue_(post_data=request | {"steps": 5, "checkpoints": 2, "validation_runs": 20})


def test_from_upload_through_training_to_a_changed_decision(page, service):
    link = service.server.wait_for(r"http\S+#ticket=\S+")[0]
    forecast_briefly(page)
    page.goto(link)
    upload(page, task_list(MARKUP))
    assert "ticket" not in page.url
    expect(page.get_by_text("503,000", exact=True)).to_be_visible()
    page.get_by_label("Project name").fill(MARKUP)
    page.get_by_label("Contract value").fill("600000")
    page.get_by_label("Cost of money").fill("12")
    press(page, "Save")

    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    project = page.url.rsplit("/", 1)[1]
    assert service.call("GET", f"/v1/projects/{project}")["discount"]["annual_rate"] == 0.12
    expect(region(page, "Start now")).to_contain_text("Build the walls")
    expect(region(page, "Hold back")).to_contain_text(MARKUP)

    open_tab(page, "Policies")
    page.route("**/v1/admin/trainings", by_steps)
    press(page, "Train")
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(region(page, "Training")).to_contain_text("Newest policy")
    expect(region(page, "Training").locator(".point").first).to_be_attached()
    page.get_by_label("Train again after each revision").click()
    expect(page.get_by_label("Train again after each revision")).to_be_checked()
    assert service.call("GET", f"/v1/admin/retrainings/{project}")["settings"]["time_limit"] == 60
    page.get_by_label("Runs").fill("20")
    press(page, "Compare")
    expect(region(page, "Comparison").locator(".chart")).to_contain_text("Upper bound")
    expect(
        region(page, "Comparison").get_by_role("cell", name="Trained network", exact=True)
    ).to_be_visible()

    open_tab(page, "Today")
    press(page, "Report start: Build the walls")
    press(page, "Report finish: Build the walls")
    press(page, "Report")
    expect(region(page, "Start now")).to_contain_text(MARKUP)
    expect(region(page, "Hold back")).to_contain_text("Nothing is held back")

    for tab in ("Forecast", "Schedule"):
        open_tab(page, tab)
        expect(page.locator(".ytick").filter(has_text=MARKUP[:15])).to_have_count(1)
        expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()
        assert page.locator("main img").count() == 0
    with page.expect_download() as download:
        press(page, "Download CSV")
    assert MARKUP in download.value.path().read_text(encoding="utf-8-sig")
    assert service.key not in service.server.output


def test_the_markup_that_the_chart_library_knows_stays_text_too(page, service, store):
    name = '<a href="/x">&lt;b</a><br>%{x}'
    sign_in(page, service.key, store(shed(name)))
    open_tab(page, "Schedule")
    expect(page.locator(".ytick text").nth(1)).to_have_text(name)
    page.locator(".bars .point").last.hover(force=True)
    expect(page.locator(".hovertext")).to_be_visible()
    assert page.locator(".chart a").count() == 0


def test_dates_are_reported_undone_and_restored_by_keyboard(page, service, store):
    project = store(shed(calendar=MARCH))
    sign_in(page, service.key, project)
    expect(region(page, "Hold back")).to_contain_text("Until 11 Mar 2027")
    page.get_by_role("button", name="Report start: Build the walls").press("Enter")
    expect(region(page, "Under way")).to_contain_text("Expected to finish 12 Mar 2027")
    assert page.evaluate("document.activeElement.closest('main') !== null")

    move_to(page, "2027-03-08")
    expect(page.get_by_text("Moved to 8 Mar 2027")).to_be_visible()
    page.get_by_role("button", name="Report finish: Build the walls").press("Enter")
    expect(page.get_by_label("Last day worked")).to_have_value("2027-03-05")
    page.keyboard.press("Enter")
    expect(region(page, "Start now")).to_contain_text("Buy the roof")
    assert latest_state(service, project)["finished"][0]["finish"] == "2027-03-05"

    press(page, "Undo")
    expect(region(page, "Under way")).to_contain_text("Build the walls")
    press(page, "Undo")
    expect(page.get_by_label("Status date")).to_have_value("2027-03-01")
    open_tab(page, "History")
    page.get_by_role("row", name="3. Finished").get_by_role("button", name="Restore").click()
    expect(page.get_by_role("row", name="6. Back to report 3")).to_contain_text("Current")
    assert latest_state(service, project)["time"] == "2027-03-08"


def test_a_colleagues_report_is_kept_and_its_estimate_ages(page, service, store):
    project = store(shed(calendar=MARCH))
    sign_in(page, service.key, project)
    expect(region(page, "Start now")).to_be_visible()
    theirs = {"time": 1, "running": [{"id": "walls", "start": 0, "remaining": 12}]}
    service.call("POST", f"/v1/projects/{project}/updates", theirs)
    move_to(page, "2027-03-09")
    expect(region(page, "Under way")).to_contain_text("Expected to finish 17 Mar 2027")
    assert latest_state(service, project)["running"][0]["remaining"] == 7


def test_a_comparison_sets_out_from_the_current_progress(page, service, store):
    project = store(shed())
    state = {"time": 5, "running": [{"id": "walls", "start": 4}]}
    service.call("POST", f"/v1/projects/{project}/updates", state)
    sign_in(page, service.key, f"{project}/policies")
    press(page, "Compare")
    expect(region(page, "Comparison")).to_contain_text("set out at period 5")


def test_an_impossible_report_is_explained_and_changes_nothing(page, service, store):
    project = store(shed())
    state = {"time": 5, "running": [{"id": "walls", "start": 4}]}
    service.call("POST", f"/v1/projects/{project}/updates", state)
    sign_in(page, service.key, project)
    move_to(page, "2")
    expect_refusal(page, 422, "in the future")
    assert latest_state(service, project)["time"] == 5


def test_a_newer_export_and_new_terms_revise_the_project(page, service):
    sign_in(page, service.key)
    upload(page, b"Nothing like a schedule")
    expect_refusal(page, 422, "not a schedule")
    press(page, "Cancel")
    upload(page, task_list("Buy the roof"))
    expect(page.get_by_text("Planned finish", exact=True)).to_be_visible()
    press(page, "Save")
    open_tab(page, "Plan", "File")
    upload(page, task_list("Buy the roof", wall_days=25))
    expect(page.get_by_text("Planned finish", exact=True)).to_be_visible()
    press(page, "Save")
    expect(region(page, "Unsaved changes")).to_contain_text("Revision 2")
    open_tab(page, "Plan", "Terms")
    page.get_by_label("Deadline risk").fill("10")
    press(page, "Save changes")
    expect(region(page, "Unsaved changes")).to_contain_text("Revision 3")
    path = f"/v1/projects/{page.url.split('/')[-3]}"
    assert service.call("GET", path)["deadline_risk"] == 0.1
    open_tab(page, "Plan", "File")
    press(page, "Delete this project…")
    press(page, "Delete")
    expect(region(page, "Stored projects")).to_be_visible()
    page.go_back()
    expect(region(page, "No such project")).to_be_visible()
    assert "status of 404" in page.trouble.pop()


@pytest.mark.parametrize(
    ("role", "offered"),
    [("reader", set()), ("writer", {"Report start", "Use it", "Save changes", *EDITS})],
)
def test_a_weaker_key_sees_only_the_buttons_that_it_can_use(page, service, store, role, offered):
    project = store(shed())
    key = service.call("POST", "/v1/admin/keys", {"role": role, "projects": [project]})
    sign_in(page, key["key"], project)
    seen = set()
    for tab in ("Policies", "Plan", "Today"):
        open_tab(page, tab)
        seen |= set(page.get_by_role("button").all_inner_texts())
    assert seen - {"Sign out", "Move", ""} == offered

    move_to(page, "9")
    expect(region(page, "Hold back")).to_contain_text("Until period 17")
    assert service.call("GET", f"/v1/projects/{project}/updates")["total"] == (role == "writer")
    page.get_by_role("link", name="Projects").click()
    expect(page.get_by_role("row")).to_have_count(2)
    assert page.locator("input[type=file]").count() == 0

    service.call("DELETE", f"/v1/admin/keys/{key['id']}")
    page.get_by_role("link", name="Shed").click()
    expect(page.get_by_role("alert")).to_contain_text("no longer accepted")
    page.trouble[:] = [line for line in page.trouble if "status of 401" not in line]


def test_two_thousand_activities_are_paged_and_fit_a_phone(page, service, store):
    work = [
        {"id": f"a{n}", "name": f"Pour bay {n} " + "x" * 60, "duration": 1 + n % 9, "fixed_cost": n}
        for n in range(2000)
    ]
    page.set_viewport_size({"width": 360, "height": 700})
    sign_in(page, service.key, store(shed(activities=work, calendar=MARCH)))
    for tab in (*TABS, "Schedule"):
        open_tab(page, tab)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, tab
        assert page.locator("main *").count() < 2000, tab
    press(page, "Next")
    expect(page.get_by_text("31\N{EN DASH}60 of 2,000")).to_be_visible()
    page.get_by_role("searchbox").fill("bay 1999 ")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator(".ytick")).to_have_count(1)


def test_a_wrong_key_is_refused_and_signing_out_lasts(page, service):
    page.goto("/")
    page.get_by_label("Key").fill("wrong")
    press(page, "Sign in")
    expect_refusal(page, 401, "wrong or revoked")
    sign_in(page, service.key)
    assert page.evaluate("document.cookie") == ""
    page.reload()
    press(page, "Sign out")
    expect(page.get_by_label("Key")).to_be_visible()
    page.reload()
    expect(page.get_by_label("Key")).to_be_visible()


def test_the_api_docs_work_without_another_host(page):
    page.goto("/docs")
    page.get_by_role("link", name="/health/live").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table .response .response-col_status")).to_have_text("200")
