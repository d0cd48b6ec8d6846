"""What a caller can choose about a measurement."""

import math
from dataclasses import dataclass, field
from typing import Literal, cast, get_args

from ...imaging.errors import InputError
from ...imaging.geometry import Rect
from ...imaging.light import Light
from ...imaging.mtf import ScannerMtf
from ...imaging.oecf import Oecf
from ...imaging.reflectance import GREEN, LUMINANCE, Weights
from ...imaging.units import Integers
from ..compensation import AimTable
from .selection import Pick, RandomDraw

RoiKind = Literal["solid", "tint", "background", "banding", "line", "character"]


@dataclass(frozen=True)
class Edition:
    """Where the 2017 standard and the 2012 specification differ."""

    name: str
    weights: Weights
    texture_weights: Weights
    compensates_mtf: bool
    weighted_oecf_fit: bool
    oecf_serves_texture: bool  # graininess, mottle and banding
    banding_across_mm: float
    least_line_surround_mm: float


EDITIONS = {
    "2017": Edition("2017", LUMINANCE, LUMINANCE, True, True, True, 150.0, 10.0),
    "2012": Edition("2012", GREEN, (0.3, 0.5, 0.2), False, False, False, 160.0, 0.0),
}


def edition_named(name: str | int) -> Edition:
    if str(name) not in EDITIONS:
        raise InputError(f"there is no edition {name!r}; choose {' or '.join(EDITIONS)}")
    return EDITIONS[str(name)]


@dataclass(frozen=True)
class Roi:
    """A region that a person chose. Its samples carry its `name`."""

    kind: RoiKind
    rect: Rect
    name: str | None = None

    def __str__(self) -> str:
        return f"{self.kind}:{','.join(f'{mm:.10g}' for mm in self.rect)}"

    @property
    def text(self) -> str:
        """As `parse` reads it."""
        return f"{self.name}={self}" if self.name else str(self)

    @classmethod
    def parse(cls, text: str) -> "Roi":
        """From `KIND:X,Y,W,H`, in mm, perhaps after `NAME=`."""
        name, _, place = text.rpartition("=")
        kind, _, numbers = place.partition(":")
        kind = kind.strip().lower()
        if kind not in get_args(RoiKind):
            kinds = ", ".join(get_args(RoiKind))
            raise InputError(f"region {text!r}: unknown kind; start it with one of {kinds}")
        try:
            x, y, width, height = map(float, numbers.split(","))
        except ValueError:
            raise InputError(f"region {text!r}: write it as {kind}:X,Y,W,H, in mm") from None
        if not math.isfinite(x + y + width + height) or min(width, height) <= 0:
            raise InputError(f"region {text!r}: give finite numbers, with W and H above zero")
        return cls(cast(RoiKind, kind), Rect(x, y, width, height), name.strip() or None)


@dataclass(frozen=True)
class Options:
    """With no `rois`, `picks` or `draw`, the whole page is sampled."""

    oecf: Oecf = field(default_factory=Oecf.default)
    mtf: ScannerMtf | None = None
    edition: Edition = EDITIONS["2017"]
    rois: tuple[Roi, ...] = ()
    rois_likeness: Integers | None = None  # of the page that they were drawn on, and follow
    picks: tuple[Pick, ...] = ()
    draw: RandomDraw | None = None
    solid_density: float | None = None  # from a calibration, for pages with no solid or stroke
    ignored: tuple[Rect, ...] = ()  # fixed to the glass, and no part of any page
    spi_scale: tuple[float, float] = (1.0, 1.0)  # true over nominal resolution, in x and y
    aim: AimTable | None = None  # from an imported calibration
    light: Light | None = None  # stray light and evenness, to be taken out

    @property
    def sets_oecf_aside(self) -> bool:
        """For graininess, mottle and banding. A named encoding, such as linear, is no OECF."""
        return self.oecf.measured and not self.edition.oecf_serves_texture

    @property
    def texture_oecf(self) -> Oecf:
        """The tone curves of graininess, mottle and banding."""
        return Oecf.srgb() if self.sets_oecf_aside else self.oecf
