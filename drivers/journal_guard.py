"""Keeps readers and writers of plain files away from a job's journal.

On POSIX, closing any descriptor of a file drops all of the process's locks on it, SQLite's too. Another program then
takes the journal for unused and deletes its -wal file, and entries are lost in silence. So a journal has to be known
without opening it: by its name, or as a file that this process is recording into.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from drivers.errors import InputError
from drivers.language import _

_NAME = re.compile(r"journal\.(lock|([\w-]+\.)?sqlite(-\w+)?)", re.IGNORECASE)
_in_use: list[os.stat_result] = []


@contextmanager
def guarded(database: Path) -> Iterator[None]:
    """While SQLite has the file open, it and its -wal and -shm files are known under any other name too."""
    parts = []
    for ending in ("", "-wal", "-shm"):
        with suppress(OSError):
            parts.append(Path(f"{database.resolve()}{ending}").stat())
    parts = [part for part in parts if part.st_ino]  # some Windows shares number every file 0
    _in_use.extend(parts)
    try:
        yield
    finally:
        for part in parts:
            _in_use.remove(part)


def is_journal_file(path: Path) -> bool:
    """Whether it is a journal, or its -wal, -shm or lock file, or a link to one of them."""
    if _NAME.fullmatch(path.name):
        return True
    try:
        status = path.stat()
        if path.is_symlink() and _NAME.fullmatch(path.resolve().name):
            return True
    except (OSError, ValueError):
        return False
    return any(os.path.samestat(status, part) for part in tuple(_in_use))


def refuse_a_journal(path: Path) -> None:
    """Raises InputError for a file of a journal that was given as an input."""
    if is_journal_file(path):
        cure = _("Name the job's folder instead: its journal is always read with it.")
        raise InputError(path, _("It is part of a job's journal."), cure)
