"""Putting files in place so that a power cut leaves either all of one or none."""

import os
from pathlib import Path


def sync_folder(folder: Path) -> None:
    """Make new names in a folder last. Windows has no such call; NTFS journals them."""
    if hasattr(os, "O_DIRECTORY"):
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def put_in_place(draft: Path, target: Path) -> None:
    """Both must be on one file system."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    make_folder(target.parent)
    draft.replace(target)
    sync_folder(target.parent)


def write_whole(target: Path, content: bytes) -> None:
    make_folder(target.parent)
    draft = target.with_name(f".{target.name}.part")
    draft.write_bytes(content)
    put_in_place(draft, target)
