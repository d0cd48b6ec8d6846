"""Editing a spec in a real browser. Learning its limits is in test_walk.py."""

import re

import pytest

from support.artwork import DATE, TINT
from support.station import until

sync_api = pytest.importorskip("playwright.sync_api", reason="`make test` installs Playwright")
expect = sync_api.expect

SPEC, REGION = "job <b>47</b> a/b", "<i>sky</i>"


def test_upload_draw_edit_and_judge_again(start_daemon, browser, tmp_path, job):
    start_daemon('[watch]\nfolder = "inbox"\nsettle_seconds = 0.2\nlot = "good"')
    tab, errors = browser.new_page(viewport={"width": 1366, "height": 900}), []
    tab.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    tab.on("pageerror", lambda error: errors.append(error.message))
    address = until(lambda: re.search(r"http://\S+", (tmp_path / "log").read_text()))[0]
    main, dialog = tab.get_by_role("main"), tab.get_by_role("dialog")

    def press(name, within=tab):
        within.get_by_role("button", name=name, exact=True).click()

    tab.goto(address)
    tab.get_by_role("link", name="Specs").click()
    press("Upload artwork")
    tab.go_back()
    expect(dialog).to_have_count(0)
    expect(main).to_contain_text("Latest pages")
    tab.go_forward()
    press("Upload artwork")
    dialog.get_by_label("File").set_input_files(job / "job.pdf")
    dialog.get_by_label("Name of the spec").fill(SPEC)
    dialog.get_by_label("Your name").fill("Ana")
    press("Upload artwork", dialog)
    expect(main).to_contain_text("job.pdf, taken as artwork")

    (tmp_path / "inbox" / "p.png").write_bytes((job / "good.png").read_bytes())
    expect(main).to_contain_text("0 of 1 would fail")

    def drag(x, y, width, height):
        """The artwork is 70 by 60 mm, and fills the height but for 6 %."""
        box = tab.get_by_role("application").bounding_box()
        scale = box["height"] / 60 / 1.06
        left = box["x"] + box["width"] / 2 + (x - 35) * scale
        top = box["y"] + box["height"] / 2 + (y - 30) * scale
        tab.mouse.move(left, top)
        tab.mouse.down()
        tab.mouse.move(left + width * scale, top + height * scale, steps=2)
        tab.mouse.up()

    press("Draw a region")
    drag(*TINT)
    dialog.get_by_label("Name").fill(REGION)
    press("Add the region")
    press("Draw a variable zone")
    drag(*DATE)
    press("Add the variable zone")
    tab.get_by_role("combobox", name="Region").select_option(REGION)
    tab.get_by_label("At most", exact=True).fill("0.05")
    press("Add a limit")
    expect(main).to_contain_text("1 of 1 would fail")
    tab.get_by_role("combobox", name="Region").select_option("solid-1")
    tab.get_by_label("At least", exact=True).fill("9")
    tab.get_by_label("At most", exact=True).fill("1")
    press("Add a limit")
    expect(main).to_contain_text("The min of large area darkness of Solid 1 is above its max")
    tab.get_by_role("button", name="Remove the limit on Large area darkness of Solid 1").click()
    expect(main).to_contain_text("1 of 1 would fail")
    press("Save as version 2")
    expect(tab.get_by_role("row", name="Version 2")).to_contain_text("regions, limitsAna")
    (spec,) = tab.request.get(f"{address}api/v1/specs").json()
    assert spec["criteria"]["regions"][0]["rect_mm"] == pytest.approx(TINT, abs=0.4)
    assert list(map(float, spec["variable_zones"][0].split(","))) == pytest.approx(DATE, abs=0.4)
    tab.get_by_label(f"Large area darkness of {REGION}, at most").fill("2")
    expect(main).to_contain_text("0 of 1 would fail")
    press("Discard")
    expect(main).to_contain_text("1 of 1 would fail")

    press("Judge again")
    expect(main).to_contain_text("judged again: 1")
    tab.get_by_role("navigation").get_by_role("link", name="Lots").click()
    expect(tab.get_by_role("row", name="good")).to_contain_text("Fail")
    assert errors == []
