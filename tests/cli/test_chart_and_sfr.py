import io
import json
import math
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image
from rich.console import Console
from scipy.special import ndtr

from printgauge.calibration.calibrate import check_calibration
from printgauge.calibration.model import Setup
from printgauge.calibration.repeatability import judge_repeatability
from printgauge.charts.chart import Chart
from printgauge.charts.loading import load_chart
from printgauge.charts.station.drawing import station_bitmap
from printgauge.cli.output.check_table import check_table
from support.charts import scan_small, small_chart

CAMERA = Path(__file__).parents[1] / "charts/camera-chart.toml"
SFR50_CY_PX = math.sqrt(math.log(2) / 2) / math.pi / 1.5


@pytest.fixture
def edge_png(tmp_path):
    y, x = np.mgrid[-60:60, -60:60]
    values = 20 + 200 * ndtr((x * math.cos(0.09) - y * math.sin(0.09)) / 1.5)
    Image.fromarray(np.rint(values).astype(np.uint8)).save(tmp_path / "[red]edge.png")
    return "[red]edge.png"


def test_the_tiff_and_the_pdf_hold_the_same_dots_at_2400_dpi(printgauge, monkeypatch):
    Path("new").mkdir()
    Path("new/chart-densities.csv").write_text("a morning's work")
    status, out, _ = printgauge("chart", "new")
    assert (status, Path("new/chart-densities.csv").read_text()) == (0, "a morning's work")
    assert "kept" in out
    assert load_chart(Path("new/chart.toml")).fingerprint == load_chart().fingerprint
    packed, columns = station_bitmap()
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", None)
    with Image.open("new/chart.tif") as tiff:
        assert (tiff.mode, tiff.width, tiff.info["dpi"]) == ("1", columns, (2400, 2400))
        assert tiff.tobytes("raw", "1;I") == packed.tobytes()
    with pikepdf.open("new/chart.pdf") as pdf:
        assert pdf.pages[0].Resources.XObject.Chart.read_bytes() == packed.tobytes()
        (matrix,) = (each.operands for each in pikepdf.parse_content_stream(pdf.pages[0], "cm"))
        assert [float(matrix[0]), float(matrix[3])] == pytest.approx(
            [columns * 0.03, len(packed) * 0.03]
        )


def test_a_layout_is_checked_on_an_overlay(printgauge, shared_data):
    scan = shared_data / "slanted-edge/ISO_DSC_300a.jpg"
    status, out, _ = printgauge("chart", "--overlay", scan, "--layout", CAMERA)
    assert (status, "4 of 4 fiducials" in out) == (0, True)
    with Image.open("ISO_DSC_300a-overlay.png") as picture:
        assert (np.asarray(picture) == (0, 0x72, 0xFF)).all(axis=2).sum() > 10_000
    status, _, err = printgauge("chart", "wrong", "--overlay", scan)
    assert (status, "was not found" in err) == (1, True)
    assert Path("wrong/ISO_DSC_300a-overlay.png").exists()


def test_sfr_needs_no_resolution_and_claims_none(printgauge, edge_png):
    status, out, _ = printgauge("sfr", edge_png, "--oecf", "linear", "--json")
    report = json.loads(out)
    assert (status, report["sfr50_cy_mm"], report["direction"]) == (0, None, "horizontal")
    assert report["sfr50_cy_px"] == pytest.approx(SFR50_CY_PX, rel=0.02)
    assert len(report["curves"]["Y"]) == len(report["frequency_cy_px"])


def test_sfr_of_a_region_in_mm(printgauge, edge_png):
    _, out, _ = printgauge(
        "sfr", edge_png, "--oecf", "linear", "--spi", 254, "--roi", "2,1,8,10", "--json"
    )
    assert json.loads(out)["sfr50_cy_mm"] == pytest.approx(10 * SFR50_CY_PX, rel=0.02)


def test_sfr_for_people_declares_srgb(printgauge, edge_png):
    _, out, _ = printgauge("sfr", edge_png)
    assert all(words in out for words in (edge_png, "SFR50", "taken as sRGB"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--roi", "0,0,3,3"], "pass --spi"),
        (["--spi", 254, "--roi", "0,0,3,3"], "no edge crosses"),
        (["--spi", 254, "--roi", "0,0,30,3"], "not an area within the scan"),
        (["--spi", 254, "--roi", "0,0,3"], "write it as X,Y,W,H"),
    ],
)
def test_sfr_refuses_with_a_cure(printgauge, edge_png, arguments, message):
    status, out, err = printgauge("sfr", edge_png, "--json", *arguments)
    assert (status, out, message in err) == (2, "", True)


def shown(result):
    console = Console(file=io.StringIO(), width=120)
    console.print(check_table(result))
    return console.file.getvalue()


def test_a_checks_table_gives_rows_origin_and_verdict_and_keeps_names_as_text():
    small = small_chart()
    chart = Chart(small.layout.model_copy(update={"name": "[bold]lab\x1b[2J"}), small.reference)
    text = shown(check_calibration([scan_small(600, scale=(1.01, 1))], chart, Setup()))
    (row,) = (line for line in text.splitlines() if line.startswith("fiducials scale_error hor"))
    assert row.split()[3:] == ["1.00", "-0.50", "to", "0.50", "-0.50", "%", "fail"]
    assert all(
        words in text
        for words in ("[bold]lab", "densities: measured", "FAIL - lengths read 1.0 % too long")
    )
    assert "\x1b" not in text
    assert "NOT RUN - only 0 of the 16" in shown(judge_repeatability([], chart, None))
