"""The limit on nesting in TOML and XML. Reading deeper files takes minutes."""

from ..errors import InputError

GREATEST_DEPTH = 32


def check_depth(depth: int, name: str) -> None:
    if depth > GREATEST_DEPTH:
        raise InputError(
            f"{name}: nested past the limit of {GREATEST_DEPTH} levels; is it the right file?"
        )
