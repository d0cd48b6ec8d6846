"""What a page is expected to show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .reference import Reference


@dataclass(frozen=True)
class Candidates:
    """The references among which a page's own may be. If one `is_required`, no match is a fault.

    `built_in` says what becomes of the built-in reference's page, if it comes instead.
    """

    references: Sequence[Reference] = ()
    is_required: bool = True
    built_in: Literal["accepted", "doubted", "refused"] = "accepted"


NO_REFERENCE = Candidates()
