"""Prints the tables of docs/performance.md. Name parts to run only those."""

import subprocess
import sys
from pathlib import Path

from measuring import growth, textbook_way, wavelets, whole_pages
from references import recognising, reference_page
from station import station

_PARTS = (whole_pages, reference_page, recognising, textbook_way, wavelets, growth, station)
PARTS = {each.__name__: each for each in _PARTS}

if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[2] / "build" / "bench"
    folder.mkdir(parents=True, exist_ok=True)
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    print(f"The pages (8 GB) are drawn once, into {folder}", file=sys.stderr)
    # In a process of its own: a child's peak memory would otherwise start at this one's.
    subprocess.run([sys.executable, Path(__file__).with_name("pages.py"), folder], check=True)
    for name in sys.argv[1:] or PARTS:
        PARTS[name](folder)
