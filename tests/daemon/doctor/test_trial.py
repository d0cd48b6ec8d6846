"""`doctor --scan`, on a replayed scanner with one planted fault at a time."""

import json

import cv2
import numpy as np
import pytest

from printgauge.drivers.simulator.pages import paragraph
from printgauge.imaging.artwork import Rule, Sheet
from printgauge.imaging.geometry import Rect
from support.replay.behaviours import EPSONSCAN2_LISTING
from support.replay.bench import Bench
from support.replay.device import Device

TOPICS = ("resolution", "depth", "area", "agreement", "steadiness")
LISTING = """All options specific to device `acme:libusb:001:004':
    --mode Color|Gray [Color]
    --source Flatbed|ADF [Flatbed]
    --depth 8|16 [8]
    --resolution 75|300dpi [75]
    --exposure 0..99 [0]
    -x 0..70mm [70]
    -y 0..70mm [70]
"""


def text_sheet():
    return Sheet(60, 60, paragraph(Rect(5, 5, 50, 50)))


def ruled_sheet():
    return Sheet(90, 90, [Rule(45, y, 90, 400) for y in range(4, 90, 4)])


@pytest.fixture
def bench(monkeypatch, in_process):
    made = Bench(monkeypatch, LISTING)
    made.lay(text_sheet, copies=2)
    return made


@pytest.fixture
def verdicts(printgauge, config):
    def ask(more=""):
        file = config(f'[scanner]\ndriver = "sane"\nspi = 300\n{more}')
        status, out, _ = printgauge("doctor", "--scan", "--json", "--config", file)
        found = [e for e in map(json.loads, out.splitlines()) if "24790" not in e["message"]]
        problems = {each["topic"] for each in found if each["level"] == "problem"}
        assert status == (3 if problems else 0)
        return problems, {each["topic"]: each for each in found}

    return ask


@pytest.mark.parametrize("more", ["", 'bits = 16\nmode = "grey"'])
def test_a_sound_scanner_passes_each_proof_and_nothing_is_kept(bench, verdicts, tmp_path, more):
    _, found = verdicts(more)
    assert [found[topic]["level"] for topic in TOPICS] == ["ok"] * 5
    assert not (tmp_path / "data").exists()


def test_so_does_epsons_own_driver(monkeypatch, in_process, verdicts):
    Bench(monkeypatch, EPSONSCAN2_LISTING).lay(text_sheet)
    problems, found = verdicts()
    assert (problems, found["area"]["level"]) == (set(), "ok")
    assert "JPEG" in found["scanner"]["message"]


def doubled_rows(tones, count):
    return np.repeat(tones[::2], 2, axis=0)[: len(tones)]


def enlarged(tones, count):
    return cv2.resize(tones, None, fx=1.1, fy=1.1)[: tones.shape[0], : tones.shape[1]]


@pytest.mark.parametrize(
    ("spoil", "more", "expected"),
    [
        (doubled_rows, "", {"resolution"}),
        (enlarged, "", {"resolution", "area"}),
        (lambda tones, count: np.roll(tones, 18, axis=1), "", {"area"}),
        (lambda tones, count: np.round(tones * 255) / 255, "bits = 16", {"depth"}),
        (lambda tones, count: np.round(tones * 15) / 15, "", {"depth"}),
        (lambda tones, count: tones / 16, "bits = 16", {"depth"}),  # 12 bits, not shifted up
        (lambda tones, count: tones * 1.2, "", {"depth"}),
        (lambda tones, count: tones * (1 - 0.04 * count), "", {"agreement"}),
        (lambda tones, count: np.roll(tones, 6 * (count == 2), axis=0), "", {"agreement"}),
    ],
)
def test_a_planted_fault_fails_its_own_proof(bench, verdicts, spoil, more, expected):
    bench.spoil = lambda tones: spoil(tones, len(bench.scans)) if bench.scans else tones
    assert verdicts(more)[0] == expected


def test_a_driver_that_repeats_its_last_image_is_found_out(bench, verdicts):
    images = []
    bench.spoil = lambda tones: images.append(tones) or images[-2 if len(images) == 3 else -1]
    assert verdicts()[0] == {"agreement"}


def test_an_option_that_scanning_changes_is_named_with_a_cure_that_works(bench, verdicts):
    class Adapting(Device):
        def start(self):
            super().start()
            self.options["exposure"].value += 1

    bench.behaviour = Adapting
    problems, found = verdicts()
    assert (problems, "exposure was 0" in found["steadiness"]["message"]) == ({"steadiness"}, True)
    assert verdicts("options = { exposure = 0 }")[0] == set()


@pytest.mark.parametrize("sheet", [None, (ruled_sheet, (-10, -10))])
def test_glass_with_too_little_print_proves_nothing(bench, verdicts, sheet):
    bench.sheet = sheet
    problems, found = verdicts()
    assert problems == set(TOPICS[:4])
    assert "lay a page of text" in found["area"]["message"]


def test_a_feeder_takes_two_sheets_and_claims_less(bench, verdicts):
    problems, found = verdicts('source = "feeder"\narea_mm = [0, 0, 60, 60]')
    assert (problems, bench.sheets_in_feeder) == (set(), 0)
    assert [found[topic]["level"] for topic in TOPICS] == ["note", "ok", "note", "ok", "ok"]
    assert (
        "two spare sheets"
        in verdicts('source = "feeder"\narea_mm = [0, 0, 60, 60]')[1]["scanner"]["message"]
    )


@pytest.mark.parametrize("tone", [0, 1])
def test_fed_sheets_that_come_all_black_or_all_white_are_a_problem(bench, verdicts, tone):
    bench.spoil = lambda tones: np.full_like(tones, tone)
    assert verdicts('source = "feeder"\narea_mm = [0, 0, 60, 60]')[0] == {"depth"}
