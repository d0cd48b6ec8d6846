"""Measuring a page: all fourteen attributes, each with samples or a reason."""

from dataclasses import asdict, dataclass, replace

from ...imaging.errors import InputError
from ...imaging.light import corrected
from ...imaging.parallel.memory import give_back_free_memory
from ...imaging.parallel.threads import single_threaded_blas
from ...imaging.reflectance import LUMINANCE, PackedPlane, Reflectance
from ...imaging.scan import AnyScan
from ...imaging.units import Integers
from ..banding import ALONG_MM
from ..regions.following import follow, likeness
from ..regions.hue import Hue
from ..regions.page_map import PageMap, SurveyedPage, find_regions
from ..results import PageResult, Progress
from ..texture import WORKING_SPI, working_spi
from .chosen_regions import check_regions, sample_regions
from .conditions import content_deviations, instrument_deviations, true_to_pitch
from .options import Options
from .page_levels import level_deviations
from .prepared_page import PreparedPage
from .selection import apply_picks
from .whole_page import sample_whole_page

FINDING_SHARE = 0.3  # of the time that a page takes


@dataclass(frozen=True, eq=False)
class ReadyScan:
    """A scan with square pixels and its tone curves settled, before its regions are known."""

    scan: AnyScan
    options: Options
    plane: PackedPlane
    surveyed: SurveyedPage

    @classmethod
    def of(cls, scan: AnyScan, options: Options, progress: Progress) -> "ReadyScan":
        options = replace(options, oecf=options.oecf.for_scan(scan))
        size_mm, weights = scan.size_mm, options.edition.weights
        scan = true_to_pitch(scan, options)
        if options.rois_likeness is None:
            check_regions(options.rois, scan)
        plane = PackedPlane(Reflectance(scan, options.oecf, weights))
        if scan.light_gain is None:
            luminance = plane if weights == LUMINANCE else None
            scan = corrected(scan, options.oecf, options.light, luminance, size_mm)
            if scan.light_gain is not None:
                plane.multiply(scan.light_gain)
        surveyed = SurveyedPage.of(plane, options.ignored, finding(progress))
        return cls(scan, options, plane, surveyed)

    def hue(self) -> Hue | None:
        return Hue.of(self.scan, self.options.oecf, self.surveyed.survey)

    def unaided_regions(self, progress: Progress) -> PageMap:
        return find_regions(self.surveyed, finding(progress), self.hue)


def finding(progress: Progress) -> Progress:
    return lambda stage, share: progress(stage, FINDING_SHARE * share)


def measure_page(scan: AnyScan, options: Options, progress: Progress | None = None) -> PageResult:
    """With the regions that the scan itself shows."""
    tell = progress or (lambda stage, share: None)
    with single_threaded_blas():
        ready = ReadyScan.of(scan, options, tell)
        return sample_page(ready.scan, ready.options, ready.unaided_regions(tell), tell)


def sample_page(scan: AnyScan, options: Options, page: PageMap, tell: Progress) -> PageResult:
    """`scan` and `options` are those of a `ReadyScan`."""
    give_back_free_memory()
    prepared = PreparedPage.set_up(scan, options, page)
    deviations = instrument_deviations(scan, options) + content_deviations(scan, prepared.page)
    result = PageResult(deviations=deviations)
    sample = sample_regions if options.rois else sample_whole_page
    sample(
        prepared,
        result,
        lambda stage, share: tell(stage, FINDING_SHARE + (1 - FINDING_SHARE) * share),
    )
    said = {each.code for each in result.deviations}
    result.deviations += [each for each in level_deviations(result) if each.code not in said]
    reasons = _reasons(result, options, min(scan.spi))
    lacking = {key: reasons[key] for key, samples in result.samples.items() if not samples}
    result.reasons = lacking | result.reasons
    if options.draw:
        options.draw.apply(result, scan.size_mm)
        result.sampling["choice"] = {"scheme": "random", **asdict(options.draw)}
    elif options.picks:
        apply_picks(options.picks, result)
        result.sampling["choice"] = {"picks": [str(pick) for pick in options.picks]}
    tell("done", 1.0)
    return result


def _reasons(result: PageResult, options: Options, spi: float) -> dict[str, str]:
    """What a page lacks when an attribute has no sample."""
    line = "no straight line of 1 mm"
    background = "no bare paper of 12.7 mm square"
    tone = "no uniform solid or tint of 12.7 mm square"
    least_mm = options.edition.least_line_surround_mm
    surround = "no character or line" + (f" of {least_mm:g} mm" if least_mm else "")
    reasons = {
        "large_area_darkness": tone,
        "background_darkness": background,
        "graininess": tone,
        "mottle": "no uniform solid or tint of 25.4 mm square",
        "background_extraneous_mark": background,
        "large_area_void": "no solid of 12.7 mm square",
        "banding": f"no uniform area of {options.edition.banding_across_mm:g} x {ALONG_MM:g} mm",
        "line_width": line,
        "character_darkness": line,
        "blurriness": "no unbroken line with clear edges" if result.samples["line_width"] else line,
        "raggedness": line,
        "character_void": "no character or line",
        "surround_extraneous_mark": surround,
        "surround_haze": f"{surround} with bare paper beyond its surround",
    }
    if options.rois:
        reasons = {key: f"{reason} in the chosen regions" for key, reason in reasons.items()}
    if working_spi(spi) is None:
        too_coarse = f"a scan under {WORKING_SPI[-1]} spi does not hold the wavelet bands"
        reasons |= {"graininess": too_coarse, "mottle": too_coarse}
    return reasons


def page_likeness(scan: AnyScan, options: Options) -> Integers:
    """What a saved set of regions keeps of the page that it was drawn on."""
    ready = ReadyScan.of(scan, replace(options, rois=()), lambda *_: None)
    found = likeness(ready.unaided_regions(lambda *_: None))
    if follow(found, found) is None or found.std() < 2:
        raise InputError("the page has too little print to be found again; use --roi alone")
    return found
