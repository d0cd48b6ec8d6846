"""What the Station screen is told of its schedule and its scanner."""

import re

import pytest

from printgauge.drivers.errors import Fault, ScannerError
from printgauge.web.scanner_words import for_operators

API = "/api/v1"


def test_scheduled_scans_can_be_paused_and_resumed(connect):
    _, client = connect('[scanner]\ndriver = "simulator"\n[schedule]\nscan = "every minute"')
    for is_paused in (True, False):
        client.put(f"{API}/schedule", json={"is_paused": is_paused})
        status = client.get(f"{API}/status").json()
        assert status["schedule"] == {"scan": "every minute", "is_paused": is_paused}
        assert ("scan" in status["due"]) != is_paused


@pytest.mark.parametrize("fault", Fault)
def test_a_fault_keeps_its_cause_and_names_no_setting_or_command(fault):
    words = for_operators(str(ScannerError(fault, "the cause")))
    assert "the cause" in words
    assert not re.search(r"[`_\[]|scanner\.", words)


def test_what_an_operator_can_do_is_kept():
    words = for_operators(str(ScannerError(Fault.UNPLUGGED, "no scanner answers")))
    assert words.startswith(
        "the scanner is not found: no scanner answers; check its power and cable;"
    )
