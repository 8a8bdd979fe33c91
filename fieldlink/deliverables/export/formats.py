"""The registry of export formats. A file's extension picks one."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from drivers.errors import InputError
from fieldlink.deliverables.delivery import Delivery
from fieldlink.deliverables.export import description, gsi, landxml, maps, point_table
from fieldlink.deliverables.inputs import refuse_to_replace_an_input
from fieldlink.engine.result import Result
from fieldlink.job.folder import Job, StrPath
from fieldlink.job.writing import write_whole
from fieldlink.text.language import _

# These five load slowly (openpyxl, ezdxf, xml.sax), so each is imported only when it is chosen.


def _xlsx_file(delivery: Delivery) -> bytes:
    from fieldlink.deliverables.export.workbook import xlsx_file

    return xlsx_file(delivery)


def _dxf_file(delivery: Delivery) -> bytes:
    from fieldlink.deliverables.export.drawing import dxf_file

    return dxf_file(delivery)


def _gkf_file(delivery: Delivery) -> bytes:
    from fieldlink.deliverables.export.gama import gkf_file

    return gkf_file(delivery)


def _dat_file(delivery: Delivery) -> bytes:
    from fieldlink.deliverables.export.starnet import dat_file

    return dat_file(delivery)


def _ods_file(delivery: Delivery) -> bytes:
    from fieldlink.deliverables.export.sigef import ods_file

    return ods_file(delivery)


WRITERS: dict[str, Callable[[Delivery], bytes]] = {
    ".csv": point_table.csv_file,
    ".xlsx": _xlsx_file,
    ".dxf": _dxf_file,
    ".geojson": maps.geojson_file,
    ".kml": maps.kml_file,
    ".xml": landxml.landxml_file,
    ".gsi": gsi.gsi_file,
    ".gkf": _gkf_file,
    ".dat": _dat_file,
    ".ods": _ods_file,
    ".txt": description.text_file,
    ".docx": description.docx_file,
}


def write_export(result: Result, path: StrPath, job: Job | None = None) -> Delivery:
    """Writes the format that the extension names. `job` gives the title, and the files that must not be replaced."""
    path = Path(path)
    if path.suffix.lower() not in WRITERS:
        cure = _("Use one of: {extensions}.", extensions=", ".join(WRITERS))
        raise InputError(path, _("The extension names no export format."), cure)
    if job:
        refuse_to_replace_an_input(job, path)
    if not result.solution:
        raise InputError(path, _("The adjustment has no solution to export."), _("See `fieldlink adjust`."))
    delivery = Delivery(result, job.title if job else result.settings.name, path)
    write_whole(path, WRITERS[path.suffix.lower()](delivery))
    return delivery
