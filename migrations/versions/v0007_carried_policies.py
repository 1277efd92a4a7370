"""Policies that outlive a revision, and trainings that follow each one."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column(
        "policies", sa.Column("carries_over", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.create_table(
        "retrainings",
        sa.Column("project_id", sa.Text, primary_key=True),
        sa.Column("settings", sa.JSON, nullable=False),
        sa.Column("job_id", sa.Text),
        sa.ForeignKeyConstraint(["project_id"], ["projects.id"], ondelete="CASCADE"),
    )
