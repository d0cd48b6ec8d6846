import pytest

from printgauge.records.groups import headlines
from support.lots import MATCHED, planted, rules, tones


def means(record, key):
    return {each.title: each.figures.mean for each in headlines(record)[key]}


def test_a_solid_is_not_averaged_with_tints_nor_one_rule_with_another():
    grain = [{"value": 2, "density": 0.31}, {"value": 0.2, "density": 1.7, "kind": "solid"}]
    values = {
        "large_area_darkness": tones(1.68, 1.70, 0.29, 0.31, 0.1, 0.1),
        "graininess": grain,
        "line_width": rules(198, 202, 238, 242, 1000),
    }
    record = planted(values)
    assert means(record, "large_area_darkness") == pytest.approx(
        {"Solid (1.69 D)": 1.69, "Tint (0.30 D)": 0.3, "Tint (0.10 D)": 0.1}
    )
    assert means(record, "graininess") == {"Solid (1.69 D)": 0.2, "Tint (0.30 D)": 2}
    widths = {"Rules (200 µm)": 200, "Rules (240 µm)": 240, "Rules (1000 µm)": 1000}
    assert means(record, "line_width") == widths


def test_a_named_region_is_one_group_unless_it_was_drawn_in_two_weights():
    table = [
        {"value": printed, "width_um": printed, "intended_width_um": drawn, "region": "rule-2"}
        for drawn, printed in ((100, 130), (100, 190), (400, 430))
    ]
    values = {
        "large_area_darkness": [each | {"region": "solid-1"} for each in tones(1.7, 1.3)],
        "line_width": [each | {"kind": "rule"} for each in table],
    }
    record = planted(values, reference=MATCHED)
    assert means(record, "large_area_darkness") == {"Solid 1 (1.50 D)": 1.5}
    widths = {"Rule 2 (drawn 100 µm)": 160, "Rule 2 (drawn 400 µm)": 430}
    assert means(record, "line_width") == widths


def test_a_wedge_of_fine_steps_is_not_one_tone():
    record = planted({"large_area_darkness": tones(*(0.1 + step / 100 for step in range(80)))})
    found = [each.figures for each in headlines(record)["large_area_darkness"]]
    assert sum(each.n for each in found) == 80
    assert max(each.max - each.min for each in found) < 0.25
