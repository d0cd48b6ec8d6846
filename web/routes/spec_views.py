"""The pictures of the Specs screen."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path
from fastapi.responses import Response

from ...daemon.settings.section import Label
from ...store.specs import StoredReference
from .. import spec_viewer
from .common import ThisSite

router = APIRouter(prefix="/views", include_in_schema=False)

Count = Annotated[int, Path(ge=0, le=10**5)]
_PAGE = "/references/{sha256}/{kind}/{page}"


def _stored(
    sha256: Annotated[str, Path(pattern="^[0-9a-f]{64}$")],
    kind: Literal["artwork", "approved", "any"],
) -> StoredReference:
    return StoredReference("of this spec", sha256, None, None if kind == "any" else kind)


Stored = Annotated[StoredReference, Depends(_stored)]


@router.get("/spec-pages")
def pages(site: ThisSite, spec: Label, version: int) -> list[dict[str, Any]]:
    references = site.store.specs.get(spec, max(version, 0)).references
    return site.viewer_process.call(spec_viewer.pages_of, references)


@router.get(_PAGE)
def layout(site: ThisSite, stored: Stored, page: Annotated[int, Path(ge=1)]) -> dict[str, Any]:
    return site.viewer_process.call(spec_viewer.layout, stored, page)


@router.get(_PAGE + "/{level}/{column}/{row}")
def tile(
    site: ThisSite,
    stored: Stored,
    page: Annotated[int, Path(ge=1)],
    level: Annotated[int, Path(ge=0, le=16)],
    column: Count,
    row: Count,
) -> Response:
    content = site.viewer_process.call(spec_viewer.tile, stored, page, level, column, row)
    return Response(content, 200, {"Cache-Control": "private, max-age=86400"}, "image/png")
