"""`doctor --bundle`: one zip that lets someone else see this station, and replay its scanner."""

import contextlib
import io
import json
import platform
import zipfile
from collections.abc import Iterable
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from ...drivers.errors import ScannerError
from ...imaging.errors import InputError
from ..settings.model import Settings
from ..shared.log import recent_log
from .finding import Finding
from .opening import open_scanner, reserved_session
from .secrets import known_secrets, scrubbed, shown_settings

_LOG_LINES = 2000


def check_bundle_file(file: Path, settings: Settings) -> None:
    """Before any scan is made for it."""
    if any(file.resolve().is_relative_to(each) for each in settings.watch.by_folder()):
        raise InputError(f"{file}: the station would take it for a scan; name another folder")
    try:
        file.touch(exist_ok=False)
        file.unlink()
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; name a new file") from error


def write_bundle(file: Path, settings: Settings, findings: Iterable[Finding]) -> Finding:
    """Only text goes in, so no page can."""
    scanner, texts = _scanner(settings)
    texts |= {
        "doctor.txt": "".join(f"{e.level:9}{e.topic:13}{e.message}\n" for e in findings),
        "station.log": recent_log(settings.station.data_dir, _LOG_LINES),
    }
    secrets, content = known_secrets(settings), io.BytesIO()
    tables = {"scanner": scanner, "settings": shown_settings(settings), "versions": _versions()}
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in tables.items():
            archive.writestr(f"{name}.json", json.dumps(_scrubbed_table(table, secrets), indent=1))
        for name, text in texts.items():
            archive.writestr(name, scrubbed(text, secrets).encode(errors="replace"))
        names = ", ".join(sorted(archive.namelist()))
    try:
        file.write_bytes(content.getvalue())
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; name another file") from error
    if settings.scanner.driver != "none" and "device" not in scanner:
        return Finding(
            "bundle", "note", f"{file} holds {names}, but no options: {scanner['error']}"
        )
    return Finding("bundle", "ok", f"{file} holds {names}")


def _scanner(settings: Settings) -> tuple[dict[str, Any], dict[str, str]]:
    """As much as it tells: a scanner that refuses the settings is what a bundle is for."""
    facts: dict[str, Any] = {"driver": settings.scanner.driver}
    texts: dict[str, str] = {}
    if settings.scanner.driver == "none":
        return facts, texts
    try:
        with reserved_session(settings) as session:
            facts["devices"] = list(map(asdict, session.devices()))
            opened = open_scanner(settings, session)
            texts |= session.description()
            facts["device"] = asdict(opened.device)
            try:
                session.configure(opened.request)
            finally:  # a mode or source can change what else is offered
                with contextlib.suppress(ScannerError):
                    texts |= {
                        f"as-set/{name}": text for name, text in session.description().items()
                    }
    except ScannerError as error:
        facts["error"] = str(error)
    return facts, texts


def _scrubbed_table(table: Any, secrets: list[str]) -> Any:
    if isinstance(table, dict):
        return {key: _scrubbed_table(each, secrets) for key, each in table.items()}
    if isinstance(table, list):
        return [_scrubbed_table(each, secrets) for each in table]
    return scrubbed(table, secrets) if isinstance(table, str) else table


def _versions() -> dict[str, Any]:
    packages = {each.name: each.version for each in metadata.distributions()}
    return {
        "printgauge": metadata.version("printgauge"),
        "python": platform.python_version(),
        "system": platform.platform(),
        "packages": dict(sorted(packages.items(), key=lambda each: str(each[0]).lower())),
    }
