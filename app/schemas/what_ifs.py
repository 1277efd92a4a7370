from typing import Annotated

from pydantic import Field

from app.analysis.forecast.forecast import ForecastSettings
from app.analysis.what_if.results import WhatIfs
from app.schemas.decisions import PolicyName
from app.schemas.policies import ServingPolicy
from app.schemas.projects import ProjectPatch
from core.fields import NUMBER, Name, Schema
from core.project.report import Report

MAX_ALTERNATIVES = 10
# Alternatives and deadline risks, times activities.
MAX_WHAT_IF_CELLS = 40_000


class Alternative(Schema):
    name: Name | None = None
    """By default its number."""
    patch: ProjectPatch
    """The change, as PATCH takes it."""


class WhatIfRequest(ForecastSettings):
    state: Report | None = None
    """By default the newest recorded state, or else the project's start."""
    policy: PolicyName = "auto"
    alternatives: Annotated[list[Alternative], Field(max_length=MAX_ALTERNATIVES)] = []
    deadline_risks: Annotated[
        list[Annotated[float, Field(ge=0, lt=1), NUMBER]], Field(max_length=MAX_ALTERNATIVES)
    ] = []
    """The values of `deadline_risk` for which to give the gain, such as 0, 0.05, 0.1 and 0.2."""


class ProjectWhatIfs(WhatIfs):
    """The project as it is and as it could be, on the same runs."""

    policy: ServingPolicy
    """It is worked out afresh for each alternative."""
