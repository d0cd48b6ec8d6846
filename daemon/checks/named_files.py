"""Proving the files that the settings name, before anything relies on them."""

from ..settings.checks import named_files
from ..settings.model import Settings
from ..shared.measure_options import table_options
from .kinds.registry import KINDS


def verify_named_files(settings: Settings) -> None:
    """Raises `InputError` unless every table and layout that is named can be used."""
    sections = settings.checks, settings.document_scanner, settings.film_digitiser
    if settings.checks.layout or named_files(*sections):
        for kind in KINDS.values():
            kind.verify_files(settings)
    settings.sampling.check()
    measure = settings.measure
    if measure.mtf or measure.oecf not in (None, "srgb", "linear"):
        table_options(settings, None)
    for folder in settings.watch.by_folder().values():
        if folder.oecf or folder.mtf:
            table_options(settings, folder)
