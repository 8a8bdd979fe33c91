"""Finds the data files that a project or an .INCLUDE names, and keeps them all together within one file's limits."""

from __future__ import annotations

import os
import re
from pathlib import Path, PurePosixPath, PureWindowsPath

from drivers.decoder import LONGEST_LINE
from drivers.errors import InputError
from drivers.files import LARGEST_FILE, MOST_LINES, read_bytes
from drivers.language import _
from drivers.text import decode, narrow, printable

MOST_FILES = 1000
DEEPEST_INCLUDE = 16


def lines_of(data: bytes, name: str, encoding: str | None) -> list[str]:
    lines = re.split(r"\r*\n|\r", decode(narrow(data), encoding))
    for line_number, line in enumerate(lines, 1):
        if len(line) > LONGEST_LINE:
            cause = _("The line is longer than the limit of {longest_line} bytes.", longest_line=LONGEST_LINE)
            raise InputError(f"{name}:{line_number}", cause, _("Export the file again."))
    return lines


class DataFiles:
    """Only plain files in the first one's folder, or below it, are read; and each once, so nothing can loop."""

    def __init__(self, folder: Path, first: str, encoding: str | None) -> None:
        self._folder, self._encoding = folder.resolve(), encoding
        self._prefix = first[: len(first) - len(PureWindowsPath(first).name)]
        self._seen = {self._folder / PureWindowsPath(first).name}
        self._bytes = self._lines = 0
        self.found: dict[str, Path] = {}
        """By the name that their records' sources carry."""

    def find(self, written: str, beside: str) -> Path | None:
        """As written, from the folder of the file `beside`; or by its last parts, if it is another computer's path."""
        parts = [part for part in PureWindowsPath(written).parts if part != "..."]
        start = self.found[beside].parent if beside in self.found else self._folder
        candidates = (
            self._walk(folder, parts[skip:]) for skip in range(len(parts)) for folder in (start, self._folder)
        )
        if ".." in parts and not self._walk(start, parts):
            return None  # a namesake here would be another file
        return next(filter(None, candidates), None)

    def read(self, source: str, written: str, beside: str) -> tuple[str, list[str]]:
        """The file's name for sources, and its lines. `source` is where it is named."""
        shown = printable(written[:200])
        if not (path := self.find(written, beside)):
            cause = _("There is no data file {name} in this file's folder, or below it.", name=shown)
            raise InputError(source, cause, _("Copy it there, or correct the name."))
        if path in self._seen:
            cause = _("{name} is read already: it would count twice, or include itself.", name=shown)
            raise InputError(source, cause, _("Remove this line."))
        self._seen.add(path)
        name = self._prefix + str(PurePosixPath(*path.relative_to(self._folder).parts))
        self.found[name] = path
        data = read_bytes(path)
        self._bytes += len(data)
        self._lines += max(data.count(b"\n"), data.count(b"\r"))
        if self._bytes > LARGEST_FILE or self._lines > MOST_LINES or len(self.found) > MOST_FILES:
            cause = _(
                "With {name}, the data files are over the limit of {size} MiB, {lines} lines or {files} files.",
                name=shown,
                size=LARGEST_FILE // 2**20,
                lines=MOST_LINES,
                files=MOST_FILES,
            )
            raise InputError(source, cause, _("Split the project."))
        return name, lines_of(data, name, self._encoding)

    def _walk(self, folder: Path, parts: list[str]) -> Path | None:
        """Case does not count, as on Windows. Only names that a folder lists are followed, so no drive or share is."""
        path = folder
        try:
            for part in parts:
                if part == "..":
                    path = path.parent
                else:
                    names = os.listdir(path)  # noqa: PTH208
                    alike = [part] if part in names else [name for name in names if name.casefold() == part.casefold()]
                    if not alike:
                        return None
                    path = (path / alike[0]).resolve()
                if not path.is_relative_to(self._folder):
                    return None
            return path if path.is_file() else None
        except (OSError, RuntimeError):  # the latter is a loop of links
            return None
