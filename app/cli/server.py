"""The service as the commands see it. Every refusal ends the command with a fitting exit code."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ipaddress import ip_address
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from app.cli.failures import ExitCode, fail
from app.cli.output import Json

if TYPE_CHECKING:
    import httpx

_EXIT_CODES = {
    **dict.fromkeys((400, 409, 413, 415, 422), ExitCode.INPUT_REFUSED),
    **dict.fromkeys((401, 403), ExitCode.KEY_REFUSED),
    404: ExitCode.NOT_FOUND,
    **dict.fromkeys((429, 502, 503, 504), ExitCode.UNAVAILABLE),
}
_CONNECT_SECONDS, _ANSWER_SECONDS = 10, 900
_PAGE = 500


def route(*parts: str) -> str:
    """Each part stays one segment of the path, whatever a user typed."""
    if not all(parts):
        fail("An id is empty.", ExitCode.USAGE)
    escaped = (quote(part, safe="", errors="replace").replace("..", "%2E%2E") for part in parts)
    return "/v1/" + "/".join("%2E" if part == "." else part for part in escaped)


class Server:
    def __init__(self, client: "httpx.Client", reword: Callable[[str], str]) -> None:
        self._client, self._reword = client, reword

    def send(self, method: str, path: str, **request: Any) -> "httpx.Response":
        import httpx

        try:
            response = self._client.request(method, path, **request)
        except httpx.RequestError as error:
            fail(
                f"No answer from {self._client.base_url.netloc.decode()}: {error}. Start it with "
                "`floatwise serve`, or name another with --url or FLOATWISE_URL.",
                ExitCode.UNAVAILABLE,
            )
        except ValueError as error:
            fail(f"That cannot be sent: {error}.", ExitCode.INPUT_REFUSED)
        if not response.is_success:
            code = _EXIT_CODES.get(response.status_code, ExitCode.FAILED)
            detail = _document(response, code).get("detail", response.reason_phrase)
            fail(self._reword(str(detail)), code)
        return response

    def call(self, method: str, path: str, **request: Any) -> Json:
        return _document(self.send(method, path, **request), ExitCode.FAILED)

    def get(self, path: str, **query: object) -> Json:
        return self.call("GET", path, params=_given(query))

    def post(self, path: str, body: Json) -> Json:
        return self.call("POST", path, json=_given(body))

    def get_all(self, path: str) -> list[Json]:
        items: list[Json] = []
        while True:
            page = self.get(path, limit=_PAGE, offset=len(items))
            items += page["items"]
            if not page["items"] or len(items) >= page["total"]:
                return items


@contextmanager
def connect(url: str, key: str | None, reword: Callable[[str], str] = str) -> Iterator[Server]:
    """`reword` adapts the service's refusals to the command."""
    import httpx

    try:
        address = httpx.URL(url)
    except (httpx.InvalidURL, ValueError):
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        fail("--url must look like https://HOST or http://HOST:PORT.", ExitCode.USAGE)
    with httpx.Client(
        base_url=address,
        headers={"Authorization": f"Bearer {key_for(address.host, key)}"},
        timeout=httpx.Timeout(_ANSWER_SECONDS, connect=_CONNECT_SECONDS),
        # A proxy could not reach this machine's server, and would see the key.
        trust_env=not _is_this_machine(address.host),
    ) as client:
        yield Server(client, reword)


def key_for(host: str, given: str | None) -> str:
    """This machine's admin key is never sent to another unasked."""
    key = given or (_local_admin_key() if _is_this_machine(host) else None)
    if not key:
        fail("Give your key in FLOATWISE_KEY, or with --key.", ExitCode.KEY_REFUSED)
    if not all("!" <= character <= "~" for character in key.strip()):
        fail("That is not a key: a key is ASCII without spaces.", ExitCode.KEY_REFUSED)
    return key.strip()


def _local_admin_key() -> str | None:
    """Without `Settings`, whose imports would double the time of a command."""
    from platformdirs import user_data_path

    home = os.environ.get("FLOATWISE_HOME") or user_data_path("floatwise", appauthor=False)
    try:
        file = Path(home).expanduser() / "admin-key"
        return os.environ.get("FLOATWISE_ADMIN_KEY") or file.read_text().strip()
    except OSError:
        return None


def _is_this_machine(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def _given(values: Json) -> Json:
    return {name: value for name, value in values.items() if value is not None}


def _document(response: "httpx.Response", code: ExitCode) -> Json:
    try:
        return {**response.json()}
    except (ValueError, TypeError):
        fail(
            f"The answer, {response.status_code} {response.reason_phrase}, is not from Floatwise. "
            "Check --url.",
            code,
        )
