"""Watches a folder and journals each file's bytes, also while the file is still being written."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from watchdog.events import FileSystemEvent, FileSystemEventHandler
from watchdog.observers import Observer

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.journal_guard import is_journal_file
from drivers.reasons import reason
from drivers.text import printable
from fieldlink.field.sources.source import Link, Source
from fieldlink.job.folder import SETTINGS_FILE, Job
from fieldlink.job.journal.disks import drive_of
from fieldlink.job.journal.recorder import Recorder
from fieldlink.job.journal.watched import watched_files
from fieldlink.job.log import LOG_FILE
from fieldlink.text.language import _

# Events only hasten a scan: network shares and memory cards often send none.
_SCAN_EVERY = 0.5
# A file that has not changed for this long is taken whole, even if its last line has no end.
_QUIET = 1.0
_UNFINISHED = (".tmp", ".part", ".crdownload", ".swp", "~")
LARGEST_WATCHED, MOST_FILES = 64 * 2**20, 5000


def _is_wanted(name: str) -> bool:
    return not name.startswith((".", "~$")) and not name.endswith(_UNFINISHED)


class _Waker(FileSystemEventHandler):
    def __init__(self) -> None:
        self.changed = threading.Event()

    def on_any_event(self, event: FileSystemEvent) -> None:
        if event.event_type in ("created", "modified", "moved"):
            self.changed.set()


class FolderSource(Source):
    def __init__(self, folder: Path, job: Job) -> None:
        super().__init__()
        self._folder, self.description = folder, str(folder)
        self._own = {path.resolve() for path in (*job.control.values(), *job.files.values())}
        self._waker, self._observer = _Waker(), Observer()
        self._journalled: dict[str, bytes] = {}
        self._seen: dict[str, tuple[tuple[int, ...], float]] = {}
        self._settled: set[str] = set()

    def open(self) -> None:
        if not self._folder.is_dir():
            raise InputError(self._folder, _("There is no such folder to watch."), _("Make it, or check its name."))
        self._files()
        # On Windows, watchdog holds the folder open, so a card could not be ejected; and its thread dies with a
        # traceback when a share drops out.
        if drive_of(self._folder) == "local":
            with suppress(OSError):
                self._observer.schedule(self._waker, str(self._folder), recursive=True)
                self._observer.start()
        self.link = Link("waiting", _("Watching {folder}.", folder=self._folder))

    def _run(self, recorder: Recorder) -> None:
        self._journalled = watched_files(recorder.journal.entries(), unbroken=True)
        while not self._stopping.is_set():
            self._scan(recorder, last=False)
            self._stopping.wait(0.05)
            self._waker.changed.wait(_SCAN_EVERY)
            self._waker.changed.clear()
        self._scan(recorder, last=True)

    def _files(self) -> dict[str, Path]:
        files: dict[str, Path] = {}
        for count, path in enumerate(self._walk()):
            if count == MOST_FILES:
                cause = _("It holds over {limit} files and folders.", limit=MOST_FILES)
                raise InputError(self._folder, cause, _("Watch a folder that is only for the instrument's files."))
            ours = path.name in (SETTINGS_FILE, LOG_FILE) or is_journal_file(path)
            with suppress(OSError):
                if not ours and path.is_file() and path.resolve() not in self._own:
                    name = path.relative_to(self._folder).as_posix()
                    files[printable(name.encode(errors="backslashreplace").decode())] = path
        return files

    def _walk(self) -> Iterator[Path]:
        for parent, folders, names in os.walk(self._folder):
            folders[:] = filter(_is_wanted, folders)
            yield from (Path(parent, name) for name in (*folders, *filter(_is_wanted, names)))

    def _scan(self, recorder: Recorder, *, last: bool) -> None:
        files, trouble = {}, ""
        try:
            files = self._files()
        except InputError as error:
            trouble = str(error)
        if not os.path.isdir(self._folder):  # noqa: PTH112, since Path.is_dir can raise
            trouble = _("{folder} is gone. It is watched again when it is back.", folder=str(self._folder))
        for name, path in sorted(files.items(), key=lambda item: item[1]):
            try:
                self._look_at(name, path, recorder, last=last)
            except (OSError, InputError) as error:
                # Windows locks a file while it is copied; the next scan tries again.
                cause = getattr(error, "cause", None) or reason(error)
                trouble = _("{name} cannot be read just now: {cause}", name=name, cause=cause)
        if trouble:
            self.link = Link("lost", trouble)
        elif self.link.state == "lost":
            self.link = Link("waiting", _("Watching {folder}.", folder=self._folder))

    def _look_at(self, name: str, path: Path, recorder: Recorder, *, last: bool) -> None:
        status, now = path.stat(), time.monotonic()
        if status.st_size > LARGEST_WATCHED:
            cause = _(
                "It is over the limit of {limit} MiB for a watched file. List it under [inputs] in job.toml.",
                limit=LARGEST_WATCHED // 2**20,
            )
            raise InputError(path, cause, "")
        # A copy can keep the size and the time of the file that it replaces.
        stamp = (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
        changed = name not in self._seen or self._seen[name][0] != stamp
        if changed:
            self._seen[name], self.last_arrival = (stamp, now), now
            self._settled.discard(name)
        quiet = last or now - self._seen[name][1] > _QUIET
        if name in self._settled or not (changed or quiet):
            return
        data, before = read_bytes(path), self._journalled.get(name, b"")
        if quiet:
            self._settled.add(name)
        elif not data.startswith(before) or b"\0" in data[:4096]:
            return  # being saved anew, or not text: wait until it is whole
        else:
            data = data[: max(data.rfind(b"\n") + 1, data.rfind(b"\r") + 1, len(before))]
        if not data or data == before:
            return
        grown = bool(before) and data.startswith(before)
        recorder.record("more" if grown else "file", name, data[len(before) :] if grown else data)
        self._journalled[name] = data
        self.link = Link("receiving", _("Reading {name}.", name=name))

    def stop(self) -> None:
        self._stopping.set()
        self._waker.changed.set()
        super().stop()

    def _close(self) -> None:
        if self._observer.is_alive():
            self._observer.stop()
            self._observer.join()
