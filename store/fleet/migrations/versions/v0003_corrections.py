"""Corrected labels, and the label for paper."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column(
        "stations", sa.Column("corrections_to", sa.BigInteger, nullable=False, server_default="0")
    )
    op.add_column("pages", sa.Column("paper", sa.Text))
    op.create_table(
        "corrections",
        sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("station_id", sa.Text, sa.ForeignKey("stations.id"), nullable=False),
        sa.Column("scan_id", sa.Text, nullable=False),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("corrected_by", sa.Text),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("before", sa.JSON, nullable=False),
        sa.Column("after", sa.JSON, nullable=False),
        sa.Index("ix_corrections_sheet", "station_id", "scan_id", "page"),
    )
