from PIL import Image

from printgauge.attributes.sampling.options import Options
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.drivers.simulator.lighting import Lighting
from printgauge.drivers.simulator.pages import paragraph
from printgauge.imaging.artwork import PAPER, Patch, Sheet
from printgauge.imaging.geometry import Rect
from printgauge.imaging.light import Light, Lobe
from printgauge.inspection.references.candidates import Candidates
from printgauge.inspection.references.reference import Reference
from printgauge.records.measure import measure_scan


def test_correcting_a_pages_light_makes_it_no_less_like_its_approved_sheet(tmp_path):
    windows = [Patch(Rect(24, 26, 6, 6), PAPER), Patch(Rect(48, 26, 6, 6), 0.6)]
    sheet = Sheet(110, 110, [Patch(Rect(4, 4, 70, 50)), *windows, *paragraph(Rect(6, 70, 66, 18))])
    flatbed = Flatbed(lighting=Lighting(0.4))
    approved, page = (flatbed.scan(sheet, 300, count=count) for count in (0, 1))
    Image.fromarray(approved.pixels).save(tmp_path / "approved.png", dpi=(300, 300))
    candidates = Candidates([Reference.of_file(tmp_path / "approved.png")])
    options = Options(light=Light([Lobe(0.4, 6.2, 8.5)]))
    record = measure_scan(page, options, name="p", sha256="0", candidates=candidates)
    assert (record.reference.kind, record.defects) == ("approved", [])
