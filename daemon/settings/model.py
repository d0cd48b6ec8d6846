"""Every setting, with its default. The descriptions become the comments of the example file."""

import re
import socket
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    model_validator,
)

from ...drivers.registry import DriverName
from ...drivers.scanner import Mode, ScanRequest, Source, Value
from .checks import NEVER, CheckRecurrence, CheckSettings, DocumentSettings, FilmSettings, GlassArea
from .fleet import FleetSettings
from .judging import LimitSettings, SamplingSettings
from .schedule import Schedule
from .section import Address, Label, Place, Section, placed
from .section import setting as _setting
from .web import WebSettings


def _oecf(choice: str, info: ValidationInfo) -> str:
    return choice.lower() if choice.lower() in ("srgb", "linear") else str(placed(choice, info))


def _options(options: Any) -> Any:
    if isinstance(options, dict):
        for name, value in options.items():
            if not isinstance(value, Value):
                raise ValueError(f"give {name} one number, text, or true or false")
    return options


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'{name!r} is no time zone; give one such as "Europe/Berlin"') from None
    return name


def _webhook(url: str) -> str:
    parts = urlsplit(url)
    is_plain = re.fullmatch(r"[!-~]+", url) and parts.port != 0 and not parts.username
    if parts.scheme not in ("http", "https") or not parts.hostname or not is_plain:
        raise ValueError("give an http:// or https:// address, with no spaces or user name")
    return url


def _mailbox(address: str) -> str:
    if not re.fullmatch(r"[\w.+'=-]+@[\w.-]+", address, re.ASCII):
        raise ValueError(f"{address!r} is not an e-mail address; write it as name@host")
    return address


OecfChoice = Annotated[str, AfterValidator(_oecf)]
Spi = Annotated[float, Field(ge=50, le=20_000)]
Seconds = Annotated[float, Field(gt=0, le=86_400)]
Mailbox = Annotated[str, AfterValidator(_mailbox)]
Recurrence = Annotated[str, AfterValidator(lambda text: Schedule(text).text)]


class StationSettings(Section):
    data_dir: Place = _setting("data", "The database, scans and records. It must be a local disk.")
    name: Label = _setting(
        socket.gethostname() or "printgauge",
        "Shown in alerts. By default, the machine's name.",
        "press-room",
    )
    originator: Label | None = _setting(None, "Who issues the reports.", "Print quality lab")


class ScannerSettings(Section):
    driver: Literal[DriverName, "none"] = _setting(
        "none", '"sane", "wia", "simulator", or "none" for a station that only watches folders.'
    )
    device: str = _setting(
        "",
        "Its name, or words of its vendor, model or serial, as `printgauge doctor` lists them. "
        "Empty means the only scanner attached, or else the one on the network that it used last.",
    )
    spi: Annotated[int, Field(ge=50, le=20_000)] = _setting(
        1200, "Samples per inch, or else the next higher that it has. ISO/IEC 24790 asks for 1200."
    )
    mode: Mode = _setting("colour", '"colour" or "grey".')
    bits: Literal[8, 16] = _setting(8, "8 or 16 for each channel.")
    source: Source = _setting(
        "flatbed", '"flatbed", "feeder" or "transparency". A scan of the feeder empties it.'
    )
    area_mm: GlassArea | None = _setting(
        None, "x, y, width, height. By default, all of the glass.", [0, 0, 210, 297]
    )
    options: Annotated[dict[str, Value], BeforeValidator(_options)] = _setting(
        {}, "The device's own options, set in this order and read back.", {"lamp-off-time": 60}
    )
    spi_override: Spi | None = _setting(
        None,
        "Only for a device that cannot state its resolution, such as SANE's pnm. "
        "It is believed unchecked, and records say so.",
        1200,
    )
    lot: Label | None = _setting(None, "The lot of scans that are not given one.", "job 47")
    operator: Label | None = _setting(
        None, "Likewise their operator, printer and paper.", "shift A"
    )
    printer: Label | None = _setting(None, "", "press 1")
    paper: Label | None = _setting(None, "", "coated 130 g")
    spec: Label | None = _setting(None, "And their spec. By default, it is recognised.", "job 47")
    trigger: Literal["none", "button", "feeder", "new-sheet"] = _setting(
        "none",
        'Scan unasked: on the "button", when the "feeder" is loaded, '
        'or when previews show a "new-sheet" lying still.',
    )
    button: str = _setting("scan", "The option that the button shows as.")
    poll_seconds: Seconds = _setting(1, "The pause between looks at the trigger.")
    timeout_seconds: Seconds = _setting(900, "A scanner that takes longer over a sheet has hung.")
    retries: Annotated[int, Field(ge=0, le=20)] = _setting(3, "Further tries after a fault.")
    retry_seconds: Seconds = _setting(2, "The pause before the first; it doubles, up to a minute.")

    @model_validator(mode="after")
    def _trigger_suits_source(self) -> Self:
        if self.trigger != "none" and self.driver == "none":
            raise ValueError("a trigger needs a scanner; set scanner.driver")
        if self.trigger == "feeder" and self.source != "feeder":
            raise ValueError('trigger = "feeder" needs source = "feeder"')
        if self.trigger == "new-sheet" and self.source == "feeder":
            raise ValueError('a feeder cannot be previewed; set trigger = "feeder"')
        return self

    def request(self) -> ScanRequest:
        return ScanRequest(
            self.spi,
            self.mode,
            self.bits,
            self.source,
            self.area_mm,
            self.options,
            self.spi_override,
        )


class FolderSettings(Section):
    folder: Place | None = _setting(
        None, "Scans put here or in a subfolder are moved into the station and measured.", "inbox"
    )
    spi: Spi | None = _setting(None, "For files that state no believable resolution.", 1200)
    lot: Label | None = _setting(None, "The lot of this folder's pages.", "job 47")
    operator: Label | None = _setting(
        None, "Likewise their operator, printer and paper.", "shift A"
    )
    printer: Label | None = _setting(None, "", "press 1")
    paper: Label | None = _setting(None, "", "coated 130 g")
    spec: Label | None = _setting(None, "And their spec. By default, it is recognised.", "job 47")
    subfolders_as_lots: bool = _setting(
        False, "A file in a subfolder takes that subfolder's path as its lot."
    )
    scanner: Label | None = _setting(None, "For reports: the scanner that feeds it.", "Epson V850")
    oecf: OecfChoice | None = _setting(
        None,
        "With either of these two, the folder uses neither measure.oecf nor measure.mtf.",
        "other-oecf.csv",
    )
    mtf: Place | None = _setting(None, "", "other-mtf.csv")


class WatchSettings(FolderSettings):
    settle_seconds: Annotated[float, Field(ge=0, le=3600)] = _setting(
        5, "How long a file must stay unchanged before it is taken."
    )
    folders: list[FolderSettings] = _setting(
        [],
        "Further folders, each with its own spi, labels, oecf and mtf. They inherit none of them.",
        [{"folder": "/mnt/press-2", "lot": "press 2"}],
    )

    def by_folder(self) -> dict[Path, FolderSettings]:
        every: list[FolderSettings] = [self, *self.folders]
        return {each.folder: each for each in every if each.folder}

    @model_validator(mode="after")
    def _folders_stand_apart(self) -> Self:
        if not all(each.folder for each in self.folders):
            raise ValueError("give each of [[watch.folders]] a `folder`")
        if self.folder is None and any(getattr(self, key) for key in FolderSettings.model_fields):
            raise ValueError("its spi, labels and tables are those of watch.folder; set that too")
        folders = [path for path in (self.folder, *(each.folder for each in self.folders)) if path]
        for index, inner in enumerate(folders):
            for outer in folders[:index] + folders[index + 1 :]:
                if inner.is_relative_to(outer):
                    raise ValueError(f"{inner} is watched twice, also as {outer}; keep one")
        return self


class MeasureSettings(Section):
    oecf: OecfChoice | None = _setting(
        None,
        'The scanner\'s tone curves: a table file, or the assumption "srgb" or "linear". '
        "By default, a file's own profile, or else sRGB.",
        "oecf.csv",
    )
    mtf: Place | None = _setting(None, "The scanner's MTF table, to compensate for.", "mtf.csv")
    edition: Annotated[Literal["2017", "2012"], BeforeValidator(str)] = _setting(
        "2017", '"2017" for the standard, or "2012" for the technical specification.'
    )
    require_spec: bool = _setting(
        True, "Once the station has a spec, a page that matches none of its specs fails."
    )
    timeout_seconds: Seconds = _setting(900, "Measuring that takes longer over a page has hung.")


class ScheduleSettings(Section):
    scan: Recurrence | None = _setting(
        None,
        'A cron line, or an interval such as "every 30 minutes". '
        "Empty glass, or the sheet last scanned, is skipped.",
        "0 8-17 * * 1-5",
    )
    calibration: CheckRecurrence = _setting(
        "every 4 weeks", 'Each check has a schedule of the same kind, or "never".'
    )
    light: CheckRecurrence = _setting(
        "every 24 weeks", "These three are on schedule only once they have been run."
    )
    sharpness: CheckRecurrence = _setting("every 24 weeks", "")
    size: CheckRecurrence = _setting("never", "")
    repeatability: CheckRecurrence = _setting(
        "every 24 weeks", "ISO/IEC 24790 asks for these two at least every six months."
    )
    conformance: CheckRecurrence = _setting("every 24 weeks", "")
    document_scanner: CheckRecurrence = _setting("never", "")
    film_digitiser: CheckRecurrence = _setting("never", "")
    timezone: Annotated[str, AfterValidator(_zone)] | None = _setting(
        None, "For cron lines. By default, the machine's.", "Europe/Berlin"
    )

    def of_check(self, kind: str) -> Schedule | None:
        text = getattr(self, kind.replace("-", "_"))
        return None if text == NEVER else Schedule(text, self.zone())

    def zone(self) -> tzinfo:
        if self.timezone:
            return ZoneInfo(self.timezone)
        from tzlocal import get_localzone

        return get_localzone()


class StorageSettings(Section):
    min_free_gib: Annotated[float, Field(ge=0)] = _setting(
        2, "With less free space than this, intake pauses until there is room."
    )
    keep_scans_days: Annotated[float, Field(gt=0, le=36_500)] | None = _setting(
        None, "Remove measured scans after this long. Records are never removed.", 90
    )
    keep_scans_gib: Annotated[float, Field(gt=0)] | None = _setting(
        None, "Remove the oldest measured scans when all take more than this.", 500
    )


class AlertSettings(Section):
    webhook: Annotated[str, AfterValidator(_webhook)] | None = _setting(
        None, "Alerts are posted here as JSON.", "https://alerts.example/printgauge"
    )
    email_to: list[Mailbox] = _setting([], "And mailed to these.", ["qc@lab.example"])
    email_from: Mailbox = _setting("printgauge@localhost", "")
    smtp_server: Address = _setting("localhost:25", "")
    smtp_security: Literal["none", "starttls", "tls"] = _setting(
        "none", '"none", "starttls" or "tls".'
    )
    smtp_user: str | None = _setting(None, "A login needs both of these, and TLS.", "printgauge")
    smtp_password_file: Place | None = _setting(None, "", "smtp-password")
    diagnosis: bool = _setting(True, "Whether a diagnosis of the latest sheets raises an alert.")

    @model_validator(mode="after")
    def _login_is_whole(self) -> Self:
        if bool(self.smtp_user) != bool(self.smtp_password_file):
            raise ValueError("set both smtp_user and smtp_password_file, or neither")
        if self.smtp_user and self.smtp_security == "none":
            raise ValueError('the password would go in the clear; set smtp_security = "starttls"')
        return self


class LogSettings(Section):
    level: Literal["debug", "info", "warning", "error"] = _setting(
        "info", '"debug", "info", "warning" or "error".'
    )
    format: Literal["text", "json"] = _setting(
        "text", '"text" or "json", on standard error and in station.log.'
    )


class Settings(Section):
    station: StationSettings = _setting({}, "")
    scanner: ScannerSettings = _setting({}, "")
    watch: WatchSettings = _setting({}, "")
    measure: MeasureSettings = _setting({}, "")
    sampling: SamplingSettings = _setting({}, "")
    limits: LimitSettings = _setting({}, "")
    schedule: ScheduleSettings = _setting({}, "")
    checks: CheckSettings = _setting({}, "")
    document_scanner: DocumentSettings = _setting({}, "")
    film_digitiser: FilmSettings = _setting({}, "")
    storage: StorageSettings = _setting({}, "")
    alerts: AlertSettings = _setting({}, "")
    web: WebSettings = _setting({}, "")
    fleet: FleetSettings = _setting({}, "")
    log: LogSettings = _setting({}, "")

    @model_validator(mode="after")
    def _schedule_has_scanner(self) -> Self:
        if self.schedule.scan and self.scanner.driver == "none":
            raise ValueError("schedule.scan needs a scanner; set scanner.driver")
        return self
