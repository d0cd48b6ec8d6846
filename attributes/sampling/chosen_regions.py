"""Discretionary sampling (ISO/IEC 24790, 4.3.2): the regions that a person chose."""

import numpy as np

from ...imaging.deviation import Deviation
from ...imaging.errors import InputError
from ...imaging.geometry import Rect, Window
from ...imaging.scan import AnyScan
from ...imaging.units import Integers
from ..banding import ALONG_MM
from ..regions.cells import LARGE_AREA_MM
from ..regions.elements import GLYPH
from ..regions.following import follow, likeness
from ..results import Found, Levels, PageResult, Progress, SampleKind
from ..texture import MOTTLE
from .area_samples import BANDS, sample_background, sample_banding, sample_texture, sample_tone
from .character_samples import sample_type
from .line_samples import LineSampler
from .options import Roi
from .page_levels import PageInk
from .prepared_page import PreparedPage

_SLACK_MM = 0.05  # for sizes that were rounded when typed
_MOST_SPOTTED = 0.25  # more than this is a misplaced region, not marks or voids
_SHAPES_FOR_INK = 100


def check_regions(rois: tuple[Roi, ...], scan: AnyScan) -> None:
    """Refuse at once, before the page is searched."""
    width, height = scan.size_mm
    slack = max(_SLACK_MM, scan.pitch.mean_mm)
    for roi in rois:
        rect = roi.rect
        if min(rect.x_mm, rect.y_mm, width - rect.right_mm, height - rect.bottom_mm) < -slack:
            raise InputError(
                f"region {roi} reaches outside the scan of {width:.1f} x {height:.1f} mm; "
                "give X,Y,W,H in mm from its top left corner"
            )
        if min(rect[2:]) < 4 * scan.pitch.mean_mm:
            raise InputError(f"region {roi} is under 4 pixels across; give X,Y,W,H in mm")


def sample_regions(prepared: PreparedPage, result: PageResult, progress: Progress) -> None:
    rois = prepared.options.rois
    result.sampling = {"scheme": "discretionary", "rules": {"regions": "chosen by the user"}}
    if prepared.options.rois_likeness is not None:
        rois = _followed(prepared, prepared.options.rois_likeness, result)
    levels = result.levels = _levels(prepared, rois)
    for done, roi in enumerate(rois):
        progress("chosen regions", done / len(rois))
        found = list(_sample(prepared, roi, levels))
        spotted = [
            s.value for key, s in found if key in ("large_area_void", "background_extraneous_mark")
        ]
        if spotted and spotted[0] > _MOST_SPOTTED:
            why = f"{spotted[0]:.0%} of it is not {roi.kind}; check its place and kind"
            result.deviations.append(_not_measured(roi, why))
        elif found:
            result.add(found, roi.name or str(roi))
        else:
            result.deviations.append(_not_measured(roi, _why_not(prepared, roi)))
    result.sampling["regions"] = [
        {"name": roi.name or str(roi), "kind": roi.kind, "roi_mm": roi.rect} for roi in rois
    ]
    result.sampling["choice"] = {"scheme": "discretionary", "rois": [roi.text for roi in rois]}


def _not_measured(roi: Roi, why: str) -> Deviation:
    return Deviation("region_not_measured", f"region {roi.name or roi} gave no sample: {why}")


def _followed(prepared: PreparedPage, known: Integers, result: PageResult) -> tuple[Roi, ...]:
    """The saved regions where this scan has them. On another page they would give wrong numbers."""
    motion = follow(known, likeness(prepared.page))
    if motion is None:
        message = "this is not the page on which the saved regions were drawn"
        result.deviations.append(Deviation("page_not_recognised", message))
        result.reasons = dict.fromkeys(result.samples, message)
        return ()
    result.sampling["followed"] = {"angle_deg": motion.angle_deg, "likeness": motion.likeness}
    areas_mm = (LARGE_AREA_MM, MOTTLE.side_mm, ALONG_MM, prepared.options.edition.banding_across_mm)
    scan = prepared.plane.pitch.rect(Window(0, 0, *prepared.plane.shape[::-1]))
    rois = []
    for roi in prepared.options.rois:
        rect = motion.moved(roi.rect, None if roi.kind in ("line", "character") else areas_mm)
        if (
            np.allclose(rect.clipped(scan.grown(_SLACK_MM)), rect)
            and min(rect[2:]) >= 4 * prepared.plane.pitch.mean_mm
        ):
            rois.append(Roi(roi.kind, rect, roi.name or str(roi)))
        else:
            result.deviations.append(_not_measured(roi, "it lies off the scan, or is too small"))
    return tuple(rois)


def _window(prepared: PreparedPage, rect: Rect) -> Window:
    return prepared.plane.pitch.window(rect).clipped(prepared.plane.shape)


def _levels(prepared: PreparedPage, rois: tuple[Roi, ...]) -> Levels:
    """From the page, as in whole-page sampling, though from only some of its strokes."""

    def tones(kind: str) -> list[float]:
        survey = prepared.page.survey
        windows = [survey.coarse_pitch.window(roi.rect) for roi in rois if roi.kind == kind]
        blocks = [survey.coarse[window.clipped(survey.coarse.shape).slices] for window in windows]
        return [float(np.median(each)) for each in blocks if each.size]

    lines, elements = LineSampler(prepared.sharp, prepared.options.edition), prepared.page.elements
    if elements and tones("background"):
        some = elements.shapes[:: max(1, len(elements.shapes) // _SHAPES_FOR_INK)]
        list(lines.sample_shapes(some, elements))
    ink = PageInk(prepared.page, lines.ink_levels, prepared.options)
    return ink.levels(max(tones("background"), default=None), min(tones("solid"), default=None))


def _sample(prepared: PreparedPage, roi: Roi, levels: Levels) -> Found:
    window, (width, height) = _window(prepared, roi.rect), (mm + _SLACK_MM for mm in roi.rect[2:])
    if roi.kind in ("line", "character"):
        yield from _sample_line_art(prepared, roi)
    elif roi.kind == "banding":
        for upright, across, along in ((True, width, height), (False, height, width)):
            if across >= prepared.options.edition.banding_across_mm and along >= ALONG_MM:
                yield from sample_banding(
                    prepared.luminance, window, "tint", upright, prepared.density_plane
                )
    elif min(width, height) < LARGE_AREA_MM:
        return
    elif roi.kind == "background":
        yield from sample_background(prepared.plane, window, levels)
    else:
        kind: SampleKind = "solid" if roi.kind == "solid" else "tint"
        yield from sample_tone(prepared.plane, window, kind, levels)
        for key in BANDS:
            yield from sample_texture(
                prepared.texture_plane, window, kind, key, prepared.density_plane
            )


def _sample_line_art(prepared: PreparedPage, roi: Roi) -> Found:
    lines, elements = (
        LineSampler(prepared.sharp, prepared.options.edition, roi.rect),
        prepared.page.elements,
    )
    window = _window(prepared, roi.rect)
    shapes = elements.shapes_near(roi.rect) if elements else []
    glyphs = [
        shape
        for shape in shapes
        if elements and shape.kind == GLYPH and window.holds(*elements.centre_px(shape))
    ]
    lone = [] if roi.kind == "character" and glyphs else list(lines.sample_lone_line(roi.rect))
    if lone:
        yield from lone
    elif elements:
        yield from lines.sample_shapes(shapes, elements)
        if roi.kind == "character":
            yield from sample_type(prepared.sharp, elements, window, glyphs)


def _why_not(prepared: PreparedPage, roi: Roi) -> str:
    if roi.kind == "banding":
        return f"banding needs {prepared.options.edition.banding_across_mm:g} x {ALONG_MM:g} mm"
    if roi.kind == "line":
        return "it holds no straight line of 1 mm with paper on both sides"
    if roi.kind == "character":
        return "it holds no character on bare paper"
    return f"a large area needs {LARGE_AREA_MM} x {LARGE_AREA_MM} mm"
