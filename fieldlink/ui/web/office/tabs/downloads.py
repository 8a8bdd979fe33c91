"""The report and the exports, made for the browser to save."""

from __future__ import annotations

import re
import secrets
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from drivers.errors import InputError
from drivers.reasons import reason
from fieldlink.deliverables.delivery import Delivery
from fieldlink.deliverables.export.formats import WRITERS, write_export
from fieldlink.engine.result import Result
from fieldlink.engine.run import current_result, require_solution
from fieldlink.job.folder import Job
from fieldlink.job.unused import unused_notices
from fieldlink.model.finding import Json
from fieldlink.text.language import _
from fieldlink.ui.web.office.asked import Asked
from fieldlink.ui.web.office.fields import Field
from fieldlink.ui.web.office.office import Office

_REPORTS = (".pdf", ".html")
_MOST_KEPT = 8


class Ready(NamedTuple):
    name: str
    data: bytes


def formats(office: Office, asked: Asked) -> Json:
    methods = {
        "parametric": _("Least squares"),
        "conditions": _("Least squares, by condition equations"),
        "compass": _("Compass rule"),
        "transit": _("Transit rule"),
    }
    listed = {"groups": _groups(), "method": Field("method", _("Method"), "choice", methods).described()}
    try:
        feed = office.stored(office.folder_of(asked.job))
        require_solution(feed.job, feed.result)
        standing = Delivery(feed.result, feed.job.title, Path())
        return listed | {"state": standing.state, "standing": standing.standing, "unused": _unused(feed.job)}
    except InputError as error:
        return listed | {"trouble": str(error)}


def _unused(job: Job) -> list[str]:
    return list(unused_notices(job, cure=_("To use it, see Files.")))


def _groups() -> list[tuple[str, list[tuple[str, str]]]]:
    groups = {
        _("Report"): {".pdf": _("To sign and hand over"), ".html": _("To read in a browser")},
        _("Drawings and maps"): {
            ".dxf": _("For CAD, with a sheet to plot"),
            ".kml": _("For Google Earth"),
            ".geojson": _("For GIS"),
            ".xml": "LandXML",
        },
        _("Points"): {".xlsx": _("Spreadsheet"), ".csv": _("Plain table"), ".gsi": _("For a Leica instrument")},
        _("Parcels"): {
            ".docx": _("Boundary description"),
            ".txt": _("Boundary description, as plain text"),
            ".ods": _("Rows for SIGEF"),
        },
    }
    placed = {extension for group in groups.values() for extension in group}
    groups[_("Other programs")] = dict.fromkeys((each for each in WRITERS if each not in placed), "") | {
        ".gkf": "GNU Gama",
        ".dat": "STAR*NET",
    }
    return [(title, list(group.items())) for title, group in groups.items()]


class Downloads:
    def __init__(self) -> None:
        self.ready: dict[str, Ready] = {}
        """The last few, by a ticket that another web page cannot guess."""

    def deliver(self, office: Office, asked: Asked) -> Json:
        """The file is not kept in the job's folder, where it would go out of date unseen."""
        folder, method = office.folder_of(asked.job), asked.values.get("method", "parametric")
        if asked.name not in (*_REPORTS, *WRITERS):
            raise InputError(asked.name, _("The extension names no export format."), "")
        feed = office.stored(folder)
        result = feed.result if method == "parametric" else current_result(feed.job, method=method)
        require_solution(feed.job, result)
        name = re.sub(r"[^\w .()-]", "_", folder.name)[:60] + asked.name
        delivery, data = _written(feed.job, result, folder, name)
        self.ready[ticket := secrets.token_urlsafe(16)] = Ready(name, data)
        for old in list(self.ready)[:-_MOST_KEPT]:
            self.ready.pop(old, None)
        told = {"state": delivery.state, "standing": delivery.standing, "notices": delivery.notices}
        return {"address": f"/office/file/{ticket}", "name": name, **told}


def _written(job: Job, result: Result, folder: Path, name: str) -> tuple[Delivery, bytes]:
    from fieldlink.deliverables.report.document import write_report

    try:
        scratch = TemporaryDirectory(prefix=".", dir=folder, ignore_cleanup_errors=True)
    except OSError as error:
        cause = _("It cannot be written ({cause}).", cause=reason(error))
        raise InputError(folder, cause, _("Choose a folder you can write to.")) from None
    with scratch:
        path = Path(scratch.name, name)
        try:
            delivery = write_report(job, result, path) if path.suffix in _REPORTS else write_export(result, path, job)
        except InputError as error:
            raise InputError(name if error.place == str(path) else error.place, error.cause, error.cure) from None
        return delivery, path.read_bytes()
