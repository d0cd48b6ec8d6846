"""Things for a child process to do wrong. They must be importable there."""

import ctypes
import os

from printgauge.daemon.services.measurer import Measurer


def segfault(*_):
    ctypes.string_at(0)


def hang_with_the_gil(*_):
    ctypes.PyDLL(None).sleep(600)


def print_and_answer(held):
    os.write(1, b"noise from a backend\n")
    return os.getpid()


def divide_by_zero(held):
    return 1 / 0


def poisoned_reader():
    """Dies or hangs on opening a scan whose name says so."""
    sound_open = Measurer.open

    def poisoned_open(measurer, path, name, *more):
        {"crash.tif": segfault, "hang.tif": hang_with_the_gil}.get(name, lambda: None)()
        sound_open(measurer, path, name, *more)

    Measurer.open = poisoned_open
    return Measurer()
