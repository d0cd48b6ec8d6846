"""Any sharp edge, such as a razor blade's."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .chart import PrintTarget

if TYPE_CHECKING:
    from ....imaging.scan import AnyScan
    from ...settings.model import Settings


class SharpEdge(PrintTarget):
    """It has no layout, and a page may have edges too: so it is never told from pages."""

    name = "edge"
    title = "a sharp edge"
    how_to_lay = "lay a razor blade alone there, turned by about 5°"

    def is_in_use(self, settings: Settings) -> bool:
        return False

    def find(self, scan: AnyScan, settings: Settings) -> None:
        return None


SHARP_EDGE = SharpEdge()
