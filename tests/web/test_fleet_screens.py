"""A real station, server and browser, through an outage."""

import re

import pytest

from support.fleet import deliver, stored_check
from support.lots import stored
from support.postgres import PASSWORD
from support.station import page, until

expect = pytest.importorskip("playwright.sync_api", reason="`make test` installs it").expect

OTHER = "<img src=x> annex"


@pytest.mark.long
def test_a_station_measures_through_an_outage_and_then_shows_the_fleet(
    start_daemon, browser, postgres, url, sql, open_store, tmp_path
):
    own, other = open_store("data"), open_store("other")
    stored(other, name="theirs.tif")
    stored_check(other, {"thin": 98, "thick": 111.5})
    stored_check(own, {"thin": 100, "thick": 104})
    deliver(other, url, OTHER)
    postgres.stop()
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "ours.tif").write_bytes(page())
    watch = '[watch]\nfolder = "inbox"\nsettle_seconds = 0\n'
    daemon = start_daemon(f'[station]\nname = "lab"\n[fleet]\nurl = "{url}"\n{watch}')
    address = until(lambda: re.search(r"http://\S+", (tmp_path / "log").read_text()))[0]
    expect.set_options(timeout=90_000)
    tab, errors = browser.new_page(), []
    tab.set_default_timeout(90_000)
    tab.on("pageerror", lambda error: errors.append(error.message))
    main = tab.get_by_role("main")

    tab.goto(address)
    expect(main).to_contain_text("ours.tif")
    expect(main).to_contain_text("ecords wait at the station")
    tab.get_by_role("navigation").get_by_role("link", name="Fleet").click()
    expect(main).to_contain_text("Cannot be shown")
    assert PASSWORD not in tab.content()

    postgres.start()
    until(lambda: "alert cleared" in (tmp_path / "log").read_text())
    assert sql("SELECT name FROM pages ORDER BY name") == [("ours.tif",), ("theirs.tif",)]
    tab.reload()
    expect(main).to_contain_text("ours.tif")
    tab.get_by_role("combobox").select_option(label=OTHER)
    tab.get_by_role("button", name="Filter").click()
    expect(main).not_to_contain_text("ours.tif")
    expect(tab.get_by_role("row", name="theirs.tif")).to_contain_text(OTHER)
    tab.get_by_role("link", name="Compare stations").click()
    cells = tab.get_by_role("row", name="thick").get_by_role("cell")
    expect(cells).to_have_text(["2. thick", "Fail 111.5", "104.0", "7.5"])

    daemon.terminate()
    assert (daemon.wait(60), errors) == (0, [])
    assert PASSWORD not in (tmp_path / "log").read_text()
