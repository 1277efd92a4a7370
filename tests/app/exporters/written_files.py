"""Asking for a written file, and looking into what MPXJ reads from it."""

import pytest

both = pytest.mark.parametrize("kind", ["xer", "xml"])


def store(client, content, name="plan", path="/v1/imports", **fields):
    data = content.encode() if isinstance(content, str) else content
    answer = client.post(path, files={"file": (name, data)}, data={"save": "true"} | fields)
    assert answer.is_success, answer.text
    return f"/v1/projects/{answer.json()['project']['id']}", answer.json()


def written(client, path, kind, **query):
    answer = client.get(f"{path}/schedule.{kind}", params=query)
    assert answer.status_code == 200, answer.text
    return answer.content


def warnings(client, path, kind, **query):
    described = client.get(f"{path}/write-back", params={"format": kind} | query).json()
    return {warning["code"]: warning["activities"] for warning in described["warnings"]}


def plan_of(read):
    return {
        name: {field: task[field] for field in ("name", "hours", "cost", "links")}
        for name, task in read["tasks"].items()
    }


def constraints(read):
    return {name: task["constraint"] for name, task in read["tasks"].items() if task["constraint"]}
