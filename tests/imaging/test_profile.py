import math
import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from printgauge.imaging.files import read_scans
from printgauge.imaging.oecf import Oecf
from printgauge.imaging.profile import icc_profile
from printgauge.records.measure import measure_file

GREY_1_8 = bytes(imagecodecs.cms_profile("gray", gamma=1.8))
CODES = np.linspace(0, 1, 256)
D50 = struct.pack(">3i", *(round(65536 * each) for each in (0.9642, 1, 0.8249)))


def scanner_profile(tags, white_y=1.0):
    tags = tags | {b"wtpt": b"XYZ \0\0\0\0" + struct.pack(">3i", *[round(65536 * white_y)] * 3)}
    index, body, start = struct.pack(">I", len(tags)), b"", 132 + 12 * len(tags)
    for signature, data in tags.items():
        index += struct.pack(">4sII", signature, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    header = struct.pack(">I4xI", start + len(body), 0x02100000) + b"scnrRGB XYZ " + bytes(12)
    return (header + b"acsp" + bytes(28) + D50).ljust(128, b"\0") + index + body


def curves(data):
    return Oecf("", icc_profile(data).table).lookup(8)


def test_srgbs_profile_gives_srgbs_curve():
    assert np.allclose(curves(imagecodecs.cms_profile("srgb")), Oecf.srgb().lookup(8), atol=1e-4)


def test_each_channel_keeps_its_own_gamma():
    gammas, tags = (1.5, 2.0, 2.5), {}
    primaries = ((0.436, 0.222, 0.014), (0.385, 0.717, 0.097), (0.143, 0.061, 0.714))
    for name, gamma, xyz in zip((b"r", b"g", b"b"), gammas, primaries, strict=True):
        tags[name + b"TRC"] = b"curv" + struct.pack(">4xIH", 1, round(256 * gamma))
        tags[name + b"XYZ"] = b"XYZ " + struct.pack(">4x3i", *(round(65536 * v) for v in xyz))
    assert np.allclose(curves(scanner_profile(tags)), CODES ** np.c_[[*gammas]], atol=1e-4)


def test_a_scanners_table_profile_counts_from_its_targets_paper():
    identity = struct.pack(">9i", *(65536 * np.eye(3, dtype=int)).flat)
    inputs = np.rint(65535 * CODES**2).astype(">u2").tobytes() * 3
    cube = np.rint(np.indices((2, 2, 2)).reshape(3, -1).T * [0.9642, 1, 0.8249] * 32768)
    table = b"mft2" + struct.pack(">4x3Bx", 3, 3, 2) + identity + struct.pack(">HH", 256, 2)
    table += inputs + cube.astype(">u2").tobytes() + struct.pack(">2H", 0, 65535) * 3
    assert np.allclose(curves(scanner_profile({b"A2B0": table}, 0.8)), 0.8 * CODES**2, atol=2e-4)


@pytest.mark.parametrize("suffix", ["tif", "png", "jpg"])
def test_a_profile_is_found_in_each_format_and_a_damaged_one_declared(tmp_path, suffix):
    path, page = tmp_path / f"p.{suffix}", Image.new("L", (9, 9))
    page.save(path, icc_profile=GREY_1_8)
    table = next(read_scans(path, 600)).profile.table
    assert np.allclose(Oecf("", table).lookup(8), CODES**1.8, atol=1e-4)
    page.save(path, icc_profile=GREY_1_8[:140])
    scan = next(read_scans(path, 600))
    assert (scan.profile, scan.deviations[-1].code) == (None, "profile_ignored")


@pytest.mark.parametrize(("stored", "name"), [(100_000, "gamma 1"), (45455, None)])
def test_a_pngs_gamma_counts_unless_it_stands_for_srgb(tmp_path, stored, name):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", struct.pack(">I", stored))
    Image.new("L", (9, 9)).save(tmp_path / "p.png", pnginfo=chunks)
    profile = next(read_scans(tmp_path / "p.png", 600)).profile
    assert (profile and profile.name) == name


@pytest.mark.parametrize(
    ("oecf", "reflectance", "code"),
    [
        (None, 0.8**1.8, "embedded_profile"),
        ("srgb", (0.855 / 1.055) ** 2.4, "profile_ignored"),
        ("linear", 0.8, "profile_ignored"),
    ],
)
def test_the_profile_serves_only_when_no_curve_is_named(tmp_path, oecf, reflectance, code):
    Image.new("L", (200, 200), 204).save(tmp_path / "p.tif", icc_profile=GREY_1_8, dpi=(300, 300))
    [record] = measure_file(tmp_path / "p.tif", oecf=oecf, rois=["background:1,1,14,14"])
    darkness = record.attributes["background_darkness"].mean
    assert darkness == pytest.approx(-math.log10(reflectance), abs=1e-4)
    assert {code, "uncalibrated"} <= {each.code for each in record.deviations}
    assert record.calibration.oecf.name.startswith(oecf or "the profile")
