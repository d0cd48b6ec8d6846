"""Telling the test page's records from others."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..charts.printer.identity import SHA256

if TYPE_CHECKING:
    from .page import PageRecord


def is_test_page(record: PageRecord) -> bool:
    return bool(record.reference and record.reference.matched and record.reference.sha256 == SHA256)
