"""A departure from ideal conditions, carried from where it is noticed to the record."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Deviation:
    """`code` is stable, for programs; `message` is for people."""

    code: str
    message: str
