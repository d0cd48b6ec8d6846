"""An object that lives in another process, so that its crash or hang is only an error here.

The child is a fresh interpreter on plain pipes: nothing needs fork or signals.
"""

import contextlib
import faulthandler
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import IO, Any, Generic, TypeVar, cast

from ..errors import PrintgaugeError
from .memory import share_one_heap

Held = TypeVar("Held")
Result = TypeVar("Result")

Tick = Callable[[float | None], None]
"""Called while a caller waits, with the share done if known. It may raise, to give up."""

_TICK_SECONDS = 0.2
_START_SECONDS = 120
_ORPHAN_GRACE_SECONDS = 5

_replies: IO[bytes] | None = None


class ChildError(Exception):
    """The child died, or met an error that nobody expected."""


class ChildHungError(ChildError):
    pass


class Child(Generic[Held]):
    """`factory`, and whatever is given to `call`, must be fit for pickle."""

    def __init__(self, factory: Callable[[], Held], tick: Tick | None = None) -> None:
        self._tick = tick
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            self._send(sys.path)
            self.call(factory, timeout_seconds=_START_SECONDS)
        except BaseException:
            self.close()
            raise

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: Callable[..., Result], *args: Any, timeout_seconds: float) -> Result:
        """`function(held, *args)`, there. A `PrintgaugeError` comes through as itself."""
        try:
            self._send((function, args, timeout_seconds))
            kind, content = self._wait(timeout_seconds)
        except BaseException:
            self.close()
            raise
        if kind == "raised":
            raise content
        return cast(Result, content)

    def close_after(self, last_call: Callable[..., object], timeout_seconds: float) -> None:
        """Nothing interrupts the last call, and its failure is ignored."""
        self._tick = None
        with contextlib.suppress(Exception):
            if self.is_alive:
                self.call(last_call, timeout_seconds=timeout_seconds)
        self.close()

    def close(self) -> None:
        self._process.kill()
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        # A process stuck in a kernel driver cannot even be killed.
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)

    def _send(self, message: object) -> None:
        assert self._process.stdin
        content = pickle.dumps(message)
        with contextlib.suppress(OSError, ValueError):  # the listener reports a dead child
            self._process.stdin.write(content)
            self._process.stdin.flush()

    def _wait(self, timeout_seconds: float) -> tuple[str, Any]:
        deadline, share = time.monotonic() + timeout_seconds, None
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):
                kind, content = self._messages.get(timeout=_TICK_SECONDS)
                if kind == "ended":
                    self._messages.put((kind, content))
                    raise ChildError(self._how_it_ended())
                if kind != "progress":
                    return kind, content
                share = content
            if self._tick:
                self._tick(share)
        raise ChildHungError(f"no answer in {timeout_seconds:g} s")

    def _how_it_ended(self) -> str:
        try:
            status = self._process.wait(5)
        except subprocess.TimeoutExpired:
            return "its process sent an answer that cannot be read"
        if status < 0:
            return f"its process died ({signal.strsignal(-status)})"
        return f"its process ended with status {status}"

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe, contextlib.suppress(Exception):
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(("ended", None))


def report_progress(share: float) -> None:
    """For code in the child. It never raises: that would crash python-sane."""
    _reply("progress", share)


def _reply(kind: str, content: object) -> None:
    if _replies:
        with contextlib.suppress(OSError):
            _replies.write(pickle.dumps((kind, content)))
            _replies.flush()


def serve() -> None:
    """The child's side. If the parent dies, the call in hand is finished: it may be a sheet."""
    global _replies
    share_one_heap()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    _replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # libraries print
    held: tuple[object, ...] = ()
    try:
        sys.path[:] = pickle.load(sys.stdin.buffer)
        while True:
            function, args, timeout_seconds = pickle.load(sys.stdin.buffer)
            # This timer needs neither the parent nor the GIL, so a hung orphan ends too.
            faulthandler.dump_traceback_later(timeout_seconds + _ORPHAN_GRACE_SECONDS, exit=True)
            try:
                result = function(*held, *args)
                _reply("returned", result if held else None)
                held = held or (result,)
                del result
            except (PrintgaugeError, OSError) as error:
                _reply("raised", error)
            except Exception as error:
                traceback.print_exc()
                _reply("raised", ChildError(f"{type(error).__name__}: {error}"))
            faulthandler.cancel_dump_traceback_later()
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)  # a library's own threads must not keep the process
