import re

import jsonschema_rs
import pytest


@pytest.fixture
def document(client):
    return client.get("/openapi.json").json()


def operations(document):
    """Deletions come last, so that the other examples still find their project."""
    found = [
        (method, path, operation)
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]
    return sorted(found, key=lambda item: (item[0] == "delete", "project_id" in item[1]))


def example_values(owner):
    return [example["value"] for example in owner["examples"].values()]


def assert_documented(answer, operation, document):
    described = operation["responses"][str(answer.status_code)]
    if answer.content:
        schema = described["content"][answer.headers["Content-Type"]]["schema"]
        assert "$ref" in schema
        jsonschema_rs.validate(schema | {"components": document["components"]}, answer.json())


def test_every_route_is_described_and_its_examples_work(client, document, train, queue_training):
    made_at_run_time = {"policy_id": train(), "job_id": queue_training()}
    for method, path, operation in operations(document):
        assert operation["description"], path
        values = {
            parameter["name"]: made_at_run_time.get(parameter["name"])
            or example_values(parameter)[0]
            for parameter in operation.get("parameters", [])
            if parameter["in"] == "path"
        }
        body = operation.get("requestBody")
        for example in example_values(body["content"]["application/json"]) if body else [None]:
            answer = client.request(method, path.format(**values), json=example)
            assert answer.is_success, (method, path, answer.text)
            assert_documented(answer, operation, document)


@pytest.mark.parametrize(
    "authorization", ["", "Bearer wrong", "Basic key-for-tests", b"Bearer \xe9"]
)
def test_every_v1_route_needs_the_key_and_no_other_does(client, document, authorization):
    headers = {"Authorization": authorization}
    for method, path, operation in operations(document):
        answer = client.request(method, re.sub(r"{\w+}", "1", path), headers=headers, content="{")
        keyed = path.startswith("/v1/")
        assert answer.status_code == (401 if keyed else 200), path
        assert ("security" in operation) == ("WWW-Authenticate" in answer.headers) == keyed
        assert_documented(answer, operation, document)
    assert client.get("/docs", headers=headers).is_success
