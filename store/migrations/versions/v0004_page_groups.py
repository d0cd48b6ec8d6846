"""Figures by region, tone or width.

The table starts empty, since reading every record would hold up the station's start.
`store.page_groups` fills it in the background, and at once for any page that is asked for.
"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "page_groups",
        sa.Column("number", sa.Integer, sa.ForeignKey("records.number"), primary_key=True),
        sa.Column("reference", sa.Text, nullable=False),
        sa.Column("reference_title", sa.Text, nullable=False),
        sa.Column("groups", sa.JSON, nullable=False),
    )
    op.create_index(
        "ix_summaries_papers", "summaries", ["paper", "standing", "received_at", "page"]
    )
