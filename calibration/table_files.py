"""The OECF and MTF files of the committee's tool (ISO/IEC 24790, B.4.8), in and out."""

from pathlib import Path

import numpy as np

from ..imaging.deviation import Deviation
from ..imaging.errors import InputError
from ..imaging.mtf import read_mtf
from ..imaging.oecf import read_oecf
from ..imaging.units import Floats
from .measurements.sharpness import Axis, AxisMtf
from .model import Calibration, Setup

NO_MTF = Deviation("no_mtf", "the calibration has no MTF, so lines are not compensated")


def import_calibration(oecf_file: Path, mtf_file: Path | None, setup: Setup) -> Calibration:
    """The files are taken on trust: only a conformance run can prove them."""
    oecf, mtf = read_oecf(oecf_file), read_mtf(mtf_file) if mtf_file else None
    sharpness: dict[Axis, AxisMtf] = {}
    if mtf:
        frequency = mtf.frequency_cy_mm
        sharpness["horizontal"] = _axis(frequency, mtf.green_horizontal, mtf.luminance_horizontal)
        sharpness["vertical"] = _axis(frequency, mtf.green_vertical, mtf.luminance_vertical)
    message = "the calibration was imported; its reference densities and pixel pitch are unknown"
    return Calibration.new(
        setup=setup,
        source=", ".join(f"{each.name} (SHA-256 {each.sha256})" for each in (oecf, mtf) if each),
        oecf_table=oecf.table.tolist(),
        sharpness=sharpness,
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


def _axis(frequency_cy_mm: Floats, green: Floats, luminance: Floats) -> AxisMtf:
    curves = {"G": green.tolist(), "Y": luminance.tolist()}
    return AxisMtf(frequency_cy_mm=frequency_cy_mm.tolist(), curves=curves)


def _write(path: Path, table: Floats, header: str) -> None:
    try:
        np.savetxt(path, table, fmt="%.6f", delimiter="\t", header=header, comments="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
