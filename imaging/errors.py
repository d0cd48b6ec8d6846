"""The errors that a user can mend. Each message names the thing, the cause and the cure."""


class PrintgaugeError(Exception):
    """Base of every expected error."""


class InputError(PrintgaugeError):
    """A file, argument or setting cannot be used."""


class MissingResolutionError(InputError):
    """A file does not say, believably, at what resolution it was scanned."""


class ReferenceFileError(InputError):
    """A reference cannot be used, which is no fault of the page."""
