"""Scanner trouble, by name."""

from enum import StrEnum

from ..imaging.errors import PrintgaugeError


class Fault(StrEnum):
    BUSY = "busy"
    COVER_OPEN = "cover_open"
    JAMMED = "jammed"
    FEEDER_EMPTY = "feeder_empty"
    UNPLUGGED = "unplugged"
    DENIED = "denied"
    IO_ERROR = "io_error"
    CANCELLED = "cancelled"
    HUNG = "hung"
    CRASHED = "crashed"
    BAD_IMAGE = "bad_image"
    MISCONFIGURED = "misconfigured"
    NO_DRIVER = "no_driver"

    @property
    def may_pass(self) -> bool:
        """Whether trying again with the same settings can help."""
        return self not in (Fault.FEEDER_EMPTY, Fault.MISCONFIGURED, Fault.NO_DRIVER)


_CURES = {
    Fault.BUSY: "close the program that holds it, or let it warm up",
    Fault.COVER_OPEN: "close the cover",
    Fault.JAMMED: "clear the feeder and load the sheet again",
    Fault.FEEDER_EMPTY: "load the feeder",
    Fault.UNPLUGGED: "check its power and cable, and the setting scanner.device",
    Fault.DENIED: "add the station's user to the group `scanner`, or to the server's saned.conf",
    Fault.IO_ERROR: "check its cable, then switch it off and on",
    Fault.CANCELLED: "scan again",
    Fault.HUNG: "switch it off and on, or raise scanner.timeout_seconds if it is only slow",
    Fault.CRASHED: "switch it off and on; if it recurs, update the scanner's driver",
    Fault.BAD_IMAGE: "scan again; if it recurs, try another scanner.spi, mode or area_mm",
    Fault.MISCONFIGURED: "change the [scanner] settings",
    Fault.NO_DRIVER: "run `printgauge doctor`",
}


class ScannerError(PrintgaugeError):
    def __init__(self, fault: Fault, cause: str, cure: str | None = None) -> None:
        super().__init__(fault, cause, cure)  # all three, so that it can cross between processes
        self.fault, self.cause, self.cure = fault, cause, cure or _CURES[fault]

    def __str__(self) -> str:
        return f"scanner {self.fault}: {self.cause}; {self.cure}"
