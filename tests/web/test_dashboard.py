"""The real station in a real browser."""

import re

import pypdfium2
import pytest

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.reports.attribute_words import EXPLANATIONS
from support.lots import stored
from support.station import page, until

sync_api = pytest.importorskip("playwright.sync_api", reason="`make test` installs Playwright")
expect = sync_api.expect

# The sample page's tint, with the paper round it.
STATION = """
[scanner]
driver = "simulator"
mode = "grey"
spi = 300
area_mm = [35, 3, 34, 34]
[schedule]
calibration = "never"
[[limits.rules]]
attribute = "large_area_darkness"
max = 0.1
"""
LOT = "<img src=x> 47"


@pytest.mark.long
def test_from_scan_to_a_page_to_a_sample_to_a_report(start_daemon, browser, tmp_path):
    daemon = start_daemon(STATION)
    address = until(lambda: re.search(r"http://\S+", (tmp_path / "log").read_text()))[0]
    expect.set_options(timeout=90_000)
    tab, errors, requests = browser.new_page(), [], []
    tab.set_default_timeout(90_000)
    tab.on("pageerror", lambda error: errors.append(error.message))
    tab.on("console", lambda line: line.type == "error" and errors.append(line.text))
    tab.on("request", lambda request: requests.append(request.url))

    tab.goto(address)
    tab.get_by_label("Lot").fill(LOT)
    tab.get_by_label("Printer").fill("press 1")
    tab.get_by_role("button", name="Scan", exact=True).press("Enter")
    expect(tab.get_by_role("row").last).to_contain_text(f"Fail{LOT}press 1")

    tab.get_by_role("link", name=re.compile("^scan-")).click()
    expect(tab.locator(".banner")).to_contain_text("at most 0.1 D")
    tab.get_by_label("Heat map").select_option("graininess")
    tab.get_by_role("application").click(position={"x": 350, "y": 170})
    expect(tab.get_by_text("Band-passed")).to_be_visible()
    assert any("/tiles/0/0/0" in each for each in requests)

    with tab.expect_download() as started:
        tab.get_by_role("link", name="PDF report").click()
    pdf = pypdfium2.PdfDocument(started.value.path())
    text = " ".join(each.get_textpage().get_text_bounded() for each in pdf)
    cells = tab.get_by_role("rowgroup", name="Graininess").get_by_role("cell").all_inner_texts()
    assert re.search(rf"Fail.*{LOT}.*Graininess % {re.escape(' '.join(cells[:3]))} ", text, re.S)

    tab.get_by_role("button", name="Set aside").click()
    tab.get_by_label("Reason").fill("creased")
    tab.keyboard.press("Enter")
    expect(tab.locator(".banner")).to_contain_text("creased")
    tab.get_by_role("link", name=LOT).click()
    expect(tab.locator(".banner")).to_contain_text("Every page is set aside")
    screens = {"Lots": LOT, "Trends": "press 1", "Calibration": "No check has run", "API": "/lots"}
    expect(tab.get_by_role("link", name="Fleet")).to_have_count(0)
    for screen, words in screens.items():
        tab.get_by_role("navigation").get_by_role("link", name=screen).click()
        expect(tab.get_by_role("main")).to_contain_text(words)

    assert errors == []
    assert [each for each in requests if not each.startswith((address, "data:"))] == []
    daemon.terminate()
    assert daemon.wait(60) == 0
    expect(tab.get_by_role("alert")).to_contain_text("does not answer")


@pytest.mark.long
def test_a_spoilt_page_shows_its_defect_beside_the_reference(
    start_daemon, browser, tmp_path, printgauge, job
):
    start_daemon('[watch]\nfolder = "inbox"\nsettle_seconds = 0.2')
    printgauge("spec", "add", "job 47", "--reference", job / "job.pdf")
    (tmp_path / "inbox" / "p.png").write_bytes((job / "spoilt.png").read_bytes())
    tab, errors = browser.new_page(), []
    tab.set_default_timeout(90_000)
    expect.set_options(timeout=90_000)
    tab.on("pageerror", lambda error: errors.append(error.message))
    tab.goto(until(lambda: re.search(r"http://\S+", (tmp_path / "log").read_text()))[0])
    # The blot is 2 mm wide, at 35, 50 mm on a sheet of 70 × 60 mm.
    reason = re.compile(r"Extra ink, 2\.\d mm wide, at the bottom\.")
    expect(tab.get_by_role("row", name="p.png")).to_contain_text(reason)
    expect(tab.locator(".thumbnail img")).to_have_js_property("naturalWidth", 256)
    tab.get_by_role("link", name="p.png").click()
    expect(tab.locator(".banner .lead")).to_have_text(reason)
    expect(tab.get_by_text("The same place on the artwork")).to_be_in_viewport()
    tab.get_by_role("button", name="1. Extra ink").click()
    tab.get_by_role("button", name="Zoom to the defect").click()
    expect(tab.get_by_text("the reference on the right")).to_be_visible()

    tab.get_by_role("button", name="Approve this page").click()
    expect(tab.get_by_role("dialog")).to_contain_text("This page failed")
    tab.get_by_label("Your name").fill("shift B")
    tab.get_by_label("Name of the spec").fill("job 47")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("dialog")).to_contain_text("There is a spec of that name")
    tab.get_by_label("Name of the spec").fill("with a dot")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("heading", name="with a dot")).to_be_visible()
    assert errors == []


@pytest.mark.long
def test_a_refused_file_is_retried_found_and_given_its_right_lot(start_daemon, browser, tmp_path):
    start_daemon('[watch]\nfolder = "inbox"\nsettle_seconds = 0.05\nlot = "job 1"')
    (tmp_path / "inbox" / "bare.tif").write_bytes(page(1, spi=None))
    tab, errors = browser.new_page(), []
    tab.set_default_timeout(90_000)
    expect.set_options(timeout=90_000)
    tab.on("pageerror", lambda error: errors.append(error.message))
    tab.goto(until(lambda: re.search(r"http://\S+", (tmp_path / "log").read_text()))[0])
    expect(tab.locator(".sources")).to_contain_text("UploadsNot calibrated")
    tab.get_by_label("Paper").fill("matt")
    sent = {"name": "sent.tif", "mimeType": "image/tiff", "buffer": page(2)}
    tab.get_by_label("Scans to upload").set_input_files(sent)
    tab.get_by_role("button", name="Upload", exact=True).click()
    expect(tab.get_by_role("link", name="See the page")).to_be_visible()

    tab.get_by_role("link", name="retry or dismiss").click()
    tab.get_by_role("button", name="Retry").click()
    tab.get_by_label("True resolution").fill("600")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("main")).to_contain_text("No refused file is left")

    tab.get_by_role("navigation").get_by_role("link", name="Pages").click()
    expect(tab.get_by_role("row", name="sent.tif")).to_contain_text("matt")
    tab.get_by_label("Find pages").fill("BARE")
    expect(tab.get_by_role("row", name="sent.tif")).to_have_count(0)
    tab.get_by_label("Choose all").check()
    tab.get_by_role("button", name="Correct labels of 1").click()
    tab.get_by_label("Lot", exact=True).fill(LOT)
    tab.get_by_label("Reason").fill("wrong folder")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("row", name="bare.tif")).to_contain_text(LOT)
    tab.get_by_role("link", name="bare.tif").click()
    expect(tab.get_by_role("row", name="wrong folder")).to_contain_text(f"“job 1” to “{LOT}”")
    assert errors == []


@pytest.mark.long
def test_a_page_starts_at_its_highest_sample_and_folds_only_standing_doubts(
    make_station, start_daemon, browser, tmp_path
):
    rules = [{"attribute": "mottle", "max": 9, "uncertainty": 0}]
    doubts = ["low_resolution", "uncalibrated", "calibration_overdue"]
    planted = stored(make_station().store, {"mottle": [2, 3, 1]}, rules=rules, deviations=doubts)
    start_daemon("")
    address = until(lambda: re.search(r"http://\S+", (tmp_path / "log").read_text()))[0]
    tab = browser.new_page()
    expect.set_options(timeout=90_000)
    tab.goto(f"{address}#/page/{planted.id}")
    banner = tab.locator(".banner")
    expect(banner.get_by_text("about calibration_overdue")).to_be_visible()
    expect(banner.get_by_text("about uncalibrated")).to_be_hidden()
    banner.get_by_text("2 standing doubts").click()
    expect(banner.get_by_text("about uncalibrated")).to_be_visible()
    assert list(EXPLANATIONS) == list(ATTRIBUTES)
    tab.get_by_role("button", name="What is raggedness?").click()
    expect(tab.get_by_text("strays from straight")).to_be_visible()

    tab.get_by_label("Heat map").select_option("mottle")
    higher, lower = (tab.get_by_role("button", name=name) for name in ("Higher", "Lower"))
    for button, index, spent in [(higher, 1, higher), (lower, 0, None), (lower, 2, lower)]:
        with tab.expect_request(f"**/samples/mottle/{index}"):
            button.click()
        assert [each for each in (higher, lower) if each.is_disabled()] == [spent] * bool(spent)
