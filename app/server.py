"""The API process."""

import logging
import os
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from ipaddress import ip_address

import uvicorn

from app.admin_key import admin_key, key_for_shell
from app.api.application import create_application
from app.errors import NotFoundError, SetupError
from app.examples import PAPER_EXAMPLE
from app.first_start import kernels_ready
from app.jobs.supervisor import supervised_worker
from app.services import projects
from app.services.context import Context, open_context
from app.settings import Settings
from app.web.tickets import Tickets

_SECONDS_TO_FINISH_REQUESTS = 10
# A light request needs the interpreter a dozen times, and beside a heavy one waits this each time.
_THREAD_SWITCH_SECONDS = 0.0005


def run_server(settings: Settings, host: str, port: int, *, with_worker: bool) -> None:
    """Serve until SIGINT or SIGTERM."""
    key = admin_key(settings)
    # Bound first, so that a port in use is reported before the slow steps.
    with _bound(host, port) as listener, open_context(settings) as context, kernels_ready():
        projects.store_examples(context)
        sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
        application = create_application(context, key)
        config = uvicorn.Config(
            application,
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=_SECONDS_TO_FINISH_REQUESTS,
        )
        # Uvicorn raises the signal again once it has stopped, and the worker must stop after it.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt), supervised_worker() if with_worker else nullcontext():
            listener.listen(config.backlog)
            print(_welcome(context, listener, application.state.tickets), flush=True)
            uvicorn.Server(config).run([listener])
        if context.heavy.occupied:
            # An ordinary exit would wait for heavy requests that can no longer be answered.
            logging.shutdown()
            os._exit(0)


@contextmanager
def _bound(host: str, port: int) -> Iterator[socket.socket]:
    with ExitStack() as stack:
        try:
            choices = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
            family, kind, protocol, _, address = choices[0]
            listener = stack.enter_context(socket.socket(family, kind, protocol))
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
        except (OSError, UnicodeError) as error:
            raise SetupError(
                f"Cannot listen on {host}:{port}: {error}. Choose another --host or --port."
            ) from error
        yield listener


def _welcome(context: Context, listener: socket.socket, tickets: Tickets) -> str:
    host, port = listener.getsockname()[:2]
    # Others may read the log of a service that they can reach, as in a container.
    is_private = sys.stdout.isatty() or ip_address(host).is_loopback
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    page = ""
    if is_private:
        link = tickets.link(url, admin_key(context.settings))
        page = f"\nOpen the web page; this link signs you in once, within an hour:\n\n  {link}\n\n"
    authorised = f'-H "Authorization: Bearer {key_for_shell(context.settings)}"'
    try:
        projects.get(context, PAPER_EXAMPLE)
        invitation = (
            "Ask what to start at time 1 in the paper's Example 1:\n\n"
            f"  curl {url}/v1/projects/{PAPER_EXAMPLE}/decisions \\\n"
            f"    {authorised} \\\n"
            "    -H 'Content-Type: application/json' \\\n"
            """    -d '{"time": 1, "finished": [{"id": "1", "start": 0, "duration": 1}]}'"""
        )
    except NotFoundError:
        invitation = f"List the projects:\n\n  curl {url}/v1/projects {authorised}"
    return (
        f"\nFloatwise is ready at {url} and describes itself at {url}/docs\n"
        f"{page}{invitation}\n\nCtrl-C stops it.\n"
    )
