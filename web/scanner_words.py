"""A scanner's fault as an operator reads it. The log keeps its settings and commands."""

import re

from ..drivers.errors import Fault
from ..reports.plain_words import without_commands

_FAULT_WORDS = {
    Fault.BUSY: "is busy",
    Fault.COVER_OPEN: "has its cover open",
    Fault.JAMMED: "is jammed",
    Fault.FEEDER_EMPTY: "has an empty feeder",
    Fault.UNPLUGGED: "is not found",
    Fault.DENIED: "may not be used by the station",
    Fault.IO_ERROR: "lost its connection",
    Fault.CANCELLED: "was interrupted",
    Fault.HUNG: "does not answer",
    Fault.CRASHED: "has a driver that stopped",
    Fault.BAD_IMAGE: "gave a bad image",
    Fault.MISCONFIGURED: "cannot work with its settings",
    Fault.NO_DRIVER: "has no driver",
}
_FAULT = re.compile(rf"\bscanner ({'|'.join(Fault)}): ", re.IGNORECASE)
_TECHNICAL = re.compile(r"`|\[scanner\]|scanner\.[a-z_]{3,}|saned\.conf|libsane")
_ASK = "if that does not help, ask whoever set up the station, whose log has the details"


def for_operators(message: str) -> str:
    """Each clause that names a setting or a command is cut where it begins to."""
    if not (found := _FAULT.search(message)):
        return without_commands(message)
    head = f"{message[: found.start()]}the scanner {_FAULT_WORDS[Fault(found[1].lower())]}"
    cause, *cures = without_commands(message[found.end() :]).split("; ")
    if not any(map(_TECHNICAL.search, (cause, *cures))):
        return "; ".join([f"{head}: {cause}", *cures])
    starts = (re.split(r", (?:and|or) ", each)[0] for each in cures)
    plain = [each for each in starts if not _TECHNICAL.search(each)]
    head += f": {cause}" * (not _TECHNICAL.search(cause))
    return "; ".join([head, *plain, _ASK if plain else _ASK.partition(", ")[2]])
