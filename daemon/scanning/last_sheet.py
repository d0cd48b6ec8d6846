"""The preview of the sheet last scanned, kept on disk so that a restart does not scan it again."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from ...store.durable import write_whole

if TYPE_CHECKING:
    from ...imaging.scan import Scan


class LastSheet:
    def __init__(self, folder: Path) -> None:
        self._scanned, self._expected = folder / "last-sheet.npy", folder / "next-sheet.npy"

    def why_not_new(self, preview: Scan) -> str | None:
        import numpy as np

        from ...drivers.preview import is_empty, looks_same
        from ...imaging.scan import Scan

        if is_empty(preview):
            self._scanned.unlink(missing_ok=True)  # so the next sheet is new, even if a twin
            return "the glass is empty"
        try:
            last = Scan(np.load(self._scanned), preview.spi)
        except (FileNotFoundError, ValueError, EOFError):
            return None
        return "this sheet has been scanned already" if looks_same(last, preview) else None

    def expect(self, preview: Scan) -> None:
        """It is about to be scanned."""
        import numpy as np

        content = io.BytesIO()
        np.save(content, preview.pixels)
        write_whole(self._expected, content.getvalue())

    def confirm(self) -> None:
        if self._expected.exists():
            self._expected.replace(self._scanned)
