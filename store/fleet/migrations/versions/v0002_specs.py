"""Specs, and each page's spec and count of defects."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column(
        "stations", sa.Column("specs_to", sa.BigInteger, nullable=False, server_default="0")
    )
    op.add_column("pages", sa.Column("spec", sa.Text))
    op.add_column("pages", sa.Column("defects", sa.Integer))
    op.create_table(
        "specs",
        sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("station_id", sa.Text, sa.ForeignKey("stations.id"), nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("body", sa.JSON, nullable=False),
    )
