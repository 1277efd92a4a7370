"""Projects, revisions, policies, jobs, workers and keys."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _id() -> sa.Column[Any]:
    return sa.Column("id", sa.Text, primary_key=True)


def _created_at() -> sa.Column[Any]:
    return _required("created_at", sa.DateTime(timezone=True))


def upgrade() -> None:
    op.create_table("projects", _id(), _required("revision", sa.Integer), _created_at())
    op.create_table(
        "revisions",
        _id(),
        _required("project_id", sa.Text),
        _required("number", sa.Integer),
        _required("name", sa.Text),
        _required("activity_count", sa.Integer),
        _required("deadline_defaulted", sa.Boolean),
        _required("active_policy", sa.Text),
        _required("format_version", sa.Integer),
        _created_at(),
        _required("document", sa.Text),
        sa.ForeignKeyConstraint(["project_id"], ["projects.id"], ondelete="CASCADE"),
        sa.UniqueConstraint("project_id", "number"),
    )
    op.create_table(
        "policies",
        _id(),
        _required("revision_id", sa.Text),
        _required("job_id", sa.Text),
        _required("kind", sa.Text),
        _required("format_version", sa.Integer),
        _created_at(),
        _required("settings", sa.JSON),
        _required("evaluation", sa.JSON),
        _required("curve", sa.JSON),
        _required("weights", sa.LargeBinary),
        sa.ForeignKeyConstraint(["revision_id"], ["revisions.id"], ondelete="CASCADE"),
        sa.UniqueConstraint("job_id"),
    )
    op.create_index("ix_policies_revision_id", "policies", ["revision_id"])
    op.create_table(
        "jobs",
        _id(),
        _required("kind", sa.Text),
        _required("project_id", sa.Text),
        _required("revision_id", sa.Text),
        _required("revision", sa.Integer),
        sa.Column("outcome", sa.Text),
        sa.Column("error", sa.Text),
        _created_at(),
        _required("settings", sa.JSON),
        sa.Column("reported", sa.JSON),
        sa.Column("result", sa.JSON),
    )
    op.create_index("ix_jobs_project_id", "jobs", ["project_id"])
    op.create_table(
        "workers",
        _id(),
        _required("last_seen", sa.BigInteger),
        _required("host", sa.Text),
        _required("pid", sa.Integer),
        _required("version", sa.Text),
        _required("started_at", sa.DateTime(timezone=True)),
    )
    op.create_table(
        "keys",
        _id(),
        _required("digest", sa.Text),
        _required("hint", sa.Text),
        _required("name", sa.Text),
        _required("role", sa.Text),
        sa.Column("projects", sa.JSON),
        _created_at(),
        sa.Column("revoked_at", sa.DateTime(timezone=True)),
        sa.UniqueConstraint("digest"),
    )
    op.create_table("setup_steps", _id(), _created_at())
