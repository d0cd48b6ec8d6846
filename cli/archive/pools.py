"""What a pool of workers offers, and the pool of this machine's cores."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from .processes import Processes
from .task import Order, Outcome, Task


class Pool(NamedTuple):
    """`submit` gives a way to wait for the outcome; `width`, how many files can run at once."""

    submit: Callable[[Task], Callable[[], Outcome]]
    width: Callable[[], int]


@contextmanager
def local_pool(order: Order, jobs: int) -> Iterator[Pool]:
    processes, threads = Processes(), ThreadPoolExecutor(jobs)
    try:
        yield Pool(lambda task: threads.submit(processes.measure, task, order).result, lambda: jobs)
    finally:
        processes.stop()
        threads.shutdown(cancel_futures=True)
        processes.close_idle()
