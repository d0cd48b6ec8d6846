"""The errors that a user can mend. Each message names the thing, the cause and the cure."""


class PrintgaugeError(Exception):
    """Base of every expected error."""


class InputError(PrintgaugeError):
    """A file, argument or setting cannot be used."""


class MissingResolutionError(InputError):
    """A file does not say, believably, at what resolution it was scanned."""


class ReferenceFileError(InputError):
    """A reference cannot be used, which is no fault of the page."""


OUT_OF_MEMORY = "there is too little memory; close other programs, or scan a smaller area"


def is_out_of_memory(error: BaseException) -> bool:
    """OpenCV and threads have errors of their own for it."""
    words = ("Insufficient memory", "bad_alloc", "can't start new thread")
    return isinstance(error, MemoryError) or any(each in str(error) for each in words)
