"""RTKLIB's .pos, in any of its four styles of coordinates. A static solution is cumulative: its last row counts."""

from __future__ import annotations

import math
import re
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from drivers.errors import InputError
from drivers.gnss import geodesy
from drivers.gnss.records import GnssBaseline, Matrix, Vector
from drivers.gnss.results import position as shared
from drivers.gnss.results.position import TIME, Report, number
from drivers.gnss.results.rtklib_header import header_notes
from drivers.gnss.results.tracks import Estimate, converges
from drivers.language import _, ngettext
from drivers.records import Note, Record, Unreadable
from drivers.text import clean_name, printable

FIXED, FLOAT, PPP = 1, 2, 6
# Header lines that `fieldlink gnss` adds.
SCALED = "sigmas scaled by"
REDUCED = "reduced to the markers"
APPROXIMATE_BASE = "approximate"

_FIELD = re.compile(r"[-+\w./:]+")
_GPS_START = datetime(1980, 1, 6)


class _Row(NamedTuple):
    line: int
    time: datetime
    xyz: Vector
    quality: int
    roots: tuple[float, ...]
    """Three sigmas, then the signed roots of three covariances."""


def read(data: bytes, name: str) -> list[Record]:
    with Report(data, name) as report:
        style = _style(report)
        base = _base(report, style)
        rows, remarks = _rows(report, style, base)
        last = rows[-1]
        remarks += header_notes(report, is_ppp=last.quality == PPP)
        covariance = _covariance(last, style, base)
        unusable = _objection(report, rows)
        own = SCALED in _header(report, "fieldlink")
        inputs = [shared.marker_in(path) for path in re.findall(r"^% inp file *:(.*)", report.text, re.MULTILINE)]
        rover = _header(report, "rover") or (inputs[0] if inputs else shared.marker_in(name))
        rover_height, base_height = (_antenna_height(report, antenna) for antenna in ("antenna1", "antenna2"))
        if own:  # it says so if every antenna height was known
            at_marker: bool | None = True if REDUCED in _header(report, "fieldlink") else None
        else:
            at_marker = None if rover_height is None else rover_height != 0
        start, end = (
            shared.time_of(stated) if (stated := report.optional(f"^% obs {key}~:~({TIME})")) else row.time
            for key, row in (("start", rows[0]), ("end", last))
        )
        source = f"{name}:{last.line}"
        frame, _mark, epoch = _header(report, "frame").partition(" at ")
        fields: dict[str, Any] = {
            "frame": frame or None,
            "epoch": number(epoch) if epoch else None if base else shared.decimal_year(start, end),
            "antenna_height_m": rover_height,
            "at_marker": at_marker,
            "relative": base is not None,
            "formal": not own,
            "start": start.isoformat(),
        }
        position = shared.position(source, rover, last.xyz, covariance, correlated=True, unusable=unusable, **fields)
        if base is None:
            return [position, *remarks]
        dx, dy, dz = (round(there - here, 6) for here, there in zip(base, last.xyz, strict=True))
        baseline = GnssBaseline(
            base=clean_name(_header(report, "base") or (inputs[1] if len(inputs) > 1 else "")),
            rover=position.marker,
            base_x_m=round(base[0], 6),
            base_y_m=round(base[1], 6),
            base_z_m=round(base[2], 6),
            dx_m=dx,
            dy_m=dy,
            dz_m=dz,
            length_m=round(math.hypot(dx, dy, dz), 6),
            covariance_m2=position.covariance_m2,
            fixed=last.quality == FIXED,
            # With a height at one end alone, the other may be a pillar or may have been forgotten.
            at_marker=at_marker if own or bool(rover_height) == bool(base_height) else None,
            unusable=position.unusable,
            source=source,
            formal=not own,
            start=position.start,
        )
        if APPROXIMATE_BASE in _header(report, "base pos") and not position.unusable:
            cause = _("it rests on the base's approximate position, so only the baseline is accurate")
            position = position.model_copy(update={"unusable": cause})
        if last.quality == FLOAT and not baseline.unusable:
            text = _("the ambiguities are not fixed, so the baseline may be wrong by decimetres")
            remarks.append(Note(source=source, text=text, severity="warning", cure=_("Observe for longer.")))
        return [baseline, position, *remarks]


def _style(report: Report) -> str:
    if not report.find("^%"):  # as Emlid's receivers log it
        return "latitude(deg"
    names = r"^%.*?(latitude\(deg|latitude\(d'|x-ecef|e-baseline)\W.*sd"
    return report.need(names, _("the row of column names"))[1]


def _header(report: Report, key: str) -> str:
    return report.optional(f"^% {key}~:(.*)")


def _antenna_height(report: Report, antenna: str) -> float | None:
    return shared.optional_number(report.optional(rf"^% {antenna}~:.*\(~\S+ \S+ (\S+?)~\)"))


def _base(report: Report, style: str) -> Vector | None:
    fields = _FIELD.findall(_header(report, "ref pos"))
    if fields:
        base = _coordinates(fields, "x-ecef" if style == "x-ecef" else "latitude(d'" if len(fields) == 7 else "")
        return base if math.hypot(*base) > 1e6 else None
    if style == "e-baseline":
        cure = _("Process it again with the header on, or with X, Y, Z as the output.")
        raise InputError(report.name, _("It gives east, north and up from a base, but no `% ref pos` line."), cure)
    return None


def _coordinates(fields: list[str], style: str) -> Vector:
    if style == "latitude(d'":
        return shared.place(shared.degrees(fields[:3]), shared.degrees(fields[3:6]), number(fields[6]))
    values = geodesy.vector(map(number, fields[:3]))
    return values if style in ("x-ecef", "e-baseline") else shared.place(*values)


def _rows(report: Report, style: str, base: Vector | None) -> tuple[list[_Row], list[Record]]:
    rows: list[_Row] = []
    bad: list[tuple[int, str]] = []
    after = 9 if style == "latitude(d'" else 5
    axes = geodesy.transposed(geodesy.horizon(*geodesy.geodetic(*base)[:2])) if base and style == "e-baseline" else None
    for line, text in enumerate(report.text.split("\n"), 1):
        fields = _FIELD.findall(text)
        if text.startswith("%") or not fields:
            continue
        try:
            if len(fields) < after + 9:  # the age of the corrections shows that the last sigma is whole
                raise ValueError(text)
            xyz = _coordinates(fields[2:], style)
            if axes and base:
                xyz = geodesy.vector(map(sum, zip(base, geodesy.applied(axes, xyz), strict=True)))
            roots = tuple(map(number, fields[after + 2 : after + 8]))
            rows.append(_Row(line, _time(*fields[:2]), xyz, int(fields[after]), roots))
        except (ValueError, OverflowError):
            bad.append((line, text))
    if not rows:
        if bad:
            report.line = bad[0][0]
            raise report.damaged(_("no row is complete"))
        cure = _("Check that the observations overlap in time, and that the navigation file covers them.")
        raise InputError(report.name, _("It is an RTKLIB solution with no rows: nothing was solved."), cure)
    cause = ngettext(
        "{count} row is cut short or damaged, so the last whole row is used",
        "{count} rows are cut short or damaged, so the last whole row is used",
        len(bad),
    )
    return rows, [
        Unreadable(source=f"{report.name}:{line}", text=printable(text[:200]), cause=cause, cure=_("Process it again."))
        for line, text in bad[:1]
    ]


def _time(first: str, second: str) -> datetime:
    if "/" in first:
        return shared.time_of(f"{first} {second}")
    return _GPS_START + timedelta(weeks=int(first), seconds=int(number(second)))


def _covariance(row: _Row, style: str, base: Vector | None) -> Matrix:
    """The order is x y z xy yz zx; or e n u en nu ue; or, with latitudes, n e u ne eu un."""
    a, b, c, ab, bc, ca = (root * abs(root) for root in row.roots)
    if style.startswith("latitude"):
        a, b, bc, ca = b, a, ca, bc
    covariance = shared.usable_covariance(((a, ab, ca), (ab, b, bc), (ca, bc, c)))
    if style == "x-ecef":
        return covariance
    return shared.from_local(covariance, *geodesy.geodetic(*(base if base and style == "e-baseline" else row.xyz))[:2])


def _objection(report: Report, rows: list[_Row]) -> str:
    last, mode = rows[-1], _header(report, "pos mode").lower()
    if last.quality not in (FIXED, FLOAT, PPP):
        return _("it was solved from code ranges alone, which are good to metres")
    if mode == "fixed" or mode.endswith(("-fixed", " fixed")):
        return _("the rover's position was held fixed, not measured")
    if mode:
        static = "static" in mode and "start" not in mode
    else:
        alike = [Estimate(row.xyz, math.hypot(*row.roots[:3])) for row in rows if row.quality == last.quality]
        everything = [Estimate(row.xyz, math.hypot(*row.roots[:3])) for row in rows]
        static = converges(alike if 2 * len(alike) > len(rows) else everything, 0.0001)
    if not static:
        return _(shared.KINEMATIC)
    if not report.find("^%"):
        return _("it has no header to say what its heights and base are")
    if report.find("^%.*height=.*/geodetic"):
        return _("its heights are above RTKLIB's geoid, not the ellipsoid")
    if report.find("^%.*height=Tokyo"):
        return _("it is on the Tokyo datum")
    return _(shared.ZERO_SIGMAS) if min(last.roots[:3]) == 0 else ""
