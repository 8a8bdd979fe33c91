"""The .sum of CSRS-PPP from version 2 on, and the messages that come with it."""

from __future__ import annotations

import re
from typing import Any

from drivers.gnss import geodesy
from drivers.gnss.results import position as shared
from drivers.gnss.results.position import NUMBER, TIME, Report, number
from drivers.language import _
from drivers.records import Note, Record
from drivers.text import decode, printable


def read_sum(data: bytes, name: str) -> list[Record]:
    with Report(data, name) as report:
        columns = report.need("^POS CRD (.*)\n", _("the position"))[1]
        if "ESTIMATED" not in columns:
            return shared.no_estimate(report)
        notes = shared.antenna_notes(report, report.optional("^ANT (.*)"))
        geoid = report.figure("^GHT", r" (-?\d+\.\d{4})")
        fields: dict[str, Any] = {
            "start": shared.time_of(report.need(f"^BEG ({TIME})", _("the session's start"))[1]).isoformat(),
            "antenna_height_m": report.antenna_height("^ARP", rf" \S+ \S+ ({NUMBER})"),
            "at_marker": True,
            "correlated": True,
            "geoid_m": geoid,
            "geoid_model": None if geoid is None else report.optional(r"^OHT \S+ (\S+) -?\d") or None,
            "unusable": "" if report.optional("^MOD (.*)").upper() == "STATIC" else _(shared.KINEMATIC),
        }
        marker = report.optional("^MKR (.*)")
        # After a change of epoch, a total sigma follows that of the PPP, to which the correlations belong.
        total = 6 if "SIG_TOT" in columns else 5
        lat, lon, height, z, y, x = (
            report.need(rf"^POS {key} (.* 1\.0000)~$", _("the row POS {key}", key=key))[1].split()
            for key in ("LAT", "LON", "HGT", "Z", "Y", "X")
        )
        xyz = geodesy.vector(number(row[3]) for row in (x, y, z))
        shared.check_agreement(report, xyz, (shared.degrees(lat[5:8]), shared.degrees(lon[5:8]), number(height[3])))
        correlations = geodesy.vector(map(number, (y[total + 1], z[total + 1], z[total + 2])))
        own, whole = (geodesy.vector(_sigma(row[at]) for row in (x, y, z)) for at in (5, total))
        covariance = geodesy.covariance_of(own, correlations)
        covariance = geodesy.matrix((whole[i] ** 2 if i == j else covariance[i][j] for j in range(3)) for i in range(3))
        local = geodesy.vector(map(_sigma, (lon[total + 4], lat[total + 4], height[total])))
        fields |= {"frame": shared.tidy_frame(x[0]), "epoch": shared.decimal_year(shared.day_time(x[1]))}
        return [shared.position(report.source, marker, xyz, covariance, local, **fields), *notes, *report.notes]


def _sigma(text: str) -> float:
    return number(text) / shared.SIGMAS_IN_95


def read_messages(data: bytes, name: str) -> list[Record]:
    """errors.txt, whose messages may all stand on one line."""
    messages = re.split(r"\s+(?=\S+ \| (?:Warning|Error) :)", decode(data).strip())
    text = printable("; ".join(" ".join(message.split()).rstrip(".") for message in messages)[:1000])
    return [Note(source=name, text=_("CSRS-PPP says: {text}", text=text), severity="info")]
