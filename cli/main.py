"""The `printgauge` command. Commands import what is heavy only when they run."""

import atexit
import gc
import io
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

from ..drivers.errors import ScannerError
from ..imaging.errors import OUT_OF_MEMORY, PrintgaugeError, is_out_of_memory
from ..imaging.parallel.memory import share_one_heap

EXIT_BAD_INPUT = 2
EXIT_SCANNER_TROUBLE = 3
# These end in a moment, of which collecting garbage would take a third.
_BRIEF_COMMANDS = (["status"], ["records"], ["report"])

# Each command's module, in the order of the help.
_MODULES = {
    "measure": "measure",
    "sfr": "sfr",
    "colour": "colour",
    "chart": "chart",
    "init": "station",
    "run": "station",
    "scan": "scan",
    "records": "records",
    "report": "report",
    "status": "health",
    "doctor": "health",
    "backup": "station",
    "rebuild": "station",
    "remeasure": "remeasure",
    "relabel": "relabel",
    "demo": "demo",
    "spec": "spec",
    "check": "check",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"printgauge {version('printgauge')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def make_cli(names: Iterable[str] = _MODULES) -> typer.Typer:
    app = typer.Typer(
        help="Measure print quality to ISO/IEC 24790.",
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in names:
        command = getattr(import_module(f".{_MODULES[name]}", __package__), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command()(command)
    return app


def main() -> None:
    asked = [each for each in sys.argv[1:2] if each in _MODULES]
    if asked in _BRIEF_COMMANDS:
        gc.disable()
    elif asked == ["measure"]:  # a dense page's samples would be gone through again and again
        gc.set_threshold(20_000)
    share_one_heap()
    atexit.register(gc.freeze)  # the last collection would only go through every library again
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console's code page may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        make_cli(asked or _MODULES)(prog_name="printgauge")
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
