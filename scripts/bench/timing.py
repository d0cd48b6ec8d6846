"""Timing whole processes."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

PRINTGAUGE = Path(sys.executable).with_name("printgauge")


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gib: float


def timed(command: list[object], output: Path | None = None, repeats: int = 3) -> Cost:
    """The quickest of some runs, and the most memory that any took."""
    seconds, peaks = [], []
    for _ in range(repeats):
        with (output or Path(os.devnull)).open("wb") as file:
            start = time.perf_counter()
            process = subprocess.Popen([str(each) for each in command], stdout=file)
            _, status, usage = os.wait4(process.pid, 0)
            seconds.append(time.perf_counter() - start)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{command} failed with status {process.returncode}")
        peaks.append(usage.ru_maxrss / 2**20)
    return Cost(min(seconds), max(peaks))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def against(value: float, text: str, *, at_most: float = float("inf"), at_least: float = 0) -> str:
    return text if at_least <= value <= at_most else f"**{text}, missed**"
