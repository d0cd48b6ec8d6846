"""The station for Prometheus. Everything is read when it asks; nothing is counted in memory."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from fastapi import APIRouter
from fastapi.responses import Response
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ...attributes.catalogue import ATTRIBUTES
from ...daemon.status import station_status
from ...store.page_groups import grouped_pages
from ...store.schema import summaries
from ...store.statistics.trends import printers
from ...store.summaries import PageSummary
from .common import Site, ThisSite

router = APIRouter(tags=["station"])

_CALIBRATION_STATES = ("valid", "overdue", "failed", "other_settings", "none")


@router.get("/metrics", response_class=Response)
def metrics(site: ThisSite) -> Response:
    """For Prometheus."""
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_Readings(site))
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")


class _Readings(Collector):
    def __init__(self, site: Site) -> None:
        self._site = site

    def collect(self) -> Iterator[Metric]:
        store = self._site.store
        status = station_status(self._site.station.settings, store)
        yield CounterMetricFamily("printgauge_records", "Records written.", status["records"])
        yield _gauge("pages", "Pages that count.", "verdict", store.summaries.count_by_verdict())
        yield _gauge("queue_jobs", "Jobs that wait or run.", "queue", status["queue"])
        yield _gauge(
            "scanner_state", "The one that holds.", "state", {status["scanner"]["state"]: 1}
        )
        states = {each: each == status["calibration"]["state"] for each in _CALIBRATION_STATES}
        yield _gauge("calibration_state", "1 for the one that holds.", "state", states)
        due = {name: _seconds(moment) for name, moment in status["due"].items()}
        yield _gauge("due_timestamp_seconds", "When each duty is next due.", "duty", due)
        singles = {
            "alerts": ("Alerts that stand.", len(status["alerts"])),
            "refused_scans": ("Refused files, in the set-aside folder.", status["set_aside"]),
            "disk_free_bytes": ("On the data disk.", self._site.station.disk.free_bytes()),
        }
        if last := status["last_record_at"]:
            singles["last_record_timestamp_seconds"] = ("The latest record.", _seconds(last))
        for name, (meaning, value) in singles.items():
            yield GaugeMetricFamily(f"printgauge_{name}", meaning, value)
        runs = [each for each in status["checks"] if each["verdict"]]
        yield _family(
            "check_passed",
            "1 if the last run passed.",
            ("kind", "source"),
            (((each["kind"], each["source"]), each["verdict"] == "pass") for each in runs),
        )
        labels = ("printer", "attribute", "unit")
        yield _family("attribute_mean", "Of the latest page.", labels, self._latest_means())
        meaning = "Of one named region, on the latest page."
        yield _family("region_mean", meaning, (*labels, "region"), self._region_means())

    def _latest_pages(self) -> Iterator[PageSummary]:
        store = self._site.store
        for printer in printers(store):
            wanted = (summaries.c.printer == printer, summaries.c.standing == "counted")
            yield from store.summaries.select(*wanted, limit=1, backwards=True)

    def _latest_means(self) -> Iterator[tuple[tuple[str, ...], float]]:
        for page in self._latest_pages():
            for key, figures in page.figures.items():
                yield (page.printer or "", key, ATTRIBUTES[key].unit), figures.mean

    def _region_means(self) -> Iterator[tuple[tuple[str, ...], float]]:
        for page in self._latest_pages():
            groups = grouped_pages(self._site.store.database, [page.number])[0].groups
            found: dict[tuple[str, ...], list[float]] = defaultdict(list)
            for group in groups:
                for key, figures in group.figures.items() if group.region else ():
                    labels = (page.printer or "", key, ATTRIBUTES[key].unit, group.region or "")
                    found[labels].append(figures.mean)
            # A region of two weights, or with bands both ways, has no one mean.
            yield from ((labels, each[0]) for labels, each in found.items() if len(each) == 1)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    return _family(name, meaning, (label,), (((key,), value) for key, value in values.items()))


def _family(
    name: str,
    meaning: str,
    labels: tuple[str, ...],
    values: Iterable[tuple[tuple[str, ...], float]],
) -> Metric:
    family = GaugeMetricFamily(f"printgauge_{name}", meaning, labels=labels)
    for names, value in values:
        family.add_metric(names, float(value))
    return family


def _seconds(moment: str) -> float:
    return datetime.fromisoformat(moment).timestamp()
