"""`printgauge check`."""

import inspect
import json
import sys
from collections import ChainMap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..daemon.checks.inputs import IMPORTED
from ..daemon.checks.kinds.calibration import CALIBRATION
from ..daemon.checks.kinds.kind import Kind
from ..daemon.checks.kinds.registry import LISTED_KINDS, parse_result
from ..imaging.errors import InputError
from .output.progress import progress_line
from .station import ConfigOption, JsonOption, settings_from

if TYPE_CHECKING:
    from ..daemon.settings.model import Settings
    from ..store.store import Store

check = typer.Typer(
    help="Calibrate the station, or prove it, from the scanner or from files.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILE", help="Scans to read in place of the scanner."),
]
Folder = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH", help="The watch folder whose scanner made the files. By default the first."
    ),
]
Spi = Annotated[
    float | None,
    typer.Option(min=50, max=20_000, metavar="N", help="For files that state no resolution."),
]


def _table(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


@check.command(CALIBRATION.name, help=CALIBRATION.summary)
def calibration(
    files: Files = None,
    import_oecf: Annotated[Path | None, _table("Take this table on trust; scan nothing.")] = None,
    import_mtf: Annotated[Path | None, _table("And this one with it.")] = None,
    import_aim: Annotated[Path | None, _table("And this aim MTF, not the standard's.")] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write the tables in force there; scan nothing."),
    ] = None,
    folder: Folder = None,
    spi: Spi = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Unlike the other kinds, it also imports and exports tables."""
    if import_mtf and not import_oecf:
        raise InputError("--import-mtf: an MTF alone is no calibration; give --import-oecf too")
    if import_aim and not import_mtf:
        raise InputError("--import-aim: an aim needs the scanner's MTF; give --import-mtf too")
    if sum(map(bool, (files, import_oecf, export))) > 1:
        raise InputError("scans, --import-oecf and --export exclude each other; give one of them")
    if export:
        _export(settings_from(config), export, folder, as_json)
    elif import_oecf:
        _import(settings_from(config), import_oecf, import_mtf, import_aim, folder, as_json)
    else:
        _run(CALIBRATION, files, folder, spi, config, as_json)


def _add_command(kind: Kind) -> None:
    switches = {each.flag.strip("-").replace("-", "_"): each for each in kind.switches}

    def command(
        files: Files = None,
        folder: Folder = None,
        spi: Spi = None,
        config: ConfigOption = None,
        as_json: JsonOption = False,
        **is_switched: bool,
    ) -> None:
        chosen = (switch.choices for name, switch in switches.items() if is_switched[name])
        _run(kind, files, folder, spi, config, as_json, **ChainMap(*map(dict, chosen)))

    # Typer takes a command's flags from its signature.
    files, *usual, _ = inspect.signature(command).parameters.values()
    flags = [
        files.replace(
            name=name,
            default=False,
            annotation=Annotated[bool, typer.Option(each.flag, help=each.help)],
        )
        for name, each in switches.items()
    ]
    vars(command)["__signature__"] = inspect.Signature([files, *flags, *usual])
    command.__annotations__ |= {each.name: each.annotation for each in flags}
    check.command(kind.name, help=kind.summary)(command)


for each_kind in LISTED_KINDS.values():
    if each_kind is not CALIBRATION:
        _add_command(each_kind)


def _run(
    kind: Kind,
    files: list[Path] | None,
    folder: Path | None,
    spi: float | None,
    config: Path | None,
    as_json: bool,
    **choices: Any,
) -> None:
    from ..daemon.check_client import check_now
    from ..daemon.shared.setups import FILES, source_of_files
    from ..store.checks import SCANNER
    from ..store.store import Store

    settings = settings_from(config)
    if not files and (folder or spi):
        raise InputError("--folder and --spi describe files; name the scans too")
    if not files and settings.scanner.driver == "none":
        raise InputError("this station has no scanner; name the scans, or set scanner.driver")
    source = source_of_files(settings, folder) if files else SCANNER
    with Store(settings.station.data_dir) as store, progress_line() as (tell, _):
        body = check_now(settings, store, kind.name, source, files or [], tell, spi, **choices)
    _show(body, as_json)
    if source == FILES and kind.makes_calibration:
        print("No page uses a calibration from files until watch.folder is set.", file=sys.stderr)
    if json.loads(body)["verdict"] != "pass":
        raise typer.Exit(1)


def _show(body: str, as_json: bool) -> None:
    if as_json:
        print(body)
        return
    from rich.console import Console

    from ..daemon.shared.setups import named
    from .output.check_table import check_table
    from .output.record_table import plain

    about = json.loads(body)
    heading = plain(f"Check {about['id'][:8]}, for {named(about['source'])}", "dim")
    Console().print(heading, check_table(parse_result(body)), sep="\n")


def _own_source(settings: "Settings", folder: Path | None) -> str:
    from ..daemon.shared.setups import source_of_files
    from ..store.checks import SCANNER

    has_scanner = settings.scanner.driver != "none"
    return SCANNER if has_scanner and not folder else source_of_files(settings, folder)


def _import(
    settings: "Settings",
    oecf: Path,
    mtf: Path | None,
    aim: Path | None,
    folder: Path | None,
    as_json: bool,
) -> None:
    from ..calibration.model import Setup
    from ..calibration.table_files import import_calibration
    from ..daemon.check_client import check_now
    from ..daemon.shared.setups import named
    from ..store.store import Store

    # Read here, since the station may not be able to see the files. It adds the device's settings.
    tables = import_calibration(oecf, mtf, Setup(), aim).model_dump(
        mode="json", exclude={"id", "made_at", "setup"}
    )
    source = _own_source(settings, folder)
    with Store(settings.station.data_dir) as store, progress_line() as (tell, _):
        body = check_now(
            settings, store, "calibration", source, [], tell, form=IMPORTED, tables=tables
        )
    said = (
        f"Calibration {json.loads(body)['calibration_id']} is in force for {named(source)}. "
        "It is taken on trust; prove it with `printgauge check conformance`."
    )
    print(body if as_json else said)


def _export(settings: "Settings", target: Path, folder: Path | None, as_json: bool) -> None:
    from ..calibration.model import Calibration
    from ..calibration.table_files import write_aim, write_mtf, write_oecf
    from ..store.store import Store

    source = _own_source(settings, folder)
    with Store(settings.station.data_dir, create=False) as store:
        made = Calibration.model_validate_json(_in_force(settings, store, source))
    oecf, mtf, aim = (target / f"{name}-{made.id}.txt" for name in ("oecf", "mtf", "aim"))
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{target}: {error.strerror}; name a folder that can be made") from error
    write_oecf(oecf, made)
    if made.light:
        print("The tables hold no light correction, which only a station applies.", file=sys.stderr)
    if made.mtf:
        write_mtf(mtf, made)
    if made.aim:
        write_aim(aim, made.aim)
    if as_json:
        written = {"oecf": str(oecf), "mtf": str(mtf) if made.mtf else None}
        print(
            json.dumps(
                {"calibration_id": made.id, **written, "aim": str(aim) if made.aim else None}
            )
        )
    elif made.aim:
        print(f"Wrote {oecf}, {mtf} and {aim}.")
    else:
        print(f"Wrote {oecf} and {mtf}." if made.mtf else f"Wrote {oecf}; there is no MTF.")


def _in_force(settings: "Settings", store: "Store", source: str) -> str:
    from ..daemon.checks.health import calibration_states
    from ..daemon.shared.setups import named

    for each in calibration_states(settings, store):
        if each["source"] == source and each["id"]:
            if each["reason"]:
                print(f"The calibration is not valid: {each['reason']}.", file=sys.stderr)
            return store.checks.calibration_body(each["id"])
    raise InputError(f"there is no calibration for {named(source)}; run the check first")
