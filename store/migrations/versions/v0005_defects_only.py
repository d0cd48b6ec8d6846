"""An index of the pages that were judged by their defects alone, for the list of lots."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_index(
        "ix_summaries_defects_only",
        "summaries",
        ["lot", "standing"],
        sqlite_where=sa.text("json_extract(facts, '$.limits[0][1]') = 'defects'"),
    )
