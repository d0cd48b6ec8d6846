"""`printgauge spec`: what the station's pages should show."""

import getpass
import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..imaging.errors import InputError
from ..records import label_text
from . import measure_flags as flags
from .records import check_labels
from .station import ConfigOption, JsonOption, settings_from

if TYPE_CHECKING:
    from ..inspection.references.reference import Reference
    from ..records.criteria import SpecLimit
    from ..store.specs import Spec

spec = typer.Typer(
    help="Keep the references that pages are compared with, and their limits.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Name = Annotated[str, typer.Argument(help="The spec's name.")]


@spec.command()
def add(
    name: Name,
    reference: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Artwork, or a scan of an approved sheet; may be repeated."
        ),
    ] = None,
    reference_page: flags.ReferencePage = None,
    reference_kind: flags.ReferenceKind = None,
    variable_zone: flags.VariableZone = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add a spec, or its next version. With no --reference, only its variable zones change."""
    from dataclasses import replace

    from ..inspection.references.reference import Reference, Zone, kind_named
    from ..store.spec_carrying import carry_limits
    from ..store.store import Store
    from .output.progress import progress_line

    check_labels(name=name)
    zones, kind = tuple(map(Zone.parse, variable_zone or ())), kind_named(reference_kind)
    with Store(settings_from(config).station.data_dir) as store, progress_line() as (tell, _):
        if reference:
            tell("reading the reference")
            read = [Reference.of_file(each, reference_page, kind) for each in reference]
            stored = [store.specs.store_file(each) for each in read]
        elif not store.specs.versions(name) or reference_page or kind:
            raise InputError(f"spec {name!r} needs something to compare with; add --reference FILE")
        else:
            stored = store.specs.in_use(name).references
        for each in stored:
            replace(store.specs.reference(each), zones=zones).verify()
        change = "New reference" if reference else "Variable zones changed"
        criteria, carried = carry_limits(store.specs, name, stored) if reference else (None, "")
        made = store.specs.add(
            name, stored, list(map(str, zones)), _user(), criteria=criteria, change=change + carried
        )
        kinds = [] if as_json else [_kind_words(store.specs.reference(each)) for each in stored]
    _show(made, as_json, kinds)
    for warning in _warnings(made):
        print(label_text.shown(warning), file=sys.stderr)


@spec.command()
def learn(
    name: Name,
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID]...", help="Records of good sheets; their starts will do."),
    ] = None,
    lot: Annotated[str | None, typer.Option(help="Or the pages of this lot.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the limits, and save nothing.")
    ] = False,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Learn limits from good sheets, as the spec's next version."""
    from ..store.spec_learning import adopt, propose
    from ..store.store import Store

    check_labels(name=name, lot=lot, id="".join(ids or ()) or None)
    with Store(settings_from(config).station.data_dir, create=False) as store:
        proposal = propose(store, name, ids or (), lot)
        if not dry_run:
            _show(adopt(store, proposal, _user()), as_json)
        elif as_json:
            print(_json(proposal))
        else:
            _say(f"Spec {name} would get these limits, from {len(proposal.pages)} pages")
            _show_limits(store.specs.get(name), proposal.limits)
    for line in () if as_json else proposal.summary:
        _say(line)
    for warning in proposal.warnings:
        print(label_text.shown(warning), file=sys.stderr)


@spec.command()
def retire(name: Name, config: ConfigOption = None, as_json: JsonOption = False) -> None:
    """Stop comparing pages with a spec. Its versions stay, for the records that name them."""
    from ..store.store import Store

    check_labels(name=name)
    with Store(settings_from(config).station.data_dir, create=False) as store:
        _show(
            store.specs.add(store.specs.in_use(name).name, [], [], _user(), change="Retired"),
            as_json,
        )


@spec.command("list")
def list_specs(config: ConfigOption = None, as_json: JsonOption = False) -> None:
    """List the newest version of each spec."""
    from ..store.store import Store

    with Store(settings_from(config).station.data_dir) as store:
        found = store.specs.newest()
    for each in found:
        names = ", ".join(reference.name for reference in each.references) or "retired"
        _say(_json(each) if as_json else f"{each.name}, version {each.version}: {names}")
    if not as_json:
        print(f"Specs: {len(found)}.")


@spec.command()
def show(
    name: Name,
    version: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="By default the newest.")
    ] = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show a spec's references, variable zones, regions and limits."""
    from ..store.store import Store

    check_labels(name=name)
    with Store(settings_from(config).station.data_dir, create=False) as store:
        _show(store.specs.get(name, version), as_json)


def _warnings(made: "Spec") -> list[str]:
    found = [
        f"{each.name} lacks its fonts ({each.missing_fonts}). A printer draws its own in their "
        "place, so good sheets may fail. Export it again with its fonts embedded."
        for each in made.references
        if each.missing_fonts
    ]
    if lost := sum(bool(each.lost_from) for each in made.criteria.limits):
        found.append(
            f"Limits whose regions are not in the new reference: {lost}. "
            "Its pages cannot pass until you learn the limits again, or remove those."
        )
    return found


def _kind_words(reference: "Reference") -> str:
    pages = reference.fingerprints()
    kind = reference.analysed(min(pages))[0].kind
    words = "artwork" if kind == "artwork" else "a scan of an approved sheet"
    return f"{words}, with {len(pages)} pages" if len(pages) > 1 else words


def _show(shown: "Spec", as_json: bool, kinds: list[str] | None = None) -> None:
    from ..records.figures import utc_text

    if as_json:
        print(_json(shown))
        return
    by = f" by {shown.created_by}" if shown.created_by else ""
    _say(f"Spec {shown.name}, version {shown.version}, of {utc_text(shown.created_at)}{by}")
    for index, each in enumerate(shown.references):
        page = f", page {each.page}" if each.page else ""
        taken = f", taken as {kinds[index]}" if kinds else f", {each.kind}" * bool(each.kind)
        _say(f"  Reference: {each.name}{page}{taken} (SHA-256 {each.sha256[:16]})")
    for zone in shown.variable_zones:
        _say(f"  Variable zone: {zone}")
    for region in shown.criteria.regions:
        place = ",".join(f"{mm:g}" for mm in region.rect_mm)
        _say(f"  Region {region.name}: {place} on {shown.title_of(region.on)}")
    for limit in shown.criteria.defect_limits:
        _say(f"  Limit: {limit}")
    _show_limits(shown, shown.criteria.limits)
    if not shown.references:
        print("  It is retired: no page is compared with it.")


def _show_limits(shown: "Spec", limits: Sequence["SpecLimit"]) -> None:
    for page in dict.fromkeys(each.on for each in limits):
        _say(f"  Limits on {shown.title_of(page) if page else 'every page'}:")
        for each in (each for each in limits if each.on == page):
            learnt = f" (learnt from {each.learnt.pages} pages)" if each.learnt else ""
            learnt += " (lost with an earlier reference)" * bool(each.lost_from)
            _say(f"    {each}{learnt}" + f" (printer {each.printer})" * bool(each.printer))


def _json(shown: object) -> str:
    from pydantic_core import to_jsonable_python

    return json.dumps(to_jsonable_python(shown))


def _say(text: str) -> None:
    print(label_text.shown(text))


def _user() -> str | None:
    with suppress(OSError, KeyError):  # a container's user may have no name
        return getpass.getuser()
    return None
