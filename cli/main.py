"""The `printgauge` command. Commands import what is heavy only when they run."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from ..drivers.errors import ScannerError
from ..imaging.errors import OUT_OF_MEMORY, PrintgaugeError, is_out_of_memory
from .chart import chart
from .check import check
from .colour import colour
from .demo import demo
from .health import doctor, status
from .measure import measure
from .records import records
from .relabel import relabel
from .remeasure import remeasure
from .report import report
from .scan import scan
from .sfr import sfr
from .spec import spec
from .station import backup, init, rebuild, run

EXIT_BAD_INPUT = 2
EXIT_SCANNER_TROUBLE = 3
# These end in a moment, of which collecting garbage would take a third.
_BRIEF_COMMANDS = (["status"], ["records"], ["report"])

app = typer.Typer(
    help="Measure print quality to ISO/IEC 24790.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"printgauge {version('printgauge')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


app.command()(measure)
app.command()(sfr)
app.command()(colour)
app.command()(chart)
for command in (init, run, scan, records, report, status, doctor, backup, rebuild):
    app.command()(command)
app.add_typer(spec, name="spec")
app.add_typer(check, name="check")
app.command()(remeasure)
app.command()(relabel)
app.command()(demo)


def main() -> None:
    if sys.argv[1:2] in _BRIEF_COMMANDS:
        gc.disable()
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="printgauge")
    except PrintgaugeError as error:
        print(f"printgauge: {error}", file=sys.stderr)
        sys.exit(EXIT_SCANNER_TROUBLE if isinstance(error, ScannerError) else EXIT_BAD_INPUT)
    except Exception as error:
        if not (trouble := _machine_trouble(error)):
            raise
        print(f"printgauge: {trouble}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    finally:
        gc.enable()


def _machine_trouble(error: Exception) -> str | None:
    """What may strike any command at any step."""
    from ..store.errors import database_trouble

    return OUT_OF_MEMORY if is_out_of_memory(error) else database_trouble(error)
