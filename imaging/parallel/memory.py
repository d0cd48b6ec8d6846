"""Keeping a process no larger than what it holds. Only glibc needs to be told."""

import ctypes
import sys

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """What one thread frees then serves the next. It is for a process of our own, at its start."""
    _call_glibc("mallopt", _M_ARENA_MAX, 1)


def give_back_free_memory() -> None:
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        getattr(library, name)(*arguments)
