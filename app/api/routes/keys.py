from typing import Annotated

from fastapi import Body, Path, Response

from app.api.problems import problems
from app.api.routing import AppContext, CurrentCaller, PagingQuery, examples, keyed_router
from app.examples import PAPER_EXAMPLE
from app.schemas.common import Page, Reference
from app.schemas.keys import Caller, Key, KeyRequest, NewKey
from app.services import keys

router = keyed_router("Keys")
_EXAMPLES = examples(
    reader={"name": "Dashboard", "role": "reader"},
    one_project={"name": "Site office", "role": "writer", "projects": [PAPER_EXAMPLE]},
)
KeyBody = Annotated[KeyRequest, Body(openapi_examples=_EXAMPLES)]
KeyId = Annotated[Reference, Path(description="The key's `id`, not the key itself.")]


@router.get("/me")
async def get_caller(caller: CurrentCaller) -> Caller:
    """The role and the projects of the key that asks."""
    return caller


@router.post("/admin/keys", status_code=201, responses=problems(413, 415))
def create_key(context: AppContext, wanted: KeyBody, response: Response) -> NewKey:
    """Make a key. Only its hash is stored, so this answer is the one place that shows it."""
    response.headers["Cache-Control"] = "no-store"
    return keys.create(context, wanted)


@router.get("/admin/keys")
def list_keys(context: AppContext, paging: PagingQuery) -> Page[Key]:
    """The keys that were made here, revoked ones included, without their secrets."""
    return keys.list_all(context, paging)


@router.delete("/admin/keys/{key_id}", status_code=204, responses=problems(404, 409))
def revoke_key(context: AppContext, key_id: KeyId) -> None:
    """Revoke a key. Once this has answered, no API process accepts it."""
    keys.revoke(context, key_id)
