"""Follows docs/first-lot.md. Each command and setting is read from the page itself.

The test does what the page asks of a person's hands, and makes the scans small with `QUICK`.
`make wheel` tries the installation.
"""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import urllib.request
from collections import defaultdict
from pathlib import Path

import numpy as np
import pypdfium2
import pytest

from printgauge.charts.light.drawing import light_sheet
from printgauge.daemon.settings import example
from printgauge.drivers.simulator.flatbed import REAL_FLATBED, Placement
from printgauge.drivers.simulator.targets import blade_sheet
from printgauge.imaging.artwork import Bitmap, Sheet
from printgauge.imaging.geometry import Rect
from support import press, real_lab
from support.artwork import HEIGHT_MM, WIDTH_MM, sheet_of, write_pdf
from support.replay.bench import Bench
from support.station import PRINTGAUGE, until

GUIDE = (Path(__file__).resolve().parents[1] / "docs" / "first-lot.md").read_text("utf-8")
QUICK = {"scanner.spi": 300, "web.listen": "127.0.0.1:0", "storage.min_free_gib": 0}


@pytest.fixture
def follow(printgauge, in_process, monkeypatch):
    """Does one section. A command is given each time that `hands` yields for it.

    Returns the exit status and the output of each, by the command's first words.
    """
    write_settings = example.example_settings

    def follow(title, hands=lambda command: [None], settings=QUICK):
        monkeypatch.setattr(example, "example_settings", lambda own: write_settings(own | settings))
        section = GUIDE.partition(f"\n## {title}\n")[2].partition("\n## ")[0]
        said = defaultdict(list)
        for prose, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", section, re.DOTALL):
            if language == "toml":
                add_settings(re.findall(r"`(\[\w+\])`", prose)[-1], block)
                continue
            for program, *words in (shlex.split(each, True) for each in block.splitlines()):
                if program == "cd":
                    os.chdir(*words)
                    continue
                assert program == "printgauge"
                command = " ".join(words[:3])
                for _ in hands(command):
                    status, *texts = serve() if command == "run" else printgauge(*words)
                    said[command].append((status, " ".join("".join(texts).split())))
        return dict(said)

    return follow


def add_settings(heading, lines):
    file = Path("config.toml")
    before, found, after = file.read_text("utf-8").partition(f"\n{heading}\n")
    assert found
    file.write_text(before + found + lines + after, "utf-8")


def serve():
    """`printgauge run` until Ctrl-C. Gives its exit status, and the lots on its dashboard."""
    log = Path("log")
    with log.open("wb") as file, subprocess.Popen([PRINTGAUGE, "run"], stderr=file) as station:
        try:
            address = until(lambda: re.search(r"http://[\d.:]+", log.read_text()))[0]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with opener.open(f"{address}/api/v1/lots", timeout=60) as answer:
                lots = answer.read().decode()
        finally:
            station.send_signal(signal.SIGINT)
    return station.returncode, lots


def text_of(pdf):
    return " ".join(page.get_textpage().get_text_bounded() for page in pypdfium2.PdfDocument(pdf))


def test_with_the_simulator(follow, monkeypatch):
    monkeypatch.setattr("printgauge.cli.demo._ARTWORK_SPI", QUICK["scanner.spi"])
    said = follow("With the simulator")
    ((status, demo),) = said["demo practice --once"]
    assert status == 0
    assert re.search("good sheet. Verdict: Pass with doubts .* spoilt sheet. Verdict: Fail", demo)
    assert "Verdict: Pass with doubts" in said["report --lot Monday"][0][1]
    assert "Pass with doubts" in text_of("monday.pdf")
    ((status, lots),) = said["run"]
    verdicts = {each["lot"]: each["verdict"] for each in json.loads(lots)}
    assert (status, verdicts) == (0, {"demo": "fail", "Monday": "pass_with_doubts"})


@pytest.fixture
def lay(shared_data, monkeypatch):
    """Lays a sheet on a V850's replayed options, with the faults of a real flatbed behind them."""
    bench = Bench(monkeypatch, (shared_data / "scanimage" / "epson2-V800-V850.txt").read_text())

    class Flatbed(bench.behaviour):
        def picture(self):
            sheet, placement = bench.sheet
            area = Rect(*(pixels * 25.4 / self.spi() for pixels in self.window_px()))
            scan = REAL_FLATBED.scan(
                sheet, self.spi(), area=area, placement=placement, bits=16, count=len(bench.scans)
            )
            return scan.pixels / np.float32(65535)

    def lay(sheet, *place):
        bench.sheet = sheet, Placement(*place)

    bench.behaviour = Flatbed
    return lay


def test_with_a_scanner_and_an_it8(follow, lay, printgauge, tmp_path):
    artwork = write_pdf(tmp_path / "artwork.pdf", [{"colour": (0, 0, 0, 0.7)}])
    sheet_of(artwork)  # skips if there is no Ghostscript
    ink = press.rip(artwork)[0].astype(np.uint8) * 255
    turns_deg = iter((0.4, 179.7))

    def lay_print(number, density=1.5):
        dots = Bitmap(0, 0, ink, press.DPI, 10**-density)
        lay(Sheet(WIDTH_MM, HEIGHT_MM, [dots]), 6 + number / 3, 7, number / 5 - 0.4)

    def hands(command):
        if command == "doctor --scan":
            lay_print(0)
        elif command == "check calibration":
            real_lab.write_it8_file(Path("R031126.it8"))
            shutil.copy(artwork, "job47.pdf")
            lay(real_lab.made_up_it8(), 20, 30, 0.5)
        elif command == "check light":
            lay(light_sheet(real_lab.office_paper(0)), 3, 0, next(turns_deg))
        elif command == "check sharpness":
            lay(blade_sheet(), 30, 20)
        densities = {"approved": (1.5, 1.51, 1.49, 1.5, 1.505), "Monday": (1.5, 1.3)}
        if command.startswith("scan"):
            yield from (lay_print(*each) for each in enumerate(densities[command.split()[-1]]))
        else:
            yield

    small = QUICK | {"scanner.area_mm": [0, 0, 84, 74]}
    said = follow("With a real scanner and an IT8", hands, small)
    assert {command: [status for status, _ in runs] for command, runs in said.items()} == {
        "init lab": [0],
        "doctor --scan": [0],
        "check calibration": [0],
        "chart --light .": [0],
        "check light": [1, 0],
        "check size": [0],
        "check sharpness": [0],
        "spec add job 47": [0],
        "scan --lot approved": [1] * 5,
        "spec learn job 47": [0],
        "scan --lot Monday": [1, 1],
        "report --lot Monday": [1],
    }, said
    assert re.search("not run.*180°", said["check light"][0][1], re.IGNORECASE)
    *good, (_, pale) = said["scan --lot approved"] + said["scan --lot Monday"]
    assert all("Verdict: Pass with doubts" in output for _, output in good)
    assert "Verdict: Fail" in pale
    records = [json.loads(each) for each in printgauge("records", "--json")[1].splitlines()]
    doubts = {each["code"] for record in records for each in record["judgement"]["doubts"]}
    assert doubts - {"low_resolution", "chart_low_resolution"} == {"published_reference"}
    assert re.search("Fail.*[Ll]arge area darkness", text_of("monday.pdf"), re.DOTALL)
