"""Real `floatwise` processes over one database, seen only from outside."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx

COMMAND = os.environ.get("TEST_FLOATWISE_COMMAND") or Path(sys.executable).with_name("floatwise")
# Only keeps a broken test from hanging.
_PATIENCE_SECONDS = 300


def eventually(probe):
    """The first true value that `probe` returns."""
    give_up = time.monotonic() + _PATIENCE_SECONDS
    while not (value := probe()):
        assert time.monotonic() < give_up, "the awaited state never came"
        time.sleep(0.1)
    return value


class Process(subprocess.Popen):
    def __init__(self, command, log, **options):
        self.log = log
        with log.open("w") as output:
            super().__init__(
                command,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self.log.read_text()

    def wait_for(self, pattern):
        def printed():
            assert self.poll() is None, self.output
            return re.search(pattern, self.output, re.DOTALL)

        return eventually(printed)

    def press_ctrl_c(self):
        os.killpg(self.pid, signal.SIGINT)
        return self.wait(_PATIENCE_SECONDS)

    def children(self):
        listed = subprocess.run(["pgrep", "-P", str(self.pid)], capture_output=True, check=False)
        return [int(pid) for pid in listed.stdout.split()]


def under_way(job):
    return job["progress"] > 0


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, check=False)
    return state.stdout.strip()[:1] in (b"", b"Z")


class Deployment:
    def __init__(self, folder, home, database_url):
        self.folder, self.home = folder, home
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("FLOATWISE_")}
        self.environment = inherited | {
            "FLOATWISE_HOME": str(self.home),
            "FLOATWISE_DATABASE_URL": database_url or "",
            "FLOATWISE_WORKER_TIMEOUT": "4",
        }
        self.client = httpx.Client(timeout=_PATIENCE_SECONDS, trust_env=False)
        self.processes = []

    def start(self, *arguments, program=(COMMAND,)):
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        command = [*program, *arguments]
        self.processes.append(Process(command, log, cwd=self.folder, env=self.environment))
        return self.processes[-1]

    def serve(self, *options):
        """Start an API process, and point `client` at it."""
        server = self.start("serve", "--port", "0", *options)
        self.client.base_url = server.wait_for(r"ready at (\S+).*Ctrl-C")[1]
        key = (self.home / "admin-key").read_text().strip()
        self.client.headers["Authorization"] = f"Bearer {key}"
        return server

    def call(self, method, path, body=None):
        answer = self.client.request(method, path, json=body)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def train(self, project_id, **settings):
        return self.call("POST", "/v1/admin/trainings", {"project_id": project_id, **settings})[
            "id"
        ]

    def job_once(self, job_id, condition=lambda job: False):
        """The job, once it meets the condition or has ended."""

        def reached():
            job = self.call("GET", f"/v1/jobs/{job_id}")
            return (condition(job) or job["status"] not in ("queued", "running")) and job

        return eventually(reached)

    def stored_policies(self, project_id):
        page = self.call("GET", f"/v1/projects/{project_id}/policies")
        return [item["id"] for item in page["items"]]

    def close(self):
        self.client.close()
        for process in self.processes:
            children = process.children() if process.poll() is None else []
            process.kill()
            process.wait()
            for pid in children:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            print(f"--- {process.log.name}\n{process.output}")
