from app.examples import example

EXAMPLE = "/v1/projects/example-1"


def job(client, job_id):
    return client.get(f"/v1/jobs/{job_id}").json()


def policy_count(client):
    return client.get(f"{EXAMPLE}/policies").json()["total"]


def test_a_job_waits_for_a_worker(client, queue_training):
    queued = job(client, queue_training())
    assert (queued["status"], queued["progress"]) == ("queued", 0)
    assert (queued["result"], queued["error"]) == (None, None)
    assert "floatwise worker" in queued["notice"]
    assert client.get("/health/ready").json() == {"status": "ok", "workers": 0}


def test_jobs_are_listed_by_project(client, queue_training):
    first, other, last = queue_training(), queue_training("example-cold-store"), queue_training()
    assert [item["id"] for item in client.get("/v1/jobs").json()["items"]] == [last, other, first]
    listed = client.get("/v1/jobs", params={"project_id": "example-1", "kind": "training"}).json()
    assert [item["id"] for item in listed["items"]] == [last, first]


def test_a_training_for_no_project_queues_nothing(client):
    assert client.post("/v1/admin/trainings", json={"project_id": "none"}).status_code == 404
    assert client.get("/v1/jobs").json()["total"] == 0


def test_publishing_twice_stores_one_policy(client, queue_training, publish):
    job_id = queue_training()
    publish(job_id)
    first = job(client, job_id)
    publish(job_id)
    assert (first["status"], first["progress"]) == ("succeeded", 1)
    assert job(client, job_id) == first
    assert policy_count(client) == 1


def test_a_job_cancelled_as_it_ends_stores_nothing(client, queue_training, publish):
    job_id = queue_training()
    for _ in range(2):
        assert client.delete(f"/v1/jobs/{job_id}").json()["status"] == "cancelled"
    publish(job_id)
    assert job(client, job_id)["status"] == "cancelled"
    assert policy_count(client) == 0


def test_a_finished_job_cannot_be_cancelled(client, queue_training, publish):
    job_id = queue_training()
    publish(job_id)
    assert client.delete(f"/v1/jobs/{job_id}").status_code == 409
    assert job(client, job_id)["status"] == "succeeded"


def test_deleting_a_project_deletes_or_cancels_its_jobs(client, queue_training, publish):
    finished, unfinished = queue_training(), queue_training()
    publish(finished)
    client.delete(EXAMPLE)
    publish(unfinished, rival="lookahead")
    assert client.get(f"/v1/jobs/{finished}").status_code == 404
    assert job(client, unfinished)["status"] == "cancelled"


def test_a_paper_training_overtaken_by_a_revision_stays_with_its_own(
    client, queue_training, publish
):
    job_id = queue_training()
    client.put(EXAMPLE, json=example("example-1") | {"deadline": 30})
    publish(job_id, preset="paper")
    policy_id = job(client, job_id)["result"]["policy_id"]
    assert client.get(f"{EXAMPLE}/revisions/1").json()["active_policy"] == policy_id
    assert client.get(EXAMPLE).json()["active_policy"] == "lookahead"
