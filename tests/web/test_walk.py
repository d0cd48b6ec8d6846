"""From an empty station to a passed lot, a failed lot and their PDFs, by the browser alone.

The station takes only uploads. Its pages are ripped by Ghostscript, not drawn by the simulator.
"""

import re

import pypdfium2
import pytest

from printgauge.drivers.simulator.flatbed import Flatbed
from support import real_lab
from support.artwork import SOLID, save_scan, sheet_of
from support.lab import tiff
from support.press import PER_MM, Scanner
from support.station import until

sync_api = pytest.importorskip("playwright.sync_api", reason="`make test` installs Playwright")
expect = sync_api.expect

SPI = 300
RAW = re.compile(r"`|printgauge [a-z]+ |\s--[a-z]|\b[a-z]+_[a-z]+\b|\bUTC\b|undefined|\[object")


def print_and_scan(folder, artwork, seed, lost_density=0):
    sheet = sheet_of(artwork)
    x, y, width, height = (round(mm * PER_MM) for mm in SOLID)
    sheet[y : y + height, x : x + width] *= 10**lost_density
    return save_scan(folder / f"sheet {seed}.png", sheet, Scanner(seed, SPI, 0, 0))


def test_a_new_operator_gets_to_a_passed_and_a_failed_lot(start_daemon, browser, tmp_path, artwork):
    start_daemon("")
    tab, errors = browser.new_page(viewport={"width": 820, "height": 1100}), []
    tab.set_default_timeout(90_000)
    expect.set_options(timeout=90_000)
    tab.on("pageerror", lambda error: errors.append(error.message))
    main, dialog = tab.get_by_role("main"), tab.get_by_role("dialog")

    def press(name, within=tab):
        assert not RAW.findall(tab.locator("body").inner_text())
        within.get_by_role("button", name=name, exact=True).click()

    def text_of_pdf(name):
        with tab.expect_download() as started:
            tab.get_by_role("link", name=name).first.click()
        pages = pypdfium2.PdfDocument(started.value.path())
        return " ".join(page.get_textpage().get_text_bounded() for page in pages)

    def upload(*files):
        tab.get_by_label("Scans to upload").set_input_files(files)
        press("Upload")

    tab.goto(until(lambda: re.search(r"http://\S+", (tmp_path / "log").read_text()))[0])
    tab.get_by_role("link", name="First steps").click()
    tone = tab.get_by_role("group", name="Tone")
    tone.get_by_label("The file that came with the IT8").set_input_files(artwork)
    expect(tone).to_contain_text("Job.pdf: ")
    maker_file = real_lab.write_it8_file(tmp_path / "T1.it8")
    tone.get_by_label("The file that came with the IT8").set_input_files(maker_file)
    expect(tone).to_contain_text("In use: T1.it8, 5x7 T1")
    (tmp_path / "it8.tif").write_bytes(tiff(Flatbed().scan(real_lab.made_up_it8(), SPI)))
    tone.get_by_label("Scans").set_input_files(tmp_path / "it8.tif")
    tone.get_by_label("Your name").fill("Ana")
    press("Upload and check", tone)
    assert "actual size" in text_of_pdf("Download the light sheet")
    expect(tone).to_contain_text("Done")

    press("Upload artwork")
    dialog.get_by_label("File").set_input_files(artwork)
    dialog.get_by_label("Name of the spec").fill("job 47")
    press("Upload artwork", dialog)
    expect(tab.get_by_role("link", name="job 47")).to_be_visible()
    upload(*(print_and_scan(tmp_path, artwork, seed) for seed in range(3)))
    press("Learn limits")
    expect(dialog).to_contain_text(re.compile("Large area darkness of .*: a change of .* D fails"))
    press("Save limits")
    dialog.get_by_role("link", name="Go to the Station").click()

    for seed, lot, lost_density, verdict in ((3, "Monday", 0, "Pass"), (4, "Tuesday", 0.1, "Fail")):
        expect(tab.get_by_role("button", name="Upload", exact=True)).to_be_in_viewport()
        expect(tab.get_by_role("link", name="First steps")).to_have_count(0)
        tab.get_by_label("Lot", exact=True).fill(lot)
        upload(print_and_scan(tmp_path, artwork, seed, lost_density))
        tab.get_by_role("link", name=lot, exact=True).first.click()
        expect(main.locator(".banner strong").first).to_contain_text(verdict)
        assert not RAW.findall(main.inner_text())
        text = text_of_pdf("PDF")
        assert re.search(rf"{lot}.{{0,300}}{verdict}", text, re.DOTALL)
        assert set(RAW.findall(text)) <= {"UTC"}  # the station's own zone, which paper must name
        tab.get_by_role("navigation").get_by_role("link", name="Station").click()
    assert errors == []
