"""Every route in the OpenAPI document: its examples, and who may call it."""

import re
from pathlib import Path

import jsonschema_rs
import pytest

from app.api.permissions import PERMISSIONS

pytestmark = pytest.mark.usefixtures("shared_java")
OPEN = {"/health/live", "/health/ready"}
ROLES = ["reader", "writer", "admin"]
# Routes that any key may call, since they show only what is its own.
FILTERED = {"GET /v1/me", "GET /v1/limits", "GET /v1/projects", "GET /v1/jobs"}
RISKS = b"risk,probability,activities,cost\nFlood,0.1,2,50\n"
TASKS = b"id,name,duration,predecessors,cost\n1,Dig,3,,100\n2,Build,5,1,900\n"


@pytest.fixture
def document(client):
    return client.get("/openapi.json").json()


def operations(document):
    """In an order in which each example still finds what it needs."""

    def turn(item):
        method, path, _ = item
        replaces = path.endswith("/imports") or (method == "PUT" and path.endswith("}"))
        replaces += path.endswith("/imports")
        replaces += path.endswith("/projects/{project_id}") and method == "DELETE"
        return method == "DELETE", replaces, "project_id" in path, method == "GET"

    found = [
        (method.upper(), path, operation)
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]
    return sorted(found, key=turn)


def role_needed(method, path):
    """The rule as the manual states it, not as the table has it."""
    if path.startswith("/v1/admin/") or method == "DELETE":
        return "admin"
    asks = path.endswith(("/decisions", "/batch", "/forecasts", "/schedule", "/preview"))
    asks |= path.endswith("/what-ifs")
    return "reader" if method == "GET" or asks else "writer"


def example_values(owner):
    return [example["value"] for example in owner["examples"].values()]


@pytest.fixture
def requests(client, document, train, queue_training):
    """For each example: its route, its operation, and a function that sends it with a key."""
    spare_key = client.post("/v1/admin/keys", json={"role": "reader"}).json()["id"]
    ids = {"policy_id": train(), "job_id": queue_training(), "key_id": spare_key}
    webhook = {"url": "https://receiver.invalid"}
    ids["webhook_id"] = client.post("/v1/admin/webhooks", json=webhook).json()["id"]

    def bodies(operation):
        content = operation.get("requestBody", {}).get("content", {})
        if "multipart/form-data" in content:
            is_risks = operation["operationId"] == "import_risks"
            return [{"files": {"file": ("tasks.csv", RISKS if is_risks else TASKS)}}]
        if not content:
            return [{}]
        return [{"json": value} for value in example_values(content["application/json"])]

    def sender(method, path, operation, body):
        values = {
            parameter["name"]: ids.get(parameter["name"]) or example_values(parameter)[0]
            for parameter in operation.get("parameters", [])
            if parameter["in"] == "path"
        }

        def send(headers):
            answer = client.request(method, path.format(**values), headers=headers, **body)
            assert_documented(answer, operation, document)
            return answer

        return send

    return [
        (method, path, operation, sender(method, path, operation, body))
        for method, path, operation in operations(document)
        for body in bodies(operation)
    ]


def assert_documented(answer, operation, document):
    described = operation["responses"][str(answer.status_code)]
    if answer.content:
        media_type = answer.headers["Content-Type"].partition(";")[0]
        content = described["content"][media_type]
        if media_type.endswith("json"):
            assert "$ref" in content["schema"]
            schema = content["schema"] | {"components": document["components"]}
            jsonschema_rs.validate(schema, answer.json())


def test_every_example_works_with_the_weakest_key_that_is_allowed(requests, key):
    keys = {role: key(role) for role in ROLES}
    for method, path, operation, send in requests:
        assert operation["description"], path
        answer = send(keys[role_needed(method, path)])
        assert answer.is_success, (method, path, answer.text)


def test_every_route_refuses_no_key_a_wrong_one_a_weaker_one_and_another_projects(
    client, requests, key
):
    elsewhere = client.post("/v1/projects", json=client.get("/v1/projects/example-1").json())
    another_projects = key("admin", elsewhere.json()["id"])
    keys = {role: key(role) for role in ROLES}
    wrong = ["Bearer wrong", "Bearer fw_" + "0" * 64, "Basic key-for-tests", b"Bearer \xe9"]
    del client.headers["Authorization"]
    for method, path, operation, send in requests:
        if path in OPEN:
            assert ("security" in operation, send({}).status_code) == (False, 200)
            continue
        route, role = f"{method} {path}", role_needed(method, path)
        assert ("security" in operation, operation["x-role"]) == (True, role), route
        for headers in [{}, *({"Authorization": text} for text in wrong)]:
            answer = send(headers)
            assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer")
        for weaker in ROLES[: ROLES.index(role)]:
            assert send(keys[weaker]).status_code == 403, (route, weaker)
        answer = send(another_projects)
        assert answer.status_code == (200 if route in FILTERED else 403), route
        assert "example-" not in answer.text, route
    assert client.get("/docs").is_success


def test_a_limited_key_reaches_its_own_projects(client, requests, key):
    own = key("admin", "example-1", "example-cold-store")
    for project_id, status in [("example-cold-store", 200), ("other", 403)]:
        upload = {"files": {"file": ("tasks.csv", TASKS)}, "data": {"project_id": project_id}}
        assert client.post("/v1/imports", headers=own, **upload).status_code == status
    upload["data"] = {"project_id": ["other", "example-1"]}
    assert client.post("/v1/imports", headers=own, **upload).status_code == 403

    refused = {f"{m} {path}" for m, path, _, send in requests if not send(own).is_success}
    assert refused == {
        "POST /v1/projects",
        "POST /v1/imports",
        "GET /v1/admin/keys",
        "POST /v1/admin/keys",
        "DELETE /v1/admin/keys/{key_id}",
        "GET /v1/admin/webhooks",
        "POST /v1/admin/webhooks",
        "GET /v1/admin/webhooks/{webhook_id}",
        "DELETE /v1/admin/webhooks/{webhook_id}",
        "GET /v1/admin/webhooks/{webhook_id}/attempts",
        "GET /v1/admin/workers",
        "GET /metrics",
    }


def test_a_route_left_out_of_the_table_is_for_unlimited_admins(client, key, monkeypatch):
    monkeypatch.delitem(PERMISSIONS, "GET /v1/projects/{project_id}")
    keys = [key("writer"), key("admin", "example-1"), key("admin")]
    answers = [client.get("/v1/projects/example-1", headers=headers) for headers in keys]
    assert [answer.status_code for answer in answers] == [403, 403, 200]


def test_the_table_and_the_manual_have_exactly_the_keyed_routes(document):
    routes = {f"{method} {path}" for method, path, _ in operations(document) if path not in OPEN}
    assert routes == set(PERMISSIONS)
    manual = (Path(__file__).parents[3] / "docs" / "api.md").read_text()
    rows = re.findall(r"^\| `([A-Z]+ /\S+)` \| (reader|writer|admin) \|", manual, re.MULTILINE)
    assert dict(rows) == {
        re.sub(r"{\w+_id}", "{id}", route): permission.role
        for route, permission in PERMISSIONS.items()
    }
