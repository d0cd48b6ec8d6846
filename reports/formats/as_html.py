"""A document as one HTML file that needs no other."""

import base64
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from ...records.label_text import isolated
from ..document import SIGNATURE_FIELDS, Document
from .plot_picture import draw_png


def as_html(document: Document) -> bytes:
    environment = Environment(
        finalize=_isolated,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    page = template.render(
        document=document,
        signature=SIGNATURE_FIELDS,
        kind_of=lambda block: type(block).__name__,
        draw=draw_png,
        embedded=_data_url,
    )
    return page.encode(errors="replace")


def _isolated(value: object) -> object:
    return isolated(value) if isinstance(value, str) and not value.isascii() else value


def _data_url(content: bytes) -> str:
    kind = "png" if content.startswith(b"\x89PNG") else "jpeg"
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
