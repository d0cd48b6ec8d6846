import json
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

from printgauge.attributes.results import PageResult, Sample
from printgauge.attributes.sampling.selection import RandomDraw
from printgauge.cli.main import make_cli
from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.drivers.simulator.pages import paragraph
from printgauge.imaging.artwork import Patch, Rule, Sheet
from printgauge.imaging.errors import InputError
from printgauge.imaging.files import write_tiff
from printgauge.imaging.geometry import Rect
from printgauge.records.measure import measure_file, measure_pixels
from support.pages import centres_mm

PAGE = Sheet(
    80,
    60,
    [
        Patch(Rect(5, 5, 16, 16), 0.05),
        Patch(Rect(21, 5, 16, 16), 0.4),
        Rule(60, 10, 20, 900),
        *paragraph(Rect(5, 28, 45, 14)),
    ],
)
ROIS = ["dark=solid:5.5,5.5,15,15", "grey=tint:21.5,5.5,15,15", "bar=line:54,8,12,4"]


def drawn(values, **choice):
    result = PageResult()
    cells = [Sample(Rect(i % 20, i // 20, 1, 1), value, "tint") for i, value in enumerate(values)]
    result.samples["mottle"] = cells
    RandomDraw(**choice).apply(result, (20, len(values) / 20))
    return result.samples["mottle"]


def test_the_draw_stops_at_the_first_count_that_reaches_the_accuracy():
    every = np.random.default_rng(0).normal(10, 2, 400)
    # Cochran's sample size for a finite population.
    unlimited = (stats.norm.ppf(0.975) * every.std(ddof=1) / (0.05 * every.mean())) ** 2
    counts = [len(drawn(every.tolist(), seed=seed)) for seed in range(40)]
    assert min(counts) == np.median(counts) == np.ceil(unlimited / (1 + unlimited / 400))


def test_one_bad_cell_in_twenty_is_within_the_interval_for_every_seed():
    every = np.append(np.random.default_rng(0).normal(2, 0.02, 19), 40)
    for seed in range(400):
        values = [each.value for each in drawn(every.tolist(), seed=seed)]
        assert np.mean(values) == pytest.approx(every.mean(), rel=0.05)


def test_draws_are_fair_and_as_accurate_as_asked():
    values = np.random.default_rng(1).normal(10, 2, 200).tolist()
    draws = [drawn(values, seed=seed) for seed in range(300)]
    errors = np.array([np.mean([s.value for s in draw]) for draw in draws]) / np.mean(values) - 1
    assert np.mean(np.abs(errors) <= 0.05) > 0.9
    early = Counter(sample.roi_mm for draw in draws for sample in draw[:10])
    assert len(early) == 200
    assert stats.chisquare(list(early.values())).pvalue > 0.001


def test_clean_cells_never_end_the_search_for_a_rare_mark():
    assert len(drawn([0.0] * 199 + [0.01], seed=1)) == 200


def test_strata_are_drawn_in_proportion():
    first = drawn(np.random.default_rng(2).normal(10, 3, 400).tolist(), seed=3, strata="2x2")[:20]
    assert set(Counter((s.roi_mm.x_mm < 10, s.roi_mm.y_mm < 10) for s in first).values()) == {5}


@pytest.fixture(scope="module")
def grainy():
    """A tint whose grain grows from left to right, a cell at a time."""
    x, _ = centres_mm(76.2, 50.8, 150)
    return np.uint16(65535 * (0.4 + 0.002 * (1 + x // 12.7) * np.cos(2 * np.pi * 0.75 * x)))


def test_rules_pick_the_worst_and_the_best(grainy):
    picks = ["graininess:highest:4", "graininess:lowest:1"]
    record = measure_pixels(grainy, spi=150, oecf="linear", sampling={"picks": picks})
    samples = record.attributes["graininess"].samples
    assert [(s.roi_mm[0], s.region) for s in samples] == [(63.5, picks[0])] * 4 + [(0, picks[1])]
    assert record.attributes["mottle"].reason == "no rule chooses it"
    assert record.sampling["scheme"] == "discretionary"


@pytest.mark.parametrize(
    "sampling",
    [
        {},
        {"scheme": "random", "accuracy_percent": 20, "strata": "2x1"},
        {"picks": ["mottle:highest:2"]},
        {"rois": ["a=b=tint:1.2345678,2,26,26"]},
    ],
    ids=str,
)
def test_a_records_own_description_repeats_its_sampling(grainy, sampling):
    first = measure_pixels(grainy, spi=150, sampling=sampling)
    again = measure_pixels(
        grainy, spi=150, sampling=json.loads(first.model_dump_json())["sampling"]
    )
    assert any(each.n for each in first.attributes.values())
    assert (again.attributes, again.sampling) == (first.attributes, first.sampling)


@pytest.mark.parametrize(
    ("sampling", "cause"),
    [
        ({"seed": 1}, "is for random sampling"),
        ({"scheme": "random", "rois": ["tint:1,1,20,20"]}, "mean discretionary"),
        ({"scheme": "random", "confidence_percent": 0.95}, "50 to under 100"),
        ({"scheme": "random", "strata": "rows"}, "as in 2x3"),
        ({"picks": ["motle:highest:3"]}, "did you mean mottle"),
        ({"scheme": "some"}, "'whole-page', 'random' or 'discretionary'"),
    ],
)
def test_a_contradictory_choice_is_refused(grainy, sampling, cause):
    with pytest.raises(InputError, match=cause):
        measure_pixels(grainy, spi=150, sampling=sampling)


def laid(folder, sheet, placement, **flatbed):
    write_tiff(
        folder / "p.tif",
        Flatbed(**flatbed).scan(sheet, 200, area=Rect(0, 0, 110, 110), placement=placement),
    )
    return folder / "p.tif"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("regions")
    flags = [word for roi in ROIS for word in ("--roi", roi)]
    arguments = [
        "measure",
        str(laid(folder, PAGE, Placement())),
        "--save-regions",
        str(folder / "set.toml"),
    ]
    assert CliRunner().invoke(make_cli(), arguments + flags).exit_code == 0
    return folder / "set.toml"


@pytest.mark.parametrize(
    "placement",
    [Placement(22, 31, 0), Placement(9, 20, -4.4), Placement(15, 25, 92), Placement(12, 30, 181)],
    ids=str,
)
def test_saved_regions_follow_the_page(saved, tmp_path, placement):
    scan = laid(tmp_path, PAGE, placement, lid=0.1)
    (record,) = measure_file(scan, sampling={"regions": saved})
    tones = {s.region: s.value for s in record.attributes["large_area_darkness"].samples}
    assert tones == pytest.approx({"dark": -np.log10(0.05), "grey": -np.log10(0.4)}, abs=0.003)
    (bar,) = record.attributes["line_width"].samples
    turn = np.radians(placement.angle_deg)
    from_centre = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]) @ (
        20,
        -20,
    )
    place = Rect(*record.sampling["regions"][2]["roi_mm"]).centre_mm
    assert place == pytest.approx(
        from_centre + np.array([placement.x_mm + 40, placement.y_mm + 30]), abs=0.15
    )
    assert bar.region == "bar"
    (tmp_path / "r.json").write_text(record.model_dump_json())
    again = CliRunner().invoke(
        make_cli(), ["measure", str(scan), "--like", str(tmp_path / "r.json"), "--json"]
    )
    assert (
        json.loads(again.stdout)["attributes"] == json.loads(record.model_dump_json())["attributes"]
    )


@pytest.mark.parametrize(
    "elements", [[], paragraph(Rect(5, 5, 70, 50)), [Patch(Rect(5, 5, 60, 40), 0.3)]]
)
def test_saved_regions_are_not_measured_on_another_page(saved, tmp_path, elements):
    (record,) = measure_file(
        laid(tmp_path, Sheet(80, 60, elements), Placement()), sampling={"regions": saved}
    )
    assert "page_not_recognised" in {each.code for each in record.deviations}
    assert not any(each.n for each in record.attributes.values())
