"""Cutting uniform patches out of a scan, and reading their code values."""

import hashlib

import numpy as np

from ...charts.registration import Registration
from ...imaging.geometry import Rect, Window
from ...imaging.oecf import Oecf
from ...imaging.reflectance import Reflectance, gain_in
from ...imaging.scan import AnyScan, Scan
from ...imaging.units import Floats
from ..results import Frozen, Row, Triple, judged

GREATEST_CLIPPED_SHARE = 0.01


class PatchCodes(Frozen):
    """R, G and B from 0 to 1; a grey scan gives the same three times."""

    mean: Triple
    std: Triple
    clipped_share: float
    light_gain: float = 1.0  # by which the reflectance of these codes is to be multiplied


def crop(scan: AnyScan, box: Rect) -> Scan:
    """A copy, so that keeping it does not keep the whole scan."""
    window = scan.pitch.window(box).clipped(scan.pixels.shape)
    gain = gain_in(scan, window, scan.pitch.pixels(0.5))
    return Scan(scan.pixels[window.slices].copy(), scan.spi, light_gain=gain)


def wedge_crops(scan: Scan, registration: Registration) -> dict[str, Scan]:
    """Every patch, or none if the scan lacks one."""
    boxes = {patch.name: registration.patch_box(patch) for patch in registration.layout.patches}
    if not all(registration.shows(box) for box in boxes.values()):
        return {}
    return {name: crop(scan, box) for name, box in boxes.items()}


def read_codes(patch: Scan) -> PatchCodes:
    codes = patch.pixels.reshape(-1, 3 if patch.is_rgb else 1).T
    # Converters of 10 to 14 bits stop a little short of a 16-bit file's full scale.
    top = patch.full_scale - (patch.full_scale >> 10)
    clipped = ((codes == 0) | (codes >= top)).mean(axis=1).max()
    std = np.maximum(codes.std(axis=1), 12**-0.5)  # never less than rounding's own
    mean, std = (
        np.broadcast_to(v / patch.full_scale, 3).tolist() for v in (codes.mean(axis=1), std)
    )
    gain = 1.0 if patch.light_gain is None else round(float(patch.light_gain.mean()), 6)
    return PatchCodes(mean=mean, std=std, clipped_share=float(clipped), light_gain=gain)


def histogram(patch: Scan) -> Floats:
    """(3, code values): the share of the pixels that have each."""
    channels = patch.pixels.reshape(-1, 3 if patch.is_rgb else 1).T
    shares = [np.bincount(each, minlength=patch.full_scale + 1) / each.size for each in channels]
    return np.broadcast_to(shares, (3, patch.full_scale + 1))


def luminance(patch: Scan, oecf: Oecf) -> Floats:
    rows, columns = patch.pixels.shape[:2]
    return Reflectance(patch, oecf).read(Window(0, 0, columns, rows)).astype(float)


def noise_of(patch: Scan, oecf: Oecf) -> float:
    """σ of luminance: the median over 25 tiles, so that a speck of dust is not noise."""
    strips = np.array_split(luminance(patch, oecf), 5)
    tiles = [tile for strip in strips for tile in np.array_split(strip, 5, axis=1) if tile.size]
    return float(np.median([tile.std() for tile in tiles]))


def pixels_sha256(scan: Scan) -> str:
    """Of the pixels alone, so that one scan saved twice is still one scan."""
    return hashlib.sha256(np.ascontiguousarray(scan.pixels).data).hexdigest()


def clipping_row(wedges: list[dict[str, PatchCodes]], whole: str = "wedge") -> Row:
    """Names the worst patch, if any has a clipped pixel."""
    share, name = max((codes.clipped_share, name) for w in wedges for name, codes in w.items())
    return judged(
        name if share else whole,
        "clipped_pixels",
        100 * share,
        high=100 * GREATEST_CLIPPED_SHARE,
        unit="%",
        cure="set the scanner's brightness and contrast so that no patch is pure white or black",
    )
