import pytest

from app.examples import example
from app.services.context import open_context

EXAMPLE = "/v1/projects/example-1"


def ask(client, policy="auto", project=EXAMPLE):
    return client.post(f"{project}/decisions", json={"time": 0, "policy": policy})


def choose(client, policy):
    return client.put(f"{EXAMPLE}/active-policy", json={"policy": policy})


def test_ddqn_needs_a_training(client):
    for answer in (ask(client, "ddqn"), choose(client, "ddqn")):
        assert answer.status_code == 409
        assert "/v1/admin/trainings" in answer.json()["detail"]


def test_a_trained_policy_becomes_active_and_keeps_its_record(client, train):
    policy_id = train()
    assert ask(client).json()["policy"] == {"id": policy_id, "kind": "ddqn"}
    stored = client.get(f"/v1/policies/{policy_id}").json()
    assert (stored["active"], stored["revision"], stored["format_version"]) == (True, 1, 2)
    assert stored["settings"]["steps"] == 1
    assert stored.pop("curve")
    assert client.get(f"{EXAMPLE}/policies").json()["items"] == [stored]


def test_a_worse_policy_is_stored_but_not_activated(client, train):
    better, worse = train(), train(worse_than_active=True)
    assert ask(client).json()["policy"]["id"] == better
    assert ask(client, "ddqn").json()["policy"]["id"] == worse


def test_a_new_project_is_served_by_the_shipped_network(client):
    shipped = {"id": "pretrained", "kind": "ddqn"}
    assert ask(client, project="/v1/projects/example-cold-store").json()["policy"] == shipped
    assert ask(client, "pretrained").json()["policy"] == shipped


@pytest.mark.parametrize("runs", [0, 15])
def test_no_policy_takes_over_untested(client, train, runs):
    train(runs=runs, exact=False)
    assert ask(client).json()["policy"]["id"] == "lookahead"


def test_a_policy_does_not_replace_one_that_it_was_not_tested_against(client, train):
    choose(client, "exact")
    train(rival="lookahead")
    assert ask(client).json()["policy"]["id"] == "exact"


def test_the_previous_policy_can_be_brought_back(client, train):
    policy_id = train()
    previous = choose(client, "early_start").json()["previous"]
    assert previous == {"id": policy_id, "kind": "ddqn"}
    assert client.get(EXAMPLE).json()["active_policy"] == "early_start"
    client.put(f"{EXAMPLE}/active-policy", json={"policy_id": previous["id"]})
    assert ask(client).json()["policy"] == previous


def test_a_policy_carries_over_and_says_what_it_was_trained_for(client, train):
    policy_id = train()
    added = {"5": {"duration": {"min": 1, "max": 3}, "fixed_cost": 9}}
    for change in {"deadline": 30}, {"activities": added}:
        assert client.patch(EXAMPLE, json=change).json()["active_policy"] == policy_id
    carried = {"id": policy_id, "kind": "ddqn", "trained_for_revision": 1}
    for name in "auto", "ddqn", policy_id:
        assert ask(client, name).json()["policy"] == carried
    what_if = {"alternatives": [{"patch": {"deadline": 35}}]}
    assert client.post(f"{EXAMPLE}/what-ifs", json=what_if).json()["policy"] == carried


def test_only_the_newest_of_several_that_carry_over_is_listed_as_active(client, train):
    first = train()
    client.patch(EXAMPLE, json={"deadline": 30})
    second = train()
    listed = client.get(f"{EXAMPLE}/policies").json()["items"]
    assert {one["id"]: one["active"] for one in listed} == {first: False, second: True}


def test_a_training_that_ends_after_a_revision_serves_that_too(client, queue_training, publish):
    job_id = queue_training()
    client.patch(EXAMPLE, json={"deadline": 30})
    publish(job_id)
    assert ask(client).json()["policy"]["trained_for_revision"] == 1


def test_each_revision_of_the_plan_replaces_the_training_that_the_last_one_queued(client):
    def jobs():
        listed = client.get("/v1/jobs").json()["items"]
        return sorted((job["revision"], job["status"], job["settings"]["steps"]) for job in listed)

    path = "/v1/admin/retrainings/example-1"
    assert client.get(path).json() == {"settings": None, "job_id": None}
    assert client.put(path, json={"steps": 7}).json()["settings"]["steps"] == 7
    for change in {"deadline": 30}, {"deadline": 31}, {"name": "Only a label"}:
        client.patch(EXAMPLE, json=change)
    assert jobs() == [(2, "cancelled", 7), (3, "queued", 7)]
    client.post(f"{EXAMPLE}/revisions/1/revert")
    assert jobs()[1:] == [(3, "cancelled", 7), (5, "queued", 7)]
    assert client.delete(path).status_code == 204
    client.patch(EXAMPLE, json={"deadline": 32})
    assert len(jobs()) == 3


def test_a_paper_network_stays_with_its_revision(client, train):
    policy_id = train(preset="paper")
    client.put(EXAMPLE, json=example("example-1") | {"deadline": 30})
    assert ask(client).json()["policy"]["id"] == "lookahead"
    assert ask(client, "ddqn").status_code == 409
    for answer in (ask(client, policy_id), choose(client, policy_id)):
        assert answer.status_code == 409
        assert "revision 1" in answer.json()["detail"]


def test_a_policy_serves_no_other_project(client, train):
    assert ask(client, train(), "/v1/projects/example-cold-store").status_code == 422


def test_another_api_never_serves_what_has_been_replaced(client, context, serve, train):
    with open_context(context.settings) as its_own:
        other = serve(its_own)
        assert ask(other).json()["start"] == ["1"]
        for policy_id in (train(), train()):
            choose(client, policy_id)
            assert ask(other).json()["policy"]["id"] == policy_id
        renamed = [{"id": "new", "duration": 1, "revenue": 5}]
        client.put(EXAMPLE, json=example("example-1") | {"activities": renamed})
        assert ask(other).json()["start"] == ["new"]
        client.delete(EXAMPLE)
        assert ask(other).status_code == 404
