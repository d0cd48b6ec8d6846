"""`printgauge scan`."""

from typing import Annotated

import typer

from ..imaging.errors import InputError
from .station import ConfigOption, JsonOption, settings_from


def scan(
    lot: Annotated[str | None, typer.Option(help="The lot that the pages belong to.")] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Scan the sheet on the glass, or empty the feeder; store and show the records."""
    from rich.console import Console

    from ..daemon.asking import scan_now
    from ..daemon.settings import check_label
    from ..records.store import Store
    from .records import show_record
    from .tables import plain

    settings = settings_from(config)
    if settings.scanner.driver == "none":
        raise InputError("this station has no scanner; set scanner.driver")
    try:
        lot = lot if lot is None else check_label(lot)
    except ValueError as error:
        raise InputError(f"--lot: {error}") from None
    console, last_news = Console(stderr=True), ""
    spinner = console.status("")

    def tell(news: str) -> None:
        nonlocal last_news
        if console.is_terminal:
            spinner.update(plain(news))
            spinner.start()
        elif news != last_news and "; " in news:  # a log wants trouble, not progress
            console.print(plain(news), soft_wrap=True)
        last_news = news

    with Store(settings.station.data_dir) as store:
        try:
            for record in scan_now(settings, store, lot, tell):
                spinner.stop()
                show_record(record.body, as_json)
        finally:
            spinner.stop()
