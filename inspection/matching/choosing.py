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
    match = None
    if built_in and built_in.resembles(survey.coarse, survey.coarse_pitch):
        match = recognise(survey, [built_in], however_spoilt=True)
    if not (built_in and match):
        return recognise(survey, others, hue) if others else None, []
    copies = [e for e in others if any(map(built_in.resembles_page, e.fingerprints().values()))]
    if copies and (own := recognise(survey, copies, hue)):
        return own, []
    if not others or candidates.built_in == "accepted":
        return match, []
    if candidates.built_in == "refused":
        message = "this is the test page, which needs no reference; measure it without one"
        return None, [Deviation("test_page_instead", message)]
    message = f"this is the test page, but a page of spec {others[0].spec} was expected"
    return match, [Deviation("test_page_instead", message)]
