"""The perimeter rows of INCRA's SIGEF spreadsheet (template 1.4), in the template's cells, as OpenDocument."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape

from drivers.errors import InputError
from fieldlink.deliverables.delivery import Delivery
from fieldlink.deliverables.export.packages import xml_bytes, zipped
from fieldlink.deliverables.positions import frame_of, geodetic_of, geodetic_sigmas, sexagesimal
from fieldlink.deliverables.standards.boundary import Leg
from fieldlink.deliverables.standards.incra import VERTEX_CODE
from fieldlink.geodesy.frame import Frame
from fieldlink.geodesy.systems import SIRGAS2000
from fieldlink.text.language import _
from fieldlink.text.names import listed

# The sheet is INCRA's, so it is in Portuguese whatever the language.
_TITLES = (
    "Vértice", "E/Long", "Sigma long", "N/Lat", "Sigma lat", "h", "Sigma h",
    "Método Posicionamento", "Tipo Limite", "CNS", "Matrícula", "Descritivo",
)  # fmt: skip
_LATITUDES, _LONGITUDES = (-33.750833, 5.272222), (-73.992222, -34.791667)
_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_SPACE = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0"
_Rows = Sequence[Sequence[str]]


def ods_file(delivery: Delivery) -> bytes:
    boundaries, frame = delivery.required_boundaries(), frame_of(delivery)
    if frame.system.datum.code != SIRGAS2000.code:
        raise InputError(
            delivery.path,
            _("The job is not georeferenced in SIRGAS2000."),
            _("Set such a crs under [frame] in job.toml."),
        )
    sheets: dict[str, _Rows] = {}
    for number, (parcel, rings) in enumerate(boundaries, 1):
        for place, ring in enumerate(rings):
            sheets[f"perimetro_{len(sheets) + 1}"] = _sheet(
                delivery, frame, parcel.name, number, ring, is_hole=place > 0
            )
    delivery.standards.add("incra")
    delivery.notices += _doubts(delivery, [leg for boundary in boundaries for ring in boundary.rings for leg in ring])
    sheets["fieldlink"] = [[remark] for remark in delivery.remarks]
    return _open_document(sheets)


def _sheet(delivery: Delivery, frame: Frame, name: str, number: int, ring: Sequence[Leg], *, is_hole: bool) -> _Rows:
    names = [leg.side.start for leg in ring]
    positions, sigmas = (
        geodetic_of(delivery.result, frame, names).tolist(),
        geodetic_sigmas(delivery.result, frame, names).tolist(),
    )
    if lost := [vertex for vertex, position in zip(names, positions, strict=True) if math.isnan(position[2])]:
        cause = _("SIGEF needs ellipsoidal heights, and there is none for: {names}.", names=listed(lost))
        raise InputError(
            delivery.path, cause, _("Measure their heights, and set heights or geoid under [frame] in job.toml.")
        )
    if any(math.isnan(sum(row)) for row in sigmas):
        raise InputError(delivery.path, _("SIGEF needs sigmas, and this method gives none."), _("Leave out --method."))
    latitude, longitude = (math.degrees(angle) for angle in positions[0][:2])
    if not (_LATITUDES[0] <= latitude <= _LATITUDES[1] and _LONGITUDES[0] <= longitude <= _LONGITUDES[1]):
        raise InputError(
            delivery.path, _("Parcel {name} lies outside Brazil.", name=name), _("Check crs under [frame] in job.toml.")
        )
    meridian = str(math.floor(longitude / 6) * 6 + 3)
    rows: list[Sequence[str]] = [[]] * 10 + [_TITLES]
    rows[2:5] = (
        ["Denominação", name],
        ["Parcela número", f"{number:03d}"],
        ["Lado", "Interno" if is_hole else "Externo"],
    )
    rows[8] = [
        "Tipo de Coordenada",
        "Geográfica",
        "Meridiano Central",
        meridian,
        "Hemisfério",
        "Sul" if latitude < 0 else "Norte",
    ]
    for leg, (north, east, height), (in_longitude, in_latitude, in_height) in zip(ring, positions, sigmas, strict=True):
        figures = [
            _angle(east, "EW"),
            _sigma(in_longitude),
            _angle(north, "NS"),
            _sigma(in_latitude),
            _comma(height),
            _sigma(in_height),
        ]
        rows.append(
            [
                leg.code,
                *figures,
                leg.method,
                leg.boundary,
                leg.stretch.registry,
                leg.stretch.title_number,
                leg.stretch.neighbour,
            ]
        )
    return rows


def _comma(value: float, spec: str = "z.2f") -> str:
    return format(value, spec).replace(".", ",")


def _sigma(value: float) -> str:
    """A few millimetres must not read as errorless."""
    return _comma(max(value, 0.01) if value else 0.0)


def _angle(value: float, sides: str) -> str:
    degrees, minutes, seconds = sexagesimal(value)
    return f"{degrees:02d} {minutes:02d} {_comma(seconds, '06.3f')} {sides[value < 0]}"


def _doubts(delivery: Delivery, legs: Sequence[Leg]) -> Iterator[str]:
    yield from delivery.incra.reservations
    if wrong := [leg.code for leg in legs if not VERTEX_CODE.fullmatch(leg.code)]:
        yield _(
            "These are not INCRA vertex codes such as ABCD-M-0001: {names}. Set them under [report.vertices].",
            names=listed(wrong),
        )
    if blank := [leg.code for leg in legs if not (leg.method and leg.boundary and leg.stretch.neighbour)]:
        yield _(
            "The method, the boundary type or the neighbour is blank at: {names}. Set them under [report].",
            names=listed(blank),
        )
    yield _("Paste the rows into INCRA's own template: that SIGEF accepts this file as it is, is unconfirmed.")


def _open_document(sheets: dict[str, _Rows]) -> bytes:
    def row(texts: Sequence[str]) -> str:
        cells = "".join(
            f'<table:table-cell office:value-type="string"><text:p>{escape(text)}</text:p></table:table-cell>'
            if text
            else "<table:table-cell/>"
            for text in texts or [""]
        )
        return f"<table:table-row>{cells}</table:table-row>"

    columns = f'<table:table-column table:style-name="wide" table:number-columns-repeated="{len(_TITLES)}"/>'
    tables = "".join(
        f'<table:table table:name="{name}">{columns}{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{name}="{_SPACE.format(name)}"' for name in ("office", "style", "table", "text"))
    content = (
        f'<office:document-content {spaces} office:version="1.2"><office:automatic-styles>'
        '<style:style style:name="wide" style:family="table-column">'
        '<style:table-column-properties style:column-width="3.8cm"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    manifest = (
        f'<manifest:manifest xmlns:manifest="{_SPACE.format("manifest")}" manifest:version="1.2">'
        f'<manifest:file-entry manifest:full-path="/" manifest:version="1.2" manifest:media-type="{_TYPE}"/>'
        '<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/></manifest:manifest>'
    )
    return zipped(
        {"mimetype": _TYPE.encode(), "content.xml": xml_bytes(content), "META-INF/manifest.xml": xml_bytes(manifest)}
    )
