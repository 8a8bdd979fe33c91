"""An Excel workbook: points, parcels' sides, findings, and what the job is."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font

from fieldlink.deliverables.delivery import Delivery
from fieldlink.deliverables.export.packages import storable
from fieldlink.model.family import in_reading_order
from fieldlink.text.language import _
from fieldlink.text.words import bearing, point_labels, severity_labels

_Row = Sequence[str | float]


def xlsx_file(delivery: Delivery) -> bytes:
    book, labels = Workbook(write_only=True), point_labels()
    headings = [
        _("Point"),
        _("East (m)"),
        _("North (m)"),
        _("Height (m)"),
        "σE (m)",
        "σN (m)",
        "σH (m)",
        _("Code"),
        _("Class"),
        _("Remark"),
        _("Checks of the job"),
    ]
    state = {"passed": _("within limits"), "failed": _("FAILED"), "unchecked": _("not checked")}[delivery.state]
    rows = [(*point[:8], labels[point.point_class], labels[point.flag], state) for point in delivery.located()]
    _add_sheet(book, _("Points"), headings, rows)
    if parcels := delivery.measured_parcels():
        areas = [(each.name, each.area, each.sigma_area, each.perimeter, each.plane or "") for each in parcels]
        _add_sheet(
            book,
            _("Parcels"),
            [_("Parcel"), _("Area (m²)"), "σ (m²)", _("Perimeter (m)"), _("Plane of the area and sides")],
            areas,
        )
        azimuth = _("Geodetic azimuth") if delivery.result.frame else _("Azimuth")
        _add_sheet(
            book, _("Sides"), [_("Parcel"), _("From"), _("To"), azimuth, _("Length (m)"), "σ (m)"], _sides(delivery)
        )
    severities = severity_labels()
    in_order = [each.finding for each in in_reading_order(delivery.result.findings)]
    findings = [(severities[each.severity], f"{each.message} {each.advice}") for each in in_order]
    _add_sheet(book, _("Findings"), [_("Severity"), _("Finding")], findings)
    _add_sheet(book, _("Summary"), [_("Summary")], [[remark] for remark in delivery.remarks])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _sides(delivery: Delivery) -> Iterator[_Row]:
    for parcel in delivery.result.parcels.values():
        for side in (side for ring in parcel.rings for side in ring.sides):
            yield parcel.name, side.start, side.end, bearing(side.azimuth), side.length, side.sigma_length


def _add_sheet(book: Workbook, title: str, headings: Sequence[str], rows: Iterable[_Row]) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for letter in "ABCDEFGHIJK"[: len(headings)]:
        sheet.column_dimensions[letter].width = 17

    def cell(value: str | float, font: Font | None = None) -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, storable(value))
            made.data_type = "s"  # never a formula or an error value, whatever it looks like
        else:
            made = WriteOnlyCell(sheet, None if math.isnan(value) else round(value, 5))
            made.number_format = "0.0000"
        if font:
            made.font = font
        return made

    sheet.append([cell(heading, Font(bold=True)) for heading in headings])
    for row in rows:
        sheet.append([None if value == "" else cell(value) for value in row])
