"""Two editors, patches, going back, and the caller's own labels."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.examples import example

EXAMPLE = "/v1/projects/example-1"
MERGE_PATCH = {"Content-Type": "application/merge-patch+json"}


def activities(project):
    return {activity["id"]: activity for activity in project["activities"]}


def policy_of(client, name="auto"):
    return client.post(f"{EXAMPLE}/decisions", json={"time": 0, "policy": name}).json()["policy"]


def test_of_editors_who_read_the_same_revision_only_one_is_heard(client):
    read = client.get(EXAMPLE)
    unrevised = {"If-Match": read.headers["ETag"]}

    def edit(deadline):
        return client.put(EXAMPLE, json=read.json() | {"deadline": deadline}, headers=unrevised)

    with ThreadPoolExecutor(6) as pool:
        won, *lost = sorted(pool.map(edit, range(30, 36)), key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in lost] == [412] * 5
    now = client.get(EXAMPLE)
    assert (now.json(), now.headers["ETag"]) == (won.json(), won.headers["ETag"])
    assert now.headers["ETag"] in lost[0].json()["detail"]


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [("PATCH", "", {"deadline": 30}), ("POST", "/revisions/1/revert", None), ("DELETE", "", None)],
)
def test_every_change_heeds_if_match(client, method, path, body):
    def send(tags):
        return client.request(method, EXAMPLE + path, json=body, headers={"If-Match": tags})

    before = client.patch(EXAMPLE, json={"name": "New"}, headers={"If-Match": "*"}).json()
    assert [send(tags).status_code for tags in ('"1"', 'W/"2"', "", "2")] == [412] * 4
    assert client.get(EXAMPLE).json() == before
    assert send('"7", "2"').is_success


def test_a_patch_changes_adds_and_removes_only_what_it_names(client):
    before = client.get(EXAMPLE).json()
    changes = {
        "2": None,
        "3": {"fixed_cost": None, "duration": {"values": [2, 9]}},
        "4": {"predecessors": ["3", "new"]},
        "new": {"duration": 1},
    }
    patch = {"discount": {"per_period": 0.95}, "activities": changes, "revision": 77}
    after = client.patch(EXAMPLE, json=patch, headers=MERGE_PATCH).json()
    expected = activities(before)
    del expected["2"], expected["3"]["fixed_cost"]
    expected["3"]["duration"]["values"] = [2, 9]
    expected["4"]["predecessors"] = ["3", "new"]
    assert after["activities"] == [*expected.values(), {"id": "new", "duration": 1}]
    changed = {field for field in after if after[field] != before[field]}
    assert changed == {"discount", "activities", "revision", "updated_at"}
    assert after["revision"] == 2


def test_a_patched_list_is_replaced_and_a_removed_deadline_is_worked_out(client):
    patch = {"activities": [{"id": "only", "duration": 3}], "deadline": None}
    after = client.patch(EXAMPLE, json=patch).json()
    assert (after["activity_count"], after["deadline"], after["deadline_defaulted"]) == (1, 3, True)
    assert client.patch(EXAMPLE, json={"name": "Still"}).json()["deadline_defaulted"]


@pytest.mark.parametrize(
    ("patch", "field"),
    [
        ({"dedline": 3}, "dedline"),
        ({"dedline": None}, "dedline"),
        ({"discount": None}, "discount"),
        ({"activities": {"3": {"fixed_cost": "much"}}}, "activities[2].fixed_cost"),
        ({"activities": {"9": None}}, "activities.9"),
        ({"activities": {"3": 5}}, "activities.3"),
        ({"activities": {"3": {"id": "other"}}}, "activities.3"),
        ({"metadata": {"text": "x" * 20_000}}, "metadata"),
    ],
)
def test_a_faulty_patch_is_named_and_changes_nothing(client, patch, field):
    answer = client.patch(EXAMPLE, json=patch)
    assert (answer.status_code, answer.json()["field"]) == (422, field)
    assert client.get(EXAMPLE).json()["revision"] == 1


def test_patches_at_once_all_count(client):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: client.patch(EXAMPLE, json={"metadata": {n: n}}), range(12)))
    assert sorted(client.get(EXAMPLE).json()["metadata"].values()) == list(range(12))


def test_a_revision_with_the_same_model_keeps_the_policies(client, train):
    policy_id = train(preset="paper")
    project = client.get(EXAMPLE).json() | {"name": "New", "external_id": "7", "metadata": {"a": 1}}
    project["activities"][1] |= {"name": "Pour", "revenue": 0, "predecessors": [{"id": "1"}]}
    assert client.put(EXAMPLE, json=project).json()["active_policy"] == policy_id
    assert {policy_of(client, name)["id"] for name in ("auto", "ddqn", policy_id)} == {policy_id}
    assert client.patch(EXAMPLE, json={"deadline": 39}).json()["active_policy"] != policy_id


def test_a_training_under_way_outlasts_a_new_name(client, queue_training, publish):
    job_id = queue_training()
    client.patch(EXAMPLE, json={"name": "New"})
    publish(job_id)
    trained = client.get(f"/v1/jobs/{job_id}").json()["result"]["policy_id"]
    assert policy_of(client)["id"] == trained


def test_going_back_brings_back_the_project_and_its_policy(client, train):
    policy_id, first = train(), client.get(EXAMPLE).json()
    client.patch(EXAMPLE, json={"activities": {"2": {"duration": 9}}})
    back = client.post(f"{EXAMPLE}/revisions/1/revert").json()
    assert back == first | {"revision": 3, "updated_at": back["updated_at"]}
    assert policy_of(client)["id"] == policy_id
    assert activities(client.get(f"{EXAMPLE}/revisions/2").json())["2"]["duration"] == 9
    assert client.post(f"{EXAMPLE}/revisions/9/revert").status_code == 404


def test_labels_come_back_whole_and_find_the_project(client, key):
    metadata = {"cost centre": [1, 2.5, None, {"name": "\0\N{SNOWMAN}"}], "open": True}
    project = example("example-1") | {"name": "ÉCOLE 100%", "external_id": "P/7"}
    project["metadata"] = project["activities"][0]["metadata"] = metadata
    stored = client.post("/v1/projects", json=project).json()
    assert stored["metadata"] == stored["activities"][0]["metadata"] == metadata

    def found(headers=None, **wanted):
        page = client.get("/v1/projects", params=wanted, headers=headers).json()
        return [item["external_id"] for item in page["items"]]

    assert found(external_id="P/7") == found(name="école") == found(name="%") == ["P/7"]
    assert found(external_id="P") == found(name="_") == []
    assert found(key("reader", "example-1"), external_id="P/7") == []
    client.patch(f"/v1/projects/{stored['id']}", json={"name": "Mill", "external_id": "P/8"})
    assert (found(name="école"), found(external_id="P/7"), found(name="mil")) == ([], [], ["P/8"])


def test_no_two_projects_share_an_external_id(client):
    project = example("example-1") | {"external_id": "7"}
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: client.post("/v1/projects", json=project), range(4)))
    assert sorted(answer.status_code for answer in answers) == [201, 409, 409, 409]
    assert client.put(EXAMPLE, json=project).json()["field"] == "external_id"
    assert client.get("/v1/projects").json()["total"] == 3


def test_labels_outlast_a_newer_export(client):
    def upload(path, days):
        tasks = f"id,name,duration,cost\nA,Dig,{days},100\n".encode()
        return client.post(path, files={"file": ("a.csv", tasks)}, data={"save": "true"}).json()

    path = f"/v1/projects/{upload('/v1/imports', 3)['project']['id']}"
    labels = {"external_id": "7", "metadata": {"a": 1}}
    client.patch(path, json=labels | {"activities": {"A": {"metadata": {"b": 2}}}})
    assert not upload(f"{path}/imports", 3)["saved"]["plan_changed"]
    newer = upload(f"{path}/imports", 4)["project"]
    assert labels.items() <= newer.items()
    assert activities(newer)["A"]["metadata"] == {"b": 2}


def test_a_revision_lists_what_it_changed(client):
    project = "/v1/projects/example-1"
    activities = {"2": {"fixed_cost": 1}, "3": None, "4": {"predecessors": ["2"]}}
    client.patch(project, json={"deadline": 35, "activities": activities})
    seen = client.get(f"{project}/revisions/2/changes").json()["changes"]
    removed = seen.pop(2)
    assert (removed["id"], removed["before"]["fixed_cost"], removed["after"]) == ("3", 90, None)
    assert [tuple(change.values()) for change in seen] == [
        (None, None, "deadline", 40, 35),
        ("activities", "2", "fixed_cost", 5500, 1),
        ("activities", "4", "predecessors", ["2", "3"], ["2"]),
    ]
    assert client.get(f"{project}/revisions/1/changes").json()["changes"] == []
    assert client.get(f"{project}/revisions/2/changes?since=9").status_code == 404
