"""Takes a file into a job's folder, and puts it to the use that its content suggests."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path
from typing import Literal, NamedTuple

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.journal_guard import is_journal_file
from drivers.options import ReadOptions
from drivers.records import Record
from drivers.starnet.recognition import is_listing
from drivers.text import narrow
from fieldlink.job.folder import DESIGN_FILE, holds_only_a_header
from fieldlink.job.log import LOG_FILE
from fieldlink.job.office.contents import QUESTIONS, contents_of, likely_data, questions_on
from fieldlink.job.office.settings_file import SettingsFile
from fieldlink.job.office.uses import Use, path_of, put_to_use, uses_in
from fieldlink.job.writing import free_path, replacing
from fieldlink.text.language import _

_LONGEST_NAME = 100  # characters; Windows allows 260 for the whole path
_HEAD = 4096  # bytes
_FORBIDDEN = re.compile(r'[<>:"/\\|?*]|^[. ]|[. ]$')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?")
PICTURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
GEOID_GRIDS = (".gtx", ".tif", ".tiff")
_RESULTS = {"gnss_position", "gnss_baseline"}
_MAY_SERVE = {("control", "measurements"), ("control", "design"), ("unused", "geoid")}

Clash = Literal["ask", "replace", "keep_both"]
"""What to do if the folder has another file of the same name."""


class Taken(NamedTuple):
    name: str
    outcome: Literal["added", "replaced", "known", "clash"]
    """`known`: the same bytes are there already, under this name. `clash`: nothing was done."""


def plain_name(name: str) -> str:
    """A name for a file or a folder that every system takes as just that. Raises InputError for any other."""
    name = unicodedata.normalize("NFC", name)
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or _FORBIDDEN.search(name):
        cure = _(
            'Use up to {most} characters, none of < > : " / \\ | ? *, and no dot at either end.', most=_LONGEST_NAME
        )
        raise InputError(ascii(name[:_LONGEST_NAME]), _("This name cannot be used."), cure)
    if _DEVICE.fullmatch(name) or is_journal_file(Path(name)) or name.lower() == LOG_FILE:
        raise InputError(name, _("This name is reserved."), _("Choose another name."))
    return name


def take_in(settings: SettingsFile, name: str, data: bytes, clash: Clash) -> Taken:
    """Stores the file and saves the settings, or does neither. A file that cannot be understood is refused."""
    folder, name = settings.path.parent, plain_name(name)
    use, uses = _use_for(name, data, settings.settings().reading), uses_in(settings)
    if use == "logo" and "logo" in uses.values() and name not in uses:
        use = "unused"  # it may be a photograph of the site
    if twin := next((own for own in uses if _holds(path_of(settings, own), data)), None):
        return Taken(twin, "known")
    # Windows takes two names that differ only in case for one.
    old = next((path for path in folder.iterdir() if path.name.casefold() == name.casefold()), None)
    is_empty = bool(old and old.is_file() and holds_only_a_header(old))
    replaces = bool(old and not is_empty and not _holds(old, data))
    if replaces and clash == "ask":
        return Taken(name, "clash")
    if replaces and clash == "keep_both":
        old, replaces, name = None, False, free_path(folder / name).name
    name = old.name if old else name
    put_to_use(settings, name, uses.get(name, use) if replaces and _suits(uses.get(name), use) else use)
    settings.settings()
    with replacing(folder / name, data, keep=replaces):
        settings.save()
    return Taken(name, "replaced" if replaces else "added")


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and read_bytes(path) == data


def _suits(former: Use | None, suggested: Use) -> bool:
    """Whether a new version of a file can go on in the old one's use: points may serve several."""
    return former == suggested or (suggested, former) in _MAY_SERVE


def _use_for(name: str, data: bytes, options: ReadOptions) -> Use:
    if data.startswith(PICTURES):
        return "logo"
    if name.lower().endswith(GEOID_GRIDS):
        return "unused"  # it may be an orthophoto, so the user says that it is a geoid
    if is_listing(narrow(data[:_HEAD])):
        return "unused"  # beside its project it would read the same data again
    contents = contents_of(data, name, options)
    questions = questions_on(data, name, options, contents)
    records = likely_data(contents, questions)
    if contents.error and not records:
        answered = [reading for question in questions for reading in question.readings.values()]
        if not any(reading.asks_for(key) for reading in answered for key in QUESTIONS):
            raise next((each.error for each in answered if each.error), contents.error)
        return "measurements"  # a second question waits behind the first
    return "design" if name.lower() == DESIGN_FILE else suggested_use(records)


def suggested_use(records: list[Record]) -> Use:
    kinds = {record.kind for record in records}
    if kinds <= {"gnss_occupation"}:  # raw GNSS observations, or a file with no result
        return "unused"
    if "point" in kinds and kinds <= {"point", "station", "backsight"}:  # a book that recorded coordinates alone
        return "control"
    return "control" if kinds <= {"point", *_RESULTS, "gnss_occupation"} else "measurements"
