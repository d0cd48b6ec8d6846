"""The quick ways to hold, filter and label a plane, against the plain ones."""

import cv2
import numpy as np
import pytest
from scipy import ndimage

from printgauge.imaging.filtered import FilteredPlane
from printgauge.imaging.geometry import Pitch, Window
from printgauge.imaging.morphology import Components
from printgauge.imaging.oecf import Oecf
from printgauge.imaging.reflectance import ArrayPlane, PackedPlane, Reflectance
from printgauge.imaging.scan import Scan


@pytest.mark.parametrize("gain", [1.0, 1.25])
def test_packing_keeps_every_density_up_to_two(gain):
    reflectance = np.geomspace(0.01, 1, 60_000).reshape(200, 300)
    codes = np.rint(65535 * reflectance).astype(np.uint16)
    plane = PackedPlane(Reflectance(Scan(codes, (1200, 1200)), Oecf.linear()))
    plane.multiply(np.full((4, 6), gain, np.float32))
    ratio = plane.read(Window(0, 0, 300, 200)) / (gain * codes / 65535)
    assert np.abs(np.log10(ratio)).max() < 1e-4


def test_a_filter_in_tiles_is_the_filter_of_the_whole():
    values, pitch = np.random.default_rng(0).random((1100, 2100), np.float32), Pitch(0.02, 0.025)
    sigma_x_mm, sigma_y_mm = 0.05, 0.09

    def gaussian(x, y):
        return np.exp(-2 * np.pi**2 * ((sigma_x_mm * x) ** 2 + (sigma_y_mm * y) ** 2))

    plane = FilteredPlane(ArrayPlane(values, pitch), gaussian)
    sigmas_px = (sigma_y_mm / pitch.y_mm, sigma_x_mm / pitch.x_mm)
    expected = ndimage.gaussian_filter(values, sigmas_px, mode="nearest", truncate=6)
    for window in Window(0, 0, 2100, 1100), Window(1700, 700, 1900, 900):
        assert np.abs(plane.read(window) - expected[window.slices]).max() < 1e-5


@pytest.mark.parametrize("share", [0, 0.1, 0.45, 1])
def test_groups_have_the_sizes_and_places_that_opencv_gives(share):
    mask = np.random.default_rng(0).random((90, 70)) < share
    count, labels, stats, centres = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    groups = Components.of(mask)
    assert groups.count == count
    assert np.array_equal(groups.paint(np.arange(count)), labels)
    assert np.array_equal(np.column_stack([groups.boxes, groups.area_px])[1:], stats[1:])
    assert np.allclose(groups.centres[1:], centres[1:])
    inner = np.zeros_like(mask)
    inner[1:-1, 1:-1] = True
    assert set(np.flatnonzero(groups.touching_border())) == set(labels[mask & ~inner])


def test_a_plane_that_is_set_aside_comes_back_the_same(monkeypatch):
    monkeypatch.setattr("printgauge.imaging.pixels.MOST_HELD_BYTES", 0)
    codes = np.random.default_rng(0).integers(0, 256, (50, 70), np.uint8)
    plane = PackedPlane(Reflectance(Scan(codes, (1200, 1200)), Oecf.linear()))
    window = Window(3, 5, 60, 40)
    with plane.set_aside():
        meanwhile = plane.read(window)
    for values in meanwhile, plane.read(window):
        assert np.allclose(values, codes[window.slices] / 255, atol=5e-5)
