"""The one place that decides how a stored scan is measured."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..records.scans import StoredScan
from .checks.settings import named_files
from .settings import FolderSettings, Settings

if TYPE_CHECKING:
    from ..attributes.sampling.options import Options


def options_for(scan: StoredScan, settings: Settings) -> Options:
    """The tables are read for each scan, so a replaced file applies from the next one."""
    return settings.sampling.applied_to(_options(settings, folder_of(scan, settings)))


def folder_of(scan: StoredScan, settings: Settings) -> FolderSettings | None:
    """Its watch folder's settings: as they are now, or as they were if it is watched no more."""
    then = scan.origin.get("watch")
    if then is None:
        return None
    return settings.watch.by_folder().get(Path(then["folder"])) or FolderSettings(**then)


def check_tables(settings: Settings) -> None:
    """Raises `InputError` unless every table and layout that is named can be used."""
    if named_files(settings.checks, settings.document_scanner, settings.film_digitiser):
        from .checks.examining import check_files

        check_files(settings)
    settings.sampling.check()
    measure = settings.measure
    if measure.mtf or measure.oecf not in (None, "srgb", "linear"):
        _options(settings, None)
    for folder in settings.watch.by_folder().values():
        if folder.oecf or folder.mtf:
            _options(settings, folder)


def _options(settings: Settings, folder: FolderSettings | None) -> Options:
    from ..attributes.sampling.options import Options, edition_named
    from ..imaging.mtf import read_mtf
    from ..imaging.oecf import load_oecf

    # One scanner's tone curves must never be paired with another's sharpness.
    tables = folder if folder and (folder.oecf or folder.mtf) else settings.measure
    return Options(
        oecf=load_oecf(tables.oecf),
        mtf=read_mtf(tables.mtf) if tables.mtf else None,
        edition=edition_named(settings.measure.edition),
    )
