"""The .sum of NRCan's older engine: IBGE-PPP in Portuguese, CSRS-PPP 1.05 and GPSPACE in English."""

from __future__ import annotations

from typing import Any

from drivers.gnss import geodesy
from drivers.gnss.records import Vector
from drivers.gnss.results import position as shared
from drivers.gnss.results.position import NUMBER, TIME, Report, number
from drivers.language import _
from drivers.records import Record

_VALUE = r"(-?\d*\.\d{4})"
_ANGLE = r"(-?\d+) (-?\d+) (-?\d*\.\d+)"


def read_sum(data: bytes, name: str) -> list[Record]:
    """A position for each of the two frames, the one that was asked for first."""
    with Report(data, name) as report:
        mode = report.need(r"(?:Operacao do Usuario|User dynamics)~:~(\S+)", _("the processing mode"))[1]
        kinematic = not mode.upper().startswith(("EST", "STAT"))
        if kinematic and not report.find(r"^~CARTESIANA? .*Sigma"):
            return shared.no_estimate(report)
        notes = shared.antenna_notes(report, report.optional("(?:Modelo da Antena|Antenna Model)(.*)"))
        marker = report.optional("(?:Nome do Marco|Marker name)~:(.*)")
        start, end = (
            shared.time_of(report.need(rf"^~(?:{key})~:~({TIME})", _("the session's time"))[1])
            for key in ("Inicio|Start", "Fim|End")
        )
        fields: dict[str, Any] = {
            "start": start.isoformat(),
            "antenna_height_m": report.antenna_height("->ARP", f".*:~({NUMBER})"),
            "at_marker": True,
            "unusable": _(shared.KINEMATIC) if kinematic else "",
        }
        stated_epoch = report.figure(r"^~3\.3 .*\(Epoch", r"~:~([\d.]+)")
        # Section 3.4 has the same row labels, with other figures.
        chosen = report.need(r"^~3\.4 (.*)", _("the end of section 3.3"))
        report.text = report.text[: chosen.start()]
        header = report.need(r"^~CARTESIANA? (\w+(?:~\(.*?\))?) (\w+(?:~\(.*?\))?) (95%)?~Sigma", "section 3.3")
        line, frames = report.line, [shared.tidy_frame(header[1]), shared.tidy_frame(header[2])]
        # IBGE heads the column "Sigma(m)", but its PDF shows that the figures are at 95%.
        divisor = shared.SIGMAS_IN_95 if header[3] or "IBGE-PPP" in report.text[:400] else 1.0

        def row(label: str, value: str) -> tuple[str, ...]:
            return report.need(rf"^~(?:{label}) {value} {value} {_VALUE}", _("a coordinate"), header.end()).groups()

        cartesian = [row(rf"{axis} \(m\)", _VALUE) for axis in "XYZ"]
        lat, lon = (row(rf"{label} \(.ms\)", _ANGLE) for label in ("Latitude", "Longitude"))
        height = row(r"(?:Alt\. Geo\.|Elevation) \(m\)", _VALUE)
        correlations = None if kinematic else _correlations(report, header.end())
        sigmas = geodesy.vector(number(each[-1]) / divisor for each in cartesian)
        covariance = geodesy.covariance_of(sigmas, correlations or geodesy.UNCORRELATED)
        local = geodesy.vector(number(each[-1]) / divisor for each in (lon, lat, height))
        records: list[Record] = []
        for column in (1, 0) if frames[1] in shared.tidy_frame(chosen[1]) else (0, 1):
            xyz = geodesy.vector(number(each[column]) for each in cartesian)
            angles = (shared.degrees(each[3 * column : 3 * column + 3]) for each in (lat, lon))
            shared.check_agreement(report, xyz, geodesy.vector((*angles, number(height[column]))))
            epoch = stated_epoch if stated_epoch and column == 0 else shared.decimal_year(start, end)
            fields |= {"frame": frames[column], "epoch": epoch, "correlated": bool(correlations)}
            records.append(shared.position(f"{name}:{line + column}", marker, xyz, covariance, local, **fields))
        return records + notes + report.notes


def _correlations(report: Report, start: int) -> Vector:
    """From the upper triangle, whose diagonal holds sigmas."""
    first = report.need(rf"^~X\(m\) {_VALUE} {_VALUE} {_VALUE}", _("the correlations"), start)
    second = report.need(rf"^~Y\(m\) {_VALUE} {_VALUE}", _("the correlations"), start)
    return number(first[2]), number(first[3]), number(second[2])
