"""Other people's scans, with no reference. Places are model-labelled from the pictures."""

import numpy as np
import pytest

from printgauge.imaging.files import read_scans
from printgauge.records.measure import measure_file, measure_pixels
from support.artwork import centre, kinds


@pytest.fixture
def scans(shared_data):
    return shared_data / "scans"


def spots(record):
    return [
        spot for each in record.attributes.values() for s in each.samples for spot in s.spots or ()
    ]


def sheet_share(record):
    return record.coverage.sheet_mm2 / np.prod(
        np.divide(record.source.size_px, record.source.spi) * 25.4
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("clean", []),
        ("blot", ["extra_ink"]),
        ("void", ["missing_ink"]),
        ("black-streak", ["streak"]),
        ("white-streak", ["streak"]),
    ],
)
def test_the_small_sheets(shared_data, name, expected):
    (record,) = measure_file(shared_data / "cases" / "sheets" / f"{name}.png")
    assert kinds(record) == expected


def test_a_first_line_of_type_is_no_edge_and_a_blot_above_it_is_seen(scans):
    pixels = next(read_scans(scans / "skewed-type.jpg")).pixels.copy()
    pixels[150:156, 1200:1206] = 20
    record = measure_pixels(pixels, spi=300)
    assert sheet_share(record) > 0.99
    assert any(abs(each.x_mm - 101.9) + abs(each.y_mm - 13) < 0.5 for each in spots(record))
    assert (record.defects, record.attributes["character_void"].max) == ([], 0)


@pytest.mark.long
def test_a_colour_page_keeps_its_last_line_and_its_colours_are_no_paper_or_marks(scans):
    record = measure_pixels(next(read_scans(scans / "colour-test-page.pdf")).pixels, spi=600)
    assert (sheet_share(record) > 0.99, record.defects) == (True, [])
    for x, y, width, height in (s.roi_mm for s in record.attributes["background_darkness"].samples):
        assert not any(
            x < a < x + width and y < b < y + height for a, b in ((30, 100), (50, 100), (84, 219))
        )
    assert [each for each in spots(record) if 75 < each.x_mm < 92 and 89 < each.y_mm < 95] == []
    assert len(spots(record)) > 70
    assert (record.levels.r_min, "clipped_blacks" in [d.code for d in record.deviations]) == (
        0,
        True,
    )
    assert "-0.0," not in record.model_dump_json()


def test_close_bars_of_a_barcode_are_no_rule_with_voids(scans):
    scan = list(read_scans(scans / "colour-test-page.pdf"))[1]
    record = measure_pixels(np.ascontiguousarray(scan.pixels[3500:4200, 2500:4400]), spi=600)
    assert record.attributes["line_width"].n > 20
    assert (record.defects, record.attributes["character_void"].max) == ([], 0)


def test_long_bars_are_rules_and_small_bold_letters_are_no_strokes(scans):
    (record,) = measure_file(scans / "patch-code.jpg")
    assert (record.sampling["left_out"], record.defects) == ([], [])
    lines = record.attributes["line_width"].samples
    bars = [each for each in lines if each.kind == "rule" and each.value > 1700]
    assert (
        len({(level := int(abs(s.angle_deg - 90) > 45), round(s.axis_mm[level] / 4)) for s in bars})
        >= 8
    )
    assert np.median([each.value for each in bars]) == pytest.approx(2030, abs=120)
    in_small_type = [
        s
        for s in lines + record.attributes["character_void"].samples
        if 62 < centre(s.roi_mm)[1] < 110
    ]
    assert max(each.value for each in in_small_type if each.kind == "stroke") < 450
    assert not any(each.value for each in in_small_type if each.kind == "character")


def test_a_pdf_is_not_refused_for_a_blank_glyph(scans):
    assert next(read_scans(scans / "patch-code-strips.pdf")).pixels.shape[:2] == (3300, 2550)


@pytest.mark.long
def test_no_stamp_is_a_tint(scans):
    (record,) = measure_file(scans / "stamps.jpg")
    assert (record.attributes["large_area_darkness"].n, record.defects) == (0, [])


@pytest.mark.parametrize("name", ["book-type-1200.jpg", "hebtypo.jpg", "scan_reflection.tif"])
def test_clean_print_has_no_defect_or_spot(scans, name):
    (record,) = measure_file(scans / name)
    assert (record.defects, spots(record)) == ([], [])
