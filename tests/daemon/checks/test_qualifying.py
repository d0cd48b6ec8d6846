import pytest

from support.lab import failed_rows, solid_scan
from support.qualification import scan_target
from support.station import codes

NO_CHART = '[schedule]\ncalibration = "never"\n'
DOCUMENT = '[document_scanner]\nspi = 200\nmode = "bilevel"\n'
FILM = "[film_digitiser]\nspi = 300\n"


@pytest.fixture
def lab(full_size_lab):
    return full_size_lab


@pytest.mark.long
def test_a_batch_is_checked_before_and_after_and_a_failure_flags_its_pages(lab):
    settings = f"{NO_CHART}{DOCUMENT}around_batches = true"
    first = lab.start(more=settings).scan()
    lab.clock.advance(minutes=29)
    lab.review()
    second = lab.scan()
    assert [(each.cause, each.verdict) for each in lab.runs()] == [("batch", "pass")]
    assert "batch_unchecked" not in codes(first) | codes(second)
    lab.start("scale = 1.01", more=settings).clock.advance(minutes=31)
    lab.review()
    after = lab.runs()[1]
    assert lab.store.checks.flags() == {each["scan_id"]: after.id for each in (first, second)}
    assert "2 scans of pages in doubt" in lab.alerts()["check_failed:document-scanner"]
    assert '"first_run": {}' not in lab.store.checks.body(after.id)
    assert "batch_unchecked" in codes(lab.start('sheet = "same"', more=settings).scan())


def test_targets_in_a_folder_bound_its_batches(lab):
    lab.start(
        driver="none", more='[watch]\nfolder = "inbox"\n[document_scanner]\naround_batches = true'
    )
    lab.drop(solid_scan(300))
    (page,) = lab.drop(scan_target(), solid_scan(300, count=1))
    assert "batch_unchecked" not in codes(page)
    assert lab.drop(scan_target(scale=(1.01, 1))) == []
    assert lab.store.checks.flags().keys() == {page["scan_id"], lab.dropped.id}


def test_the_film_check_runs_on_its_schedule_against_its_first_run(lab):
    settings = f'{NO_CHART}film_digitiser = "every week"\n{FILM}'
    lab.start(more=settings).review()
    lab.clock.advance(minutes=5)
    lab.review()
    (first,) = lab.runs()
    held = lab.store.scans.get(first.scan_ids[0]).origin["scanner"]["settings"]
    assert (first.verdict, held["source"], held["depth"]) == ("pass", "Transparency", 16)
    later = lab.start("scale = 1.003", more=settings).check("film-digitiser")
    from_baseline = {row["name"] for row in later["tests"] if row["window_from"] == "baseline"}
    assert failed_rows(later)
    assert failed_rows(later) <= from_baseline


@pytest.mark.parametrize("kind", ["document-scanner", "film-digitiser"])
def test_anything_else_on_the_glass_is_not_run(lab, kind):
    result = lab.start('sheet = "same"').check(kind)
    assert (result["verdict"], result["scans"], lab.scanner_uses()) == ("not_run", 0, 1)
