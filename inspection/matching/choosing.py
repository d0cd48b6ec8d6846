"""Choosing between the references that a user gave and the one that is built in."""

from collections.abc import Callable

from ...attributes.regions.hue import Hue
from ...attributes.regions.survey import Survey
from ...imaging.deviation import Deviation
from ..references.candidates import Candidates
from ..references.reference import BuiltInReference
from .recognising import Match, recognise


def choose_reference(
    survey: Survey,
    candidates: Candidates,
    built_in: BuiltInReference | None,
    hue: Callable[[], Hue | None],
) -> tuple[Match | None, list[Deviation]]:
    """A user's own copy of the built-in page comes first, since it may bring limits and zones."""
    others = [each for each in candidates.references if each != built_in]
    own = recognise(survey, others, hue) if others else None
    if built_in is None or not built_in.resembles(survey.coarse, survey.coarse_pitch):
        return own, []
    if own and built_in.resembles_page(own.reference.fingerprints()[own.page]):
        return own, []
    match = recognise(survey, [built_in], however_spoilt=True)
    if match is None:
        return own, []
    if not (others and candidates.is_required):
        return match, []
    if not candidates.takes_built_in:
        message = "this is the test page, which needs no reference; measure it without one"
        return None, [Deviation("test_page_instead", message)]
    specs = {each.spec for each in others}
    expected = f"spec {specs.pop()}" if len(specs) == 1 else "one of the station's specs"
    message = f"this is the test page, but a page of {expected} was expected"
    return match, [Deviation("test_page_instead", message)]
