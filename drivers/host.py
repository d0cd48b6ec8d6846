"""What on this machine bears on its scanners. Only Linux tells; elsewhere nothing is found."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

_HOLDERS = {
    **dict.fromkeys(("scanbd", "scanbm", "scanbuttond"), "run `systemctl disable --now scanbd`"),
    **dict.fromkeys(("simple-scan", "xsane", "epsonscan2"), "close it"),
    "ipp-usb": "run `systemctl mask --now ipp-usb`, or name its airscan device in scanner.device",
}


def loaded_sane_libraries(memory_map: Path = Path("/proc/self/maps")) -> list[str]:
    """SANE and the backends that this process has loaded, with the versions in their names."""
    with contextlib.suppress(OSError):
        return sorted(set(re.findall(r"libsane[\w.-]*", memory_map.read_text(errors="replace"))))
    return []


def scanner_hindrances(processes: Path = Path("/proc")) -> Iterator[str]:
    running = set()
    for file in processes.glob("[0-9]*/comm"):
        with contextlib.suppress(OSError):
            running.add(file.read_text(errors="replace").strip())
    for name in sorted(running.intersection(_HOLDERS)):
        yield f"{name} is running, and may hold the scanner; {_HOLDERS[name]}"
    with contextlib.suppress(ImportError, KeyError):
        import grp

        if os.geteuid() and grp.getgrnam("scanner").gr_gid not in (os.getegid(), *os.getgroups()):
            yield "this user is not in the group `scanner`; run `sudo adduser USER scanner`"
