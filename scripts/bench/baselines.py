"""The two processes that `printgauge measure` is timed against.

floor FILE OECF              read, hash, map to Y, threshold and label once, with OpenCV
textbook FILE OECF MTF JSON  a record's regions, with numpy, scipy.ndimage and PyWavelets
"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import tifffile


def floor(scan: Path, oecf: Path) -> None:
    import cv2

    with scan.open("rb") as file:
        hashlib.file_digest(file, "sha256")
    codes = tifffile.imread(scan)
    full_scale = np.iinfo(codes.dtype).max
    curves = np.loadtxt(oecf, delimiter=",").T
    y = np.zeros(codes.shape[:2], np.float32)
    for channel, curve, weight in zip(
        cv2.split(codes), curves, (0.2126, 0.7152, 0.0722), strict=True
    ):
        table = weight * np.interp(
            np.arange(full_scale + 1), np.linspace(0, full_scale, 256), curve
        )
        y += cv2.LUT(channel, table.astype(np.float32))
    print(cv2.connectedComponentsWithStats((y < 0.34).view(np.uint8))[0])


def textbook(scan: Path, oecf: Path, mtf: Path, record: Path) -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
    from support.textbook import Page

    tables = np.loadtxt(oecf, delimiter=","), np.loadtxt(mtf, delimiter=",")[:, :2]
    print(
        json.dumps(Page(tifffile.imread(scan), *tables, json.loads(record.read_text())).measure())
    )


if __name__ == "__main__":
    {"floor": floor, "textbook": textbook}[sys.argv[1]](*map(Path, sys.argv[2:]))
