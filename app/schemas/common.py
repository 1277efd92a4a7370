"""What the schemas of all resources share."""

from typing import Annotated, Generic, TypeVar

from pydantic import BaseModel, Field

from core.fields import WITHOUT_NUL, Schema
from core.limits import MAX_ID_LENGTH

MAX_INTEGER = 2**31 - 1
# PostgreSQL refuses even to look for text with a NUL in it.
Reference = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=WITHOUT_NUL)]
Item = TypeVar("Item")


class Paging(Schema):
    limit: Annotated[int, Field(ge=1, le=500)] = 50
    """The most items to return."""
    offset: Annotated[int, Field(ge=0, le=MAX_INTEGER)] = 0
    """How many items to skip."""


# Not an Answer: Pydantic fails to read attribute docstrings for a generic model.
class Page(BaseModel, Generic[Item]):
    """Part of a list, newest first."""

    items: list[Item]
    total: int = Field(description="The length of the whole list.")
    limit: int
    offset: int
