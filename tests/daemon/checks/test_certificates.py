"""What a certificate says of who ran its check, where, and when it is next due."""

from datetime import timedelta

from printgauge.reports.formats.render import rendered
from printgauge.reports.instrument import instrument_blocks
from printgauge.reports.issuer import set_issuer
from printgauge.web.viewer import Viewer


def test_a_certificate_names_station_operator_and_due_date_and_shows_no_key(lab):
    zone = '[schedule]\ncalibration = "every 10 days"\ntimezone = "Pacific/Honolulu"\n'
    lab.start(more=f'{zone}[station]\nname = "room 2"').check("calibration", operator="shift B")
    lab.check("calibration")
    lab.scan()
    viewer = Viewer(lab.store.folder)
    viewer.store.database.clock = lab.clock
    viewer.follow(lab.settings)
    first, last = lab.runs()
    with viewer.store:
        documents = [viewer.certificate(each.id, None) for each in (first, last)]
        used = instrument_blocks(viewer.store, viewer.store.record(1), viewer.next_due)[0]
    set_issuer(None, None)
    earlier, latest = (dict(each.sections[0].blocks[0].rows) for each in documents)
    html = rendered(documents[1], "html").decode()
    assert (earlier["Station"], earlier["Operator"]) == ("room 2", "shift B")
    assert "it was run again" in earlier["Next due"]
    local = last.finished_at - timedelta(hours=10)
    assert latest["Finished"] == f"{local:%Y-%m-%d %H:%M} UTC-10"
    assert latest["Next due"] == f"{local + timedelta(days=10):%Y-%m-%d}"
    assert dict(used.rows)["Calibration next due"] == latest["Next due"]
    assert ("run the size check" in html, "`" in html, "Signature" in html) == (True, False, True)
