"""Checks with planted rows, and delivering by hand."""

import uuid

from printgauge.calibration.results import CheckResult, conclusion, judged
from printgauge.charts.densities import Reference
from printgauge.store.checks import StoredCheck
from printgauge.store.fleet.sender import Sender
from printgauge.store.fleet.server import Server


def stored_check(store, widths_um, *, density=1.5, origin="measured", flagged=()):
    """A conformance run, whose lines pass up to 110 µm. Returns its id."""
    rows = [judged(name, "line_width", um, high=110, unit="um") for name, um in widths_um.items()]
    reference = Reference(origin=origin, source="a table", densities={"solid": density})
    result = CheckResult(
        check="conformance", basis="", scans=1, chart="A", reference=reference, **conclusion(rows)
    )
    job_id, now = store.jobs.add("measure", "check", "test"), store.database.clock()
    store.jobs.finish(store.jobs.get(job_id))
    about = ("conformance", "scanner", None, "test", job_id, 0, now, now)
    check = StoredCheck(uuid.uuid4().hex, *about, result.verdict, result.reason, None, {}, [])
    store.checks.add(check, result.model_dump_json(), flagged_scans=flagged)
    return check.id


def deliver(store, url, name="press room", sender=None):
    """Until nothing waits. With no `sender`, it is a new start of the station."""
    sender = sender or Sender(store, Server(url))
    for _ in range(100):
        sender.deliver(name)
        if not sender.waiting():
            return sender
    raise AssertionError("the delivery never ends")
