"""Appends to the journal, and holds on to what it cannot write until it can."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from drivers.errors import InputError
from fieldlink.job.journal.database import write_journal
from fieldlink.job.journal.entry import Entry, EntryKind
from fieldlink.job.journal.store import Journal
from fieldlink.text.language import _

_TEND_EVERY = 1.0  # seconds
_LITTLE_ROOM = 50 * 2**20


class Recorder:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.failure: InputError | None = None
        self.danger = ""
        """What threatens the journal, though it still takes entries."""
        self._backlog: deque[tuple[EntryKind, str, bytes]] = deque()
        self._lock = threading.RLock()
        self._tended = -_TEND_EVERY

    def record(self, kind: EntryKind, stream: str = "", data: bytes = b"") -> bool:
        """Whether the entry is on the disk. If not, it must not be acknowledged."""
        with self._lock:
            self._backlog.append((kind, stream, data))
            return self.flush()

    def flush(self) -> bool:
        with self._lock:
            try:
                while self._backlog:
                    self.journal.append(*self._backlog[0])
                    self._backlog.popleft()
            except InputError as error:
                self.failure = error
            else:
                self.failure = None
            if time.monotonic() - self._tended >= _TEND_EVERY:
                self._tend()
            return not self._backlog

    def _tend(self) -> None:
        self._tended, self.danger = time.monotonic(), ""
        if not self.journal.in_place:
            self.danger = f"{_displaced()} " + _("End the session with quit, which saves a copy.")
            return
        with suppress(OSError):
            if shutil.disk_usage(self.journal.path.parent).free < _LITTLE_ROOM:
                self.danger = _("The disk is nearly full. Free some space now.")
        with suppress(InputError):  # the entries are safe in the -wal file
            self.journal.fold_in()

    def finish(self) -> None:
        """Raises InputError if the job's journal lacks anything, after saving it elsewhere."""
        self.flush()
        unwritten = [item for item in self._backlog if item[0] != "end"]
        if self.journal.in_place and not unwritten:
            return
        cause = self.failure.cause if self.failure else _displaced()
        try:
            cure = self._rescue(Path(tempfile.mkdtemp(prefix="fieldlink-unrecorded-")))
        except OSError:
            cure = _("What it lacks could not be saved elsewhere either: download the job from the instrument.")
        raise InputError(self.journal.path, cause, cure)

    def _rescue(self, folder: Path) -> str:
        """A whole journal keeps typed names and requests too. Failing that, the instrument's bytes may fit."""
        with suppress(InputError, sqlite3.Error):
            entries, file = self.journal.entries(), folder / self.journal.path.name
            first = entries[-1].id + 1 if entries else 1
            entries += [Entry(number, time.time(), *item) for number, item in enumerate(self._backlog, first)]
            write_journal(file, entries)
            return _(
                "All of it is saved as {file}. Move the job's journal.* files away, and put that one in their place.",
                file=file,
            )
        for part in folder.iterdir():
            part.unlink()
        file = folder / "unrecorded.txt"
        file.write_bytes(b"".join(data for kind, _stream, data in self._backlog if kind == "in"))
        return _(
            "The instrument's last bytes are in {file}. Move it into the job and list it under [inputs] files.",
            file=file,
        )


def _displaced() -> str:
    return _("The journal was moved, deleted or replaced while in use.")
