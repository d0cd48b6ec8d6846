"""One page, ready to be sampled: its map, and its reflectance in each form that is needed."""

from dataclasses import dataclass

from ...imaging.filtered import FilteredPlane
from ...imaging.reflectance import LUMINANCE, Plane, Reflectance
from ...imaging.scan import AnyScan
from ..compensation import compensation_gain
from ..regions.page_map import PageMap
from .options import Options


@dataclass(frozen=True, eq=False)
class PreparedPage:
    options: Options
    page: PageMap
    plane: Plane  # large areas
    texture_plane: Plane  # graininess and mottle
    luminance: Plane  # banding
    sharp: Plane  # lines and characters, after MTF compensation

    @property
    def density_plane(self) -> Plane | None:
        """Where a texture or banding sample's density is read, if its own plane has no OECF."""
        return self.plane if self.options.sets_oecf_aside else None

    @classmethod
    def set_up(cls, scan: AnyScan, options: Options, page: PageMap) -> "PreparedPage":
        edition, oecf, plane = options.edition, options.texture_oecf, page.survey.plane
        mtf = options.mtf if edition.compensates_mtf else None
        texture = luminance = plane
        if options.sets_oecf_aside or {edition.weights, edition.texture_weights} != {LUMINANCE}:
            held = scan.in_memory()
            texture = Reflectance(held, oecf, edition.texture_weights)
            luminance = Reflectance(held, oecf)
        return cls(
            options,
            page,
            plane,
            texture,
            luminance,
            FilteredPlane(plane, compensation_gain(mtf, scan.is_rgb, options.aim))
            if mtf
            else plane,
        )
