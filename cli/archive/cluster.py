"""The pool of a Dask cluster's workers."""

import logging
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ...imaging.errors import InputError
from .pools import Pool
from .processes import Processes
from .task import Order, Outcome, Task

_CONNECT_SECONDS = 15
# On a worker. Were a file to kill the worker itself, Dask would blame its neighbours too.
_processes = Processes()


@contextmanager
def cluster_pool(order: Order, address: str, tell: Callable[[str], None]) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--cluster needs Dask; install 'printgauge[cluster]', or use --jobs"
        ) from None
    # It logs a traceback for a lost scheduler, which is told below in a line.
    for name in ("distributed.client", "distributed.batched"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers ({error}); "
            "give the address that `dask scheduler` prints, as tcp://HOST:PORT"
        ) from None

    @contextmanager
    def explained() -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask passes on whatever its processes raise
            is_lost = isinstance(error, CancelledError | OSError) or client.status != "running"
            cause = "the scheduler was lost" if is_lost else f"{type(error).__name__}: {error}"
            raise InputError(
                f"{address}: {cause}; see that the scheduler and every worker run, "
                f"with printgauge {order.release} installed, and give the command again"
            ) from error

    def outcome(task: Task, future: Any) -> Outcome:
        with explained():
            try:
                result: Outcome = future.result()
            except KilledWorker:
                cause = "each worker that took it died; see their logs, and measure it again"
                return Outcome([], f"{task.path}: {cause}")
        return result

    def submit(task: Task) -> Callable[[], Outcome]:
        with explained():
            # Bound, since Dask looks into tuples among a task's arguments.
            future = client.submit(partial(_measure, task), shared_order, pure=False)
        return partial(outcome, task, future)

    def width() -> int:
        with explained():
            return int(sum(client.nthreads().values()))

    with client:
        with explained():
            # A task and not scattered data, so that it outlives the worker that held it.
            shared_order = client.submit(pickle.loads, pickle.dumps(order), pure=False)
        if not width():
            tell(f"{address}: it has no workers yet; waiting for `dask worker {address}`")
        yield Pool(submit, width)
        with suppress(Exception):  # every record is in hand; this only gives memory back
            client.run(_close_idle, on_error="ignore")


def _measure(task: Task, order: Order) -> Outcome:
    return _processes.measure(task, order)


def _close_idle() -> None:
    _processes.close_idle()
