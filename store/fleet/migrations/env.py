"""Run by Alembic, within the transaction and under the lock that `Server` gives it."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table="fleet_version")
context.run_migrations()
