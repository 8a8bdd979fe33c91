"""Writes a file whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.journal_guard import is_journal_file
from drivers.reasons import reason
from fieldlink.text.language import _

REPLACED_FOLDER = "replaced"


def write_whole(path: Path, data: bytes) -> None:
    if is_journal_file(path):
        raise InputError(path, _("It is part of a job's journal."), _("Choose another name."))
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        cure = _("Check that the folder exists and has room, and close any program that has the file open.")
        raise InputError(path, _("It cannot be written ({cause}).", cause=reason(error)), cure) from None
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def replacing(path: Path, data: bytes, *, keep: bool = True) -> Iterator[None]:
    """Writes a file, and takes that back if the block fails. What stood there is kept among the replaced files."""
    before = read_bytes(path) if path.exists() else None
    if before is not None and before != data and keep:
        _keep(path, before)
    write_whole(path, data)
    try:
        yield
    except BaseException:
        with suppress(OSError, InputError):
            if before is None:
                path.unlink()
            else:
                write_whole(path, before)
        raise


def replace_whole(path: Path, data: bytes) -> None:
    """As `write_whole`, and what stood there is kept among the replaced files."""
    with replacing(path, data):
        pass


def free_path(path: Path) -> Path:
    """This one, or the first of `name (2).ext` and so on that is not taken."""
    others = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(other for other in others if not other.exists()) if path.exists() else path


def _keep(path: Path, data: bytes) -> None:
    kept = path.with_name(REPLACED_FOLDER)
    with suppress(OSError):  # writing into it then gives the cause
        kept.mkdir(exist_ok=True)
    if kept.is_symlink():
        raise InputError(kept, _("It is a link to another place."), _("Remove it."))
    write_whole(free_path(kept / path.name), data)
