"""Taking one whole bitmap from pyinsane2, which hides a failed transfer and fills a cut one."""

import logging
import re
import struct
from typing import Any

from ..errors import Fault, ScannerError

# WIA's error codes (wiadef.h), which pyinsane2 tells only to its log.
_FAULTS = {
    0x80210002: Fault.JAMMED,
    0x80210004: Fault.JAMMED,
    0x80210005: Fault.UNPLUGGED,
    0x80210006: Fault.BUSY,
    0x80210007: Fault.BUSY,
    0x8021000D: Fault.BUSY,
    0x80210016: Fault.COVER_OPEN,
    0x80210020: Fault.JAMMED,
}


class _ErrorCodes(logging.Handler):
    last: int | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if found := re.search(r"error code 0x([0-9A-F]+)", record.getMessage()):
            self.last = int(found[1], 16)


def transfer(device: Any) -> Any:
    """A Pillow image. Raises `StopIteration` if there is no sheet."""
    codes, log = _ErrorCodes(), logging.getLogger("pyinsane2.wia.rawapi")
    log.addHandler(codes)
    try:
        session = device.scan(multiple=False)  # with one thread, it returns after the transfer
    finally:
        log.removeHandler(codes)
    # Some drivers report an error after a sound page. With no end of page, `read` waits for ever.
    if not any(isinstance(each, Exception) for each in session.scan.scan.received):
        said = f" with the error 0x{codes.last:X}" if codes.last else ""
        raise ScannerError(
            _FAULTS.get(codes.last or 0, Fault.IO_ERROR), f"the transfer failed{said}"
        )
    bitmap = session.scan._data = bytearray()
    try:
        while True:
            session.scan.read()
    except EOFError:
        _check_whole(bitmap)
        return session.images[-1]
    except StopIteration:
        if len(bitmap) < session.scan.MIN_BYTES:  # an empty feeder sends a bare header
            if codes.last in _FAULTS:
                cause = f"the transfer failed with the error 0x{codes.last:X}"
                raise ScannerError(_FAULTS[codes.last], cause) from None
            raise
        raise ScannerError(Fault.BAD_IMAGE, "its bitmap cannot be decoded") from None


def _check_whole(bitmap: bytearray) -> None:
    if bitmap[:2] != b"BM":
        raise ScannerError(Fault.BAD_IMAGE, "it sent no bitmap, so perhaps a compressed image")
    start, _, columns, rows, _, bits = struct.unpack_from("<IIiiHH", bitmap, 10)
    whole = start + (columns * bits + 31) // 32 * 4 * abs(rows)
    if len(bitmap) < whole:
        raise ScannerError(Fault.BAD_IMAGE, f"{len(bitmap):,} of {whole:,} bytes came")
