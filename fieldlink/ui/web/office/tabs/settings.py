"""The job's settings, as forms, as rows and as text. job.toml stays the truth."""

from __future__ import annotations

from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

from drivers.errors import InputError
from drivers.files import read_bytes
from fieldlink.geodesy.names import shown, system_named
from fieldlink.geodesy.search import Listed, search_systems
from fieldlink.job.folder import SETTINGS_FILE, settings_from
from fieldlink.job.office.settings_file import SettingsFile
from fieldlink.job.settings import SettingError, Settings, settings_text
from fieldlink.job.settings.standards import INSTRUMENT_CLASSES
from fieldlink.job.writing import replace_whole
from fieldlink.model.finding import Json
from fieldlink.text.language import _
from fieldlink.ui.web.content.details import left_out
from fieldlink.ui.web.office.asked import Asked
from fieldlink.ui.web.office.digests import digest_of, require_unchanged
from fieldlink.ui.web.office.fields import Field
from fieldlink.ui.web.office.forms import CLASS_KEY, Form, rows_forms, settings_forms
from fieldlink.ui.web.office.office import Office
from fieldlink.ui.web.office.rows import entries_of, rows_table

_MOST_SYSTEMS, _MOST_JOBS_TO_COPY = 30, 12
_COPIED_FORMS = ("signer", "instrument", "tolerance", "frame")
_LOCAL_GEODETIC = "SGL"


def forms(office: Office, asked: Asked) -> Json:
    folder = office.folder_of(asked.job)
    settings = office.shelf.settings_file(folder)
    others = _other_jobs(office, folder)
    defaults = Settings().model_dump(by_alias=True)
    described = [
        {
            "name": name,
            "title": form.title,
            "about": form.about,
            "fields": [_described(field, settings, defaults) for field in form.fields],
            "presets": _presets(name, form, others),
        }
        for name, form in settings_forms().items()
    ]
    tables = [rows_table(settings, "codes")]
    try:
        office.shelf.check(folder, settings.settings())
    except InputError as error:
        return {"forms": described, "tables": tables, "trouble": str(error)}
    return {"forms": described, "tables": tables}


def _described(field: Field, settings: SettingsFile, defaults: dict[str, Any]) -> Json:
    keys = field.key.split(".")
    value = field.shown(settings.get(keys))
    described = field.described() | {"value": value, "default": field.shown(reduce(dict.__getitem__, keys, defaults))}
    if field.kind == "system" and value:
        with suppress(InputError):
            described["about"] = _system_name(value)
    return described


def _other_jobs(office: Office, folder: Path) -> dict[str, SettingsFile]:
    """The newest few, by folder name."""
    found = {}
    for other in office.jobs().values():
        with suppress(InputError, OSError):
            found[other] = office.shelf.inside(other / SETTINGS_FILE).stat().st_mtime
    files = {}
    for other in sorted(found.keys() - {folder}, key=found.__getitem__, reverse=True)[:_MOST_JOBS_TO_COPY]:
        with suppress(InputError):
            files[other.name.encode(errors="replace").decode()] = office.shelf.settings_file(other)
    return files


def _presets(name: str, form: Form, others: dict[str, SettingsFile]) -> list[tuple[str, dict[str, str]]]:
    """Each is a label, and the fields that it fills in."""
    presets = []
    if name == "instrument":
        for number, (angle, millimetres, ppm) in INSTRUMENT_CLASSES.items():
            label = _(
                "NBR 13133:2021 class {number}: {angle}″, {mm} mm + {ppm} ppm",
                number=number,
                angle=angle,
                mm=millimetres,
                ppm=ppm,
            )
            figures = zip(form.fields[1:], (angle, angle, millimetres, ppm), strict=False)
            presets.append((label, {field.name: str(figure) for field, figure in figures}))
    for job, settings in others.items() if name in _COPIED_FORMS else ():
        values = {field.name: field.shown(settings.get(field.key.split("."))) for field in form.fields}
        if any(values.values()) and values not in [known for _label, known in presets]:
            presets.append((_("As in {job}", job=job), values))
    return presets


def save_form(office: Office, asked: Asked) -> Json:
    """The page sends only the fields that were changed, so that other changes to the file stay."""
    folder = office.folder_of(asked.job)
    settings = office.shelf.settings_file(folder)
    fields = [field for form in settings_forms().values() for field in form.fields]
    for field in fields:
        if field.name in asked.values:
            keys = field.key.split(".")
            value = field.value(asked.values[field.name], settings.get(keys))
            settings.set(keys, _usable_system(field, value) if field.kind == "system" and value else value)
    if CLASS_KEY in asked.values:
        settings.set(["tolerance", "standard"], None)  # the class names its own edition
    _save(office, settings, {field.key: field.label for field in fields})
    return {}


def save_rows(office: Office, asked: Asked) -> Json:
    settings = office.shelf.settings_file(office.folder_of(asked.job))
    if not (form := rows_forms().get(asked.name)):
        raise InputError(asked.name, _("The request is not understood."), "")
    keys = asked.name.split(".")
    require_unchanged(form.title, settings.get(keys), asked.digest)
    settings.set(keys, entries_of(form, asked.rows, settings.get(keys)))
    _save(office, settings, {})
    return {}


def _save(office: Office, settings: SettingsFile, labels: dict[str, str]) -> None:
    try:
        office.shelf.check(settings.path.parent, settings.settings())
    except SettingError as error:
        place = labels.get(error.key, error.key)
        raise InputError(place, f"{error.complaint}.", _("Nothing was saved.")) from None
    settings.save()


def text(office: Office, asked: Asked) -> Json:
    data = read_bytes(office.shelf.inside(office.folder_of(asked.job) / SETTINGS_FILE))
    return {"text": settings_text(data), "digest": digest_of(data)}


def save_text(office: Office, asked: Asked) -> Json:
    folder = office.folder_of(asked.job)
    path, data = office.shelf.inside(folder / SETTINGS_FILE), asked.text.encode()
    require_unchanged(SETTINGS_FILE, read_bytes(path), asked.digest)
    office.shelf.check(folder, settings_from(data, path))
    replace_whole(path, data)
    return {}


def systems(_office: Office, asked: Asked) -> Json:
    is_for_control = asked.name == "frame.control_crs"
    found = [
        (each.code, shown(each.name), _area(each)) for each in search_systems(asked.text, geographic=is_for_control)
    ]
    own_name = _system_name(_LOCAL_GEODETIC)
    if not is_for_control and asked.text.strip().casefold() in f"{_LOCAL_GEODETIC} {own_name}".casefold():
        found.insert(0, (_LOCAL_GEODETIC, own_name, ""))
    return {"systems": found[:_MOST_SYSTEMS], "more": left_out(len(found) - _MOST_SYSTEMS)}


def _area(system: Listed) -> str:
    """In figures, since the registry words it in English alone."""
    west, south, east, north = system.bounds
    return _(
        "longitude {west:.0f}° to {east:.0f}°, latitude {south:.0f}° to {north:.0f}°",
        west=west,
        east=east,
        south=south,
        north=north,
    )


def _system_name(code: str) -> str:
    is_local = code.strip().upper() == _LOCAL_GEODETIC
    return _("INCRA's local geodetic system") if is_local else system_named(code, for_job=True).name


def _usable_system(field: Field, typed: str) -> str:
    """The settings take any text, and a wrong one would show only when the job is adjusted."""
    cure = _("Choose one from the list that comes as you type.")
    try:
        system = None if typed.upper() == _LOCAL_GEODETIC else system_named(typed, for_job=True)
    except InputError as error:
        raise InputError(field.label, error.cause, cure) from None
    if field.key == "frame.crs" and system and not system.planar:
        raise InputError(field.label, _("A job cannot be adjusted in degrees or geocentric axes."), cure)
    return typed
