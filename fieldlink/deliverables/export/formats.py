"""The registry of export formats. A file's extension picks one."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

from drivers.errors import InputError
from fieldlink.deliverables.delivery import Delivery
from fieldlink.deliverables.files import write_whole
from fieldlink.deliverables.inputs import refuse_to_replace_an_input
from fieldlink.engine.result import Result
from fieldlink.job.folder import Job, StrPath
from fieldlink.text.language import _

# A module and its function from a Delivery to bytes. Only the chosen one is loaded: ezdxf and openpyxl are slow to.
WRITERS = {
    ".csv": "point_table:csv_file",
    ".xlsx": "workbook:xlsx_file",
    ".dxf": "drawing:dxf_file",
    ".geojson": "maps:geojson_file",
    ".kml": "maps:kml_file",
    ".xml": "landxml:landxml_file",
    ".gsi": "gsi:gsi_file",
    ".gkf": "gama:gkf_file",
    ".ods": "sigef:ods_file",
    ".txt": "description:text_file",
    ".docx": "description:docx_file",
}


def write_export(result: Result, path: StrPath, job: Job | None = None) -> Delivery:
    """`job` gives the title, and the files that must not be replaced."""
    path = Path(path)
    if path.suffix.lower() not in WRITERS:
        cure = _("Use one of: {extensions}.", extensions=", ".join(WRITERS))
        raise InputError(path, _("The extension names no export format."), cure)
    if job:
        refuse_to_replace_an_input(job, path)
    if not result.solution:
        raise InputError(path, _("The adjustment has no solution to export."), _("See `fieldlink adjust`."))
    delivery = Delivery(result, job.title if job else result.settings.name, path)
    module, _colon, function = WRITERS[path.suffix.lower()].partition(":")
    write_whole(path, getattr(import_module(f"{__package__}.{module}"), function)(delivery))
    return delivery
