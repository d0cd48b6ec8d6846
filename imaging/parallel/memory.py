"""Keeping a process no larger than what it holds."""

import ctypes
import sys


def give_back_free_memory() -> None:
    """glibc keeps what one thread has freed, and does not lend it to the next stage's threads."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
