"""The lab's targets: sheets to print, the IT8's file, and the light sheet's measured size."""

import hashlib
import json
import re
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import Response

from ...daemon.settings import given_targets
from ...daemon.settings.checks import LightSheetSpan
from ...daemon.settings.section import Label
from ...imaging.errors import InputError
from ...store.durable import write_whole
from .. import target_files
from ..guard import MAKER_FILE_PATH
from .common import API, RequestBody, Site, ThisSite, download
from .uploads import BINARY

router = APIRouter(tags=["checks"])

_GREATEST_MAKER_FILE_BYTES = 2**22
_one_change = threading.Lock()


@dataclass(frozen=True)
class Targets:
    """What `is_fixed` comes from the settings file, and cannot be changed here."""

    tone_file: str | None
    tone_batch: str | None
    is_tone_fixed: bool
    light_sheet_span_mm: tuple[float, float] | None
    is_span_fixed: bool


class Span(RequestBody):
    span_mm: LightSheetSpan


@router.get(f"{API}/targets")
def targets(site: ThisSite) -> Targets:
    settings = site.station.settings
    file, is_fixed = settings.checks.densities, given_targets.is_tone_target_fixed(settings)
    return Targets(
        file.name if file else None,
        None if is_fixed else given_targets.given_so_far(settings).get("batch"),
        is_fixed,
        settings.checks.light_sheet_span_mm,
        given_targets.is_span_fixed(settings),
    )


@router.get(f"{API}/targets/sheets/{{name}}", response_class=Response)
def sheet(site: ThisSite, name: target_files.SheetName) -> Response:
    """A PDF, to print at actual size."""
    return download(site.viewer_process.call(target_files.sheet_pdf, name), name, "pdf")


@router.put(MAKER_FILE_PATH, openapi_extra={"requestBody": {"content": BINARY}})
async def give_maker_file(site: ThisSite, request: Request, name: Label) -> Targets:
    """The body is the file of colours that came with the IT8, which becomes the tone target."""
    if int(request.headers.get("content-length", 0)) > _GREATEST_MAKER_FILE_BYTES:
        raise InputError(f"{name}: it is too large; give the text file that came with the target")
    return await run_in_threadpool(_keep_maker_file, site, name, await request.body())


@router.delete(MAKER_FILE_PATH)
def forget_maker_file(site: ThisSite) -> Targets:
    """The tone target is our own chart again."""
    _refuse_fixed_tone(site)
    return _change(site, densities=None, batch=None)


@router.put(f"{API}/targets/light-sheet-span")
def give_span(site: ThisSite, given: Span) -> Targets:
    """Between the light sheet's corner crosses, across and down, for the size check."""
    if given_targets.is_span_fixed(site.station.settings):
        raise InputError("the settings file gives the light sheet's size; change it there")
    return _change(site, light_sheet_span_mm=given.span_mm)


def _refuse_fixed_tone(site: Site) -> None:
    if given_targets.is_tone_target_fixed(site.station.settings):
        raise InputError("the settings file names the tone target; change it there")


def _keep_maker_file(site: Site, name: str, content: bytes) -> Targets:
    """Earlier files stay, since a check that is under way may still read one."""
    _refuse_fixed_tone(site)
    plain = re.sub(r"[^\w.-]+", "_", name)[-50:].strip(".") or "target.it8"
    place = f"{hashlib.sha256(content).hexdigest()[:12]}/{plain}"
    try:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, plain).write_bytes(content)
            source = site.viewer_process.call(target_files.prove_maker_file, Path(folder, plain))
        write_whole(given_targets.note_file(site.station.settings).parent / place, content)
    except OSError as error:
        raise HTTPException(507, f"{name}: {error.strerror}; check the disk") from error
    return _change(site, densities=place, batch=source.partition(", ")[2] or None)


def _change(site: Site, **changes: Any) -> Targets:
    station = site.station
    with _one_change:
        given = given_targets.given_so_far(station.settings) | changes
        try:
            write_whole(given_targets.note_file(station.settings), json.dumps(given).encode())
        except OSError as error:
            raise HTTPException(507, f"not stored: {error.strerror}; check the disk") from error
        station.settings = given_targets.with_given_targets(station.settings)
    station.wake("housekeeping")
    return targets(site)
