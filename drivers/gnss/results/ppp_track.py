"""The epoch-by-epoch files of IBGE-PPP and CSRS-PPP. Static rows are a converging filter: only the final one counts."""

from __future__ import annotations

import math
import re
from datetime import datetime, timedelta
from typing import Any

from drivers.gnss.geodesy import vector
from drivers.gnss.records import Vector
from drivers.gnss.results import position as shared
from drivers.gnss.results.position import Report, number
from drivers.gnss.results.tracks import Estimate, converges
from drivers.language import _
from drivers.records import Record

_ROW = re.compile(r"(FWD|BWD|FIX|SCA) +(\S+?(?: ?\(.*?\))?) +(.*?) *\d+\.\d+ +(\d{4}-\d\d-\d\d .*)")
_ANGLES = (
    ("LATDD", "LATMN", "LATSS", "LONDD", "LONMN", "LONSS"),
    tuple(f"{a}({u})" for a in ("LAT", "LON") for u in "dms"),
)
_SIGMAS = ("SIG{}_TOT(95%)", "SD{}(95%)", "SD{}(m)", "S{}(m)")


def read_pos(data: bytes, name: str) -> list[Record]:
    with Report(data, name) as report:
        moved_to = report.optional(r"^NOTE.*transformed to epoch ([\d.]+)")
        header = report.need("^DIR FRAME .*?(YEAR-MM-DD.*)", _("the row of column names"))
        banner, columns = report.text[: header.start()], header[1].split()
        angles = next((names for names in _ANGLES if names[0] in columns), _ANGLES[0])
        sigma = next((form for form in _SIGMAS if form.format("LAT") in columns), _SIGMAS[0])
        divisor = shared.SIGMAS_IN_95 if "95%" in sigma or "IBGE-PPP" in banner else 1.0
        wanted = [columns.index(each) for each in (*angles, "HGT(m)", *map(sigma.format, ("LON", "LAT", "HGT")))]
        rows: dict[str, list[tuple[int, re.Match[str]]]] = {}
        for text in report.lines(header.end()):
            if (row := _ROW.match(text)) and len(row[4].split()) > max(wanted):
                rows.setdefault(row[1], []).append((report.line, row))
            elif text.startswith(("FWD", "BWD", "FIX", "SCA")):
                raise report.damaged(_("a row is incomplete"))
        if "FWD" not in rows:
            raise report.damaged(_("it has no rows"))

        def estimate(line: int, row: re.Match[str]) -> tuple[Vector, Vector]:
            report.line, tokens = line, row[4].split()
            values = [tokens[at] for at in wanted]
            xyz = shared.place(shared.degrees(values[:3]), shared.degrees(values[3:6]), number(values[6]))
            return xyz, vector(number(value) / divisor for value in values[7:])

        if "HDR GRP" not in banner:
            track = (estimate(*each) for each in rows["FWD"])
            static = converges([Estimate(xyz, math.hypot(*sigmas)) for xyz, sigmas in track], 0.001)
            unusable = "" if static else _(shared.KINEMATIC)
        elif "UTMZONE" in columns:
            unusable = _(shared.KINEMATIC)
        else:
            unusable = "" if "SCA" in rows else _("it lacks the final SCA row, whose sigmas alone are realistic")
        line, final = rows.get("SCA", rows["FWD"])[-1]
        if not report.text.endswith("\n") and len(final[4].rstrip()) < len(rows["FWD"][0][1][4].rstrip()):
            raise report.damaged(_("its last row is incomplete"))
        start, end = (shared.time_of(rows["FWD"][at][1][4]) for at in (0, -1))
        fields: dict[str, Any] = {
            "frame": shared.tidy_frame(final[2]),
            "epoch": number(moved_to) if moved_to else shared.decimal_year(start, end),
            "start": start.isoformat(),
        }
        xyz, sigmas = estimate(line, final)
        return [
            shared.position(report.source, final[3], xyz, None, sigmas, at_marker=True, unusable=unusable, **fields)
        ]


def read_csv(data: bytes, name: str) -> list[Record]:
    with Report(data, name) as report:
        header, *lines = report.text.strip().split("\n")
        report.line = len(lines) + 1
        first, last = (dict(zip(header.split(","), lines[at].split(","), strict=True)) for at in (0, -1))
        keys = ("latitude_decimal_degree", "longitude_decimal_degree", "ellipsoidal_height_m")
        xyz = shared.place(*(number(last[key]) for key in keys))
        start, end = (
            datetime(int(row["year"]), 1, 1)
            + timedelta(days=int(row["day_of_year"]) - 1, seconds=round(3600 * number(row["decimal_hour"])))
            for row in (first, last)
        )
        unusable = _("a CSRS-PPP .csv states no frame or uncertainty, as the .sum does")
        fields: dict[str, Any] = {"start": start.isoformat(), "epoch": shared.decimal_year(start, end)}
        return [shared.position(report.source, "", xyz, at_marker=True, unusable=unusable, **fields)]
