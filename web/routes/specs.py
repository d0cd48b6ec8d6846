"""Specs and their limits. Names go in the query or the body, for they may hold a slash."""

from functools import partial
from typing import Annotated
from uuid import uuid4

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from ...daemon.settings.section import Label
from ...imaging.errors import InputError
from ...inspection.kinds import ReferenceKind
from ...records.criteria import Edit
from ...store.durable import make_folder
from ...store.spec_learning import Proposal, adopt, propose
from ...store.specs import ChangedMeanwhileError, NewReference, Spec
from .. import spec_viewer
from .common import API, RequestBody, ThisSite

router = APIRouter(prefix=f"{API}/specs", tags=["specs"])

_BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


class Change(RequestBody):
    spec: Label
    by: Label


class Approval(Change):
    """With `beside`, the present references stay too."""

    id: Label
    beside: bool = False


class Artwork(Change):
    name: Label
    kind: ReferenceKind | None = None
    beside: bool = False


class Trial(RequestBody):
    edit: Edit


class Saving(Trial):
    by: Label


class GoodPages(RequestBody):
    spec: Label
    lot: Label | None = None
    ids: tuple[Label, ...] = ()


class Learning(GoodPages):
    """With the `version` and `pages` of a proposal, nothing but that proposal is saved."""

    by: Label
    version: int | None = None
    pages: list[Label] | None = None


@router.get("/proposal")
def proposal(site: ThisSite, good: Annotated[GoodPages, Query()]) -> Proposal:
    """The limits that would be learnt from a lot, or from records. Nothing is stored."""
    return propose(site.store, good.spec, good.ids, good.lot)


@router.post("/learning", status_code=201)
def learn(site: ThisSite, asked: Learning) -> Spec:
    """Learn limits from a lot, or from records, as the spec's next version."""
    found = propose(site.store, asked.spec, asked.ids, asked.lot)
    if asked.version not in (None, found.version) or asked.pages not in (None, found.pages):
        raise ChangedMeanwhileError("the spec or its pages have changed meanwhile; learn again")
    return adopt(site.store, found, asked.by)


@router.get("/versions")
def versions(site: ThisSite, spec: Label) -> list[Spec]:
    """Oldest first, each with who made it, when, and what changed."""
    site.store.specs.get(spec)
    return site.store.specs.versions(spec)


@router.post("/versions", status_code=201)
def save(site: ThisSite, asked: Saving) -> Spec:
    """Save regions, variable zones and limits as the next version."""
    return site.viewer_process.call(spec_viewer.save, asked.edit, asked.by)


@router.post("/trial")
def trial(site: ThisSite, asked: Trial) -> list[spec_viewer.TriedPage]:
    """What an edit's limits would make of the spec's latest pages. Nothing is stored."""
    return site.viewer_process.call(spec_viewer.try_out, asked.edit, site.station.settings.limits)


@router.post("/approvals", status_code=201)
def approve(site: ThisSite, asked: Approval) -> Spec:
    """Make a measured page the spec's reference."""
    new = NewReference(asked.spec, asked.by, asked.beside)
    return site.viewer_process.call(spec_viewer.approve, new, asked.id)


@router.post("/references", status_code=201, openapi_extra={"requestBody": {"content": _BINARY}})
async def upload(site: ThisSite, request: Request, about: Annotated[Artwork, Query()]) -> Spec:
    """The body is the file: artwork, or a scan of an approved sheet."""
    size_bytes = int(request.headers.get("content-length", 0))
    if not await run_in_threadpool(site.station.disk.has_room, 2 * size_bytes):
        raise HTTPException(507, f"{about.name}: the disk is too full; make room")
    # Named as a scan's draft is, so that one left by a crash is removed with those.
    draft = site.store.folder / "incoming" / f"upload-{uuid4().hex}.part"
    new = NewReference(about.spec, about.by, about.beside)
    try:
        make_folder(draft.parent)
        with draft.open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
        add = partial(site.viewer_process.call, spec_viewer.add_file)
        return await run_in_threadpool(add, new, draft, about.name, about.kind)
    except ClientDisconnect:
        raise InputError(f"{about.name}: the upload broke off; send it again") from None
    except OSError as error:
        raise HTTPException(507, f"{about.name}: {error.strerror}; check the disk") from error
    finally:
        draft.unlink(missing_ok=True)


@router.post("/retirement", status_code=201)
def retire(site: ThisSite, asked: Change) -> Spec:
    """No further page is compared with the spec, until it gets a reference again."""
    spec = site.store.specs.in_use(asked.spec)
    return site.store.specs.add(spec.name, [], [], asked.by, change="Retired", after=spec.version)
