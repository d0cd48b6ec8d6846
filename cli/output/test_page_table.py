"""A test page's report in a terminal, with tables in place of its plots."""

from dataclasses import replace

from ...charts.printer.layout import DIRECTIONS, RULES
from ...records.page import PageRecord
from ...records.test_page import line_growth_um, tone_curve
from ...reports.document import Cell, Grid, Notes, Section
from ...reports.test_page_figures import NOT_MEASURED
from ...reports.test_page_report import report_of_test_page
from .lot_tables import print_document


def print_test_page(record: PageRecord) -> None:
    document, curve = report_of_test_page(record), tone_curve(record)
    tones = Grid(
        ("Black, %", *map(str, curve)),
        (),
        [["Density", *(f"{each:.2f}" for each in curve.values())]] * bool(curve),
        tuple(range(1, len(curve) + 1)),
    )
    widths = sorted({round(each.width_um) for each in RULES})
    rows: list[list[Cell]] = []
    for way in DIRECTIONS:
        growth = line_growth_um(record, way)
        figures = (f"{growth[each]:+z.0f}" if each in growth else NOT_MEASURED for each in widths)
        rows.append([f"Growth {way} the feed, µm", *figures])
    lines = Grid(("Rule drawn, µm", *map(str, widths)), (), rows, tuple(range(1, len(widths) + 1)))
    notes = [
        f"{section.title}: {line}"
        for section in document.sections
        for block in section.blocks
        if isinstance(block, Notes)
        for line in block.lines
    ]
    sections = [Section("", [tones, lines], is_gist=True), *document.sections]
    print_document(replace(document, sections=sections, findings=document.findings + notes))
    print()
