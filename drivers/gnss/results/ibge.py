"""IBGE-PPP's .txt and printed report: the only files that hold the official position, at epoch 2000.4."""

from __future__ import annotations

import re
from typing import Any

from drivers.gnss.geodesy import vector
from drivers.gnss.records import Vector
from drivers.gnss.results import position as shared
from drivers.gnss.results.position import NUMBER, TIME, Report, number
from drivers.language import _
from drivers.records import Record

_FRAME = "SIRGAS2000"
_ANGLE = r"([-+]?\d+)[^\d\n]+(\d+)[^\d\n]+(\d+[.,]\d+)[^\d\n-]*"
_ROW = rf"\d?\s+{_ANGLE}{_ANGLE}({NUMBER}) ({NUMBER})"


def read_txt(data: bytes, name: str) -> list[Record]:
    with Report(data, name) as report:

        def metres(key: str) -> float:
            return number(report.need(rf"^{key} ({NUMBER})~m", key)[1])

        kinematic = not report.need(r"^MODO (\S+)", "MODO")[1].upper().startswith("EST")
        if kinematic and not report.find(r"^LAT [-+]?\d"):
            return shared.no_estimate(report)
        notes = shared.antenna_notes(report, report.optional("^ANTENA(.*)"))
        datum = report.need(r"^DATUM (\w+).*?(\d{4}[.,]\d+)", "DATUM")
        lat, lon = (
            shared.degrees(report.need(rf"^{key} ([-+]?\d+) (\d+) (\S+)", key).groups()) for key in ("LAT", "LON")
        )
        height, sigmas = metres("HGEO"), _sigmas(*map(metres, ("SLAT", "SLON", "SHGEO")))
        xyz = _place(lat, lon, height, report.optional(rf"^UTMN ({NUMBER})~m"))
        geoid = report.figure("^(?:FATCOR|ONDGEO)", f" ({NUMBER})~m")
        fields: dict[str, Any] = {
            "start": shared.time_of(report.need(rf"^INICIO ({TIME})", "INICIO")[1]).isoformat(),
            "antenna_height_m": report.antenna_height("^ALTANT", f" ({NUMBER})"),
            "geoid_m": geoid,
            "geoid_model": None if geoid is None else report.optional("^MODELO(.*)") or None,
            "unusable": _(shared.KINEMATIC) if kinematic else "",
        }
        marker = report.optional("^MARCO(.*)")
        report.find("^LAT ")
        fields |= {"frame": datum[1], "epoch": number(datum[2]), "at_marker": True}
        return [shared.position(report.source, marker, xyz, None, sigmas, **fields), *notes, *report.notes]


def read_report(data: bytes, name: str) -> list[Record]:
    """The text of the PDF's first page. A footnote's digit sticks to some labels."""
    with Report(data, name) as report:
        # The marks for minutes and seconds may come out as the names of their glyphs.
        report.text = re.sub(r"/[a-z]+(?:\.ts1)?", " ", report.text).replace("−", "-")
        marker = report.need("Processamento do marco:(.*)", _("the marker"))[1]
        if report.find("Modo de Opera.*:~CINEM"):
            return shared.no_estimate(report)
        notes = shared.antenna_notes(report, report.optional("Modelo da Antena:(.*)"))
        start, end = (
            shared.time_of(report.need(rf"{key}:.*?({TIME})", _("the time"))[1]) for key in ("In.{1,2}cio", "Fim")
        )
        printed = report.need(rf"Sigma~\(95%\)\d?~\(m\) ({NUMBER}) ({NUMBER}) (\d+[.,]\d{{3}})", _("the row of sigmas"))
        sigmas = _sigmas(*map(number, printed.groups()))
        geoid = report.figure(r"(?:Fator para Convers|Ondula).*?\(m\):", f"~({NUMBER})")
        fields: dict[str, Any] = {
            "frame": _FRAME,
            "start": start.isoformat(),
            "antenna_height_m": report.antenna_height("Altura da Antena.*?:", f"~({NUMBER})"),
            "at_marker": True,
            "geoid_m": geoid,
            "geoid_model": None if geoid is None else report.optional(r"Modelo:~(\S+)") or None,
        }
        records: list[Record] = []
        rows = ((r"Em 2000\.4.*?usada\)", 2000.4), ("Na data do levantamento", shared.decimal_year(start, end)))
        for label, epoch in rows:
            row = report.need(label + _ROW, _("the position at epoch {epoch}", epoch=epoch)).groups()
            xyz = _place(shared.degrees(row[:3]), shared.degrees(row[3:6]), number(row[6]), row[7])
            records.append(shared.position(report.source, marker, xyz, None, sigmas, epoch=epoch, **fields))
        return records + notes + report.notes


def _sigmas(north: float, east: float, up: float) -> Vector:
    """After a day's session a figure can round to 0,000; it is then taken as half of its last digit."""
    return vector(max(value, 0.0005 if up else 0.0) / shared.SIGMAS_IN_95 for value in (east, north, up))


def _place(lat: float, lon: float, height: float, utm_north: str) -> Vector:
    """Within a degree of the equator, the UTM northing confirms the hemisphere."""
    south = abs(lat) < 1 and utm_north and 9e6 < number(utm_north) < 1e7
    return shared.place(-abs(lat) if south else lat, lon, height)
