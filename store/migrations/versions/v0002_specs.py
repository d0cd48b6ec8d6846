"""Specs, and pages known by their pixels."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "specs",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("body", sa.JSON, nullable=False),
        sa.UniqueConstraint("name", "version", name="one_row_a_version"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "sheets",
        sa.Column("scan_id", sa.Text, sa.ForeignKey("scans.id"), primary_key=True),
        sa.Column("page", sa.Integer, primary_key=True),
        sa.Column("pixels_sha256", sa.Text, nullable=False, index=True),
    )
    op.create_index("ix_scans_sha256", "scans", ["sha256"])
