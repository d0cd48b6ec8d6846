import pytest

from support.artwork import sheet_of, write_pdf


@pytest.fixture(scope="session")
def artwork(tmp_path_factory):
    return write_pdf(tmp_path_factory.mktemp("artwork") / "job.pdf")


@pytest.fixture
def sheet(artwork):
    return sheet_of(artwork)
