"""The ASGI application and its OpenAPI document."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from app.api.auth import SECURITY_SCHEMES
from app.api.problems import Problem, answer_errors_with_problems
from app.api.routers import all_routers
from app.services.context import Context

_DESCRIPTION = """
Tells a project which activities to start now to maximise its expected net present value.

Choose **Authorize** and give your key. The examples work on the two projects that a new database
starts with. Errors are RFC 9457 problem documents.
"""


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Adds what FastAPI cannot see: the key that `KeyedRoute` checks, and the errors."""
        document = super().openapi()
        problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
        document["components"]["securitySchemes"] = SECURITY_SCHEMES
        for path, operations in document["paths"].items():
            if path.startswith("/v1/"):
                for operation in operations.values():
                    operation["security"] = [{name: []} for name in SECURITY_SCHEMES]
        return document


def create_application(context: Context, admin_key: str) -> FastAPI:
    application = _Application(
        title="Floatwise",
        version=version("floatwise"),
        description=_DESCRIPTION,
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    application.state.context = context
    application.state.admin_key = admin_key
    answer_errors_with_problems(application)
    for router in all_routers():
        application.include_router(router)
    return application
