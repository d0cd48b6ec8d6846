"""The tone curves that a file declares for itself, in an ICC profile or as a gamma."""

import hashlib
import io
from dataclasses import dataclass

import numpy as np

from .units import Floats

# Every 8-bit code value falls on a row.
_RAMP = np.linspace(0, 1, 16 * 255 + 1)
_RELATIVE_COLORIMETRIC = 1


@dataclass(frozen=True, eq=False)
class Profile:
    """`table` is (rows, 3): R, G and B reflectance at even steps from code 0 to full scale."""

    name: str
    table: Floats
    sha256: str | None = None


def gamma_profile(gamma: float) -> Profile | None:
    """None near 2.2, which programs write to mean sRGB, and for a gamma that no scan has."""
    if abs(gamma - 2.2) < 0.03 or not 0.3 < gamma < 4:
        return None
    return Profile(f"gamma {gamma:.3g}", np.column_stack([_RAMP**gamma] * 3))


def icc_profile(data: bytes) -> Profile | None:
    """The curves along the profile's grey axis; None if it is damaged or has none."""
    import imagecodecs
    from PIL import ImageCms

    space = {b"RGB ": "rgb", b"GRAY": "gray"}.get(data[16:20])
    if space is None:
        return None
    ramp = (np.repeat(_RAMP[None, :, None], 3, axis=2) if space == "rgb" else _RAMP[None]).copy()
    try:
        facts = ImageCms.ImageCmsProfile(io.BytesIO(data)).profile
        xyz = imagecodecs.cms_transform(
            ramp,
            data,
            imagecodecs.cms_profile("xyz"),
            colorspace=space,
            outcolorspace="xyz",
            intent=_RELATIVE_COLORIMETRIC,
        )[0]
        table = xyz[:, [1, 1, 1]]
        primaries = [facts.red_colorant, facts.green_colorant, facts.blue_colorant]
        uses_table = facts.clut is not None and facts.clut[_RELATIVE_COLORIMETRIC][0]
        if space == "rgb" and all(primaries) and not uses_table:
            table = xyz @ np.linalg.inv([each[0] for each in primaries if each])
        # A scanner's profile counts from its target's paper, which is darker than a perfect white.
        if facts.device_class == "scnr" and facts.media_white_point:
            table = table * facts.media_white_point[0][1]
        name = " ".join((facts.profile_description or "unnamed").split())[:80]
    except (OSError, ValueError, imagecodecs.CmsError):
        return None
    dip = (np.maximum.accumulate(table) - table).max()
    if not (dip < 0.02 and table[0].max() < 0.1 and 0.5 < table[-1].min() <= table.max() < 2):
        return None
    return Profile(name, np.maximum(table, 0), hashlib.sha256(data).hexdigest())
