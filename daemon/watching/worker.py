"""Taking files from the watch folders: copy, sync, queue, and only then remove."""

import errno
import hashlib
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

from ...imaging.parallel.child_process import ChildError
from ...store.durable import make_folder, put_in_place
from ...store.scans import StoredScan, place_for
from ..services.measurer import Measurer, MeasuringProcess
from ..settings.model import FolderSettings
from ..settings.section import GREATEST_LABEL, check_label
from ..shared.log import log
from ..shared.refused import is_text_file
from ..shared.station import Station
from ..shared.worker import Worker
from .folder import Arrival, WatchedFolder
from .parking import park, review_parked

# A file that looks unfinished gets this many settling times for its writer to come back.
PATIENCE = 20
_LIST_SECONDS = 3
_LONGEST_WRITE_SECONDS = 3600
_CHUNK_BYTES = 4 * 2**20
_UNWRITTEN_END = bytes(4096)
_ENDS_IN_ZEROS = {
    "code": "ends_in_zeros",
    "message": "the file ends in zeros, as a broken-off copy does; check that the page is whole",
}


def origin_of_folder(settings: FolderSettings) -> dict[str, Any]:
    return {"watch": settings.model_dump(mode="json", include=set(FolderSettings.model_fields))}


def scan_id_of(sha256: str, settings: FolderSettings) -> str:
    """The same content in the same folder and lot is the same scan, whatever its name."""
    identity = json.dumps([sha256, str(settings.folder), settings.lot])
    return hashlib.sha256(identity.encode()).hexdigest()[:32]


def settings_within(settings: FolderSettings, subfolder: Path) -> FolderSettings:
    """The lot is the whole path, so that `a/job 1` and `b/job 1` are never mixed.

    Raises `ValueError` if that path cannot be a label.
    """
    if not (settings.subfolders_as_lots and subfolder.parts):
        return settings
    # macOS writes an accent apart from its letter, and a keyboard does not.
    lot = unicodedata.normalize("NFC", subfolder.as_posix())
    return settings.model_copy(update={"lot": check_label(lot)})


class Intake(Worker):
    takes_pages = True

    def __init__(self, station: Station) -> None:
        super().__init__(station, "intake")
        self._folders: dict[Path, WatchedFolder] = {}
        self._process = MeasuringProcess(self.tick)
        self._draft = station.store.folder / "incoming" / "from-folder.part"

    def step(self) -> float:
        watch = self.station.settings.watch
        wanted, rest_seconds = watch.by_folder(), float(_LIST_SECONDS)
        self._drop_unwanted(wanted)
        for path, settings in wanted.items():
            if path not in self._folders:
                self._folders[path] = WatchedFolder(path, lambda: self.station.wake(self.name))
            folder = self._folders[path]
            review_parked(path)
            arrivals = folder.arrivals()
            for arrival in arrivals:
                self.tick()
                quiet_seconds = watch.settle_seconds * (PATIENCE if arrival.looks_unfinished else 1)
                if not arrival.signature.size_bytes:  # a scanner may open its file long before
                    if arrival.quiet_seconds >= watch.settle_seconds * PATIENCE:
                        arrival.trouble = (
                            f"{arrival.path}: it is still empty; scan it again, or remove it"
                        )
                elif arrival.quiet_seconds >= quiet_seconds:
                    self._take(arrival, path, settings)
                elif arrival.changing_seconds > _LONGEST_WRITE_SECONDS:
                    arrival.trouble = f"{arrival.path}: it never stops changing; see what writes it"
                if not (arrival.is_stored or arrival.trouble):
                    rest_seconds = min(rest_seconds, max(watch.settle_seconds / 4, 0.1))
            troubles = folder.troubles + [each.trouble for each in arrivals if each.trouble]
            self.station.alerts.report(f"watch:{path}", troubles[0] if troubles else None)
        self._process.close_if_idle()
        return rest_seconds

    def tidy(self) -> None:
        self._process.close()
        while self._folders:
            self._folders.popitem()[1].close()

    def _drop_unwanted(self, wanted: dict[Path, FolderSettings]) -> None:
        for path in self._folders.keys() - wanted.keys():
            self._folders.pop(path).close()
        for condition in self.station.alerts.active():
            kind, _, path_text = condition.partition(":")
            if kind == "watch" and Path(path_text) not in wanted:
                self.station.alerts.report(condition, None)

    def _take(self, arrival: Arrival, folder: Path, settings: FolderSettings) -> None:
        name = arrival.path.relative_to(folder).as_posix().encode(errors="replace").decode()
        try:
            settings = settings_within(settings, arrival.path.parent.relative_to(folder))
        except ValueError:
            arrival.trouble = (
                f"{folder / name}: its subfolder cannot name a lot; "
                f"rename that with at most {GREATEST_LABEL} printable characters"
            )
            return
        try:
            if not arrival.is_stored and self.station.disk.has_room(arrival.signature.size_bytes):
                arrival.is_stored = self._store(arrival, name, settings)
            if arrival.is_stored and arrival.is_unchanged():
                may_grow = arrival.looks_unfinished and not is_text_file(arrival.path)
                park(arrival.path, folder) if may_grow else arrival.path.unlink()
            arrival.trouble = None
        except FileNotFoundError:
            pass  # renamed or removed; the next listing will tell
        except OSError as error:
            if error.errno == errno.ENOSPC and not self.station.disk.has_room(_CHUNK_BYTES):
                return
            verb = "removed, though it is stored" if arrival.is_stored else "taken"
            arrival.trouble = (
                f"{arrival.path}: cannot be {verb}: {error.strerror}; "
                "let the station's user read and write there"
            )
        finally:
            self._draft.unlink(missing_ok=True)

    def _store(self, arrival: Arrival, name: str, settings: FolderSettings) -> bool:
        scans = self.station.store.scans
        sha256, end = self._copy(arrival.path)
        if not arrival.is_unchanged():
            return False
        if not arrival.looks_unfinished and (doubt := self._doubt(name, end)):
            log.info("waiting for the rest", name=name, doubt=doubt)
            arrival.looks_unfinished = True
            return False
        scan = self._identify(arrival, name, sha256, settings)
        if end == _UNWRITTEN_END and "watch" in scan.origin:
            scan.origin["deviations"] = [_ENDS_IN_ZEROS]
        put_in_place(self._draft, scans.file(scan))
        log.info("file stored" if scans.add(scan) else "file known already", name=name)
        self.station.wake("measuring")
        return True

    def _copy(self, path: Path) -> tuple[str, bytes]:
        """The file's SHA-256, and its last bytes."""
        make_folder(self._draft.parent)
        digest, end = hashlib.sha256(), b""
        with path.open("rb") as source, self._draft.open("wb") as copy:
            while chunk := source.read(_CHUNK_BYTES):
                digest.update(chunk)
                copy.write(chunk)
                end = (end + chunk[-len(_UNWRITTEN_END) :])[-len(_UNWRITTEN_END) :]
                self.tick()
        return digest.hexdigest(), end

    def _doubt(self, name: str, end: bytes) -> str | None:
        # A share may size a file first and fill it later; half filled, it decodes as half black.
        if end == _UNWRITTEN_END:
            return "it ends in zeros"
        seconds = self.station.settings.measure.timeout_seconds
        try:
            return self._process.get().call(
                Measurer.why_unreadable, self._draft, name, timeout_seconds=seconds
            )
        except ChildError as error:
            return f"decoding failed: {error}"

    def _identify(
        self, arrival: Arrival, name: str, sha256: str, settings: FolderSettings
    ) -> StoredScan:
        store = self.station.store
        scan_id = scan_id_of(sha256, settings)
        # One of the scanner's own, refused and now brought back, keeps its history.
        returned = [each for each in store.scans.refused_like(sha256) if "scanner" in each.origin]
        if known := next(iter(returned), None) or store.scans.get(scan_id):
            return known
        suffix = arrival.path.suffix.lower()
        return StoredScan(
            id=scan_id,
            name=name,
            path=place_for(scan_id, suffix if re.fullmatch(r"\.[a-z0-9]{1,5}", suffix) else ""),
            sha256=sha256,
            size_bytes=arrival.signature.size_bytes,
            received_at=store.database.clock(),
            lot=settings.lot,
            origin=origin_of_folder(settings),
        )
