"""Child processes that are forked from one which has loaded the libraries: a second less for each.

They are real processes, which crash, hang and are killed as any other.
"""

import multiprocessing
import multiprocessing.connection
import os
import subprocess
import sys
import threading

from printgauge.imaging.parallel.child_process import serve

CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
LOADED = [
    "pytest",
    "pypdfium2",
    "printgauge.cli.archive.processes",
    "printgauge.daemon.services.measurer",
    "printgauge.daemon.services.spool",
    "printgauge.imaging.files",
    "printgauge.inspection.references.pdf",
    "printgauge.records.measure",
    "printgauge.store.open_page",
    "printgauge.web.viewer",
]
_one_at_a_time = threading.Lock()  # a status can be read from the server only once


class Forked:
    """As much of `subprocess.Popen` as `Child` uses."""

    def __init__(self, *_, **__):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(LOADED)
        (calls, to_child), (from_child, replies) = context.Pipe(False), context.Pipe(False)
        given = (calls, replies, dict(os.environ))
        self._process = context.Process(target=_serve, args=given, daemon=True)
        with calls, replies, to_child, from_child, _one_at_a_time:
            self._process.start()
            self.stdin = os.fdopen(os.dup(to_child.fileno()), "wb")
            self.stdout = os.fdopen(os.dup(from_child.fileno()), "rb")

    def poll(self):
        with _one_at_a_time:
            return self._process.exitcode

    def kill(self):
        if self.poll() is None:
            self._process.kill()

    def wait(self, timeout):
        if self.poll() is None:
            multiprocessing.connection.wait([self._process.sentinel], timeout)
        if (status := self.poll()) is None:
            raise subprocess.TimeoutExpired("a forked child", timeout)
        return status


def _serve(calls, replies, environment):
    os.environ.clear()
    os.environ.update(environment)  # with the private SANE_CONFIG_DIR
    with calls, replies:
        os.dup2(calls.fileno(), 0)
        os.dup2(replies.fileno(), 1)
    sys.stdin = os.fdopen(0)
    serve()
