"""The test page, from the PDF that Ghostscript rips to the report. One sheet is measured."""

import io
import subprocess
from dataclasses import replace

import cv2
import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import Image

from printgauge.attributes.sampling.options import Options
from printgauge.attributes.sampling.page import ReadyScan
from printgauge.charts.light.drawing import write_light_sheet
from printgauge.charts.printer.drawing import write_test_page
from printgauge.charts.printer.reference import TEST_PAGE
from printgauge.charts.station.office import write_office_chart
from printgauge.daemon.checks.targets.registry import recognise, targets_in_use
from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.settings.model import Settings
from printgauge.imaging.geometry import Pitch
from printgauge.imaging.scan import Scan
from printgauge.inspection.diagnosis_results import Diagnosis
from printgauge.inspection.matching.choosing import choose_reference
from printgauge.inspection.references.candidates import NO_REFERENCE, Candidates
from printgauge.inspection.references.reference import Reference
from printgauge.records import measure
from printgauge.records.page import DefectRecord
from printgauge.records.test_page import (
    is_test_page,
    line_growth_um,
    region_mean,
    size_on_page_mm,
    tone_curve,
)
from printgauge.reports.document import Facts, Grid
from printgauge.reports.formats.render import rendered
from printgauge.reports.page_report import page_report
from support.press import PAPER, PER_MM, Scanner, printed, rip
from support.printed_test_page import true_densities, true_growth_um
from support.station import drain, page, store_scan

SPI = 300


@pytest.fixture(scope="module")
def pdf(tmp_path_factory):
    return write_test_page(tmp_path_factory.mktemp("test-page"))[0][0]


@pytest.fixture(scope="module")
def sheet(pdf):
    """Its lines along the feed are two dots bolder than those across."""
    (dots,) = rip(pdf)
    rules = np.s_[
        round(44 * PER_MM) : round(72 * PER_MM), round(130 * PER_MM) : round(162 * PER_MM)
    ]
    dots[rules] |= np.roll(dots[rules], 2, axis=1)
    return printed([dots], spread_um=20)


@pytest.fixture(scope="module")
def pixels(sheet):
    return Scanner(spi=SPI, skew_deg=1.5, quarter_turns=1).scan(sheet)


@pytest.fixture(scope="module")
def record(pixels):
    return measure.measure_pixels(pixels, spi=SPI)


def drawn(pdf, spi):
    """As reflectance."""
    grey = pypdfium2.PdfDocument(pdf)[0].render(spi / 72, grayscale=True).to_numpy().squeeze()
    return np.float32(0.04 + 0.8 * (grey / 255) ** 2)


def chosen(reflectance, candidates=NO_REFERENCE):
    scan = Scan(np.ascontiguousarray(255 * reflectance ** (1 / 2.2), np.uint8), (100.0, 100.0))
    survey = ReadyScan.of(scan, Options(), lambda *_: None).surveyed.survey
    match, notes = choose_reference(survey, candidates, TEST_PAGE, lambda: None)
    return match and match.reference, [each.message for each in notes]


def test_the_pdf_is_vector_black_with_its_fonts_and_clear_of_the_margins(printgauge, tmp_path):
    assert printgauge("chart", "--printer", "out")[0] == 0
    file = tmp_path / "out" / "test-page.pdf"
    with pikepdf.open(file) as document:
        (only,) = document.pages
        assert "/XObject" not in only.Resources
        assert all("/FontFile2" in font.FontDescriptor for _, font in only.Resources.Font.items())
    line = ["gs", "-q", "-o", "-", "-r50", "-sDEVICE=inkcov", file]
    *colours, black = map(float, subprocess.check_output(line).split()[:4])
    assert (colours, black > 0.5) == ([0, 0, 0], True)
    ink = drawn(file, 254) < 0.83
    x, y, width, height = np.array(cv2.boundingRect(ink.view(np.uint8))) / 10
    assert min(x, 210 - x - width) > 6.35  # A4 is the narrower paper, and Letter the shorter
    assert min(y, 279.4 - y - height) > 12.5


def test_a_clean_sheet_is_recognised_and_has_every_attribute_and_no_defect(record):
    assert is_test_page(record)
    assert [key for key, each in record.attributes.items() if not each.n] == []
    assert (record.defects, record.diagnosis, record.judgement.verdict) == ([], [], "pass")
    assert all(region_mean(record, "banding", "banding-field", e) for e in ("along", "across"))
    assert {s.region for s in record.attributes["mottle"].samples} == {
        "banding-field",
        "solid-square",
    }


def test_the_command_prints_the_report_and_writes_it(record, printgauge, tmp_path, monkeypatch):
    monkeypatch.setattr(measure, "measure_scan", lambda *_, **__: record)
    Image.new("L", (300, 300), 200).save(tmp_path / "scan.tif", dpi=(SPI, SPI))
    status, out, *_ = printgauge("measure", "scan.tif", "--report", "report.pdf")
    assert (status, "Verdict: Pass" in out, "Mottle" in out) == (0, True, True)
    assert len(pypdfium2.PdfDocument(tmp_path / "report.pdf")) == 1


def test_a_bands_size_is_without_the_skew(record):
    sine, cosine = np.sin(np.radians(1.5)), np.cos(np.radians(1.5))
    sideways = (9, 9, 1.5 * cosine + 200 * sine, 200 * cosine + 1.5 * sine)
    band = DefectRecord(kind="streak", basis="reference", roi_mm=sideways, area_mm2=280, contrast=1)
    assert size_on_page_mm(record, band) == pytest.approx((200, 1.5), abs=0.2)


def test_tints_come_out_as_planted(record, sheet):
    # The scanner's stray light takes up to 8 % of the light, which is 0.036 of density.
    assert tone_curve(record) == pytest.approx(true_densities(sheet), abs=0.036)


@pytest.mark.parametrize("direction", ["along", "across"])
def test_lines_grow_as_planted_in_each_direction_of_the_feed(record, sheet, direction):
    # R40 lies 0.253 σ inside each edge. The scanner's blur and its pixels make σ about 55 µm.
    growth, planted = line_growth_um(record, direction), true_growth_um(sheet, direction)
    for width_um in (254, 508, 1016):
        assert growth[width_um] == pytest.approx(planted[width_um] - 2 * 0.253 * 55, abs=12)


def test_it_is_no_calibration_chart_and_no_chart_is_taken_for_it(pixels, tmp_path):
    settings = Settings()
    assert recognise(Scan(pixels, (SPI, SPI)), targets_in_use(settings), settings) is None
    for write in (write_light_sheet, write_office_chart):
        assert not TEST_PAGE.resembles(drawn(write(tmp_path)[0][0], 50), Pitch(0.508, 0.508))


def test_a_sheet_that_is_small_faded_fogged_ghosted_and_streaked_is_still_recognised(pdf):
    spoilt = PAPER - 0.4 * (PAPER - drawn(pdf, 92))
    spoilt *= 0.75 * (0.7 + 0.3 * np.roll(spoilt, 270, axis=0) / PAPER)
    for column in range(40, 700, 83):
        spoilt[:, column : column + 4] = 0.05
    assert chosen(np.rot90(spoilt, 2)) == (TEST_PAGE, [])


def test_it_serves_where_a_spec_is_expected_but_not_against_a_named_reference(pdf, tmp_path):
    Image.fromarray(255 * np.tri(300, dtype=np.uint8)).save(tmp_path / "job.png", dpi=(100, 100))
    scan, job = drawn(pdf, 100), replace(Reference.of_file(tmp_path / "job.png"), spec="job 47")
    assert chosen(scan, Candidates([job], built_in="doubted")) == (
        TEST_PAGE,
        ["this is the test page, but a page of spec job 47 was expected"],
    )
    assert chosen(scan, Candidates([job], built_in="refused"))[0] is None
    assert measure.candidates_from(pdf, None, None, ()).references == [TEST_PAGE]
    own = replace(Reference.of_file(pdf), spec="acceptance")
    assert chosen(scan, Candidates([own])) == (own, [])


@pytest.mark.usefixtures("in_process")
def test_a_station_reports_the_change_since_the_printers_first_page_on_one_sheet(
    record, make_station, clock, monkeypatch
):
    station = make_station()

    def report(printer, paler_by):
        """The one measurement stands in for each sheet, with its solid made paler."""
        copy = record.model_copy(deep=True, update={"id": f"{printer}{paler_by}"})
        for sample in copy.attributes["large_area_darkness"].samples:
            sample.value -= paler_by * (sample.kind == "solid")
        copy.clues.solid_density -= 1.2 * paler_by
        copy.diagnosis = [Diagnosis(kind="fading", points_to="printer", message="It fades.")]
        monkeypatch.setattr(measure, "measure_scan", lambda *_, **__: copy)
        clock.advance(days=1)
        content = page(round(100 * paler_by))
        store_scan(station.store, content, origin={"labels": {"printer": printer}})
        drain(Measuring(station))
        return page_report(station.store, station.store.summaries.find(copy.id), None, None)

    def blocks(document, kind):
        return [b for each in document.sections for b in each.blocks if isinstance(b, kind)]

    report("other", 0.5)
    assert "Nothing yet" in dict(blocks(report("P1", 0), Facts)[0].rows)["Compared with"]
    assert report("P1", 0.1).verdict == "pass"
    latest = report("P1", 0.25)
    assert latest.verdict != "pass"
    assert "lost 0.30 of density" in " ".join(latest.findings)
    darkness = blocks(latest, Grid)[-1].rows[0]
    assert (darkness[1], darkness[3], darkness[-1]) == ("Solid", "-0.250", "none")
    (only,) = pypdfium2.PdfDocument(io.BytesIO(rendered(latest, "pdf")))
    text = only.get_textpage().get_text_range()
    assert all(each in text for each in ("P1", "2026-01-03", "Surround haze", "It fades."))
