"""Reads a user's file, within the limits."""

from __future__ import annotations

import os
import stat
import sys
from pathlib import Path

from drivers.errors import InputError
from drivers.journal_guard import refuse_a_journal
from drivers.language import _
from drivers.reasons import reason

LARGEST_FILE = 256 * 2**20
MOST_LINES = 1_000_000


def _without_waiting(path: str, flags: int) -> int:
    """Opening a named pipe that nobody writes to would wait for ever."""
    if sys.platform == "win32":
        return os.open(path, flags)
    handle = os.open(path, flags | os.O_NONBLOCK)
    os.set_blocking(handle, True)
    return handle


def read_bytes(path: Path) -> bytes:
    """A file, or all that comes through a pipe."""
    try:
        status = path.stat()
        refuse_a_journal(path)
        if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
            raise InputError(
                path, _("It is a device, not a file."), _("For an instrument's port, use `fieldlink live`.")
            )
        data = b""
        if status.st_size <= LARGEST_FILE:
            with open(path, "rb", opener=_without_waiting) as file:
                data = file.read() if status.st_size else file.read(LARGEST_FILE + 1)
        if max(status.st_size, len(data)) > LARGEST_FILE:
            raise InputError(
                path,
                _("The file is over the limit of {largest_file} MiB.", largest_file=LARGEST_FILE // 2**20),
                _("Split it."),
            )
        return data
    except (FileNotFoundError, ValueError):
        raise InputError(path, _("There is no such file."), _("Check its name and folder.")) from None
    except OSError as error:
        cure = (
            _("Name a file in it.")
            if path.is_dir()
            else _("Close any program that has it open, and check its permissions.")
        )
        raise InputError(path, _("It cannot be read ({strerror}).", strerror=reason(error)), cure) from None
