"""What a page is expected to show."""

from collections.abc import Sequence
from dataclasses import dataclass

from .reference import Reference


@dataclass(frozen=True)
class Candidates:
    """The references among which a page's own may be. If one `is_required`, no match is a fault.

    With `takes_built_in`, a built-in reference serves its own page even so.
    """

    references: Sequence[Reference] = ()
    is_required: bool = True
    takes_built_in: bool = True


NO_REFERENCE = Candidates()
