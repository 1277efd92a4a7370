from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel

from app.schemas.common import Page, Paging

Item = TypeVar("Item", bound=BaseModel)


def page_of(
    schema: type[Item], rows: Iterable[Mapping[Any, Any]], total: int, paging: Paging
) -> Page[Item]:
    items = [schema.model_validate(dict(row)) for row in rows]
    return Page(items=items, total=total, limit=paging.limit, offset=paging.offset)
