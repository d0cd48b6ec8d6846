"""What the store can fail to find, and what SQLite's errors mean."""

import sqlite3

from ..imaging.errors import InputError

REBUILD = "stop the station, and run `printgauge rebuild`, with --backup FOLDER if there is one"


class NotFoundError(InputError):
    pass


def is_damage(error: BaseException) -> bool:
    return _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def database_trouble(error: BaseException) -> str | None:
    """In one line, with its cure; None if the error is not about the file."""
    cures = {
        sqlite3.SQLITE_BUSY: "close the other program that has it open",
        sqlite3.SQLITE_FULL: "make room",
        sqlite3.SQLITE_READONLY: "run as the station's user",
        sqlite3.SQLITE_CANTOPEN: "check its permissions and the free space",
        sqlite3.SQLITE_IOERR: "check the disk",
    }
    cure = REBUILD if is_damage(error) else cures.get(_code(error))
    return cure and f"the database cannot be used ({getattr(error, 'orig', error)}); {cure}"


def _code(error: BaseException) -> int:
    return int(getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)) & 0xFF
