"""A document as a file of either kind."""

from ..document import Document
from ..plain_words import for_reading


def rendered(document: Document, suffix: str) -> bytes:
    """`suffix` is `pdf` or `html`."""
    document = for_reading(document)
    if suffix == "pdf":
        from .as_pdf import as_pdf

        return as_pdf(document)
    from .as_html import as_html

    return as_html(document)
