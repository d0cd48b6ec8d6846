"""The settings of the checks."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Final, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from ...drivers.scanner import Area, Value
from .schedule import Schedule
from .section import Place, Section, placed, setting

NEVER = "never"
IT8: Final = "it8"


def _recurrence(text: str) -> str:
    return NEVER if text.strip().lower() == NEVER else Schedule(text).text


def _fits(model: type[BaseModel], table: dict[str, Any]) -> None:
    try:
        model.model_validate(table)
    except ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"]))
        if fault["type"] == "extra_forbidden":
            known = ", ".join(model.model_fields)
            raise ValueError(f"there is no limit {name!r}; choose from {known}") from None
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise ValueError(f"{name}: {cause}".removeprefix(": ")) from None


def _limits_of(model: Callable[[], type[BaseModel]]) -> AfterValidator:
    """The models load the numerics, which `status` should not wait for unless limits are set."""

    def validate(table: dict[str, Any]) -> dict[str, Any]:
        if table:
            _fits(model(), table)
        return table

    return AfterValidator(validate)


def _chart_limits() -> type[BaseModel]:
    from ...calibration.limits import Limits

    return Limits


def _document_limits() -> type[BaseModel]:
    from ...calibration.qualification.document.limits import DocumentLimits

    return DocumentLimits


def _film_limits() -> type[BaseModel]:
    from ...calibration.qualification.film.limits import FilmLimits

    return FilmLimits


LIMIT_MODELS = {
    "checks.limits": _chart_limits,
    "document_scanner.limits": _document_limits,
    "film_digitiser.limits": _film_limits,
}


def _area(area_mm: Area) -> Area:
    if min(area_mm[:2]) < 0 or min(area_mm[2:]) < 1:
        raise ValueError("give [x, y, width, height] in mm, at least 1 wide and high")
    return area_mm


def _it8_or_place(choice: Any, info: ValidationInfo) -> Path | str:
    return (
        IT8 if isinstance(choice, str) and choice.strip().lower() == IT8 else placed(choice, info)
    )


def _light_sheet_span(span_mm: tuple[float, float]) -> tuple[float, float]:
    if not (161.5 <= span_mm[0] <= 178.5 and 218.5 <= span_mm[1] <= 241.5):
        raise ValueError(
            "give [across, down] in mm, within 5 % of [170, 230]; print at actual size"
        )
    return span_mm


LightSheetSpan = Annotated[tuple[float, float], AfterValidator(_light_sheet_span)]
CheckRecurrence = Annotated[str, AfterValidator(_recurrence)]
GlassArea = Annotated[Area, AfterValidator(_area)]
_Spi = Annotated[int, Field(ge=50, le=20_000)]


class CheckSettings(Section):
    layout: Annotated[Literal["it8"] | Path, BeforeValidator(_it8_or_place)] | None = setting(
        None,
        'The tone target: "it8", an ArgyllCMS .cht file, or a layout. By default, our chart.',
        "it8",
    )
    densities: Place | None = setting(
        None,
        "Its maker's file, or a table of measured densities. By default, the nominal ones.",
        "R031126.it8",
    )
    light_sheet_span_mm: LightSheetSpan | None = setting(
        None,
        "Between your light sheet's corner crosses, across and down, by a rule.",
        [170.2, 229.8],
    )
    goals: Place | None = setting(None, "Windows that override those of conformance.", "goals.csv")
    unless_valid: Literal["flag", "hold"] = setting(
        "flag", 'Pages with no valid calibration: measure and "flag" them, or "hold" them.'
    )
    grace_days: Annotated[float, Field(ge=0, le=366)] = setting(
        7, "A check that has been due for longer is overdue."
    )
    look_minutes: Annotated[float, Field(ge=1, le=10_080)] = setting(
        60, "The longest pause between previews while a check waits for its chart."
    )
    recognise: bool = setting(
        True, "Tell charts and targets from pages. Switch it off to measure a print of one."
    )
    wedge_only: bool = setting(
        False,
        "Repeatability scans only the wedge: quicker, with an uncertainty for darkness alone.",
    )
    strip_mm: GlassArea | None = setting(
        None, "Where a reference strip is fixed on the glass: x, y, width, height.", [0, 6, 4, 48]
    )
    strip_steps: Annotated[int, Field(ge=4, le=64)] = setting(8, "Its equal steps.")
    limits: Annotated[dict[str, Any], _limits_of(_chart_limits)] = setting(
        {}, "Limits where the standard has none. These are their defaults:", {"noise": 0.02}
    )

    @model_validator(mode="after")
    def _strip_can_be_read(self) -> Self:
        if self.strip_mm:
            across_mm, along_mm = sorted(self.strip_mm[2:])
            if min(across_mm, along_mm / self.strip_steps) < 2:
                raise ValueError("give strip_mm room for strip_steps steps of 2 mm square or more")
        return self


class DocumentSettings(Section):
    layout: Place | None = setting(None, "The target's layout. By default, ours.", "target.toml")
    spi: _Spi = setting(300, "Give the resolution and mode of real work.")
    mode: Literal["bilevel", "grey", "colour"] = setting("grey", '"bilevel", "grey" or "colour".')
    area_mm: GlassArea = setting([0, 0, 210, 297], "The target's sheet, and nothing more.")
    options: dict[str, Value] = setting({}, "Set after scanner.options.", {"threshold": 50})
    around_batches: bool = setting(
        False, "Check before and after each batch; a failure flags the pages since the last pass."
    )
    batch_gap_minutes: Annotated[float, Field(gt=0, le=10_080)] = setting(
        30, "A batch ends when no page has come for this long."
    )
    limits: Annotated[dict[str, Any], _limits_of(_document_limits)] = setting(
        {}, "These are their defaults:", {"skew_deg": 0.3}
    )


class FilmSettings(Section):
    layout: Place | None = setting(None, "The reference film's layout.", "film.toml")
    certificate: Place | None = setting(None, "Its densities and expiry.", "certificate.csv")
    classes: Place | None = setting(None, "Replaces the built-in table of classes.", "classes.csv")
    form: Literal["extended", "normal"] = setting("extended", '"extended" or "normal".')
    spi: _Spi = setting(600, "Give the resolution of real work.")
    area_mm: GlassArea | None = setting(None, "By default, all that is lit.", [0, 0, 170, 140])
    limits: Annotated[dict[str, Any], _limits_of(_film_limits)] = setting(
        {}, "These are their defaults:", {"specks": 5}
    )


def named_files(*sections: Section) -> list[Path]:
    return [value for each in sections for _, value in each if isinstance(value, Path)]
