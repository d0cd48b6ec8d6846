"""Telling reflectance from absorbance and the like, whose numbers look the same."""

import re
from collections.abc import Iterable

from ..imaging.errors import InputError
from ..imaging.text.tables import Row

_OTHER_QUANTITY = re.compile(
    r"absorban[csz]|absorption|absorbância|assorbanza|extin[ck]tion|optical[ _]density|吸光度"
    r"|kubelka|\bK/S\b|\bF\(R\)|\blog(10)? ?\(? ?1 ?/ ?[RT]\b|-log(10)? ?\(? ?[RT]\b",
    re.IGNORECASE,
)
# Alone these are units; among other words they may be names, as in "ABS plastic".
_SHORT = r"(abs\.?|o\.?d\.?|density)"
_OTHER_UNIT = re.compile(rf"(.*[(\[])?{_SHORT}[)\]]?", re.IGNORECASE)
_OTHER_SETTING = re.compile(
    rf"(mode|type|units?|ordinate|y[ _-]?axis|quantity)\W+({_SHORT}|a|au)\W*$", re.IGNORECASE
)
_REFLECTANCE = re.compile(r"% ?[RT]\b|\b[RT] ?[(\[]?%|reflectance|transmittance", re.IGNORECASE)
_GREATEST_ABSORBANCE = 10


def names_other_quantity(text: str) -> bool:
    return bool(_OTHER_QUANTITY.search(text) or _OTHER_SETTING.search(text))


def not_reflectance(place: str, words: str) -> InputError:
    return InputError(
        f"{place}: {words[:60]!r} says that the values are not reflectance or transmittance; "
        "export %R or %T, or change these words if they are only a name"
    )


def check_quantity(headings: Iterable[Row], notes: Iterable[Row]) -> None:
    """`notes` are titles, comments and footers; a heading that names reflectance outranks them."""
    is_stated = False
    for row in headings:
        for cell in row.cells:
            is_other = _OTHER_UNIT.fullmatch(cell) or re.search(r"\b[Aa]bs\b", cell)
            if is_other or names_other_quantity(cell):
                raise not_reflectance(row.place, cell)
            is_stated |= bool(_REFLECTANCE.search(cell))
    for row in () if is_stated else notes:
        text = " ".join(row.cells)
        if names_other_quantity(text) or any(map(_OTHER_UNIT.fullmatch, row.cells[1:])):
            raise not_reflectance(row.place, text)


def check_letter(place: str, headings: list[str], greatest: float) -> None:
    """A heads absorbance, unless it is one of the samples A, B and C, or the lamp A."""
    units = {re.sub(r".*[(\[]|[)\]]", "", each).strip() for each in headings}
    if units in ({"A"}, {"AU"}) and greatest <= _GREATEST_ABSORBANCE:
        raise not_reflectance(place, headings[0])
