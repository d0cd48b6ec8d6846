"""Limits that no page can ever give a sample for."""

import re

from ...attributes.catalogue import ATTRIBUTES
from ...records.limits import Limit
from .model import Settings

_REFERENCE_NAME = r"paper|(solid|tint|rule|type)-[1-9]\d*"


def why_never_sampled(limit: Limit, settings: Settings) -> str | None:
    kinds, sampling = _kinds(limit.attribute), settings.sampling
    if limit.kind and limit.kind not in kinds:
        return f"its samples are of kind {' or '.join(kinds)}"
    if limit.tone and "solid" not in kinds:
        return "only solids and tints have a tone"
    if limit.tone and (limit.tone[0] > 3 or limit.tone[1] <= 0):
        return "a tone is a density, from 0 to 3"
    if sampling.picks and not any(
        e.strip().lower().startswith(f"{limit.attribute}:") for e in sampling.picks
    ):
        return "sampling.picks chooses none of it"
    names = {each.rpartition("=")[0].strip() for each in sampling.rois} | set(sampling.picks)
    if (
        limit.region
        and limit.region not in names
        and not sampling.regions
        and not re.fullmatch(_REFERENCE_NAME, limit.region)
    ):
        return "neither sampling.rois nor a reference has a region of that name"
    return None


def _kinds(attribute: str) -> tuple[str, ...]:
    if attribute.startswith("background"):
        return ("background",)
    if not ATTRIBUTES[attribute].clause.startswith("5.3"):
        return ("solid",) if attribute == "large_area_void" else ("solid", "tint")
    is_of_glyphs = attribute == "character_void" or attribute.startswith("surround")
    return ("rule", "character" if is_of_glyphs else "stroke")
