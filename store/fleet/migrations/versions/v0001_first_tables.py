"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "stations",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("waiting", sa.BigInteger, nullable=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("remarks_to", sa.BigInteger, nullable=False),
        sa.Column("checks_to", sa.BigInteger, nullable=False),
        sa.Column("pages_to", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "pages",
        sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("station_id", sa.Text, sa.ForeignKey("stations.id"), nullable=False),
        sa.Column("scan_id", sa.Text, nullable=False),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("measured_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("lot", sa.Text),
        sa.Column("operator", sa.Text),
        sa.Column("printer", sa.Text),
        sa.Column("standing", sa.Text, nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("doubts", sa.ARRAY(sa.Text), nullable=False),
        sa.Column("deviations", sa.ARRAY(sa.Text), nullable=False),
        sa.Column("means", sa.JSON, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Index("ix_pages_sheet", "station_id", "scan_id", "page"),
        sa.Index("ix_pages_newest", "measured_at", "number"),
        sa.Index("ix_pages_station", "station_id", "measured_at", "number"),
        sa.Index("ix_pages_lot", "lot", "measured_at", "number"),
    )
    op.create_table(
        "remarks",
        sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("station_id", sa.Text, sa.ForeignKey("stations.id"), nullable=False),
        sa.Column("scan_id", sa.Text, nullable=False),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("standing", sa.Text, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Index("ix_remarks_sheet", "station_id", "scan_id", "page"),
    )
    op.create_table(
        "checks",
        sa.Column("number", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("station_id", sa.Text, sa.ForeignKey("stations.id"), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("chart_id", sa.Text),
        sa.Column("chart", sa.Text),
        sa.Column("setup", sa.JSON, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Index("ix_checks_chart", "chart_id", "station_id", "source", "number"),
        sa.Index("ix_checks_station", "station_id", "finished_at"),
    )
