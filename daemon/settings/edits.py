"""Noticing that the settings file has been edited."""

import time
from pathlib import Path

_SETTLE_SECONDS = 2.0  # an editor may empty the file before it writes it


class Edits:
    def __init__(self, file: Path) -> None:
        self._file = file
        self._applied = self._seen = self._content()
        self._seen_at = time.monotonic()

    def have_settled(self) -> bool:
        """True once for each new content."""
        if (content := self._content()) != self._seen:
            self._seen, self._seen_at = content, time.monotonic()
        is_new = content != self._applied and time.monotonic() - self._seen_at >= _SETTLE_SECONDS
        # An empty file is valid, and would take every limit away.
        if not is_new or content == b"":
            return False
        self._applied = content
        return True

    def _content(self) -> bytes | None:
        try:
            return self._file.read_bytes()
        except OSError:
            return None
