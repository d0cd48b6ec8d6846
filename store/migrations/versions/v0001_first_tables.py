"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "scans",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("path", sa.Text, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("size_bytes", sa.BigInteger, nullable=False),
        sa.Column("received_at", sa.DateTime, nullable=False),
        sa.Column("lot", sa.Text),
        sa.Column("origin", sa.JSON, nullable=False),
        sa.Column("job_id", sa.Integer, index=True),
        sa.Column("removed_at", sa.DateTime),
        sa.Index("ix_scans_kept", "removed_at", "received_at"),
    )
    op.create_table(
        "pins",
        sa.Column("scan_id", sa.Text, sa.ForeignKey("scans.id"), primary_key=True),
        sa.Column("holder", sa.Text, primary_key=True),
    )
    op.create_table(
        "jobs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("lane", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("payload", sa.JSON, nullable=False),
        sa.Column("scan_id", sa.Text, sa.ForeignKey("scans.id"), index=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("interruptions", sa.Integer, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("changed_at", sa.DateTime, nullable=False),
        sa.Column("not_before", sa.DateTime),
        sa.Column("fault", sa.Text),
        sa.Column("note", sa.Text),
        sa.Index("ix_jobs_waiting", "state", "lane"),
        sa.Index("ix_jobs_history", "kind", "cause", "created_at"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "records",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("scan_id", sa.Text, sa.ForeignKey("scans.id"), nullable=False, index=True),
        sa.Column("job_id", sa.Integer, sa.ForeignKey("jobs.id"), nullable=False),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("measured_at", sa.DateTime, nullable=False, index=True),
        sa.Column("lot", sa.Text, index=True),
        sa.Column("supersedes", sa.Text, index=True),
        sa.Column("body", sa.Text, nullable=False),
        sa.UniqueConstraint("job_id", "page", name="one_record_a_page"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "summaries",
        sa.Column("number", sa.Integer, sa.ForeignKey("records.number"), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("scan_id", sa.Text, nullable=False, index=True),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("received_at", sa.DateTime, nullable=False),
        sa.Column("measured_at", sa.DateTime, nullable=False),
        sa.Column("lot", sa.Text),
        sa.Column("operator", sa.Text),
        sa.Column("printer", sa.Text),
        sa.Column("standing", sa.Text, nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("glass", sa.Text, nullable=False, index=True),
        sa.Column("facts", sa.JSON, nullable=False),
        sa.Column("messages", sa.JSON, nullable=False),
        sa.Column("spots", sa.JSON, nullable=False),
        sa.Index("ix_summaries_lots", "lot", "standing", "verdict", "measured_at"),
        sa.Index("ix_summaries_trends", "printer", "standing", "received_at", "page"),
        sa.Index("ix_summaries_verdicts", "standing", "verdict"),
    )
    op.create_table(
        "remarks",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("scan_id", sa.Text, sa.ForeignKey("scans.id"), nullable=False, index=True),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("standing", sa.Text, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
    )
    op.create_table(
        "checks",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("form", sa.Text),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("job_id", sa.Integer, sa.ForeignKey("jobs.id"), nullable=False, index=True),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("scanned_at", sa.DateTime, nullable=False),
        sa.Column("finished_at", sa.DateTime, nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("calibration_id", sa.Text),
        sa.Column("setup", sa.JSON, nullable=False),
        sa.Column("scan_ids", sa.JSON, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Index("ix_checks_history", "kind", "source"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "calibrations",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("check_id", sa.Text, sa.ForeignKey("checks.id"), nullable=False),
        sa.Column("made_at", sa.DateTime, nullable=False),
        sa.Column("setup", sa.JSON, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "parts",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("run", sa.Text, nullable=False),
        sa.Column("scan_id", sa.Text, sa.ForeignKey("scans.id"), nullable=False),
        sa.Column("page", sa.Integer, nullable=False),
        sa.Column("added_at", sa.DateTime, nullable=False),
        sa.Column("basis", sa.Text, nullable=False),
        sa.Column("readings", sa.JSON, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "flags",
        sa.Column("scan_id", sa.Text, sa.ForeignKey("scans.id"), primary_key=True),
        sa.Column("check_id", sa.Text, sa.ForeignKey("checks.id"), primary_key=True),
    )
    op.create_table(
        "alerts",
        sa.Column("condition", sa.Text, primary_key=True),
        sa.Column("message", sa.Text, nullable=False),
        sa.Column("since", sa.DateTime, nullable=False),
    )
    op.create_table(
        "outbox",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("channel", sa.Text, nullable=False),
        sa.Column("notice", sa.JSON, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "facts",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("value", sa.JSON, nullable=False),
    )
