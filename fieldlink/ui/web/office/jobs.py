"""The list of jobs, and what all of a job's tabs share."""

from __future__ import annotations

from contextlib import suppress
from datetime import date
from pathlib import Path

from drivers.errors import InputError
from drivers.files import LARGEST_FILE
from fieldlink.job.examples import examples
from fieldlink.job.folder import SETTINGS_FILE
from fieldlink.model.finding import Json
from fieldlink.text.language import _, style
from fieldlink.text.words import date_text
from fieldlink.ui.web.office.asked import Asked
from fieldlink.ui.web.office.office import Office
from fieldlink.ui.web.office.tabs.files import too_large
from fieldlink.ui.web.office.words import tab_labels, texts


def start(office: Office, _asked: Asked) -> Json:
    return {
        "language": "pt-BR" if style.language == "pt" else "en",
        "style": (style.language, style.angles),
        "firstStyle": office.first_style,
        "restyled": office.restyled,
        "largestFile": LARGEST_FILE,
        "texts": texts() | {"tooLarge": too_large()},
    }


def restyle(office: Office, asked: Asked) -> Json:
    office.choose_style(asked.language, asked.angles)
    return {}


def finish(office: Office, asked: Asked) -> Json:
    if not asked.confirmed and any(map(office.running, office.sessions)):
        return {"doubt": _("A session is recording. Closing fieldlink ends it.")}
    office.done.set()
    return {}


def listing(office: Office, _asked: Asked) -> Json:
    changed = {key: _last_change(folder) for key, folder in office.jobs().items()}
    rows = [
        {
            "job": key,
            "title": title_of(office, folder),
            "folder": _readable(folder.relative_to(office.shelf.folder).as_posix()),
            "changed": date_text(date.fromtimestamp(changed[key])),
            "recording": bool(office.running(folder)),
        }
        for key in sorted(changed, key=changed.__getitem__, reverse=True)
        for folder in [office.folder_of(key)]
    ]
    return {
        "jobs": rows,
        "about": _("They are kept in {folder}.", folder=_readable(str(office.shelf.folder))),
        "examples": [name for name, folder in examples().items() if (folder / SETTINGS_FILE).is_file()],
    }


def make(office: Office, asked: Asked) -> Json:
    return {"job": office.key_of(office.shelf.make_job(asked.name, asked.text))}


def heading(office: Office, asked: Asked) -> Json:
    folder = office.folder_of(asked.job)
    return {"title": title_of(office, folder), **way_back(asked.job, is_live=bool(office.running(folder)))}


def way_back(key: str, *, is_live: bool) -> Json:
    """The links between a job's tabs, of which the field page is one."""
    labels = tab_labels(is_live=is_live)
    tabs = [(tab, label, f"/job/{key}/" if tab == "review" else f"/#{key}/{tab}") for tab, label in labels.items()]
    return {"tabs": tabs, "jobs": _("Jobs"), "live": is_live}


def title_of(office: Office, folder: Path) -> str:
    with suppress(InputError):
        if name := office.shelf.settings_file(folder).get(["name"]):
            return str(name)
    return _readable(folder.name)


def _readable(path: str) -> str:
    """A name on the disk need not be valid text."""
    return path.encode(errors="replace").decode()


def _last_change(folder: Path) -> float:
    with suppress(OSError):
        return max((path.lstat().st_mtime for path in folder.iterdir()), default=0.0)
    return 0.0
