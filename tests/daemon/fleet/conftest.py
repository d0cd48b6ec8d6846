import contextlib
import os
import tempfile
from functools import partial

import pytest

from printgauge.store.store import Store
from support.postgres import Postgres, find_programs


@pytest.fixture(scope="session")
def postgres():
    if not find_programs():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no PostgreSQL; run `make test`")
    # Not under pytest's own folder, which the server's user may not enter.
    with tempfile.TemporaryDirectory(prefix="printgauge-postgres-") as folder:
        server = Postgres(folder)
        yield server
        server.stop()


@pytest.fixture
def url(postgres):
    """Of an empty database."""
    postgres.start()
    return postgres.new_database()


@pytest.fixture
def sql(postgres, url):
    return partial(postgres.sql, url)


@pytest.fixture
def open_store(tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda name: stack.enter_context(Store(tmp_path / name))
