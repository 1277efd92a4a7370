"""The comparison job."""

from functools import partial
from typing import Any

import sqlalchemy as sa

from app.analysis.comparison.comparison import compare
from app.analysis.comparison.scores import Comparison
from app.jobs.kind import Progress
from app.schemas.comparisons import ComparisonSettings
from app.services.context import Context
from app.store.rows import Row
from policies.base import Policy


def compute(context: Context, job: Row, progress: Progress) -> dict[str, Any]:
    settings = ComparisonSettings.model_validate(job["settings"])
    builders = {
        name: partial(_load, context, job, policy_id)
        for name, policy_id in zip(settings.policies, settings.policy_ids, strict=True)
    }
    model = context.loader.model(job["revision_id"])
    comparison = compare(model, builders, settings.runs, settings.seed, progress, settings.state)
    return comparison.model_dump(mode="json")


def publish(connection: sa.Connection, job: Row, computed: dict[str, Any]) -> Comparison:
    return Comparison.model_validate(computed)


def _load(context: Context, job: Row, policy_id: str) -> Policy:
    return context.loader.policy(job["revision_id"], policy_id).policy
