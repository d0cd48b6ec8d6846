"""Measuring a page."""

from ..imaging.scan import Scan
from .catalogue import ATTRIBUTES
from .options import Options
from .results import PageResult, Progress


def measure_page(scan: Scan, options: Options, progress: Progress | None = None) -> PageResult:
    return PageResult(reasons=dict.fromkeys(ATTRIBUTES, "not measured"))
