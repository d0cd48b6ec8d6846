"""What the store can fail to find."""

from ..imaging.errors import InputError


class NotFoundError(InputError):
    pass
