"""The server's tables. A change here needs a migration, and a new `REVISION`."""

from sqlalchemy import (
    ARRAY,
    JSON,
    BigInteger,
    Column,
    DateTime,
    ForeignKey,
    Identity,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
)

REVISION = "0003"

metadata = MetaData()

stations = Table(
    "stations",
    metadata,
    Column("id", Text, primary_key=True),  # of its data folder: names need not differ
    Column("name", Text, nullable=False),
    Column("seen_at", DateTime(timezone=True), nullable=False),
    Column("waiting", BigInteger, nullable=False),
    Column("run", BigInteger, nullable=False),  # counts its starts
    # How far this run has come, by the station's own numbers.
    Column("remarks_to", BigInteger, nullable=False),
    Column("checks_to", BigInteger, nullable=False),
    Column("pages_to", BigInteger, nullable=False),
    Column("specs_to", BigInteger, nullable=False, server_default="0"),
    Column("corrections_to", BigInteger, nullable=False, server_default="0"),
)

pages = Table(
    "pages",
    metadata,
    Column("number", BigInteger, Identity(), primary_key=True),  # the order of delivery
    Column("id", Text, nullable=False, unique=True),
    Column("station_id", Text, ForeignKey("stations.id"), nullable=False),
    Column("scan_id", Text, nullable=False),
    Column("page", Integer, nullable=False),
    Column("name", Text, nullable=False),
    Column("measured_at", DateTime(timezone=True), nullable=False),
    Column("lot", Text),
    Column("operator", Text),
    Column("printer", Text),
    Column("standing", Text, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("doubts", ARRAY(Text), nullable=False),
    Column("deviations", ARRAY(Text), nullable=False),
    Column("means", JSON, nullable=False),
    Column("body", Text, nullable=False),
    Column("spec", Text),
    Column("defects", Integer),  # null for a record of 0.1.0
    Column("paper", Text),
    Index("ix_pages_sheet", "station_id", "scan_id", "page"),
    Index("ix_pages_newest", "measured_at", "number"),
    Index("ix_pages_station", "station_id", "measured_at", "number"),
    Index("ix_pages_lot", "lot", "measured_at", "number"),
)

remarks = Table(
    "remarks",
    metadata,
    Column("number", BigInteger, Identity(), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("station_id", Text, ForeignKey("stations.id"), nullable=False),
    Column("scan_id", Text, nullable=False),
    Column("page", Integer, nullable=False),
    Column("at", DateTime(timezone=True), nullable=False),
    Column("standing", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Index("ix_remarks_sheet", "station_id", "scan_id", "page"),
)

corrections = Table(
    "corrections",  # of labels
    metadata,
    Column("number", BigInteger, Identity(), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("station_id", Text, ForeignKey("stations.id"), nullable=False),
    Column("scan_id", Text, nullable=False),
    Column("page", Integer, nullable=False),
    Column("at", DateTime(timezone=True), nullable=False),
    Column("corrected_by", Text),
    Column("reason", Text, nullable=False),
    Column("before", JSON, nullable=False),
    Column("after", JSON, nullable=False),
    Index("ix_corrections_sheet", "station_id", "scan_id", "page"),
)

checks = Table(
    "checks",
    metadata,
    Column("number", BigInteger, Identity(), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("station_id", Text, ForeignKey("stations.id"), nullable=False),
    Column("kind", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("finished_at", DateTime(timezone=True), nullable=False),
    Column("verdict", Text, nullable=False),
    Column("reason", Text),
    Column("chart_id", Text),  # null if the check cannot be compared
    Column("chart", Text),
    Column("setup", JSON, nullable=False),
    Column("body", Text, nullable=False),
    Index("ix_checks_chart", "chart_id", "station_id", "source", "number"),
    Index("ix_checks_station", "station_id", "finished_at"),
)

specs = Table(
    "specs",  # each version's description; its files stay at the station
    metadata,
    Column("number", BigInteger, Identity(), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("station_id", Text, ForeignKey("stations.id"), nullable=False),
    Column("name", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("created_at", DateTime(timezone=True), nullable=False),
    Column("created_by", Text),
    Column("body", JSON, nullable=False),
)
