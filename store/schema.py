"""The station's tables. A change here needs a migration, and a new `REVISION`."""

from datetime import UTC, datetime

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    DateTime,
    Dialect,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    text,
)

REVISION = "0005"


class Moment(TypeDecorator[datetime]):
    """SQLite keeps no zone, so times are stored as UTC and given theirs back."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


metadata = MetaData()

scans = Table(
    "scans",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("path", Text, nullable=False),  # within the data folder
    Column("sha256", Text, nullable=False),
    Column("size_bytes", BigInteger, nullable=False),
    Column("received_at", Moment, nullable=False),
    Column("lot", Text),
    Column("origin", JSON, nullable=False),
    Column("job_id", Integer, index=True),  # the scanner job that made it
    Column("removed_at", Moment),  # by retention
    Index("ix_scans_sha256", "sha256"),
    Index("ix_scans_kept", "removed_at", "received_at"),
)

pins = Table(
    "pins",
    metadata,
    Column("scan_id", Text, ForeignKey("scans.id"), primary_key=True),
    Column("holder", Text, primary_key=True),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("lane", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("cause", Text, nullable=False),
    Column("payload", JSON, nullable=False),
    Column("scan_id", Text, ForeignKey("scans.id"), index=True),
    Column("state", Text, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("interruptions", Integer, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("changed_at", Moment, nullable=False),
    Column("not_before", Moment),
    Column("fault", Text),
    Column("note", Text),
    Index("ix_jobs_waiting", "state", "lane"),
    Index("ix_jobs_history", "kind", "cause", "created_at"),
    sqlite_autoincrement=True,
)

records = Table(
    "records",
    metadata,
    Column("number", Integer, primary_key=True),  # the order of writing
    Column("id", Text, nullable=False, unique=True),
    Column("scan_id", Text, ForeignKey("scans.id"), nullable=False, index=True),
    Column("job_id", Integer, ForeignKey("jobs.id"), nullable=False),
    Column("page", Integer, nullable=False),
    Column("measured_at", Moment, nullable=False, index=True),
    Column("lot", Text, index=True),
    Column("supersedes", Text, index=True),  # the id of this page's record before
    Column("body", Text, nullable=False),
    UniqueConstraint("job_id", "page", name="one_record_a_page"),
    sqlite_autoincrement=True,
)

# Those on attributes are listed first. A query must have these very words to use the index.
LIMITS_ARE_OF_DEFECTS = text("json_extract(facts, '$.limits[0][1]') = 'defects'")

summaries = Table(
    "summaries",  # apart from `records`, whose rows are megabytes
    metadata,
    Column("number", Integer, ForeignKey("records.number"), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("scan_id", Text, nullable=False, index=True),
    Column("page", Integer, nullable=False),
    Column("name", Text, nullable=False),
    Column("received_at", Moment, nullable=False),
    Column("measured_at", Moment, nullable=False),
    Column("lot", Text),
    Column("operator", Text),
    Column("printer", Text),
    Column("standing", Text, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("glass", Text, nullable=False, index=True),
    Column("facts", JSON, nullable=False),
    Column("messages", JSON, nullable=False),
    Column("spots", JSON, nullable=False),
    Column("paper", Text),
    Index("ix_summaries_lots", "lot", "standing", "verdict", "measured_at"),
    Index("ix_summaries_trends", "printer", "standing", "received_at", "page"),
    Index("ix_summaries_verdicts", "standing", "verdict"),
    Index("ix_summaries_defects_only", "lot", "standing", sqlite_where=LIMITS_ARE_OF_DEFECTS),
    Index("ix_summaries_papers", "paper", "standing", "received_at", "page"),
)

page_groups = Table(
    "page_groups",  # worked out from the records; a row that is missing is made when needed
    metadata,
    Column("number", Integer, ForeignKey("records.number"), primary_key=True),
    Column("reference", Text, nullable=False),  # empty with none
    Column("reference_title", Text, nullable=False),
    Column("groups", JSON, nullable=False),
)

remarks = Table(
    "remarks",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("scan_id", Text, ForeignKey("scans.id"), nullable=False, index=True),
    Column("page", Integer, nullable=False),
    Column("at", Moment, nullable=False),
    Column("standing", Text, nullable=False),
    Column("reason", Text, nullable=False),
)

corrections = Table(
    "corrections",  # of labels
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("scan_id", Text, nullable=False, index=True),  # a rebuild may meet it before its scan
    Column("page", Integer, nullable=False),
    Column("name", Text, nullable=False),
    Column("at", Moment, nullable=False),
    Column("corrected_by", Text),
    Column("reason", Text, nullable=False),
    Column("before", JSON, nullable=False),
    Column("after", JSON, nullable=False),
    Column("same_limits_as", Text),
    sqlite_autoincrement=True,
)

checks = Table(
    "checks",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("kind", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("form", Text),
    Column("cause", Text, nullable=False),
    Column("job_id", Integer, ForeignKey("jobs.id"), nullable=False, index=True),
    Column("page", Integer, nullable=False),
    Column("scanned_at", Moment, nullable=False),
    Column("finished_at", Moment, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("reason", Text),
    Column("calibration_id", Text),
    Column("setup", JSON, nullable=False),
    Column("scan_ids", JSON, nullable=False),
    Column("body", Text, nullable=False),
    Index("ix_checks_history", "kind", "source"),
    sqlite_autoincrement=True,
)

calibrations = Table(
    "calibrations",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("source", Text, nullable=False),
    Column("check_id", Text, ForeignKey("checks.id"), nullable=False),
    Column("made_at", Moment, nullable=False),
    Column("setup", JSON, nullable=False),
    Column("body", Text, nullable=False),
    sqlite_autoincrement=True,
)

# The scans of checks still under way.
parts = Table(
    "parts",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("run", Text, nullable=False),
    Column("scan_id", Text, ForeignKey("scans.id"), nullable=False),
    Column("page", Integer, nullable=False),
    Column("added_at", Moment, nullable=False),
    Column("basis", Text, nullable=False),
    Column("readings", JSON, nullable=False),
    sqlite_autoincrement=True,
)

# The scans of a batch after which a check failed.
flags = Table(
    "flags",
    metadata,
    Column("scan_id", Text, ForeignKey("scans.id"), primary_key=True),
    Column("check_id", Text, ForeignKey("checks.id"), primary_key=True),
)

sheets = Table(
    "sheets",  # each page that came as a file, by its pixels
    metadata,
    Column("scan_id", Text, ForeignKey("scans.id"), primary_key=True),
    Column("page", Integer, primary_key=True),
    Column("pixels_sha256", Text, nullable=False, index=True),
)

specs = Table(
    "specs",  # one row for each version
    metadata,
    Column("number", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("created_by", Text),
    Column("body", JSON, nullable=False),
    UniqueConstraint("name", "version", name="one_row_a_version"),
    sqlite_autoincrement=True,
)

alerts = Table(
    "alerts",
    metadata,
    Column("condition", Text, primary_key=True),
    Column("message", Text, nullable=False),
    Column("since", Moment, nullable=False),
)

outbox = Table(
    "outbox",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("channel", Text, nullable=False),
    Column("notice", JSON, nullable=False),
    sqlite_autoincrement=True,
)

facts = Table(
    "facts",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", JSON, nullable=False),
)
