from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
from scipy import sparse

from printgauge.attributes.sampling.options import Options, Roi
from printgauge.attributes.sampling.page import measure_page
from printgauge.calibration.measurements.stray_light import Seen, fit_stray_light
from printgauge.calibration.model import Calibration
from printgauge.calibration.parts.light import check_light, read_light_sheet
from printgauge.charts.light.drawing import light_sheet, write_light_sheet
from printgauge.charts.loading import load_chart
from printgauge.charts.registration import ChartNotFoundError
from printgauge.drivers.simulator.flatbed import REAL_FLATBED, Placement
from printgauge.drivers.simulator.lighting import Lighting
from printgauge.imaging.artwork import Patch, Sheet
from printgauge.imaging.files import read_scans
from printgauge.imaging.geometry import Rect
from printgauge.imaging.light import Light, cell_centres, coarse_reflectance, corrected
from printgauge.imaging.oecf import Oecf
from printgauge.imaging.reflectance import Reflectance
from printgauge.imaging.scan import Scan
from support import press
from support.charts import codes_of, failed
from support.real_lab import (
    GLASS,
    light_scans,
    made_up_it8,
    scan_glass,
    with_light,
    with_tone,
    write_it8_file,
)

V850 = replace(
    REAL_FLATBED, lighting=Lighting(shape="ring", fall_at_sides=0.05, slope=(0.02, -0.05))
)


@pytest.fixture(scope="module")
def tone(tmp_path_factory):
    chart = load_chart("it8", write_it8_file(tmp_path_factory.mktemp("it8") / "t.it8"))
    return with_tone(V850, chart, made_up_it8(), Placement(20, 130, 91))


@cache
def readings(flatbed=V850, is_placed=True):
    return [read_light_sheet(each, is_placed) for each in light_scans(flatbed)]


def errors_of(calibration, area=GLASS):
    """Of tints in white, grey and black surrounds, all over the glass."""
    tints = [
        (Rect(12 + 44 * column, 14 + 62 * row, 16, 16), (0.2, 0.5, 0.9, 1.4)[(row + column) % 4])
        for row in range(5)
        for column in range(5)
    ]
    tints = [(box, d) for box, d in tints if area.grown(-10).clipped(box)[2:] == box[2:]]
    grounds = [Patch(box.grown(14), (0.83, 0.02, 0.3)[n % 3]) for n, (box, _) in enumerate(tints)]
    sheet = Sheet(216, 297, grounds + [Patch(box, 10**-density) for box, density in tints])
    rois = [
        Roi("tint", Rect(b.x_mm - area.x_mm + 1, b.y_mm - area.y_mm + 1, 14, 14)) for b, _ in tints
    ]
    scan = scan_glass(V850, sheet, 75, Placement(), area)
    result = measure_page(scan, calibration.applied_to(Options(rois=tuple(rois))))
    read = [each.value for each in result.samples["large_area_darkness"]]
    return np.abs(np.subtract(read, [d for _, d in tints])).max(), codes_of(result.deviations)


def test_an_it8_and_an_office_print_bring_tints_within_a_hundredth_anywhere(tone):
    before, said = errors_of(tone)
    assert (before > 0.04, "light_not_corrected" in said) == (True, True)
    lit = Calibration.model_validate_json(with_light(V850, tone).model_dump_json())
    after, said = errors_of(lit)
    print(before, after)
    assert after < 0.01
    assert said.isdisjoint({"light_not_corrected", "evenness_not_corrected"})
    assert errors_of(lit, Rect(88, 170, 128, 127))[0] < 0.01
    assert lit.light.lighting.stray == pytest.approx(0.18, abs=0.01)
    assert (lit.tone_id, lit.parts["tone"]) == (tone.id, tone.parts["tone"])


@pytest.mark.long
def test_for_files_evenness_holds_only_in_scans_of_the_same_size(tone):
    lit = check_light(readings(is_placed=False), tone).calibration
    assert errors_of(lit)[0] < 0.01
    assert "evenness_not_corrected" in errors_of(lit, Rect(88, 170, 128, 127))[1]
    cut = light_scans(V850)[1]
    other = read_light_sheet(replace(cut, pixels=cut.pixels[:-20]), False)
    result = check_light([readings(is_placed=False)[0], other], tone)
    assert (result.verdict, result.lighting.evenness) == ("pass", None)
    assert "evenness_not_corrected" in codes_of(result.deviations)


def test_it_needs_the_sheet_both_ways_round_and_nothing_else(tone):
    first, _ = readings()
    assert "turn the sheet by 180°" in check_light([first, first], tone).reason
    with pytest.raises(ChartNotFoundError):
        read_light_sheet(scan_glass(V850, made_up_it8(), 75, Placement()), True)
    with pytest.raises(ChartNotFoundError):
        read_light_sheet(scan_glass(V850, light_sheet(toner=0.7), 75, Placement()), True)


@pytest.mark.long
def test_automatic_exposure_and_a_crumpled_sheet_fail_with_their_cause(tone):
    result = check_light([readings()[0], readings(replace(V850, lamp=1.05))[1]], tone)
    assert (failed(result), result.calibration) == ({"paper lamp_change"}, None)
    assert result.reason.startswith("the two scans differ in brightness by 0.02 D; switch")
    crumpled = light_sheet(lambda x, y: 0.8 + 0.06 * np.sin(x / 4.1) * np.sin(y / 5.3))
    scans = [scan_glass(V850, crumpled, 75, Placement(3, 0, turn)) for turn in (0, 180)]
    result = check_light([read_light_sheet(each, True) for each in scans], tone)
    assert "paper light_residual" in failed(result)


def test_a_tone_of_the_first_release_is_left_as_it_is(tone):
    result = check_light(readings(), tone.changed(tone_scan=None, parts={}))
    assert (result.verdict, result.calibration) == ("pass", None)
    assert "light_waits_for_tone" in codes_of(result.deviations)


def test_the_pdf_as_ghostscript_prints_it_shows_no_light_where_there_is_none(tmp_path):
    (pdf,), _ = write_light_sheet(tmp_path)
    (dots,) = press.rip(pdf)
    share = cv2.resize(dots.astype(np.float32), None, None, 1 / 6, 1 / 6, cv2.INTER_AREA)
    codes = np.rint(230 - 190 * share).astype(np.uint8)
    scans = [Scan(np.ascontiguousarray(each), (100, 100)) for each in (codes, codes[::-1, ::-1])]
    assert (
        "by software" in check_light([read_light_sheet(each, False) for each in scans], None).reason
    )
    scans[1].pixels[0, 0] = 0
    lighting = check_light([read_light_sheet(each, False) for each in scans], None).lighting
    assert (lighting.stray, lighting.unevenness) == pytest.approx((0, 0), abs=0.001)


def test_on_a_real_v850_inks_that_were_not_fitted_agree_across_their_fields(shared_data):
    scan = next(read_scans(shared_data / "scans" / "scan_reflection.tif"))
    oecf = Oecf("gamma", np.column_stack([np.linspace(0, 1, 256) ** 1.59] * 3))
    columns = (40.8, 64.7, 88.7, 112.6, 136.5, 160.5)
    inks = [(x, rows) for rows in ((64.7, 130.6, 196.5), (88.5, 154.7, 220.4)) for x in columns]
    seen = coarse_reflectance(scan, oecf)
    x_mm, y_mm = cell_centres(seen.shape, scan.size_mm)

    def spreads(page, chosen):
        plane = Reflectance(page, oecf)
        means = [
            [plane.read(page.pitch.window(Rect(x - 2, y - 2, 4, 4))).mean() for y in rows]
            for x, rows in chosen
        ]
        return np.ptp(np.log10(means), axis=1)

    assert spreads(scan, inks).max() > 0.08
    for fitted, others in ((inks[6:], inks[:6]), (inks[::2], inks[1::2]), (inks[:6], inks[6:])):
        labels = sum(
            number * ((np.abs(x_mm - x) < 1.5) & (np.abs(y_mm - y) < 1.5))
            for number, (x, rows) in enumerate(fitted, start=1)
            for y in rows
        )
        design = sparse.csr_array(np.eye(len(fitted))[labels[labels > 0] - 1])
        fit = fit_stray_light([Seen(seen, scan.size_mm, labels > 0)], design)
        after = spreads(corrected(scan, oecf, Light(fit.lobes)), others)
        print(after.max(), np.median(after), sum(lobe.weight for lobe in fit.lobes))
        assert after.max() < 0.02
