from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from app.schemas.common import Reference
from core.fields import Answer, Name, Schema

MAX_PROJECTS_OF_A_KEY = 1_000
Role = Literal["reader", "writer", "admin"]


class KeyRequest(Schema):
    name: Name = ""
    """Who or what will use it."""
    role: Role
    """A reader asks and reads; a writer also stores; an admin also trains, compares and deletes."""
    projects: (
        Annotated[list[Reference], Field(min_length=1, max_length=MAX_PROJECTS_OF_A_KEY)] | None
    ) = None
    """The ids of the only projects that it reaches. Left out, it reaches all."""


class Caller(Answer):
    """What a key allows."""

    id: str
    """Names the key in logs and in `DELETE /v1/admin/keys/{id}`. It is no secret."""
    name: str
    role: Role
    projects: list[str] | None
    """Null where it reaches all projects."""


class Key(Caller):
    hint: str
    """The key's first characters, to tell it by."""
    created_at: datetime
    revoked_at: datetime | None


class NewKey(Key):
    key: str
    """The secret. It is shown this once, and cannot be recovered."""
