"""Looking over the scanner: is it there, and does it take the station's settings?"""

from collections.abc import Iterator

from ...drivers.errors import Fault, ScannerError
from ...drivers.finding import is_remote, twins_of
from ...drivers.host import scanner_hindrances
from ...drivers.scanner import Value
from ..settings.model import ScannerSettings, Settings
from .finding import Finding
from .opening import OpenScanner, ScannerInUseError, is_simulated, open_scanner, reserved_session

STANDARD_SPI = 1200


def examine_scanner(settings: Settings, *, scan: bool) -> Iterator[Finding]:
    scanner = settings.scanner
    spi = scanner.spi_override or scanner.spi
    try:
        with reserved_session(settings, to_scan=scan) as session:
            yield from (Finding("device", "ok", str(each)) for each in session.devices())
            opened = open_scanner(settings, session)
            held = session.configure(opened.request)
            spi = scanner.spi_override or float(held["resolution"])
            yield from _settings_taken(scanner, opened, held)
            if scan:
                from .trial import trial_scans

                yield from trial_scans(opened, scanner)
    except ScannerInUseError as error:
        yield Finding("scanner", "problem" if scan else "note", f"{error.cause}; {error.cure}")
    except ScannerError as error:
        yield Finding("scanner", "problem", f"{error.fault}: {error.cause}; {error.cure}")
        if error.fault in (Fault.BUSY, Fault.DENIED, Fault.UNPLUGGED, Fault.IO_ERROR):
            yield from (Finding("scanner", "problem", each) for each in scanner_hindrances())
    if not is_simulated(scanner) and spi < STANDARD_SPI:
        message = f"ISO/IEC 24790 asks for {STANDARD_SPI} spi; raise scanner.spi"
        yield Finding("resolution", "note", message)


def _settings_taken(
    scanner: ScannerSettings, opened: OpenScanner, held: dict[str, Value]
) -> Iterator[Finding]:
    if scanner.trigger == "button":
        opened.session.pressed(scanner.button)
    yield Finding("scanner", "ok", f"{opened.device.name} takes the settings")
    yield Finding("options", "ok", ", ".join(f"{name} = {held[name]!r}" for name in held))
    if not scanner.device and is_remote(opened.device):
        message = "it is on the network; if it is the one that you mean, name it in scanner.device"
        yield Finding("scanner", "note", message)
    if twins := twins_of(opened.device, opened.session.devices()):
        cause = f"no calibration can tell it from {', '.join(twins)}"
        yield Finding("scanner", "note", f"{cause}; calibrate whenever you change between them")
    for each in opened.session.deviations():
        yield Finding("scanner", "note", each.message)
