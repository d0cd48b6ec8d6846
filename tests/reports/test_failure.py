"""Why and where a page failed. The planted values say what must come out."""

import io

import numpy as np
import pytest
from PIL import Image

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.imaging.scan import Scan
from printgauge.records.criteria import Criteria
from printgauge.records.judging import judge
from printgauge.records.limits import DefectLimit
from printgauge.reports.attribute_words import TOO_LOW_OR_HIGH
from printgauge.reports.failure import explain_failure
from printgauge.reports.failure_pictures import failure_blocks, failure_thumbnails
from printgauge.store.thumbnails import keep_thumbnail, thumbnail_path
from support.lots import MATCHED, defect, planted, stored

# 100 mm square.
SOURCE = {"name": "p", "sha256": "0", "page": 1, "spi": (254, 254), "size_px": (1000, 1000)}
SOURCE |= {"bits": 8, "channels": 1}
FAINT = defect(2, "streak", 0.02)


def cells(*values, **about):
    return [{"value": v, "roi_mm": (10 * i, 20, 10, 10), **about} for i, v in enumerate(values)]


def failure(values=None, *rules, drawn=None, **fields):
    return explain_failure(planted(values, rules, source=SOURCE, **fields), drawn or {})


def test_only_the_samples_that_broke_the_limit_are_marked_and_neighbours_share_a_mark():
    rule = {"attribute": "mottle", "max": 2, "of": "each"}
    assert failure({"mottle": cells(1, 2)}, rule) is None
    found = failure({"mottle": cells(3, 1, 2.5, 4, 2, region="tint-2")}, rule)
    assert found.reason == "Tint 2 is too cloudy: mottle is 4.000 %; the limit is at most 2 %."
    (place,) = found.places
    assert (place.worst_mm, place.sample) == ((30, 20, 10, 10), 3)
    assert place.marks_mm == [(20, 20, 20, 10), (0, 20, 10, 10)]
    assert list(TOO_LOW_OR_HIGH) == list(ATTRIBUTES)


def test_a_mean_that_is_too_low_marks_the_low_samples_alone():
    rule = {"attribute": "large_area_darkness", "min": 1.4, "max": 1.6}
    found = failure({"large_area_darkness": cells(1.0, 1.7, 1.2)}, rule)
    assert "too light: large area darkness is 1.300 D on average" in found.reason
    assert [box[0] for box in found.places[0].marks_mm] == [0, 20]


def test_the_limit_that_is_missed_by_most_leads_and_a_near_miss_comes_last():
    rules = [
        {"attribute": "mottle", "max": 2, "uncertainty": 0.5},
        {"attribute": "line_width", "max": 200},
        {"attribute": "graininess", "max": 1},
    ]
    found = failure({"mottle": [1.9], "line_width": [220], "graininess": [1.5]}, *rules)
    assert [(each.letter, each.attribute, each.verdict) for each in found.places] == [
        ("A", "graininess", "fail"),
        ("B", "line_width", "fail"),
        ("C", "mottle", "too_close"),
    ]
    assert found.reason.endswith("at most 1 %. 2 more limits are not met.")


def test_a_value_just_over_its_limit_is_not_rounded_onto_it():
    found = failure({"line_width": [200.02]}, {"attribute": "line_width", "max": 200})
    assert "200.02 µm; the limit is at most 200 µm" in found.reason


def test_a_drawn_region_marks_the_samples_in_it_where_the_sheet_lies():
    on = {"sha256": MATCHED["sha256"], "page": 1}
    criteria = Criteria(
        regions=[{"name": "logo", "on": on, "rect_mm": (0, 20, 10, 10)}],
        limits=[{"attribute": "mottle", "max": 2, "region": "logo"}],
    )
    shifted = MATCHED | {"to_reference": (1, 0, -20, 0, 1, 0)}
    drawn = {"logo": criteria.regions[0]}
    found = failure({"mottle": cells(9, 9, 3)}, criteria=criteria, reference=shifted, drawn=drawn)
    assert found.reason.startswith("“logo” is too cloudy: mottle is 3.000 %")
    assert found.places[0].marks_mm == [(20, 20, 10, 10)]


def test_a_defect_that_the_limit_allows_is_not_blamed():
    large = defect(3, "missing_ink") | {"roi_mm": (80, 5, 3, 3)}
    record = planted(source=SOURCE, reference=MATCHED, defects=[defect(1), large])
    assert explain_failure(record, {}).reason.endswith("top left, and 1 more defect.")
    record.judgement = judge(record, [], [DefectLimit(max_count=5, max_size_mm=2.0)])
    found = explain_failure(record, {})
    assert found.reason == "Missing ink, 3.0 mm wide, at the top right."
    assert [each.defect for each in found.places] == [1]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"reference": MATCHED | {"matched": False}}, "not compared: it does not match spec job"),
        ({}, "Mottle of the print was not measured: nothing of the kind."),
    ],
)
def test_a_failure_with_no_place_still_has_its_reason(fields, words):
    found = failure({}, {"attribute": "mottle", "max": 2}, **fields)
    assert (words in found.reason, found.places) == (True, [])


def red_box_mm(picture):
    rgb = np.array(Image.open(io.BytesIO(picture.content)), int)
    rows, columns = np.nonzero(rgb[..., 0] - rgb[..., 1] > 120)
    return np.array([columns.min(), rows.min(), rows.max()]) * 100 / len(rgb)


def test_a_report_and_a_thumbnail_mark_the_place_that_failed(open_store):
    store, rule = open_store("marked"), {"attribute": "mottle", "max": 2, "of": "each"}
    page = stored(store, {"mottle": cells(1, 1, 1, 1, 5)}, rules=[rule], source=SOURCE)
    record, pixels = store.record(page.number), np.full((1000, 1000), 230, np.uint8)
    pixels[200:300, 400:500] = 60
    whole, crop = failure_blocks(store, record, lambda: Scan(pixels, (254, 254)))[0].pictures
    assert red_box_mm(whole)[[0, 2]] == pytest.approx([40, 30], abs=1)
    assert np.array(Image.open(io.BytesIO(crop.content)))[260, 260].tolist() == [60] * 3

    assert "too cloudy" in failure_thumbnails(store, [page])[0].lines[0]  # none is kept yet
    keep_thumbnail(thumbnail_path(store.folder, record.scan_id, 1), pixels, (100, 100))
    (small,) = failure_thumbnails(store, [page])[0].pictures
    assert red_box_mm(small) == pytest.approx([40, 20, 30], abs=1)


@pytest.mark.parametrize(
    ("grain", "spot", "start"),
    [(3, FAINT, "The print is too grainy"), (1.1, FAINT, "Streak"), (3, defect(5), "Extra ink")],
)
def test_the_worse_of_a_defect_and_a_missed_limit_leads(grain, spot, start):
    """The blot's own share of the paper is far over its limit too, and says nothing new."""
    values = {"graininess": [grain], "background_extraneous_mark": [0.1]}
    rules = [{"attribute": "graininess", "max": 1}]
    if spot is not FAINT:
        rules.append({"attribute": "background_extraneous_mark", "max": 0.001})
    found = failure(values, *rules, reference=MATCHED, defects=[spot])
    assert found.reason.startswith(start)
    assert (found.places[0].defect is None) == ("grainy" in start) == ("a defect" in found.reason)
