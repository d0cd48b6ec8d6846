"""What each release left in tests/fixtures, which `make release` writes."""

import hashlib
import re
import subprocess
from pathlib import Path

from .postgres import find_programs

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
RELEASES = sorted(each.name.removeprefix("data-") for each in FIXTURES.glob("data-*"))


def migration_digests():
    """A line for each migration of the station and of the fleet, as `sha256sum` writes it."""
    return [
        # Read as text, since Git may change the lines' ends on Windows.
        f"{hashlib.sha256(each.read_text('utf-8').encode()).hexdigest()}  "
        + each.relative_to(ROOT).as_posix()
        for each in sorted(ROOT.glob("store/**/migrations/versions/v*.py"))
    ]


def fleet_dump(url):
    """The tables and their rows as plain SQL, without what belongs to one server or its version."""
    flags = ["--column-inserts", "--no-owner", "--no-privileges"]
    text = subprocess.check_output([find_programs() / "pg_dump", *flags, url], encoding="utf-8")
    skipped = re.compile(r"--|\\|SET |SELECT pg_catalog\.set_config|$")
    return "".join(f"{line}\n" for line in text.split("\n") if not skipped.match(line))
