"""`printgauge measure`, with the light correction that only a station's calibration brings."""

from dataclasses import replace

import numpy as np

from printgauge.cli.main import main
from printgauge.imaging.geometry import Rect
from printgauge.imaging.light import Light, Lobe
from printgauge.records import measure

# As many lobes as a light check fits. They are faint, since the pages have no stray light.
LIGHT = Light(
    [Lobe(0.001, mm, 1.2 * mm) for mm in np.geomspace(1, 16, 13)],
    np.linspace(0.995, 1.005, 21 * 16).reshape(21, 16),
    Rect(0, 0, 216, 297),
)

if __name__ == "__main__":
    without_light = measure.options_from
    measure.options_from = lambda **given: replace(without_light(**given), light=LIGHT)
    main()
