"""Commands that tell how a station is: `status` and `doctor`."""

import json
import shutil
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from ..daemon.doctor.finding import Finding
from .station import ConfigOption, JsonOption, settings_from

_INDENT = 13
_OF_THE_SCANNER = {"scanner", "resolution", "depth", "area", "agreement", "steadiness"}


def status(config: ConfigOption = None, as_json: JsonOption = False) -> None:
    """Show the scanner, the queue, the calibration, what is due, and any alerts."""
    from ..daemon.status import station_status
    from ..store.store import Store

    settings = settings_from(config)
    with Store(settings.station.data_dir, create=False) as store:
        facts = station_status(settings, store)
    if as_json:
        print(json.dumps(facts))
    else:
        for heading, text in _status_lines(facts):
            _print_line(heading, text, _INDENT)


def doctor(
    config: ConfigOption = None,
    as_json: JsonOption = False,
    scan: Annotated[
        bool,
        typer.Option(
            "--scan",
            help="Also make small scans, to prove resolution, depth, area and agreement. "
            "Lay a page of text on the glass, or two spare sheets in the feeder.",
        ),
    ] = False,
    bundle: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Also write a zip for whoever helps you: the scanner's options, versions, "
            "settings and recent log, without secrets or images.",
        ),
    ] = None,
) -> None:
    """List the scanners, and say what is wrong with the set-up and how to mend it."""
    from ..daemon.doctor.bundle import check_bundle_file, write_bundle
    from ..daemon.doctor.station import examine

    settings, findings = settings_from(config), []
    if bundle:
        check_bundle_file(bundle, settings)
    for finding in examine(settings, scan=scan):
        findings.append(finding)
        _print_finding(finding, as_json)
    if bundle:
        _print_finding(write_bundle(bundle, settings, findings), as_json)
    if troubled := {each.topic for each in findings if each.level == "problem"}:
        raise typer.Exit(3 if troubled & _OF_THE_SCANNER else 2)


def _print_finding(finding: Finding, as_json: bool) -> None:
    if as_json:
        print(json.dumps(vars(finding)), flush=True)
    else:
        level = finding.level.upper() if finding.level == "problem" else finding.level
        _print_line(f"{level:9}{finding.topic}", finding.message, 9 + _INDENT)


def _status_lines(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    scanner, calibration = facts["scanner"], facts["calibration"]
    yield "Station", f"{facts['station']}, {'running' if facts['running'] else 'NOT RUNNING'}"
    share = "" if scanner["progress"] is None else f" ({scanner['progress']:.0%})"
    device = f", {scanner['device']}" if scanner["device"] else ""
    yield "Scanner", scanner["message"] or f"{scanner['state']}{share}{device}"
    held = f", {facts['queue']['held']} HELD" if facts["queue"]["held"] else ""
    yield "Queue", "{scanner} to scan, {measure} to measure".format(**facts["queue"]) + held
    last = f", the last at {_time(facts['last_record_at'])}" if facts["records"] else ""
    yield "Records", f"{facts['records']}{last}; {facts['set_aside']} refused"
    for each in facts["calibrations"] or [{"source": "scanner", **calibration}]:
        state = each["state"] if each["state"] in ("valid", "none") else each["state"].upper()
        made = f", {each['id']} of {_time(each['made_at'])}" if each["id"] else ""
        why = f"; {each['reason']}" if each["id"] and each["reason"] else ""
        yield "Calibration", f"{each['source']}: {state}{made}{why}"
        if parts := each.get("parts"):
            names = ("tone", "light", "sharpness", "size")
            yield (
                "Its parts",
                ", ".join(f"{n} {parts.get(n, '')[:10] or 'not measured'}" for n in names),
            )
    if not calibration["id"]:
        tables = f"OECF {calibration['oecf']}, MTF {calibration['mtf'] or 'none'}"
        yield "Tables", f"from the settings: {tables}"
    for each in (each for each in facts["checks"] if each["verdict"]):
        whose = "" if each["source"] == "scanner" else f" of {each['source']}"
        verdict = "FAIL" if each["verdict"] == "fail" else each["verdict"].replace("_", " ")
        why = f"; {each['reason']}" if each["reason"] else ""
        yield "Checked", f"{each['kind']}{whose}: {verdict} at {_time(each['finished_at'])}{why}"
    due = sorted(facts["due"].items(), key=lambda each: each[1])
    for text in [f"{name} at {_time(when)}" for name, when in due] or ["nothing"]:
        yield "Due", text
    paused = "; TOO LITTLE, so intake has paused" if facts["disk_full"] else ""
    yield "Disk", f"{facts['free_gib']} GiB free{paused}"
    for alert in facts["alerts"]:
        yield "ALERT", f"since {_time(alert['since'])}: {alert['message']}"
    for unsent in facts["unsent_alerts"]:
        why = f": {unsent['error']}" if unsent["error"] else ""
        yield "Unsent", f"{unsent['count']} by {unsent['channel']}{why}"


def _time(moment: str) -> str:
    return f"{moment[:19].replace('T', ' ')} UTC"


def _print_line(heading: str, text: str, indent: int) -> None:
    shown = "".join(c if c.isprintable() else "?" for c in text)
    lines = textwrap.wrap(
        shown,
        max(shutil.get_terminal_size((10_000, 0)).columns - indent, 30),
        break_long_words=False,
        break_on_hyphens=False,
    )
    print(heading.ljust(indent) + ("\n" + " " * indent).join(lines), flush=True)
