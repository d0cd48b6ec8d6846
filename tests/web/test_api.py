"""The API and its guards, with the application in the test's own process."""

import base64
import io
import socket
import urllib.request

import numpy as np
import pypdfium2
import pytest
import tifffile
from PIL import Image
from prometheus_client.parser import text_string_to_metric_families
from structlog.testing import capture_logs

from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.settings.file import load_settings
from printgauge.daemon.upkeep.drift import DriftWatch
from printgauge.imaging.errors import InputError
from printgauge.store.statistics.lots import lot_of
from printgauge.web.server import Web
from support.lots import stored
from support.station import ANY_PORT, SIMULATOR, drain, page, records_of, store_scan

API = "/api/v1"
TOKEN = "sixteen letters!"
LINEAR = '[measure]\noecf = "linear"\n'


def measured(station, client, reflectance, spi=600, **about):
    """The address of an uploaded page, and its record."""
    content = io.BytesIO()
    codes = np.rint(65535 * reflectance).astype(np.uint16)
    tifffile.imwrite(content, codes, resolution=(spi, spi), resolutionunit="inch")
    about = {"name": "p.tif", **about}
    assert client.post(f"{API}/uploads", params=about, content=content.getvalue()).is_success
    drain(Measuring(station))
    record = records_of(station.store)[-1]
    return f"{API}/pages/{record['id']}", record


def blocks(response):
    assert response.is_success, response.text
    return {each["type"]: each for each in response.json()["sections"][0]["blocks"]}


def test_a_thumbnail_is_made_once_and_outlasts_its_scan(connect):
    station, client = connect(LINEAR)
    reflectance = np.full((128, 256), 0.8)
    reflectance[:, :64] = 0.2
    address, record = measured(station, client, reflectance)
    (kept,) = station.store.folder.glob("thumbnails/*/*")
    kept.unlink()  # as for a page of an earlier release
    content = client.get(f"{address}/thumbnail").content
    small = np.array(Image.open(io.BytesIO(content)))
    assert (small.shape, *small[64, [30, 200]]) == ((128, 256), 51, 204)
    station.store.scans.file(station.store.scans.get(record["scan_id"])).unlink()
    assert client.get(f"{address}/thumbnail").content == content
    assert client.get(f"{address}/failure").json() is None


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 202),
        ({"Origin": "http://localhost:8790", "Sec-Fetch-Site": "same-origin"}, 202),
        ({"Host": "[::1]:8790"}, 202),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:8791"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "other.example:8790", "Origin": "http://other.example:8790"}, 403),
        ({"Host": "localhost.other.example"}, 403),
    ],
)
def test_only_the_stations_own_site_can_start_a_scan(connect, headers, status):
    station, client = connect(SIMULATOR)
    assert client.post(f"{API}/scans", json={}, headers=headers).status_code == status
    assert station.store.jobs.count_unfinished("scanner") == (status == 202)


def test_with_a_token_every_route_asks_for_it(connect):
    _, client = connect(token=TOKEN)
    bearer = {"Authorization": f"Bearer {TOKEN}", "Host": "station.example"}
    described = client.get(f"{API}/openapi.json", headers=bearer).json()["paths"]
    routes = [(method, path) for path in described for method in described[path]]
    assert len(routes) > 20
    for method, path in [*routes, ("get", "/"), ("get", "/views/words")]:
        assert client.request(method, path).status_code == 401, path
    assert client.get("/", auth=("anyone", TOKEN)).status_code == 200
    for wrong in (f"Bearer {TOKEN[:-1]}", "Bearer ", "Basic !", b"Basic \xe9"):
        assert client.get("/", headers={"Authorization": wrong}).status_code == 401


def test_an_open_address_needs_a_token(config):
    with pytest.raises(InputError, match=r"set web\.token_file"):
        load_settings(config('[web]\nlisten = "0.0.0.0:8790"'))


def test_a_token_that_is_too_short_serves_nothing(make_station, tmp_path):
    (tmp_path / "token").write_text("short\n")
    station = make_station(ANY_PORT + 'token_file = "token"')
    with capture_logs() as logs:
        Web(station).step()
    assert "at least 16" in station.alerts.active()["web"]
    assert [each["event"] for each in logs] == ["alert"]


def test_a_taken_port_is_an_alert_until_it_is_free(make_station):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        station = make_station(f'[web]\nlisten = "{address}"')
        web = Web(station)
        web.step()
        assert "change web.listen" in station.alerts.active()["web"]
    try:
        web.step()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{address}/") as answer:
            assert "default-src 'self'" in answer.headers["Content-Security-Policy"]
    finally:
        web.tidy()
    assert station.alerts.active() == {}


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (bytes(2**21 + 1), 413, "over 2 MiB"),
        (iter([b"of no stated size"]), 411, "Content-Length"),
        (b"no image", 400, "p.tif"),
        (page(spi=None), 400, "give its spi"),
    ],
    ids=["large", "chunked", "junk", "no resolution"],
)
def test_a_bad_upload_is_refused_and_listed_if_it_arrived(connect, content, status, words):
    station, client = connect()
    answer = client.post(f"{API}/uploads?name=p.tif", content=content)
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)
    assert list(station.store.folder.glob("incoming/*")) == []
    listed = [each["name"] for each in client.get(f"{API}/refusals").json()]
    assert (
        listed == [each.name for each in station.store.scans.kept()] == ["p.tif"] * (status == 400)
    )


def test_a_refused_upload_keeps_its_lot_from_passing_until_it_is_mended(connect):
    station, client = connect()
    stored(station.store, {"mottle": [1]}, rules=[{"attribute": "mottle", "max": 2}], lot="a")
    about = {"name": "p.tif", "lot": "a"}

    def unmeasured():
        return lot_of(station.store.database, station.store.summaries.of_lot("a")).unmeasured

    for _ in "12":
        assert client.post(f"{API}/uploads", params=about, content=page(spi=None)).is_error
    assert len(client.get(f"{API}/refusals").json()) == 1
    assert unmeasured() == 1
    client.post(f"{API}/uploads", params=about | {"spi": 300}, content=page(spi=None))
    drain(Measuring(station))
    assert (client.get(f"{API}/refusals").json(), unmeasured()) == ([], 0)


def test_an_upload_is_measured_once_with_its_labels(connect):
    station, client = connect()
    about = {"name": "../p.tif", "spi": 300, "lot": "a/b", "operator": "shift A", "printer": "1"}
    answers = [client.post(f"{API}/uploads", params=about, content=page(spi=None)) for _ in "12"]
    assert [each.json()["is_new"] for each in answers] == [True, False]
    drain(Measuring(station))
    [record] = records_of(station.store)
    assert [record[key] for key in ("lot", "operator", "printer")] == ["a/b", "shift A", "1"]
    assert record["source"]["spi"] == [300, 300]


def test_bad_requests_are_explained(connect):
    _, client = connect(SIMULATOR)
    assert "lot: give 1 to 200" in client.post(f"{API}/scans", json={"lot": "a\r\nb"}).text
    assert [client.post(f"{API}/scans").status_code for _ in "12"] == [202, 409]
    assert client.post(f"{API}/scans", json={"lot": "x" * 2**16}).status_code == 413
    for path in ("pages/none", "export?lot=none", "checks/conformance", "jobs/9", "pages/%25"):
        assert client.get(f"{API}/{path}").status_code == 404, path


def test_a_lots_name_stays_text_in_headers_and_metrics(connect):
    station, client = connect()
    name = 'a"; b\\ 印/'
    stored(station.store, {"mottle": [1, 3]}, lot=name, printer=name)
    header = client.get(f"{API}/export", params={"lot": name}).headers["Content-Disposition"]
    assert header == (
        "attachment; filename=\"lot-a_b__.csv\"; filename*=UTF-8''lot-a_b_%E5%8D%B0.csv"
    )
    assert client.get(f"{API}/lots/statistics", params={"lot": name}).json()["pages"] == 1
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [each for family in families for each in family.samples]
    assert all(each.name.startswith("printgauge_") for each in samples)
    found = {(each.name, *each.labels.values()): each.value for each in samples}
    assert found["printgauge_attribute_mean", "mottle", name, "%"] == 2
    assert found["printgauge_pages", "no_limits"] == found["printgauge_records_total",] == 1


def test_drift_is_an_alert_until_the_baseline_is_restarted(connect):
    station, client = connect()
    for value in [1.0, 1.1] * 10 + [2.0] * 3:
        stored(station.store, {"mottle": [value]}, printer="p")
    DriftWatch(station).step()
    assert "mottle: the last 3 pages" in station.alerts.active()["drift:p"]
    assert client.post(f"{API}/trends/baseline", json={"printer": "p"}).status_code == 204
    assert station.alerts.active() == {}


def test_tiles_are_the_scans_own_pixels(connect):
    station, client = connect()
    reflectance = np.random.default_rng(0).integers(200, 203, (100, 600)) / 255
    base, _ = measured(station, client, reflectance)
    assert client.get(f"{base}/tiles").json()["levels"] == 2
    tile = Image.open(io.BytesIO(client.get(f"{base}/tiles/0/1/0").content))
    assert np.array_equal(tile, np.rint(255 * reflectance[:, 512:]))
    assert client.get(f"{base}/tiles/0/2/0").status_code == 404


def test_the_evidence_and_a_drawn_region_show_a_planted_line(connect):
    station, client = connect(LINEAR)
    x_mm, y_mm = np.meshgrid(*((np.arange(px) + 0.5) * 25.4 / 1200 for px in (400, 200)))
    off_mm = y_mm - 2 - 0.01 * np.cos(2 * np.pi * x_mm)
    # From 0.05 to 0.85 over 0.1 mm, so R40 is 0.37 and lies 0.14 mm from the middle.
    reflectance = np.interp(np.abs(off_mm), (0.1, 0.2), (0.05, 0.85))
    base, _ = measured(station, client, reflectance, spi=1200)
    profile, edges = blocks(client.get(f"{base}/samples/line_width/0"))["plots"]["plots"]
    [mean] = profile["series"]
    assert profile["marks"][1]["at"] == pytest.approx(0.37, abs=0.01)
    assert np.interp([-140, 140], mean["x"], mean["y"]) == pytest.approx(0.37, abs=0.02)
    assert [np.std(each["y"]) for each in edges["series"]] == pytest.approx([10 / 2**0.5] * 2, 0.1)
    drawn = client.post(f"{base}/measurements", json={"kind": "line", "roi_mm": [1, 0.5, 6, 3]})
    assert drawn.json()["attributes"]["line_width"]["mean"] == pytest.approx(280, abs=3)
    outside = client.post(f"{base}/measurements", json={"kind": "line", "roi_mm": [1, 1, 60, 3]})
    assert (outside.status_code, station.store.count_records()) == (400, 1)


def test_the_band_passed_tile_has_the_samples_own_deviation(connect):
    station, client = connect(LINEAR + '[sampling]\nrois = ["head=tint:0,0,12.7,12.7"]')
    x_mm = (np.arange(300) + 0.5) * 25.4 / 600
    waves = 0.4 + 0.02 * np.cos(2 * np.pi * 0.75 * x_mm) + 0.1 * np.cos(2 * np.pi * 6 * x_mm)
    base, record = measured(station, client, np.tile(waves, (300, 1)))
    assert record["attributes"]["graininess"]["samples"][0]["region"] == "head"
    _, picture = blocks(client.get(f"{base}/samples/graininess/0"))["pictures"]["pictures"]
    reach = float(picture["caption"].split("±")[1].split()[0])
    grey = np.asarray(Image.open(io.BytesIO(base64.b64decode(picture["content"]))))
    assert grey.std() / 127.5 * reach == pytest.approx(2 / 2**0.5, rel=0.05)


def test_the_banding_profile_is_the_planted_one(connect):
    station, client = connect(LINEAR + '[sampling]\nrois = ["banding:0,0,152,101"]')
    x_mm = (np.arange(600) + 0.5) * 0.254
    bands = 0.4 + 0.01 * np.cos(2 * np.pi * x_mm / 12.5)
    base, _ = measured(station, client, np.tile(bands, (400, 1)), spi=100)
    found = blocks(client.get(f"{base}/samples/banding/0"))
    [line] = found["plots"]["plots"][0]["series"]
    assert line["y"] == pytest.approx(116 * np.cbrt(np.interp(line["x"], x_mm, bands)) - 16, 1e-3)
    assert float(found["notes"]["lines"][0].split()[-2]) == pytest.approx(12.5, abs=0.05)


def test_a_page_is_not_measured_again_with_another_table(connect, tmp_path):
    table = tmp_path / "oecf.csv"
    table.write_text("\n".join(f"{0.001 + code / 280}" for code in range(256)))
    station, client = connect('[measure]\noecf = "oecf.csv"')
    reflectance = np.random.default_rng(0).integers(229, 232, (320, 320)) / 255
    base, _ = measured(station, client, reflectance)
    region = {"kind": "background", "roi_mm": [0, 0, 13, 13]}
    found = client.post(f"{base}/measurements", json=region).json()["attributes"]
    expected = -np.log10(0.001 + 230 / 280)
    assert found["background_darkness"]["mean"] == pytest.approx(expected, abs=1e-4)
    table.write_text("\n".join(f"{0.001 + code / 300}" for code in range(256)))
    assert "has changed" in client.post(f"{base}/measurements", json=region).json()["detail"]


def test_a_page_whose_scan_was_removed_still_has_its_report(connect):
    station, client = connect()
    base, record = measured(station, client, np.random.default_rng(0).uniform(0.8, 0.81, (99, 99)))
    assert station.store.scans.remove_file(station.store.scans.get(record["scan_id"]))
    assert "no longer kept" in client.get(f"{base}/tiles").json()["detail"]
    pdf = pypdfium2.PdfDocument(client.get(f"{base}/report").content)
    assert "no longer kept" in "".join(each.get_textpage().get_text_bounded() for each in pdf)


def test_a_defect_is_shown_beside_its_reference_in_the_api_and_the_reports(
    connect, printgauge, job
):
    station, client = connect()
    printgauge("spec", "add", "job 47", "--reference", job / "job.pdf")
    assert [each["name"] for each in client.get(f"{API}/specs").json()] == ["job 47"]
    content, about = (job / "spoilt.png").read_bytes(), {"name": "p.png", "lot": "L"}
    assert (
        client.post(
            f"{API}/uploads", params=about | {"spec": "job 74"}, content=content
        ).status_code
        == 404
    )
    assert client.post(
        f"{API}/uploads", params=about | {"spec": "job 47"}, content=content
    ).is_success
    drain(Measuring(station))
    (listed,) = client.get(f"{API}/pages").json()
    assert (listed["spec"], listed["defects"], listed["verdict"]) == ("job 47", 1, "fail")
    address = f"{API}/pages/{listed['id']}"
    picture = blocks(client.get(f"{address}/defects/0"))["pictures"]["pictures"][0]["content"]
    grey = np.array(Image.open(io.BytesIO(base64.b64decode(picture))).convert("L"))
    on_page, on_reference = (grey[len(grey) // 2, grey.shape[1] * n // 4] for n in (1, 3))
    assert on_page < 80 < 200 < on_reference
    assert client.get(f"{address}/defects/1").status_code == 404
    for report in (
        client.get(f"{address}/report"),
        client.get(f"{API}/lots/report", params={"lot": "L"}),
    ):
        pages = pypdfium2.PdfDocument(report.content)
        assert "Extra ink" in "".join(each.get_textpage().get_text_bounded() for each in pages)


def test_a_file_that_came_by_folder_and_by_upload_counts_once(connect, tmp_path):
    station, client = connect()
    store_scan(station.store, page(), lot="L", origin={"watch": {"folder": str(tmp_path)}})
    client.post(f"{API}/uploads", params={"name": "p.tif", "lot": "L"}, content=page())
    drain(Measuring(station))
    assert station.store.count_records() == 1


@pytest.mark.parametrize("since", ["0001-01-01T00:00+14:00", "9999-12-31T23:59-14:00"])
def test_a_time_outside_the_calendar_is_refused(connect, since):
    assert connect()[1].get(f"{API}/export", params={"since": since}).status_code == 400
