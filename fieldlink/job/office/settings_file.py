"""Changes job.toml, and keeps its comments and its order."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.text import narrow
from fieldlink.job.folder import settings_from, within_limits
from fieldlink.job.office.toml_edits import edited
from fieldlink.job.settings import Settings, settings_text
from fieldlink.job.settings.repair import repaired
from fieldlink.job.settings.table import folded
from fieldlink.job.writing import replace_whole, write_whole
from fieldlink.text.language import _

Keys = Sequence[str]
"""From the outermost table inwards."""


class SettingsFile:
    """Its values are as written, so a file with a wrong one can be shown and mended. Raises InputError for bad TOML."""

    def __init__(self, path: Path, data: bytes | None = None) -> None:
        """`data` stands in for what is on the disk."""
        self.path = path
        data = read_bytes(path) if data is None else data
        self._line_end = "\r\n" if b"\r\n" in narrow(data) else "\n"
        self._text = _valid_toml(data, path)
        self._values = tomllib.loads(self._text)

    def get(self, keys: Keys) -> Any:
        """A plain value, list or dictionary; None if it is not set."""
        found: Any = self._values
        for key in keys:
            found = found.get(_spelling(found, key)) if isinstance(found, dict) else None
        return found

    def names(self, keys: Keys) -> list[str]:
        """A list of files, which may be written as one name."""
        value = self.get(keys)
        return [] if value is None else [str(name) for name in (value if isinstance(value, list) else [value])]

    def set(self, keys: Keys, value: Any) -> None:
        """None takes the key out."""
        if value == self.get(keys):
            return
        spelled: list[str] = []
        for key in keys:
            table = self.get(spelled)
            spelled.append(_spelling(table, key) if isinstance(table, dict) else key)
        if (text := edited(self._text, spelled, value)) is None:
            raise _cannot_change(self.path)
        self._text, self._values = text, tomllib.loads(text)

    def settings(self) -> Settings:
        """As they would be once saved. Raises InputError if they are not valid."""
        return settings_from(self._bytes(), self.path)

    def save(self, *, keep_old: bool = False) -> None:
        """Writes nothing unless the settings are valid."""
        self.settings()
        (replace_whole if keep_old else write_whole)(self.path, self._bytes())

    def _bytes(self) -> bytes:
        return self._text.replace("\n", self._line_end).encode()


def _valid_toml(data: bytes, path: Path) -> str:
    """As it is, or mended as it is when the job is opened."""
    text = settings_text(data)
    for attempt in (text, repaired(text)) if within_limits(data) else ():
        with suppress(RecursionError, ValueError):
            tomllib.loads(attempt)
            return attempt
    settings_from(data, path)  # it names the line and the cause
    raise _cannot_change(path)


def _cannot_change(path: Path) -> InputError:
    return InputError(path, _("This file cannot be changed from the page."), _("Edit it as text."))


def _spelling(table: Mapping[str, Any], key: str) -> str:
    """The key as the file has it, since it may be in any case."""
    return key if key in table else next((own for own in table if folded(own) == folded(key)), key)
