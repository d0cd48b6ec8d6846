"""Limits that no page can ever give a sample for."""

import re

from ...records.limits import REFERENCE_REGION, Limit, why_never_met
from .model import Settings


def why_never_sampled(limit: Limit, settings: Settings) -> str | None:
    if why := why_never_met(limit):
        return why
    sampling = settings.sampling
    if sampling.picks and not any(
        e.strip().lower().startswith(f"{limit.attribute}:") for e in sampling.picks
    ):
        return "sampling.picks chooses none of it"
    names = {each.rpartition("=")[0].strip() for each in sampling.rois} | set(sampling.picks)
    if (
        limit.region
        and limit.region not in names
        and not sampling.regions
        and not re.fullmatch(REFERENCE_REGION, limit.region)
    ):
        return "neither sampling.rois nor a reference has a region of that name"
    return None
