import os
import sys

import psutil
import pytest

from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.host import scanner_hindrances
from printgauge.drivers.sane.scanner import SaneScanner
from printgauge.drivers.session import ScannerSession
from support import mishaps

pytestmark = pytest.mark.usefixtures("fresh_children")


@pytest.mark.parametrize(
    ("mishap", "seconds", "fault", "words"),
    [
        (mishaps.segfault, 60, Fault.CRASHED, "Segmentation fault"),
        (mishaps.divide_by_zero, 60, Fault.CRASHED, "ZeroDivisionError"),
        (mishaps.hang_with_the_gil, 0.5, Fault.HUNG, "no answer in 0.5 s"),
    ],
)
def test_a_mishap_is_a_named_fault_and_leaves_no_process(mishap, seconds, fault, words):
    with ScannerSession(dict, 60) as session:
        pid = session.run(mishaps.print_and_answer)
        assert pid != os.getpid()
        session._timeout_seconds = seconds
        with pytest.raises(ScannerError, match=words) as caught:
            session.run(mishap)
    assert caught.value.fault == fault
    assert not psutil.pid_exists(pid)


def test_only_one_session_has_the_scanner(tmp_path):
    with ScannerSession(dict, 60) as second:
        with ScannerSession(dict, 60) as first:
            first.reserve(tmp_path / "lock", 0)
            with pytest.raises(ScannerError, match="busy"):
                second.reserve(tmp_path / "lock", 0)
        second.reserve(tmp_path / "lock", 0)


def test_without_python_sane_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sane", None)
    with pytest.raises(ScannerError, match="libsane-dev") as caught:
        SaneScanner()
    assert caught.value.fault == Fault.NO_DRIVER


def test_scanbd_is_named_when_it_runs(tmp_path):
    assert not any("scanbd" in each for each in scanner_hindrances(tmp_path))
    (tmp_path / "77").mkdir()
    (tmp_path / "77" / "comm").write_text("scanbd\n")
    assert any("scanbd is running" in each for each in scanner_hindrances(tmp_path))
