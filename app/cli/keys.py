"""The commands that manage keys."""

from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Key, Url
from app.cli.output import print_json, print_table, say
from app.cli.server import connect, route

keys = typer.Typer(help="Make, list and revoke keys.", no_args_is_help=True)


@keys.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will use it.")],
    role: Annotated[str, typer.Option(help="reader, writer or admin.")] = "reader",
    project: Annotated[
        list[str] | None, typer.Option(help="Limit it to this project. Can be repeated.")
    ] = None,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Make a key and print it, this once."""
    with connect(url, key) as server:
        wanted = {"name": name, "role": role, "projects": project or None}
        made = server.post(route("admin", "keys"), wanted)
    if as_json:
        print_json(made)
    else:
        say(f"Made the {role} key with id {made['id']}. It cannot be shown again:", stderr=True)
        say(made["key"])


@keys.command("list")
def list_keys(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """List the keys, without their secrets."""
    with connect(url, key) as server:
        items = server.get_all(route("admin", "keys"))
    if as_json:
        print_json(items)
    elif not items:
        say("There is only the admin key. Make another with `floatwise keys create NAME`.")
    else:
        print_table(
            "",
            ("Id", "Name", "Role", "Projects", "Begins"),
            (
                (
                    item["id"],
                    item["name"],
                    "revoked" if item["revoked_at"] else item["role"],
                    "all" if item["projects"] is None else ", ".join(item["projects"]),
                    item["hint"],
                )
                for item in items
            ),
        )


@keys.command()
def revoke(
    key_id: Annotated[str, typer.Argument(help="From `floatwise keys list`.")],
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Revoke a key at once."""
    with connect(url, key) as server:
        server.send("DELETE", route("admin", "keys", key_id))
    if as_json:
        print_json({"id": key_id, "revoked": True})
    else:
        say(f"Revoked key {key_id}.")
