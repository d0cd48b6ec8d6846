"""Reading references, and finding the right one."""

import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import Image

from printgauge.attributes.sampling.options import Options
from printgauge.imaging.errors import InputError
from printgauge.imaging.scan import Scan
from printgauge.inspection.references import reference
from printgauge.inspection.references.candidates import Candidates
from printgauge.inspection.references.reference import Reference
from printgauge.records.measure import measure_scan
from support.artwork import OPEN_PAPER, centre, inspected, kinds, save_scan, sheet_of, write_pdf
from support.press import PAPER, Scanner, paint


def rendered(pdf, spi):
    return pypdfium2.PdfDocument(pdf)[0].render(spi / 72).to_pil()


@pytest.mark.long
def test_the_right_page_is_found_among_a_hundred_that_differ_in_one_number(tmp_path):
    pdf = write_pdf(tmp_path / "many.pdf", [{"date": f"No. {1000 + n}"} for n in range(1, 101)])
    for page, scanner in ((38, Scanner()), (83, Scanner(1, quarter_turns=1))):
        record = inspected(sheet_of(pdf, page), pdf, scanner)
        assert (record.reference.page, record.defects) == (page, [])
    named = inspected(sheet_of(pdf, 38), pdf, reference_page=83)
    assert (named.reference.page, named.judgement.verdict) == (83, "fail")


@pytest.mark.parametrize("what", ["blank", "black", "mirrored", "half size"])
def test_a_page_that_does_not_match_says_so_and_fails(artwork, sheet, what):
    other = {"blank": 0 * sheet + PAPER, "black": 0 * sheet + 0.03, "mirrored": sheet[:, ::-1]}.get(
        what, sheet
    )
    record = inspected(
        np.ascontiguousarray(other), artwork, Scanner(scale=0.5 if what == "half size" else 1)
    )
    assert (record.reference.matched, record.judgement.verdict) == (False, "fail")
    assert "does not match job.pdf" in record.judgement.defect_limits[0].reason


def test_a_page_that_may_have_no_reference_is_measured_unaided(artwork, sheet):
    candidates = Candidates([Reference.of_file(artwork)], is_required=False)
    scan = Scan(Scanner().scan(0 * sheet + PAPER), (600, 600))
    assert (
        measure_scan(scan, Options(), name="p", sha256="0", candidates=candidates).reference is None
    )


@pytest.mark.parametrize(
    ("name", "mode", "spi"),
    [
        ("a.png", "RGB", 600),
        ("a.png", "L", 300),
        ("a.tif", "CMYK", 400),
        ("a.jpg", "RGB", 300),
        ("a.png", "RGBA", 300),
    ],
)
def test_artwork_may_be_an_image_of_any_sort(artwork, sheet, tmp_path, name, mode, spi):
    image = rendered(artwork, spi).convert(mode)
    if mode == "RGBA":  # the paper is transparent black
        pixels = np.array(image)
        pixels[(pixels == 255).all(axis=2)] = 0
        image = Image.fromarray(pixels)
    image.save(tmp_path / name, dpi=(spi, spi), quality=92)
    paint(sheet, *OPEN_PAPER, 1, 1, 0.03)
    record = inspected(sheet, tmp_path / name)
    assert (record.reference.kind, kinds(record)) == ("artwork", ["extra_ink"])


@pytest.mark.parametrize("colour", [False, True])
def test_an_approved_sheets_specks_and_screen_are_not_blamed_on_the_page(artwork, tmp_path, colour):
    approved, page = (
        sheet_of(artwork, colour=colour),
        sheet_of(artwork, colour=colour, spread_um=26),
    )
    paint(approved, 20, 50, 0.5, 0.5, 0.03)
    paint(approved, 10, 10, 0.4, 0.4, PAPER)
    file = save_scan(tmp_path / "approved.png", approved, Scanner(7, skew_deg=-1.3))
    record = inspected(page, file)
    assert (record.reference.kind, record.defects) == ("approved", [])
    assert {s.region for s in record.attributes["large_area_darkness"].samples} == {
        "solid-1",
        "tint-1",
    }
    assert {s.intended_width_um for s in record.attributes["line_width"].samples} == {None}
    paint(page, 50, 50, 0.4, 0.4, 0.03)
    paint(page, 30, 38, 0.6, 1, PAPER, is_round=False)
    assert sorted(kinds(inspected(page, file))) == ["extra_ink", "missing_ink"]


def test_with_two_approved_sheets_a_defect_must_stand_against_both(artwork, sheet, tmp_path):
    references = []
    for seed, place in enumerate([(15, 50), (55, 50)]):
        approved = sheet.copy()
        paint(approved, *place, 1.5, 1.5, 0.03)
        references.append(
            Reference.of_file(save_scan(tmp_path / f"{seed}.png", approved, Scanner(seed + 1)))
        )
    paint(sheet, *OPEN_PAPER, 0.5, 0.5, 0.03)
    scan = Scan(Scanner().scan(sheet), (600, 600))
    alone, both = (
        measure_scan(scan, Options(), name="p", sha256="0", candidates=Candidates(each))
        for each in (references[:1], references)
    )
    assert (len(alone.defects), kinds(both)) == (2, ["extra_ink"])
    assert centre(both.defects[0].roi_mm) == pytest.approx(OPEN_PAPER, abs=1)


def locked(artwork, path):
    pikepdf.open(artwork).save(path, encryption=pikepdf.Encryption(user="secret", owner="secret"))


def huge(_, path):
    pdf = pikepdf.new()
    pdf.add_blank_page(page_size=(5000, 5000))
    pdf.save(path)


@pytest.mark.parametrize(
    ("make", "more", "words"),
    [
        (locked, {}, "locked"),
        (huge, {}, "1764 x 1764 mm, and the limit is"),
        (lambda artwork, path: path.write_bytes(artwork.read_bytes()[:300]), {}, "damaged"),
        (lambda _, path: path.write_text("words"), {}, "the reference bad"),
        (lambda *_: None, {}, "No such file"),
        (
            lambda artwork, path: rendered(artwork, 72).save(path, "PNG"),
            {},
            "does not state its resolution",
        ),
        (
            lambda artwork, path: path.write_bytes(artwork.read_bytes()),
            {"reference_page": 2},
            "no page 2",
        ),
        (
            lambda artwork, path: path.write_bytes(artwork.read_bytes()),
            {"variable_zones": ["90,0,5,5"]},
            "lies on no page",
        ),
        (lambda *_: None, {"variable_zones": ["1,2,3"]}, "write it as X,Y,W,H"),
        (lambda *_: None, {"reference_kind": "proof"}, "choose artwork or approved"),
    ],
)
def test_a_bad_reference_is_refused_with_its_cause(artwork, sheet, tmp_path, make, more, words):
    make(artwork, tmp_path / "bad")
    with pytest.raises(InputError, match=words):
        inspected(sheet, tmp_path / "bad", **more)


def test_a_page_that_takes_too_long_to_draw_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reference, "RENDER_SECONDS", 0)
    with pytest.raises(InputError, match="to draw"):
        Reference.of_file(write_pdf(tmp_path / "slow.pdf"))
