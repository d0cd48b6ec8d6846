"""The one place that decides how a stored scan is measured."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ...store.scans import StoredScan
from ..settings.model import FolderSettings, Settings

if TYPE_CHECKING:
    from ...attributes.sampling.options import Options


def options_for(scan: StoredScan, settings: Settings) -> Options:
    """The tables are read for each scan, so a replaced file applies from the next one."""
    return settings.sampling.applied_to(table_options(settings, folder_of(scan, settings)))


def folder_of(scan: StoredScan, settings: Settings) -> FolderSettings | None:
    """Its watch folder's settings: as they are now, or as they were if it is watched no more."""
    then = scan.origin.get("watch")
    if then is None:
        return None
    return settings.watch.by_folder().get(Path(then["folder"])) or FolderSettings(**then)


def table_options(settings: Settings, folder: FolderSettings | None) -> Options:
    from ...attributes.sampling.options import Options, edition_named
    from ...imaging.mtf import read_mtf
    from ...imaging.oecf import load_oecf

    # One scanner's tone curves must never be paired with another's sharpness.
    tables = folder if folder and (folder.oecf or folder.mtf) else settings.measure
    return Options(
        oecf=load_oecf(tables.oecf),
        mtf=read_mtf(tables.mtf) if tables.mtf else None,
        edition=edition_named(settings.measure.edition),
    )
