import json

import numpy as np
import pytest
from PIL import Image

from support.artwork import OPEN_PAPER


@pytest.mark.parametrize(
    ("name", "status", "words"), [("good", 0, "Pass"), ("spoilt", 1, "Extra ink")]
)
def test_the_status_and_the_table_follow_the_verdict(printgauge, job, name, status, words):
    found, out, _ = printgauge("measure", job / f"{name}.png", "--reference", job / "job.pdf")
    assert (found, words in out) == (status, True)


def test_the_overlay_marks_the_place(printgauge, job):
    redness = []
    for name in ("good", "spoilt"):
        printgauge(
            "measure", job / f"{name}.png", "--reference", job / "job.pdf", "--overlay", "o.png"
        )
        red, green, blue = np.array(Image.open("o.png").convert("RGB"), int).T
        redness.append(np.count_nonzero((red > 180) & (green < 60) & (blue < 60)))
    assert redness[1] > redness[0] + 50


def test_an_archive_is_compared_and_is_not_continued_with_another_reference(
    printgauge, job, tmp_path
):
    line = ["measure", job / "good.png", job / "spoilt.png", "-o", "all.jsonl"]
    assert printgauge(*line, "--reference", job / "job.pdf")[0] == 1
    good, spoilt = map(json.loads, (tmp_path / "all.jsonl").read_text().splitlines())
    x, y, width, height = spoilt["defects"][0]["roi_mm"]
    assert (good["defects"], (x + width / 2, y + height / 2)) == (
        [],
        pytest.approx(OPEN_PAPER, abs=0.2),
    )
    assert printgauge(*line, "--reference", job / "job.pdf")[0] == 1
    assert printgauge(*line, "--reference", job / "good.png")[0] == 2
    assert printgauge(*line)[0] == 2


def test_a_flag_of_the_reference_needs_one(printgauge, job):
    status, _, errors = printgauge("measure", job / "good.png", "--variable-zone", "1,1,5,5")
    assert (status, "reference" in errors) == (2, True)
