"""What the routes share."""

import base64
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import Depends, Request
from fastapi.responses import Response
from pydantic import BaseModel, ConfigDict

from ...daemon.shared.station import Station
from ...reports.document import Document
from ...reports.issuer import set_issuer
from ...reports.plain_words import for_reading
from ...store.store import Store
from ..viewer_process import ViewerProcess

API = "/api/v1"
Format = Literal["pdf", "html"]
MEDIA_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html",
    "csv": "text/csv",
    "jsonl": "application/jsonl",
}


@dataclass(frozen=True)
class Site:
    station: Station
    viewer_process: ViewerProcess

    @property
    def store(self) -> Store:
        return self.station.store

    @property
    def originator(self) -> str | None:
        return self.station.settings.station.originator

    def tables(self) -> list[Path]:
        """Every OECF and MTF file that the settings name."""
        settings = self.station.settings
        named = [(each.oecf, each.mtf) for each in settings.watch.by_folder().values()]
        named.append((settings.measure.oecf, settings.measure.mtf))
        return [Path(each) for pair in named for each in pair if each]


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    set_issuer(site.station.settings.station.name, site.station.settings.schedule.zone())
    return site


ThisSite = Annotated[Site, Depends(_site)]


class RequestBody(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def saved_as(stem: str, suffix: str) -> dict[str, str]:
    name = re.sub(r"[^\w.-]+", "_", stem)[:80].strip("._") or "printgauge"
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    both = f"filename=\"{plain}.{suffix}\"; filename*=UTF-8''{quote(name)}.{suffix}"
    return {"Content-Disposition": f"attachment; {both}"}


def download(content: bytes, stem: str, suffix: str) -> Response:
    return Response(content, headers=saved_as(stem, suffix), media_type=MEDIA_TYPES[suffix])


def document_json(document: Document) -> dict[str, Any]:
    """Each block names its `type`, and pictures are PNG in base 64."""
    document = for_reading(document)
    fields = asdict(document)
    for section, dumped in zip(document.sections, fields["sections"], strict=True):
        for block, each in zip(section.blocks, dumped["blocks"], strict=True):
            each["type"] = type(block).__name__.lower()
            for picture in each.get("pictures", ()):
                picture["content"] = base64.b64encode(picture["content"]).decode()
    return fields
