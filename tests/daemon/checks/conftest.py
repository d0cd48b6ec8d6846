import pytest

from printgauge.drivers.simulator import scanner, targets
from printgauge.imaging.geometry import Rect
from support.charts import small_sheet
from support.lab import Lab, solid_sheet, write_chart


@pytest.fixture
def full_size_lab(make_station, clock, in_process, tmp_path, monkeypatch):
    """The simulator lays the small chart, and pages with one solid of known density.

    Its optics are ideal unless a test asks for real ones, so that planted values come back whole.
    """
    monkeypatch.setitem(scanner._OPTIONS, "optics", ("ideal", scanner._OPTIONS["optics"][1]))
    write_chart(tmp_path)
    sheet_of = targets.sheet_of
    monkeypatch.setattr(
        targets, "sheet_of", lambda target: small_sheet() if target == "chart" else sheet_of(target)
    )
    monkeypatch.setattr(scanner, "sample_page", solid_sheet)
    made = Lab(make_station, clock)
    yield made
    made.stop()


@pytest.fixture
def lab(full_size_lab, monkeypatch):
    """Its glass is small too, which makes previews quick."""
    glass = Rect(0, 0, 60, 60)
    monkeypatch.setattr(scanner._Panel, "glass_mm", lambda self: tuple(glass))
    monkeypatch.setattr(scanner, "_SAMPLE_AREA_MM", glass.width_mm)
    return full_size_lab
