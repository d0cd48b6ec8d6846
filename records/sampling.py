"""How a user asks for a way of sampling: by flags, by settings, or by an earlier record."""

from __future__ import annotations

import json
import secrets
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..imaging.errors import InputError

if TYPE_CHECKING:
    from ..attributes.sampling.options import Options

_FOR_RANDOM = ("seed", "accuracy_percent", "confidence_percent", "strata")


class Sampling(BaseModel):
    """Which cells of a page are measured. A record keeps its own under `sampling.choice`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    scheme: Literal["whole-page", "random", "discretionary"] | None = Field(
        None, description="By default whole-page; discretionary with rois, picks or regions."
    )
    seed: int | None = Field(None, description="Random: without one, a seed is drawn and recorded.")
    accuracy_percent: float | None = Field(
        None, description="Random: stop when the mean is known this closely; 5 by default."
    )
    confidence_percent: float | None = Field(None, description="Random: 95 by default.")
    strata: str | None = Field(None, description='Random: "none", "kind", or a grid such as "2x3".')
    rois: tuple[str, ...] = Field((), description='Fixed regions: "NAME=KIND:X,Y,W,H", in mm.')
    picks: tuple[str, ...] = Field((), description='Rules such as "mottle:highest:10".')
    regions: Path | None = Field(None, description="A saved set of regions that follows the page.")

    @classmethod
    def of(cls, fields: Any) -> Sampling:
        """From its own fields, or from a record's `sampling`."""
        try:
            return cls.model_validate(fields.get("choice", fields))
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(
                f"sampling {'.'.join(map(str, first['loc']))}: {first['msg']}"
            ) from None

    @classmethod
    def of_record_file(cls, path: Path) -> Sampling:
        from ..imaging.text.tables import read_text

        try:
            record, _ = json.JSONDecoder().raw_decode(read_text(path).lstrip())
            return cls.of(dict(record["sampling"]["choice"]))
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{path.name}: not a page record; save one with --json") from None

    def applied_to(self, options: Options) -> Options:
        """Raises `InputError` for choices that contradict each other or cannot be read."""
        from ..attributes.sampling.options import Roi
        from ..attributes.sampling.selection import Pick, RandomDraw
        from .region_set import read_region_set

        self._check()
        if self.regions:
            rois, likeness = read_region_set(self.regions)
            return replace(options, rois=rois, rois_likeness=likeness)
        draw = None
        if self.scheme == "random":
            given = self.model_dump(include=set(_FOR_RANDOM), exclude_none=True)
            given.setdefault("seed", secrets.randbelow(1_000_000))
            draw = RandomDraw(**given)
        rois, picks = tuple(map(Roi.parse, self.rois)), tuple(map(Pick.parse, self.picks))
        return replace(options, rois=rois, picks=picks, draw=draw)

    def _check(self) -> None:
        chosen = [name for name in ("rois", "picks", "regions") if getattr(self, name)]
        if len(chosen) > 1:
            raise InputError(f"sampling has both {chosen[0]} and {chosen[1]}; give one of them")
        if chosen and self.scheme in ("whole-page", "random"):
            raise InputError(
                f"{chosen[0]} mean discretionary sampling, not {self.scheme}; leave one out"
            )
        if self.scheme == "discretionary" and not chosen:
            raise InputError(
                "discretionary sampling needs regions or rules; add --roi, --pick or --regions"
            )
        stray = [name for name in _FOR_RANDOM if getattr(self, name) is not None]
        if stray and self.scheme != "random":
            raise InputError(
                f"{stray[0]} is for random sampling; add --sampling random, or leave it out"
            )
