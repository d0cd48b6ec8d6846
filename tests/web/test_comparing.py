"""Comparisons, exports and a lot's report, through the API."""

import base64
import csv
import hashlib
import io

import numpy as np
import pytest
from PIL import Image

from support.lots import MATCHED, defect, rules, stored, tones
from support.station import store_scan

API = "/api/v1"


def table(client, **query):
    content = client.get(f"{API}/export", params=query).content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(content), quoting=csv.QUOTE_NONNUMERIC))


def test_exports_have_each_group_each_sample_and_each_judged_value(connect):
    station, client = connect()
    cells = [each | {"region": "=A1"} for each in tones(1.6, 1.7)] + tones(0.3)
    limit = {"attribute": "large_area_darkness", "kind": "solid", "min": 1.7, "uncertainty": 0.01}
    fields = {"rules": [limit], "reference": MATCHED, "defects": [defect(2)]}
    stored(station.store, {"large_area_darkness": cells}, lot="a", **fields)
    samples = [(e["region"], e["value"], e["x_mm"]) for e in table(client, rows="samples")]
    assert samples == [("'=A1", 1.6, 0), ("'=A1", 1.7, 1), ("", 0.3, 2)]
    groups = [(e["group"], e["n"], e["mean"]) for e in table(client, rows="groups", lot="a")]
    assert groups == [("'=A1 (1.65 D)", 2, 1.65), ("Tint (0.30 D)", 1, 0.3)]
    judged, *on_defects = table(client, rows="limits")
    found = [judged[key] for key in ("min", "value", "uncertainty", "margin", "verdict")]
    assert found == [1.7, 1.65, 0.01, -0.05, "fail"]
    assert ("defects", 1, "fail") in [
        (e["attribute"], e["value"], e["verdict"]) for e in on_defects
    ]
    assert "at least 1.7 D (found 1.65)" in table(client)[0]["limits_missed"]
    assert client.get(f"{API}/export?format=jsonl&rows=samples").status_code == 400


def test_crops_show_the_same_place_however_the_sheet_was_laid(connect):
    """A sheet of 20 mm has a dark corner. The second printer's lies turned by half."""
    station, client = connect()
    for printer, turn in (("a", (1, 0, 0, 0, 1, 0)), ("b", (-1, 0, 20, 0, -1, 20))):
        pixels, file = np.full((200, 200), 240, np.uint8), io.BytesIO()
        pixels[:50, :50] = 20
        Image.fromarray(pixels[:: turn[0], :: turn[0]]).save(file, "TIFF", dpi=(254, 254))
        source = {"name": "p.tif", "sha256": hashlib.sha256(file.getvalue()).hexdigest(), "page": 1}
        source |= {"spi": (254, 254), "size_px": (200, 200), "bits": 8, "channels": 1}
        place = (1, 1, 8, 8) if printer == "a" else (11, 11, 8, 8)
        stored(
            station.store,
            {"large_area_darkness": [tones(1.5)[0] | {"region": "solid-1", "roi_mm": place}]},
            scan_id=store_scan(station.store, file.getvalue(), then=None).id,
            reference=MATCHED | {"to_reference": turn},
            printer=printer,
            source=source,
        )
    view = client.get("/views/comparison/crops?by=printer&first=a&second=b").json()
    pictures = view["sections"][0]["blocks"][0]["pictures"]
    assert len(pictures) == 2
    for each in pictures:
        crop = np.asarray(Image.open(io.BytesIO(base64.b64decode(each["content"]))).convert("L"))
        assert crop[[100, 100, -100, -100], [100, -100, 100, -100]].tolist() == [20, 240, 240, 240]


def test_a_side_that_misses_a_limit_is_shown_by_a_page_that_fails(connect):
    station, client = connect()
    limit = {"attribute": "large_area_darkness", "min": 1.4, "uncertainty": 0.01}
    for printer, density in (("a", 1.5), ("b", 1.5), ("b", 1.3), ("b", 1.5)):
        file = io.BytesIO()
        Image.new("L", (200, 200), 20 if density > 1.4 else 60).save(file, "TIFF", dpi=(254, 254))
        file.write(bytes(station.store.count_records()))  # so that each is a scan of its own
        source = {"name": "p.tif", "sha256": hashlib.sha256(file.getvalue()).hexdigest(), "page": 1}
        source |= {"spi": (254, 254), "size_px": (200, 200), "bits": 8, "channels": 1}
        sample = tones(density)[0] | {"region": "solid-1", "roi_mm": (6, 6, 8, 8)}
        stored(
            station.store,
            {"large_area_darkness": [sample]},
            scan_id=store_scan(station.store, file.getvalue(), then=None).id,
            reference=MATCHED,
            printer=printer,
            source=source,
            rules=[limit],
        )
    view = client.get("/views/comparison/crops?by=printer&first=a&second=b").json()
    pictures = view["sections"][0]["blocks"][0]["pictures"]
    crops = [Image.open(io.BytesIO(base64.b64decode(each["content"]))) for each in pictures]
    assert [each.convert("L").getpixel((200, 200)) for each in crops] == [20, 60]


def test_a_comparison_says_which_is_better_even_with_no_scans_left(connect):
    station, client = connect()
    for paper, ragged in (("<b>coated", 2), ("plain", 6)):
        for step in (0, 0.1, 0.2):
            edge = [rules(200)[0] | {"value": ragged + step}]
            stored(station.store, {"raggedness": edge}, paper=paper, deviations=["uncalibrated"])
    assert client.get(f"{API}/comparison/names").json()["paper"] == ["plain", "<b>coated"]
    query = {"by": "paper", "first": "plain", "second": "<b>coated"}
    (row,) = client.get(f"{API}/comparison", params=query).json()["rows"]
    assert (row["better"], row["difference"]["value"]) == ("second", pytest.approx(4))
    text = client.get(f"{API}/comparison/report", params=query | {"format": "html"}).text
    for words in ("&lt;b&gt;coated (B) is better", "2.10 against 6.10 µm", "A has no picture"):
        assert words in text
    assert client.get(f"{API}/comparison", params=query | {"first": "none"}).status_code == 404
