"""The API on a thread of the test's own process, with no worker."""

import socket
import threading
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import httpx
import pytest
import uvicorn

from app.admin_key import admin_key
from app.api.application import create_application
from app.jobs import training
from app.jobs.publishing import publish_once
from app.services import projects
from app.services.context import open_context
from app.store import jobs, policies
from tests.support.java import java, shared_java  # noqa: F401  (fixtures)

# Building a client's default TLS context would take longer than most of these tests.
_CLIENT = {"verify": False, "trust_env": False, "timeout": 300}


@pytest.fixture
def context(settings):
    with open_context(settings) as context:
        projects.store_examples(context)
        yield context


@contextmanager
def _serving(context):
    key = admin_key(context.settings)
    server = uvicorn.Server(uvicorn.Config(create_application(context, key), log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            headers = {"Authorization": f"Bearer {key}"}
            with httpx.Client(base_url=url, headers=headers, **_CLIENT) as client:
                client.get("/health/live")
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture
def serve():
    """Starts an API over a context, and returns a client that has the admin key."""
    with ExitStack() as stack:
        yield lambda context: stack.enter_context(_serving(context))


@pytest.fixture
def client(context, serve):
    return serve(context)


@pytest.fixture
def serve_with(context, serve):
    """Starts another API over the same database, with some settings changed."""

    def serve_with(**changes):
        return serve(replace(context, settings=context.settings.model_copy(update=changes)))

    return serve_with


@pytest.fixture
def key(client):
    """Makes a key, and returns the headers that carry it."""

    def key(role, *projects):
        made = client.post("/v1/admin/keys", json={"role": role, "projects": projects or None})
        return {"Authorization": f"Bearer {made.json()['key']}"}

    return key


@pytest.fixture
def queue_training(client):
    def queue(project_id="example-1"):
        answer = client.post("/v1/admin/trainings", json={"project_id": project_id, "steps": 1})
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    return queue


@pytest.fixture(scope="session")
def _first_training():
    return {}


@pytest.fixture
def publish(context, _first_training):
    """Does a worker's part for a job on Example 1. One real training serves the whole session."""

    def publish(job_id, rival=None, preset="default", **findings):
        with context.database.read() as connection:
            job = jobs.get(connection, job_id)
            rival = rival or policies.active(connection, job["revision_id"])
        if not _first_training:
            _first_training.update(training.compute(context, job, lambda share, **shown: None))
        evaluation = _first_training["evaluation"] | findings
        computed = _first_training | {"evaluation": evaluation, "rival": rival}
        computed["settings"] = computed["settings"] | {"preset": preset}
        publish_once(context.database, training, job_id, computed)

    return publish


@pytest.fixture
def train(client, queue_training, publish):
    """Stores a trained policy for Example 1 and returns its id."""

    def train(**findings):
        job_id = queue_training()
        publish(job_id, **findings)
        return client.get(f"/v1/jobs/{job_id}").json()["result"]["policy_id"]

    return train
