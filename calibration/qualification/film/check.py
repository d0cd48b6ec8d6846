"""The check of a film digitiser: scans of a reference film in, a verdict and classes out."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime

from ....charts.film import register_film
from ....charts.registration import ChartNotFoundError
from ....imaging.deviation import Deviation
from ....imaging.scan import Scan
from ...results import judged
from ..results import Conditions
from ..row_collector import RowCollector
from .certificate import Film, load_film
from .classes import ClassTable, Performance, Requirement, load_class_table
from .limits import DEFAULT_FILM_LIMITS, FilmLimits
from .results import FilmResult, Form
from .rows import Examiner

_NO_CERTIFICATE = Deviation(
    "nominal_reference", "the film's densities are nominal; give its certificate"
)
_SUMMARY_CLASSES = Deviation(
    "unconfirmed_classes",
    "the classes are from makers' summaries of ISO 14096-2, not from the standard; "
    "check the table, or replace it",
)


def check_film_digitiser(
    scans: Iterable[Scan],
    film: Film | None = None,
    limits: FilmLimits = DEFAULT_FILM_LIMITS,
    first_run: FilmResult | None = None,
    *,
    form: Form = "extended",
    class_table: ClassTable | None = None,
    today: date | None = None,
) -> FilmResult:
    """Every scan must pass. A second, turned by 90°, gives the other direction's curve."""
    film, table = film or load_film(), class_table or load_class_table()
    required = None
    if limits.energy and limits.least_class:
        required = table.requirement(limits.energy, limits.least_class)
    collector, examiners, reason = RowCollector(limits.model_fields_set), [], "no scan was given"
    for scan in scans:
        conditions = Conditions(
            target=film.chart.fingerprint, spi=scan.spi, mode="colour" if scan.is_rgb else "grey"
        )
        is_comparable = collector.begin(scan, conditions, first_run)
        try:
            registration = register_film(scan, film.chart.layout)
        except ChartNotFoundError as error:
            collector.skip("film", reason := str(error))
            continue
        examiners.append(Examiner(scan, registration, film, limits, collector))
        examiners[-1].examine(form, first_run.transfers if first_run and is_comparable else ())
    about = {
        "form": form,
        "chart": film.chart.layout.name,
        "reference": film.chart.reference,
        "certificate": film.certificate,
        "basis": f"the limits in the settings{' and the first run' * bool(collector.first_run)}, "
        f"in the {form} check",
    }
    if not examiners:
        nothing = {"reason": reason, "tests": (), "conditions": None}
        return FilmResult.model_validate(collector.fields() | about | nothing)
    _judge_certificate(collector, film, today or datetime.now(UTC).date())
    seen = [each.performance for each in examiners if each.performance]
    classes = []
    if form == "extended" and len(seen) == collector.scan:
        classes = table.reached(seen)
        collector.deviations += [_SUMMARY_CLASSES] if table.is_built_in else []
        if required:
            _judge_class(collector, required, seen)
    return FilmResult.model_validate(
        {
            **collector.fields(),
            **about,
            "transfers": [each.transfer for each in examiners if each.transfer],
            "class_table": table.source if classes else None,
            "classes": classes,
        }
    )


def _judge_certificate(collector: RowCollector, film: Film, today: date) -> None:
    reference, certificate = film.chart.reference, film.certificate
    if reference is None or reference.origin != "measured":
        collector.deviations.append(_NO_CERTIFICATE)
    if certificate is None:
        return
    days = (certificate.expires - today).days
    cure = f"the certificate of film {certificate.serial} expired on {certificate.expires}"
    collector.rows.append(
        judged("certificate", "time_left", days, 0, unit="days", window_from="reference", cure=cure)
    )
    if days < 0:
        collector.deviations.append(Deviation("expired_certificate", f"{cure}; have it renewed"))


def _judge_class(
    collector: RowCollector, required: Requirement, seen: Sequence[Performance]
) -> None:
    unmet = required.unmet(seen)
    collector.rows.append(
        judged(
            f"class {required.name}",
            "unmet_requirements",
            len(unmet),
            high=0,
            unit="count",
            window_from="user",
            cure=f"for {required.energy} it is limited by {', '.join(unmet)}",
        )
    )
