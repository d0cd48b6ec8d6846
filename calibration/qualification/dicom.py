"""DICOM and DICONDE images, as the code values that the digitiser stored."""

from pathlib import Path

import numpy as np

from ...imaging.decoders import StoredPage, Tags
from ...imaging.decoders.stored import Resolution, check_size, lossy
from ...imaging.errors import InputError
from ...imaging.units import MM_PER_INCH, Integers

_PREAMBLE_BYTES = 128
# The first is the pitch on the film itself; the last may be corrected for magnification.
_SPACING_TAGS = ("NominalScannedPixelSpacing", "ImagerPixelSpacing", "PixelSpacing")


def is_dicom(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_PREAMBLE_BYTES + 4)[_PREAMBLE_BYTES:] == b"DICM"


def dicom_page(path: Path) -> StoredPage:
    """No look-up table or window is applied: they are for display, and would lose levels."""
    try:
        import pydicom
    except ImportError as error:
        raise InputError("a DICOM file needs pydicom; install printgauge[dicom]") from error
    data = pydicom.dcmread(path)
    if "PixelData" not in data:
        raise InputError("the DICOM file holds no image; export the digitised film itself")
    check_size(data.Columns, data.Rows)
    if not str(data.PhotometricInterpretation).startswith("MONOCHROME") or data.BitsStored > 16:
        raise InputError("the DICOM image is not grey of 16 bits or fewer; export it as that")
    if int(data.get("NumberOfFrames") or 1) > 1:
        raise InputError("the DICOM file holds several frames; export one film to a file")

    def decode() -> Integers:
        codes = data.pixel_array.astype(np.int32)
        if data.PixelRepresentation:
            codes += 1 << (data.BitsStored - 1)
        if data.PhotometricInterpretation == "MONOCHROME1":
            codes = (1 << data.BitsStored) - 1 - codes
        full_scale = 255 if data.BitsStored <= 8 else 65535
        scaled = np.rint(codes * (full_scale / ((1 << data.BitsStored) - 1)))
        return np.asarray(scaled, np.uint8 if full_scale == 255 else np.uint16)

    spacings = [data.get(tag) for tag in _SPACING_TAGS]
    # The distance between rows comes first.
    stated = tuple(
        Resolution(MM_PER_INCH / float(mm[1]), MM_PER_INCH / float(mm[0]))
        for mm in spacings
        if mm and min(map(float, mm)) > 0
    )
    deviations = (lossy("lossy"),) if data.get("LossyImageCompression") == "01" else ()
    return StoredPage(Tags(stated, bits=data.BitsStored, deviations=deviations), decode)
