"""Apart from the rest, so that it can be caught without loading a driver."""

from ...imaging.errors import PrintgaugeError


class FleetError(PrintgaugeError):
    """The server cannot be used now. The message never holds the password."""
