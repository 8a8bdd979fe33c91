"""The job's known points, as tables to edit."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.options import ReadOptions
from fieldlink.job.folder import CONTROL_FILE, holds_only_a_header
from fieldlink.job.office.contents import contents_of, questions_on
from fieldlink.job.office.control_table import Row, control_csv, rows_of
from fieldlink.job.office.settings_file import SettingsFile
from fieldlink.job.office.uses import path_of
from fieldlink.job.writing import free_path, replacing
from fieldlink.model.finding import Json
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.ui.web.office.asked import Asked
from fieldlink.ui.web.office.digests import digest_of, require_unchanged
from fieldlink.ui.web.office.fields import Field
from fieldlink.ui.web.office.office import Office

_KEYS = ("inputs", "control")
_MOST_ROWS = 2000  # a browser is slow with more fields


def control(office: Office, asked: Asked) -> Json:
    settings = office.shelf.settings_file(office.folder_of(asked.job))
    found = {name: _rows(office, settings, name) for name in settings.names(_KEYS)}
    tables = {name: rows for name, rows in found.items() if rows is not None} or {"": []}
    others = [name for name, rows in found.items() if rows is None]
    return {
        "columns": [column.described() for column in _columns()],
        "tables": [{"name": name, "rows": rows, "digest": digest_of(rows)} for name, rows in tables.items()],
        "others": _(
            "This control cannot be edited here: {names}. See Files, and answer any question there.",
            names=listed(others),
        )
        if others
        else "",
    }


def save_control(office: Office, asked: Asked) -> Json:
    """With no name, the rows begin a new file. One that is not CSV stays as it is, and a CSV file takes its place."""
    folder = office.folder_of(asked.job)
    settings = office.shelf.settings_file(folder)
    names = settings.names(_KEYS)
    if asked.name:
        require_unchanged(
            asked.name, _rows(office, settings, asked.name) if asked.name in names else None, asked.digest
        )
    name = asked.name
    if not name.lower().endswith(".csv"):
        name = free_path(folder / Path(name or CONTROL_FILE).with_suffix(".csv").name).name
    data = control_csv(asked.rows, name, _options(settings))
    settings.set(_KEYS, [name if each == asked.name else each for each in names] if asked.name else [*names, name])
    path = office.shelf.inside(path_of(settings, name))
    with replacing(path, data, keep=path.exists() and not holds_only_a_header(path)):
        settings.save()
    return {}


def _rows(office: Office, settings: SettingsFile, name: str) -> list[Row] | None:
    """None for a file that cannot be edited here. Saving one with an open question would settle it unseen."""
    with suppress(InputError):
        if not (path := office.shelf.inside(path_of(settings, name))).is_file():
            return None
        if holds_only_a_header(path):
            return []
        data, options = read_bytes(path), _options(settings)
        contents = contents_of(data, name, options)
        if len(contents.records) <= _MOST_ROWS and all(
            each.answer for each in questions_on(data, name, options, contents)
        ):
            return rows_of(contents)
    return None


def _options(settings: SettingsFile) -> ReadOptions:
    """The table shows the file's own names."""
    return settings.settings().reading.model_copy(update={"same_points": {}})


def _columns() -> list[Field]:
    roles = {
        "": _("known"),
        "fixed": _("held, whatever its sigmas"),
        "approximate": _("approximate"),
        "datum": _("datum of a free network"),
    }
    return [
        Field("point", _("Point")),
        Field("east", _("East (m)"), "number"),
        Field("north", _("North (m)"), "number"),
        Field("height", _("Height (m)"), "number"),
        Field("sigma_east", "σE (m)", "number"),
        Field("sigma_north", "σN (m)", "number"),
        Field("sigma_height", "σH (m)", "number"),
        Field("code", _("Code")),
        Field("role", _("Role"), "choice", roles),
    ]
