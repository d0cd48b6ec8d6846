"""Other people's prints. The places of specks are model-labelled, from enlarged crops."""

import math

import pytest

from printgauge.imaging.files import read_scans
from printgauge.records.measure import measure_file, measure_pixels
from support.artwork import centre, kinds


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("clean", []),
        ("blot", ["extra_ink"]),
        ("void", ["missing_ink"]),
        ("missing-word", ["missing_ink"]),
        ("black-streak", ["streak"]),
        ("white-streak", ["streak"]),
    ],
)
def test_each_small_sheet_has_the_defect_that_its_name_says(shared_data, name, expected):
    folder = shared_data / "cases" / "sheets"
    (record,) = measure_file(folder / f"{name}.png", reference=folder / "artwork.pdf")
    assert (kinds(record), record.judgement.verdict) == (expected, "fail" if expected else "pass")


def lists_a_defect_at(record, *places_mm):
    return all(
        any(math.dist(centre(d.roi_mm), place) < 0.6 for d in record.defects) for place in places_mm
    )


def test_an_inkjet_print_against_its_artwork_has_specks_and_nothing_larger(shared_data):
    folder = shared_data / "scans"
    (record,) = measure_file(
        folder / "scan_reflection.tif", reference=folder / "scan_reflection-artwork.tif"
    )
    assert record.reference.kind == "artwork"
    assert lists_a_defect_at(record, (178.5, 57.1), (118.7, 13.5), (132.0, 238.1))
    assert max(each.size_mm for each in record.defects) < 2


@pytest.mark.long
def test_two_sheets_of_one_colour_page_differ_only_in_their_own_specks(shared_data):
    file = shared_data / "scans" / "colour-test-page.pdf"
    scan = next(read_scans(file))
    record = measure_pixels(scan.pixels, spi=scan.spi[0], reference=file, reference_page=3)
    assert record.reference.kind == "approved"
    assert lists_a_defect_at(record, (153.9, 279.2), (43.9, 241.4), (22.2, 166.3))
    assert max(each.size_mm for each in record.defects) < 2.5
    # The other sheet's speck, which this one lacks.
    assert not lists_a_defect_at(record, (52.3, 139.0))
