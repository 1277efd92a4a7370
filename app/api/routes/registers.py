import hashlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from fastapi import Request, Response
from starlette.datastructures import UploadFile

from app.api.creating import IdempotencyKey, IfMatch, created
from app.api.forms import HOW, described_form, with_form
from app.api.problems import problems
from app.api.routing import AppContext, ProjectId, keyed_router
from app.importers.notes import refusal
from app.importers.options import parse_fields
from app.importers.registers.pricing import price
from app.importers.registers.results import Register
from app.importers.registers.risks import read_risks
from app.schemas.registers import PriceForm, ProjectPrices, ProjectRisks, RiskForm
from app.services import registers
from app.services.context import Context
from app.services.idempotency import Once
from core.model import Model

router = keyed_router("Prices and risks")
_ERRORS = problems(400, 404, 409, 412, 413, 415)


@router.post(
    "/projects/{project_id}/prices",
    response_model=ProjectPrices,
    responses=_ERRORS,
    openapi_extra=described_form(PriceForm, needs_file=False),
)
async def price_project(
    context: AppContext,
    request: Request,
    project_id: ProjectId,
    if_match: IfMatch = None,
    key: IdempotencyKey = None,
) -> Response:
    """Take costs or payments from a spreadsheet, by id or WBS, or spread a total.

    It makes a revision, and the recorded progress stays. `save=false` previews.
    """
    answer = partial(_answer, context, project_id, if_match, key, _prices)
    return await with_form(request, answer)


@router.post(
    "/projects/{project_id}/risks",
    response_model=ProjectRisks,
    responses=_ERRORS,
    openapi_extra=described_form(RiskForm),
)
async def import_risks(
    context: AppContext,
    request: Request,
    project_id: ProjectId,
    if_match: IfMatch = None,
    key: IdempotencyKey = None,
) -> Response:
    """Take risks from a spreadsheet that names their activities by id or WBS.

    It makes a revision, and the recorded progress stays. `save=false` previews.
    """
    answer = partial(_answer, context, project_id, if_match, key, _risks)
    return await with_form(request, answer)


class _Reading(NamedTuple):
    route: str
    save: bool
    read: Callable[[Model], Register]


def _prices(data: bytes | None, fields: dict[str, Any]) -> _Reading:
    form = parse_fields(PriceForm, fields)
    return _Reading("prices", form.save, lambda model: price(model, data, form))


def _risks(data: bytes | None, fields: dict[str, Any]) -> _Reading:
    form = parse_fields(RiskForm, fields)
    if data is None:
        raise refusal(f"There is no file. {HOW}")
    return _Reading("risks", form.save, lambda model: read_risks(model.project, data, form))


def _answer(
    context: Context,
    project_id: str,
    if_match: str | None,
    key: str | None,
    reading_of: Callable[[bytes | None, dict[str, Any]], _Reading],
    upload: UploadFile | None,
    fields: dict[str, Any],
) -> Response:
    data = upload.file.read() if upload else None
    route, save, read = reading_of(data, fields)
    content = hashlib.sha256(data or b"").hexdigest()
    once = Once(key if save else None, f"{route} {project_id}", [content, fields])
    revised = registers.revise(context, project_id, read, if_match, once, save=save)
    return created(revised, f"/v1/projects/{project_id}/revisions/{revised['revision']}", once, 200)
