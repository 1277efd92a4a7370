"""The tables. A change here needs a file in migrations/versions."""

import uuid
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)


class UtcDateTime(sa.TypeDecorator[datetime]):
    """Comes back in UTC from either database; SQLite keeps no time zone."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def new_id() -> str:
    return str(uuid.uuid4())


def now() -> datetime:
    return datetime.now(UTC)


def _id() -> sa.Column[Any]:
    return sa.Column("id", sa.Text, primary_key=True)


def _created_at() -> sa.Column[Any]:
    return sa.Column("created_at", UtcDateTime, nullable=False, default=now)


projects = sa.Table(
    "projects",
    metadata,
    _id(),
    sa.Column("revision", sa.Integer, nullable=False),
    _created_at(),
    # These two follow the current revision.
    sa.Column("external_id", sa.Text, index=True, unique=True),
    # Folded here, since SQLite knows the case of ASCII letters only.
    sa.Column("folded_name", sa.Text, nullable=False, server_default=""),
)

# Only active_policy ever changes, and ids are never reused, so an id is safe as a cache key.
revisions = sa.Table(
    "revisions",
    metadata,
    _id(),
    sa.Column("project_id", sa.ForeignKey("projects.id", ondelete="CASCADE"), nullable=False),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("activity_count", sa.Integer, nullable=False),
    sa.Column("deadline_defaulted", sa.Boolean, nullable=False),
    # A stored policy's id, or a built-in kind.
    sa.Column("active_policy", sa.Text, nullable=False),
    sa.Column("format_version", sa.Integer, nullable=False),
    _created_at(),
    # Revisions that differ only in names and metadata have one model, and share its policies.
    sa.Column("model_id", sa.Text, nullable=False, index=True),
    sa.Column("external_id", sa.Text),
    # Large columns come last, where SQLite need not read past them.
    sa.Column("document", sa.Text, nullable=False),
    sa.UniqueConstraint("project_id", "number"),
)

policies = sa.Table(
    "policies",
    metadata,
    _id(),
    sa.Column(
        "revision_id", sa.ForeignKey("revisions.id", ondelete="CASCADE"), nullable=False, index=True
    ),
    sa.Column("job_id", sa.Text, nullable=False, unique=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("format_version", sa.Integer, nullable=False),
    _created_at(),
    sa.Column("settings", sa.JSON, nullable=False),
    sa.Column("evaluation", sa.JSON, nullable=False),
    sa.Column("curve", sa.JSON, nullable=False),
    sa.Column("weights", sa.LargeBinary, nullable=False),
    # Whether it serves the project's other revisions too.
    sa.Column("carries_over", sa.Boolean, nullable=False, server_default=sa.false()),
)

retrainings = sa.Table(
    "retrainings",
    metadata,
    sa.Column("project_id", sa.ForeignKey("projects.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("settings", sa.JSON, nullable=False),
    # The newest that a revision queued.
    sa.Column("job_id", sa.Text),
)

updates = sa.Table(
    "updates",
    metadata,
    _id(),
    sa.Column("project_id", sa.ForeignKey("projects.id", ondelete="CASCADE"), nullable=False),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("format_version", sa.Integer, nullable=False),
    sa.Column("size", sa.Integer, nullable=False),
    _created_at(),
    sa.Column("document", sa.Text, nullable=False),
    sa.UniqueConstraint("project_id", "number"),
)

idempotency_keys = sa.Table(
    "idempotency_keys",
    metadata,
    # A hash of the key with its route and its project or caller.
    _id(),
    sa.Column("project_id", sa.ForeignKey("projects.id", ondelete="CASCADE"), index=True),
    # A hash of the request, which tells a retry from another use of its key.
    sa.Column("fingerprint", sa.Text, nullable=False),
    _created_at(),
    # What the first request made, as far as is needed to answer it again.
    sa.Column("made", sa.JSON, nullable=False),
)

import_settings = sa.Table(
    "import_settings",
    metadata,
    sa.Column("project_id", sa.ForeignKey("projects.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("format_version", sa.Integer, nullable=False),
    sa.Column("document", sa.JSON, nullable=False),
)

source_files = sa.Table(
    "source_files",
    metadata,
    sa.Column("project_id", sa.ForeignKey("projects.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("format_version", sa.Integer, nullable=False),
    sa.Column("document", sa.JSON, nullable=False),
    # The upload, compressed with zlib.
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# No foreign keys: a job that a project's deletion cancels stays, so that whoever polls learns so.
jobs = sa.Table(
    "jobs",
    metadata,
    _id(),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("project_id", sa.Text, nullable=False, index=True),
    sa.Column("revision_id", sa.Text, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    # The first of "succeeded", "failed" and "cancelled". While it is null, DBOS has the status.
    sa.Column("outcome", sa.Text),
    sa.Column("error", sa.Text),
    _created_at(),
    sa.Column("settings", sa.JSON, nullable=False),
    # The fields of a job that its worker last reported.
    sa.Column("reported", sa.JSON(none_as_null=True)),
    sa.Column("result", sa.JSON(none_as_null=True)),
)

workers = sa.Table(
    "workers",
    metadata,
    _id(),
    # Seconds since 1970 on the database's clock, since the workers' clocks may differ.
    sa.Column("last_seen", sa.BigInteger, nullable=False),
    sa.Column("host", sa.Text, nullable=False),
    sa.Column("pid", sa.Integer, nullable=False),
    sa.Column("version", sa.Text, nullable=False),
    sa.Column("started_at", UtcDateTime, nullable=False),
)

keys = sa.Table(
    "keys",
    metadata,
    _id(),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    sa.Column("hint", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("role", sa.Text, nullable=False),
    # Null for all projects. No foreign key, so deleting a project can never widen a key.
    sa.Column("projects", sa.JSON(none_as_null=True)),
    _created_at(),
    sa.Column("revoked_at", UtcDateTime),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    _id(),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("url", sa.Text, nullable=False),
    # As it is, since signing needs it.
    sa.Column("secret", sa.Text, nullable=False),
    sa.Column("events", sa.JSON, nullable=False),
    # Null for all projects.
    sa.Column("projects", sa.JSON(none_as_null=True)),
    _created_at(),
)

webhook_messages = sa.Table(
    "webhook_messages",
    metadata,
    _id(),
    sa.Column(
        "webhook_id", sa.ForeignKey("webhooks.id", ondelete="CASCADE"), nullable=False, index=True
    ),
    # No foreign key: the jobs that a project's deletion cancels are still announced.
    sa.Column("project_id", sa.Text, nullable=False, index=True),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    # When to try next, in seconds on the database's clock. Null once delivered or given up.
    sa.Column("due", sa.BigInteger, index=True),
    _created_at(),
    sa.Column("body", sa.Text, nullable=False),
)

webhook_attempts = sa.Table(
    "webhook_attempts",
    metadata,
    sa.Column(
        "message_id", sa.ForeignKey("webhook_messages.id", ondelete="CASCADE"), primary_key=True
    ),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("response_status", sa.Integer),
    sa.Column("error", sa.Text),
    sa.Column("retry_at", UtcDateTime),
    _created_at(),
)

# Steps that are taken once in a database's life.
setup_steps = sa.Table("setup_steps", metadata, _id(), _created_at())
