"""The scanner process's side of storing a sheet.

It leaves a ticket and an image in a folder, so a sheet survives even if the station dies while
it is scanned. A ticket with no image tells of a sheet that may have gone through unscanned.
"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...drivers.errors import Fault, ScannerError
from ...drivers.scanner import Scanner
from ...imaging.parallel.child_process import report_progress
from ...store.durable import put_in_place, write_whole

_NO_PAPER_MOVED = (Fault.FEEDER_EMPTY, Fault.BUSY, Fault.COVER_OPEN, Fault.DENIED)


def spool_sheet(scanner: Scanner, ticket_file: Path, ticket: dict[str, Any]) -> None:
    from ...imaging.files import file_sha256, write_tiff

    # Not synced, for an empty feeder is tried every second.
    ticket_file.write_text(json.dumps(ticket))
    try:
        scan = scanner.acquire(report_progress)
    except ScannerError as error:
        if error.fault in _NO_PAPER_MOVED:
            ticket_file.unlink()
        raise
    draft = ticket_file.with_suffix(".draft")
    write_tiff(draft, scan)
    ticket["origin"]["deviations"] = [asdict(each) for each in scan.deviations]
    ticket |= {"sha256": file_sha256(draft), "size_bytes": draft.stat().st_size}
    write_whole(ticket_file, json.dumps(ticket).encode())
    put_in_place(draft, ticket_file.with_suffix(".tif"))
