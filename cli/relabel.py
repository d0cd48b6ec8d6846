"""`printgauge relabel`."""

from typing import Annotated

import typer

from ..imaging.errors import InputError
from ..records.label_text import is_label_text, shown
from .station import ConfigOption, settings_from

NewLabel = Annotated[str | None, typer.Option(help='The right one, or "" for none.')]


def relabel(
    record_ids: Annotated[
        list[str], typer.Argument(metavar="ID...", help="The pages' records; their starts will do.")
    ],
    reason: Annotated[str, typer.Option(help="Why; it stays in each page's history.")],
    lot: NewLabel = None,
    operator: NewLabel = None,
    printer: NewLabel = None,
    paper: NewLabel = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who corrects them.")] = None,
    config: ConfigOption = None,
) -> None:
    """Correct the lot, operator, printer or paper of measured pages."""
    from ..daemon.shared.relabelling import correct_labels
    from ..reports.findings import correction_words
    from ..store.corrections import OTHER_PRINTER, OTHER_PRINTER_WORDS
    from ..store.store import Store
    from .records import check_labels

    given = {"lot": lot, "operator": operator, "printer": printer, "paper": paper}
    changes = {key: text or None for key, text in given.items() if text is not None}
    check_labels(**changes, reason=reason, by=by)
    if not changes:
        raise InputError("no label is named; give --lot, --operator, --printer or --paper")
    if not is_label_text("".join(record_ids)):
        raise InputError("an id has characters that cannot be printed; type it again")
    settings = settings_from(config)
    with Store(settings.station.data_dir, create=False) as store:
        pages = [store.summaries.find(each) for each in record_ids]
        for each in correct_labels(settings, store, pages, changes, reason, by):
            print(shown(f"{each.name}. {correction_words(each)}"))
        for page in (store.summaries.numbered(each.number) for each in pages):
            if OTHER_PRINTER in page.doubts:
                cure = "a running station measures it again, if its scan is kept"
                print(shown(f"{page.title}: {OTHER_PRINTER_WORDS}; {cure}."))
