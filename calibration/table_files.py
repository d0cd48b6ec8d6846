"""The OECF and MTF files of the committee's tool (ISO/IEC 24790, B.4.8), in and out."""

from pathlib import Path

import numpy as np

from ..attributes.compensation import AimTable
from ..imaging.deviation import Deviation
from ..imaging.errors import InputError
from ..imaging.files import file_sha256
from ..imaging.mtf import check_curves, read_mtf
from ..imaging.oecf import read_oecf
from ..imaging.text.tables import number_rows, read_rows
from ..imaging.units import Floats
from .measurements.sharpness import Axis, AxisMtf
from .model import Calibration, Setup

NO_MTF = Deviation(
    "no_mtf", "there is no MTF, so lines are not compensated; run the sharpness check"
)
_AIM_COLUMNS = ("SF", "G", "Y")


def import_calibration(
    oecf_file: Path, mtf_file: Path | None, setup: Setup, aim_file: Path | None = None
) -> Calibration:
    """The files are taken on trust: only a conformance run can prove them."""
    oecf, mtf = read_oecf(oecf_file), read_mtf(mtf_file) if mtf_file else None
    sharpness: dict[Axis, AxisMtf] = {}
    if mtf:
        frequency = mtf.frequency_cy_mm
        sharpness["horizontal"] = _axis(frequency, mtf.green_horizontal, mtf.luminance_horizontal)
        sharpness["vertical"] = _axis(frequency, mtf.green_vertical, mtf.luminance_vertical)
    message = "the calibration was imported; its reference densities and pixel pitch are unknown"
    sources = [f"{each.name} (SHA-256 {each.sha256})" for each in (oecf, mtf) if each]
    aim = _read_aim(aim_file) if aim_file else None
    if aim_file:
        sources.append(f"{aim_file.name} (SHA-256 {file_sha256(aim_file)})")
        message += f"; the aim MTF is that of {aim_file.name}, not the standard's polynomial"
    return Calibration.new(
        setup=setup,
        source=", ".join(sources),
        oecf_table=oecf.table.tolist(),
        sharpness=sharpness,
        aim_mtf=aim,
        deviations=(
            Deviation("imported_calibration", message),
            *oecf.deviations,
            *([] if mtf else [NO_MTF]),
        ),
    )


def write_oecf(path: Path, calibration: Calibration) -> None:
    """256 rows of R, G and B reflectance."""
    _write(path, np.array(calibration.oecf_table), "")


def write_mtf(path: Path, calibration: Calibration) -> None:
    mtf = calibration.mtf
    if mtf is None:
        raise InputError(
            f"calibration {calibration.id} has no MTF; calibrate on a chart with a slanted edge"
        )
    green = mtf.green_horizontal, mtf.green_vertical
    luminance = mtf.luminance_horizontal, mtf.luminance_vertical
    _write(
        path, np.column_stack([mtf.frequency_cy_mm, *green, *luminance]), "SF\tG H\tG V\tY H\tY V"
    )


def write_aim(path: Path, aim: AimTable) -> None:
    _write(path, np.column_stack([aim.frequency_cy_mm, aim.green, aim.luminance]), "SF\tG\tY")


def _read_aim(path: Path) -> AxisMtf:
    every_row = read_rows(path)
    rows = number_rows(every_row)
    if len(rows) < 4:
        raise InputError(
            f"{path.name}: {len(rows)} rows of numbers; an aim MTF has at least 4, of SF, G, Y"
        )
    if odd := next((row for row in rows if len(row.cells) != len(_AIM_COLUMNS)), None):
        raise InputError(f"{odd.place}: {len(odd.cells)} columns; an aim MTF has SF, G, Y")
    headings = ([cell.upper() for cell in row.cells] for row in every_row)
    names = next((each for each in headings if sorted(each) == sorted(_AIM_COLUMNS)), _AIM_COLUMNS)
    table = np.array([[row.number(names.index(name)) for name in _AIM_COLUMNS] for row in rows])
    check_curves(table, rows)
    return _axis(*table.T)


def _axis(frequency_cy_mm: Floats, green: Floats, luminance: Floats) -> AxisMtf:
    curves = {"G": green.tolist(), "Y": luminance.tolist()}
    return AxisMtf(frequency_cy_mm=frequency_cy_mm.tolist(), curves=curves)


def _write(path: Path, table: Floats, header: str) -> None:
    try:
        np.savetxt(path, table, fmt="%.6f", delimiter="\t", header=header, comments="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
