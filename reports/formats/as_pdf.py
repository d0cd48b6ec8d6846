"""A document as an A4 PDF."""

import io
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth

from ...records.figures import VERDICT_WORDS
from ..document import Badge, Block, Cell, Document, Facts, Grid, Notes, Plots, cell_text
from .pdf_fonts import BOLD, REGULAR, markup, register_fonts
from .plot_picture import draw_png

_MARGIN = 16 * mm
_WIDTH = A4[0] - 2 * _MARGIN - 12  # a frame is padded by 6 pt
_INK, _GREY, _RULE, _AMBER = "#1b2127", "#5c6670", "#dde1e5", "#965700"
_TONES = {"pass": "#14713d", "fail": "#b3261e"} | dict.fromkeys(
    ("pass_with_doubts", "too_close", "not_measured", "not_run"), _AMBER
)
_CELL_PT, _PADDING_PT = 7.2, 3
_LONGEST_WHOLE_WORD = 12


def as_pdf(document: Document) -> bytes:
    register_fonts()
    story = [
        _text(document.kind.upper(), 7.5, colour=_GREY),
        _text(document.title, 16, BOLD, spaceAfter=8),
        *_banner(document),
    ]
    for section in (each for each in document.sections if each.blocks):
        parts = [part for block in section.blocks for part in _flowables(block)]
        story += [
            platypus.CondPageBreak(
                min(parts[0].wrap(_WIDTH, A4[1])[1], _least(section.blocks)) + 45
            ),
            _text(section.title, 10, BOLD, spaceBefore=13),
            platypus.HRFlowable("100%", 0.8, color=_INK, spaceBefore=2, spaceAfter=4),
            *parts,
        ]

    def foot(canvas: Any, _: object) -> None:
        canvas.setFont(REGULAR, 6.5)
        canvas.setFillColor(_GREY)
        canvas.drawString(_MARGIN + 6, 10 * mm, document.footer)
        canvas.drawRightString(A4[0] - _MARGIN - 6, 10 * mm, f"Page {canvas.getPageNumber()}")

    content = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    title = f"{document.kind}: {document.title}"
    platypus.SimpleDocTemplate(
        content, pagesize=A4, title=title, author="", subject="", creator="printgauge", **margins
    ).build(story, onFirstPage=foot, onLaterPages=foot)
    return content.getvalue()


def _least(blocks: list[Block]) -> float:
    """How much of a section must fit under its heading. Only text can be split."""
    return 40.0 if isinstance(blocks[0], Facts | Grid | Notes) else float(A4[1])


def _text(text: str, size: float = 8, font: str = REGULAR, colour: str = _INK, **more: Any) -> Any:
    style = ParagraphStyle(
        "", fontName=font, fontSize=size, leading=1.3 * size, textColor=colour, **more
    )
    return platypus.Paragraph(markup(text), style)


def _banner(document: Document) -> list[Any]:
    tone = _TONES.get(document.verdict or "", _GREY)
    rows = [[_text(VERDICT_WORDS[document.verdict], 13, BOLD, tone)]] if document.verdict else []
    rows += [[_text(line)] for line in document.findings]
    style = [
        ("BACKGROUND", (0, 0), (-1, -1), "#f4f5f6"),
        ("LINEBEFORE", (0, 0), (0, -1), 3, tone, 0),
        ("LEFTPADDING", (0, 0), (-1, -1), 10),
        ("TOPPADDING", (0, 1), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (0, 0), 6),
        ("BOTTOMPADDING", (0, -1), (0, -1), 7),
    ]
    return [platypus.Table(rows, [_WIDTH], style=style, splitInRow=1)] if rows else []


def _flowables(block: Block) -> list[Any]:
    if isinstance(block, Facts):
        rows = [[_text(name, colour=_GREY), _text(text)] for name, text in block.rows]
        return [_table(rows, [0.24 * _WIDTH, 0.76 * _WIDTH])]
    if isinstance(block, Notes):
        look: dict[str, Any] = {"leftIndent": 11, "firstLineIndent": -8, "spaceBefore": 2.5}
        return [_text(f"• {line}", 7.5, **look) for line in block.lines]
    if isinstance(block, Grid):
        return [_grid(block)]
    width = _WIDTH / block.columns
    if isinstance(block, Plots):
        cells = [[_image(draw_png(each, block.columns), width - 6, width)] for each in block.plots]
    else:
        height = 150 * mm if block.columns == 1 else 45 * mm
        cells = [
            [_image(each.content, width - 6, height), _text(each.caption, 6.5, colour=_GREY)]
            for each in block.pictures
        ]
    lines = [cells[i : i + block.columns] for i in range(0, len(cells), block.columns)]
    return [_table([line], [width] * len(line), can_split=False) for line in lines]


def _image(content: bytes, greatest_width: float, greatest_height: float) -> Any:
    width, height = ImageReader(io.BytesIO(content)).getSize()
    scale = min(greatest_width / width, greatest_height / height)
    return platypus.Image(io.BytesIO(content), scale * width, scale * height, hAlign="LEFT")


def _column_widths(grid: Grid) -> list[float]:
    """The grid's shares, but wide enough that no short word breaks; the widest column pays."""
    widths = [_WIDTH * each / sum(grid.widths) for each in grid.widths]
    widest = widths.index(max(widths))
    for column in set(range(len(widths))) - {widest}:
        words = {word for row in grid.rows for word in cell_text(row[column]).split()}
        font = BOLD if any(isinstance(row[column], Badge) for row in grid.rows) else REGULAR
        short = [word for word in words if len(word) <= _LONGEST_WHOLE_WORD]
        least = max((stringWidth(word, font, _CELL_PT) for word in short), default=0)
        lacking = min(max(least + 3 * _PADDING_PT + 1 - widths[column], 0), widths[widest] / 4)
        widths[column] += lacking
        widths[widest] -= lacking
    return widths


def _grid(grid: Grid) -> Any:
    widths = _column_widths(grid)

    def cell(content: Cell, column: int, colour: str = _INK) -> Any:
        text, alignment = cell_text(content), 2 * (column in grid.numeric)
        if isinstance(content, Badge):
            return _text(text, _CELL_PT, BOLD, _TONES.get(content.verdict, _GREY))
        fits = stringWidth(text, REGULAR, _CELL_PT) <= widths[column] - 2 * _PADDING_PT
        fits = fits or (column in grid.numeric and " " not in text)  # a number must not break
        if fits and colour == _INK and markup(text) == text:
            return text  # ten times as quick as a paragraph, in a lot of thousands
        return _text(text, _CELL_PT, colour=colour, alignment=alignment)

    rows = [[cell(each, i, _GREY) for i, each in enumerate(grid.headings)]]
    rows += [[cell(each, i) for i, each in enumerate(row)] for row in grid.rows]
    after_numbers = {i + 1 for i in grid.numeric} - {*grid.numeric, len(widths)}
    style: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, _CELL_PT, 1.3 * _CELL_PT),
        ("TEXTCOLOR", (0, 0), (-1, -1), _INK),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE),
        *(("ALIGN", (i, 0), (i, -1), "RIGHT") for i in grid.numeric),
        *(("LEFTPADDING", (i, 0), (i, -1), 2 * _PADDING_PT) for i in after_numbers),
    ]
    return _table(rows, widths, style, repeatRows=1)


def _table(
    rows: list[Any], widths: list[float], style: Any = (), can_split: bool = True, **more: Any
) -> Any:
    every = ((0, 0), (-1, -1))
    padding = {"LEFT": _PADDING_PT, "RIGHT": _PADDING_PT, "TOP": 1.8, "BOTTOM": 1.8}
    common = [("VALIGN", *every, "TOP"), *((f"{k}PADDING", *every, v) for k, v in padding.items())]
    # A row that is taller than a page must be split; any other stays whole.
    is_tall = can_split and any(
        len(getattr(each, "text", "")) > 1500 for row in rows for each in row
    )
    return platypus.LongTable(
        rows,
        widths,
        style=[*common, *style],
        hAlign="LEFT",
        splitInRow=int(is_tall),
        spaceAfter=4,
        **more,
    )
