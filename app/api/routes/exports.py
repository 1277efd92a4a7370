from typing import Annotated, Any, Literal

from fastapi import Query, Response

from app.api.problems import problems
from app.api.routing import AppContext, ProjectId, keyed_router
from app.schemas.common import Reference
from app.services import exports
from app.services.context import Context

router = keyed_router("Schedule files")
_MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
PolicyQuery = Annotated[Reference, Query(description="A stored policy's id, a kind, or `auto`.")]


def _download(kind: str) -> dict[str, Any]:
    content = {_MEDIA_TYPES[kind]: {"schema": {"type": "string", "format": "binary"}}}
    responses = {200: {"description": "A row for each activity.", "content": content}}
    return {"response_class": Response, "responses": responses | problems(404, 409)}


@router.get("/projects/{project_id}/schedule.csv", **_download("csv"))
def export_csv(
    context: AppContext, project_id: ProjectId, policy: PolicyQuery = "auto"
) -> Response:
    """The advised schedule from the newest recorded update. Text that a spreadsheet would take for
    a formula begins with an apostrophe."""
    return _export(context, project_id, policy, "csv")


@router.get("/projects/{project_id}/schedule.xlsx", **_download("xlsx"))
def export_xlsx(
    context: AppContext, project_id: ProjectId, policy: PolicyQuery = "auto"
) -> Response:
    """The advised schedule from the newest recorded update, as a workbook."""
    return _export(context, project_id, policy, "xlsx")


def _export(
    context: Context, project_id: str, policy: str, kind: Literal["csv", "xlsx"]
) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="advised-schedule.{kind}"'}
    content = exports.export(context, project_id, policy, kind)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[kind])
