import hashlib
import json
import subprocess
import sys

import pytest
from rich.console import Console
from typer.testing import CliRunner

from printgauge.calibration.calibrate import check_calibration
from printgauge.calibration.model import Setup
from printgauge.charts.densities import densities_text
from printgauge.charts.layout_file import layout_text
from printgauge.charts.loading import load_chart
from printgauge.cli.main import make_cli
from printgauge.cli.output.check_table import check_table
from printgauge.imaging.errors import InputError
from support.charts import codes_of, scan_small, small_chart, small_layout
from support.exports import cgats, cxf, greys

NOMINAL = load_chart().reference
NAMES = list(NOMINAL.densities)
PRINTED = [round(density + 0.07, 4) for density in NOMINAL.densities.values()]
NUMBERS = [f"A{number}" for number in range(len(NAMES))]


def colour(*arguments):
    return (
        CliRunner()
        .invoke(make_cli(), ["colour", *map(str, arguments)], catch_exceptions=False)
        .stdout
    )


@pytest.fixture
def export(tmp_path):
    return tmp_path / "=i1, März.txt"


def test_json_and_the_table_hold_every_sample(export):
    export.write_text(cgats(["[bold]K\x1b[2J", "W"], greys([2, 1])))
    black, _ = map(json.loads, colour(export, "--json", "--observer", 10).splitlines())
    assert {"name", "XYZ", "xy", "Lab", "visual_density", "method"} <= set(black)
    assert (black["XYZ"][1], black["visual_density"]) == pytest.approx((1, 2))
    assert "CIE 1964" in black["method"]["statement"]
    row = colour(export).splitlines()[1].split()
    assert (row[0], row[2], row[-1]) == ("[bold]K\N{REPLACEMENT CHARACTER}[2J", "1.000", "2.000")


def test_measuring_pays_for_neither_colour_nor_pdf():
    program = "import sys, printgauge.cli.main, printgauge.records.measure; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "tifffile" in loaded
    assert not {"colour", "pikepdf"} & set(loaded)


@pytest.mark.parametrize(
    ("names", "densities", "matched"),
    [
        (
            [*map(str.upper, NAMES[::-1]), "spare", NAMES[0]],
            [*PRINTED[::-1], 1, PRINTED[0]],
            "name",
        ),
        (NUMBERS, PRINTED, "order"),
    ],
)
def test_an_export_replaces_the_blank_table(export, names, densities, matched):
    table = export.with_name("densities.csv")
    table.write_text(densities_text(NOMINAL))
    export.write_text(cgats(names, greys(densities)))
    assert f"by {matched}" in colour(export, "--densities", table).splitlines()[-1]
    reference = load_chart(None, table).reference
    assert list(reference.densities.values()) == pytest.approx(PRINTED, abs=1e-4)
    assert (reference.origin, reference.export.name) == ("measured", export.name)
    assert "\"'=i1" in table.read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cgats(NAMES[1:], greys(PRINTED[1:])), f"no sample is named {NAMES[0]}"),
        (cgats(NUMBERS, greys(PRINTED[::-1])), "would be darker"),
        (cgats([*NAMES, NAMES[0]], greys([*PRINTED, 1])), "read it again"),
        (cxf(NAMES, greys(PRINTED), conditions=("M0", "M1")), "several conditions"),
    ],
    ids=range(4),
)
def test_a_doubtful_export_writes_nothing(export, text, cause):
    export.write_text(text)
    with pytest.raises(InputError, match=cause):
        colour(export, "--densities", export.with_name("densities.csv"))
    assert list(export.parent.iterdir()) == [export]


def test_a_calibration_traces_back_to_the_export_and_shows_an_edit(export):
    layout, table = export.with_name("layout.toml"), export.with_name("densities.csv")
    layout.write_text(layout_text(small_layout()))
    patches = small_chart().reference.densities
    export.write_text(cgats(patches, greys([density + 0.01 for density in patches.values()])))
    colour(export, "--densities", table, "--layout", layout)
    scan = scan_small()
    result = check_calibration([scan], load_chart(layout, table), Setup())
    trace, sha256 = result.calibration.reference.export, hashlib.sha256(export.read_bytes())
    assert (trace.name, trace.sha256, trace.edited) == (export.name, sha256.hexdigest(), False)
    assert "ASTM E308" in trace.method
    assert "illuminant A" in trace.method
    console = Console(width=200)
    with console.capture() as shown:
        console.print(check_table(result))
    assert sha256.hexdigest() in shown.get()

    table.write_text(table.read_text("utf-8").replace("1.8100", "1.8200"), "utf-8")
    edited = check_calibration([scan], load_chart(layout, table), Setup())
    assert "edited_reference" in codes_of(edited.calibration.oecf.deviations)
    for precious in (table, export):
        with pytest.raises(InputError, match="measurements of yours"):
            colour(export, "--densities", precious, "--layout", layout)
