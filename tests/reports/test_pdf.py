"""Text in a PDF, as PDFium reads it back."""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pypdfium2
import pytest

from printgauge.reports.document import Document, Facts, Grid, Notes, Section
from printgauge.reports.formats.fonts import choose_fonts
from printgauge.reports.formats.render import rendered
from printgauge.reports.issuer import set_issuer, time_text
from printgauge.reports.plain_words import row_words, settings_words


def pages_of(*blocks, title="t", **more):
    document = Document("Report", title, "foot", sections=[Section("s", list(blocks))], **more)
    return [each.get_textpage() for each in pypdfium2.PdfDocument(rendered(document, "pdf"))]


def boxes(page):
    """Left, bottom, right and top of each character, in points."""
    return {page.get_text_range(i, 1): page.get_charbox(i) for i in range(page.count_chars())}


@pytest.mark.parametrize("name", ["印刷ロット 47", "한국어 47", "कमल 47", "งาน 47", "Партия ώ é"])
def test_a_name_in_any_script_is_set(name):
    if choose_fonts(name).lacking:
        pytest.skip("no font for this script; run scripts/setup.sh")
    assert name in pages_of(title=name)[0].get_text_bounded()


def test_hebrew_runs_from_the_right_with_its_digits_from_the_left():
    at = boxes(pages_of(title="X אב 47 ג Z")[0])
    assert "".join(sorted("Xאב47גZ", key=at.get)) == "Xג47באZ"


def test_arabic_letters_are_joined():
    """Three of the letter beh: joined, they are far narrower than with non-joiners between."""

    def width(word):
        return boxes(pages_of(title=f"X{word}Z")[0])["Z"][0]

    assert width("\u0628\u200c" * 3) - width("\u0628" * 3) > 12


def test_a_character_that_no_font_has_is_named_and_explained():
    text = pages_of(title="a\U00018b00")[0].get_text_bounded()  # Khitan
    if choose_fonts("\U00018b00").lacking:
        assert re.search(r"a\[U\+18B00\].*has no font", text, re.DOTALL)
    else:
        assert "\U00018b00" in text


def test_text_is_never_markup_nor_runs_off_the_page():
    odd = "#panic() $x$ *b* <a> // \\"
    (page,) = pages_of(Facts([(odd, "W" * 200)]), Notes(["one \u202etwo\x00\ud800"]), title=odd)
    assert odd in page.get_text_bounded()
    assert "one �two��" in page.get_text_bounded()
    assert max(page.get_charbox(i)[2] for i in range(page.count_chars())) < 550


def test_pages_are_counted_and_the_first_has_the_line_to_sign():
    grid = Grid(("Heading",), (1,), [[f"row {n}"] for n in range(70)])
    first, last = (each.get_text_bounded() for each in pages_of(grid, is_signed=True))
    assert ("Page 1 of 2" in first, "Signature" in first) == (True, True)
    assert all(each in last for each in ("Page 2 of 2", "Heading", "row 69"))
    (only,) = pages_of(grid, is_one_sheet=True)
    assert "row 69" in only.get_text_bounded()


def test_commands_and_keys_become_words_but_names_stay():
    (page,) = pages_of(findings=["my_file.tif: run `printgauge check light`."])
    assert "my_file.tif: run the light check." in page.get_text_bounded()
    row = {"object": "7 bars_a", "quantity": "mtf_peak", "part": "vertical"}
    assert row_words(row) == "Bars a (test 7): MTF peak, vertical"
    held = {"mode": "Gray", "resolution": 600, "tl-x": 5, "tl-y": 0, "br-x": 35, "br-y": 20}
    words = "grey; 600 spi; 30 × 20 mm, from 5, 0 mm; lamp off off"
    assert settings_words(held | {"lamp-off": False}) == words


@pytest.mark.parametrize(
    ("zone", "text"),
    [
        ("UTC", "2026-07-01 23:00 UTC"),
        ("Asia/Kolkata", "2026-07-02 04:30 UTC+5:30"),
        ("America/New_York", "2026-07-01 19:00 UTC-4"),
    ],
)
def test_times_are_local_and_name_their_offset(zone, text):
    set_issuer("room 2", ZoneInfo(zone))
    shown = time_text(datetime(2026, 7, 1, 23, tzinfo=UTC))
    set_issuer(None, None)
    assert shown == text


def test_a_name_from_the_right_leaves_the_figures_after_it_in_place():
    at = boxes(pages_of(title="X אב: 3 Z")[0])
    assert "".join(sorted("Xאב:3Z", key=at.get)) == "Xבא:3Z"
