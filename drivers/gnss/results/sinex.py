"""SINEX: a position for each station, with its own block of the covariance matrix and those with the other stations."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from drivers.gnss import geodesy
from drivers.gnss.records import Matrix
from drivers.gnss.results import position as shared
from drivers.gnss.results.position import Report
from drivers.language import _
from drivers.records import Note, Record

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_Site = tuple[str, str, str]  # code, point and solution
_MOST_PARAMETERS = 6000  # a matrix of 288 MB
_NO_TIME = ("00:000", "0000:000")
_MOST_NOTES = 20


class _Parameter(NamedTuple):
    line: int
    number: int
    epoch: str
    constraint: str
    value: float
    sigma: float


def read(data: bytes, name: str) -> list[Record]:
    """Unconstrained stations come first: in a service's result they are the user's, and the rest are references."""
    with Report(data, name) as report:
        frame = report.optional(r"(?i)(?:GEODETIC.DATUM|REFERENCE.FRAME)\W+((?:I[GT]|ETR|SIRGAS|GDA|NAD)\w*\d)")
        sites: dict[_Site, dict[str, _Parameter]] = {}
        for line in _block(report, "SOLUTION/ESTIMATE"):
            if line[7:13].strip() in ("STAX", "STAY", "STAZ"):
                epoch, _unused, constraint, value, sigma = line[26:].split()
                parameter = _Parameter(report.line, int(line[:6]), epoch, constraint, _number(value), _number(sigma))
                sites.setdefault(_site(line[13:]), {})[line[10]] = parameter
        if not sites:
            raise report.damaged(_("it has no station coordinates in SOLUTION/ESTIMATE"))
        starts = {_site(line): line[16:28] for line in _block(report, "SOLUTION/EPOCHS")}
        heights = {
            _site(line)[0]: _number(line[46:54]) for line in _block(report, "SITE/ECCENTRICITY") if "UNE" in line
        }
        blocks = _covariances(report, [[axes[axis].number for axis in "XYZ"] for axes in sites.values()])
        report.need("^%ENDSNX", _("its last line, %ENDSNX,"), _offset_of(report, "%ENDSNX"))
        records = []
        for place, ((site, axes), (block, cross)) in enumerate(zip(sites.items(), blocks, strict=True)):
            x, y, z = (axes[axis] for axis in "XYZ")
            start = starts.get(site, _NO_TIME[0])
            fields: dict[str, Any] = {
                "frame": frame or None,
                "epoch": None if x.epoch.startswith(_NO_TIME) else shared.decimal_year(shared.day_time(x.epoch)),
                "start": None if start.startswith(_NO_TIME) else shared.day_time(start).isoformat(),
                "antenna_height_m": heights.get(site[0]),
                "at_marker": True,
                "correlated": block is not None,
                "network_place": place if len(sites) > 1 else None,
                "cross_covariances": cross,
            }
            covariance = block or geodesy.covariance_of((x.sigma, y.sigma, z.sigma))
            record = shared.position(f"{name}:{x.line}", site[0], (x.value, y.value, z.value), covariance, **fields)
            records.append((x.constraint != "2", record))
        return [*(record for _, record in sorted(records, key=lambda pair: pair[0])), *report.notes]


def _site(line: str) -> _Site:
    return line[1:5].strip(), line[6:8].strip(), line[9:13].strip()


def _number(text: str) -> float:
    return shared.number(text.upper().replace("D", "E"))


def _offset_of(report: Report, start_of_line: str) -> int:
    """Where to begin a search, since a pattern is slow to cross a large matrix. The end, if there is no such line."""
    offset = report.text.find(f"\n{start_of_line}")
    return offset if offset >= 0 else len(report.text)


def _block(report: Report, title: str) -> Iterator[str]:
    if opening := report.find(rf"^\+{title}\b", _offset_of(report, f"+{title}")):
        end = max(_offset_of(report, f"-{title}"), opening.end())
        closing = report.need(f"^-{title}", _("the end of {title}", title=title), end)
        for line in report.lines(opening.start(), closing.start()):
            if line.startswith(" ") and line.strip():
                yield line
            elif line.strip() and not line.startswith(("*", "+")) and len(report.notes) < _MOST_NOTES:
                report.note_line()


def _covariances(report: Report, stations: list[list[int]]) -> list[tuple[Matrix | None, bytes]]:
    """Each station's own block, and those with the stations before it. The variance factor is in the matrix already."""
    import numpy as np

    form = report.optional(r"^\+SOLUTION/MATRIX_ESTIMATE [LU] (COVA|CORR|INFO)")
    none: list[tuple[Matrix | None, bytes]] = [(None, b"")] * len(stations)
    if not form:
        return none
    source, numbers = report.source, np.array(stations).ravel()
    rows, columns, values = _elements(report)
    whole = np.unique(np.concatenate([numbers, rows, columns]) if form == "INFO" else numbers)
    if len(whole) > _MOST_PARAMETERS:
        text = _("the matrix is too large to hold, so the listed sigmas are used without correlations")
        cure = _("Export the solution with fewer stations.")
        report.notes.append(Note(source=source, text=text, severity="warning", cure=cure))
        return none
    if not len(values):
        return none
    wanted = np.isin(rows, whole) & np.isin(columns, whole)
    rows, columns = np.searchsorted(whole, rows[wanted]), np.searchsorted(whole, columns[wanted])
    matrix = np.zeros((len(whole), len(whole)))  # an element that is left out is zero
    matrix[rows, columns] = matrix[columns, rows] = values[wanted]
    given = np.isin(stations, whole[rows[rows == columns]])
    if form == "INFO":
        matrix[:] = np.linalg.inv(matrix)
    elif form == "CORR":
        sigmas = matrix.diagonal().copy()
        np.fill_diagonal(matrix, 1.0)
        matrix *= np.outer(sigmas, sigmas)
    places = np.searchsorted(whole, numbers)
    blocks = matrix[np.ix_(places, places)].reshape(len(stations), 3, -1, 3).transpose(0, 2, 1, 3)
    return [
        (geodesy.matrix(row[own].tolist()), row[:own].tobytes() if row[:own].any() else b"")
        if given[own].all()
        else none[0]
        for own, row in enumerate(blocks)
    ]


def _elements(report: Report) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    """The row, column and value of each. There may be millions, so the loop does the least that it can."""
    import numpy as np

    rows, firsts, counts, values = array("q"), array("q"), array("q"), array("d")
    for line in _block(report, "SOLUTION/MATRIX_ESTIMATE"):
        row, first, *texts = line.split()
        try:
            found = list(map(float, texts))
        except ValueError:
            found = list(map(_number, texts))
        if not math.isfinite(sum(found)):
            raise ValueError(line)
        rows.append(int(row))
        firsts.append(int(first) - len(values))
        counts.append(len(found))
        values.extend(found)
    return np.repeat(rows, counts), np.repeat(firsts, counts) + np.arange(len(values)), np.array(values)
