"""What diagnosis needs of a comparison's pixels. It is small, so that they can be let go."""

from dataclasses import dataclass

import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import reduced
from ...imaging.units import Floats
from ..comparing.compare import Differences
from ..comparing.expectation import Expectation
from ..comparing.pair import Pair, luminance
from ..comparing.tiles import Tile, all_tiles, gathered
from .ghosts import Ghost, ghosts_of
from .sheet import Frame, Ground
from .strips import ToneErrors
from .tone import InkCells, Tones, ink_cells, tones_of

_GROUND_PITCH_MM = 0.25


@dataclass(frozen=True, eq=False)
class SheetReading:
    """`sides` and `excess` are on the scan, at `pitch`.

    The first is -1 where it is flagged as darker, 1 as lighter, and elsewhere 0. The second is the
    scan less what was wanted, with paper as 1, and not a number where the ground is uneven.
    """

    frame: Frame
    ground: Ground
    sides: Floats
    excess: Floats
    pitch: Pitch
    ghosts: list[Ghost]
    cells: list[InkCells]  # for each channel
    tones: Tones

    @property
    def errors(self) -> ToneErrors:
        return ToneErrors(self.frame, self.ground, self.excess, self.pitch)


def read_sheet(pair: Pair, expected: Expectation, found: Differences) -> SheetReading:
    frame, pitch = Frame(pair.mapping, pair.picture.size_mm), pair.survey.coarse_pitch
    shape = tuple(max(round(mm / _GROUND_PITCH_MM), 1) for mm in pair.picture.size_mm[::-1])
    tone, compared, even = (
        pair.mapping.onto_reference(each.astype(np.float32), pitch, shape, _GROUND_PITCH_MM)
        for each in (found.wanted, pair.compared, expected.flat)
    )
    ground_pitch = Pitch(*(frame.scales * _GROUND_PITCH_MM).tolist())
    ground = Ground(np.where(compared > 0.99, tone, -1), even > 0.5, ground_pitch)
    step, flags = pair.seen.coarse_step, found.flags

    def coarse(tile: Tile) -> list[Floats]:
        seen, wanted = (
            luminance([e(tile) for e in each]) for each in (expected.seen, expected.wanted)
        )
        flagged = tile.of(flags.share) * tile.of(flags.difference)
        return [*(reduced(each, step) for each in (flagged, seen, wanted)), seen[::step, ::step]]

    cells = ink_cells(pair, expected, frame)
    flagged, seen, wanted, unblurred = gathered(coarse, all_tiles(pair.compared.shape, 1))
    sides = np.sign(sum(found.streaks, flagged)).astype(np.int8)
    return SheetReading(
        frame,
        ground,
        sides,
        np.where(expected.flat, seen - wanted, np.nan).astype(np.float16),
        pitch,
        ghosts_of(found, pitch, frame),
        cells,
        tones_of(pair, expected, seen, wanted, unblurred),
    )
