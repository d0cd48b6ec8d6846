"""A small picture of each page, kept so that no list has to decode a scan."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import select

from .database import Database
from .durable import write_whole
from .schema import summaries

if TYPE_CHECKING:
    from ..imaging.pixels import Pixels

LONG_SIDE_PX = 256
_ROWS_AVERAGED = 8


def thumbnail_path(folder: Path, scan_id: str, page: int) -> Path:
    return folder / "thumbnails" / scan_id[:2] / f"{scan_id}-{page}.jpg"


def thumbnail_of(database: Database, folder: Path, number: int) -> Path:
    """By the record's number, without reading its body."""
    query = select(summaries.c.scan_id, summaries.c.page).filter_by(number=number)
    with database.reading() as connection:
        return thumbnail_path(folder, *connection.execute(query).one())


def kept_thumbnail(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


def keep_thumbnail(path: Path, pixels: Pixels, size_mm: tuple[float, float]) -> bytes:
    """A JPEG. It can be made again from the scan, so a failure to write it is no fault."""
    import cv2
    import numpy as np

    width, height = (max(1, round(LONG_SIDE_PX * mm / max(size_mm))) for mm in size_mm)
    # Whole rows are averaged, so that a screen gives no moiré. Most rows can be skipped.
    rows = pixels[:: max(1, pixels.shape[0] // (height * _ROWS_AVERAGED))]
    small = cv2.resize(rows, (width, height), interpolation=cv2.INTER_AREA)
    small = cv2.convertScaleAbs(small, alpha=255 / np.iinfo(pixels.dtype).max)
    ordered = small[..., ::-1] if small.ndim == 3 else small
    content = bytes(cv2.imencode(".jpg", ordered, (cv2.IMWRITE_JPEG_QUALITY, 80))[1])
    with suppress(OSError):
        write_whole(path, content)
    return content
