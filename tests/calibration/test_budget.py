import math

import pytest

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.calibration.budget import TYPICAL_VALUES, budget_of, standard
from printgauge.calibration.placements import Laying
from printgauge.charts.densities import unlike_a_scanner
from printgauge.records.figures import figure, uncertainty_figure
from support import optics
from support.charts import small_calibration


def expanded(calibration, key, value, laid=None):
    return 2 * standard(budget_of(calibration, {}, laid or {}, is_placed=True).terms[key], value)


def test_no_attribute_is_without_uncertainty_and_what_was_not_measured_is_named():
    budget = budget_of(small_calibration(), {}, {}, is_placed=True)
    assert all(standard(budget.terms[key], TYPICAL_VALUES[key]) > 0 for key in ATTRIBUTES)
    assert budget.defaults == ["stray_light", "evenness", "size", "repeatability", "laying"]
    assert standard({"a": (3, 0), "b": (1, 0.3)}, 10) == math.hypot(3, 4)


def test_it_covers_the_errors_that_were_seen_on_real_prints():
    made = small_calibration()
    assert expanded(made, "large_area_darkness", 0.5) > 0.087 / 2  # a V850, from black to white
    nominal = made.changed(reference=made.reference.model_copy(update={"origin": "nominal"}))
    assert expanded(nominal, "large_area_darkness", 0.735) > 1.13 - 0.735


def test_with_no_mtf_it_covers_the_difference_between_a_sharp_scanner_and_the_aim():
    bare = small_calibration().changed(sharpness={})
    sharp_um = optics.line_boundary_um(70, 400, 14) - optics.line_boundary_um(10, 400, 14)
    assert expanded(bare, "blurriness", sharp_um) > 45.3 - sharp_um  # the goal for line 3


def test_laying_down_as_measured_raises_it_and_never_lowers_it():
    made = small_calibration()
    usual = expanded(made, "mottle", 2)
    assert expanded(made, "mottle", 2, {"mottle": Laying(std=0, mean=1)}) == usual
    assert expanded(made, "mottle", 2, {"mottle": Laying(std=0.2, mean=1)}) > 2 * 0.2 * 2


@pytest.mark.parametrize(
    ("key", "value", "uncertainty", "shown"),
    [
        ("large_area_darkness", 1.23456, 0.0561, "1.23 ± 0.06"),
        ("large_area_darkness", 1.23456, 0.0121, "1.235 ± 0.013"),
        ("large_area_darkness", 0.7354, 0.43, "0.7 ± 0.5"),
        ("line_width", 241.26, 5.5, "241 ± 6"),
        ("line_width", 241.26, 1.5, "241.3 ± 1.5"),
    ],
)
def test_no_more_digits_are_shown_than_the_uncertainty_supports(key, value, uncertainty, shown):
    assert f"{figure(key, value, 1, uncertainty)} ± {uncertainty_figure(key, uncertainty)}" == shown


@pytest.mark.parametrize(
    "stated", ["M3", "Filter=Pol", "d/8", "di:8°", "8/d", "D8 sphere", "polarized"]
)
def test_conditions_unlike_a_scanners_are_known(stated):
    assert unlike_a_scanner(stated)


@pytest.mark.parametrize(
    "stated", ["45/0; M2", "0/45 D50; M0", "unpolarized", "SM3000", "non-polarised"]
)
def test_those_like_it_pass(stated):
    assert unlike_a_scanner(stated) is None
