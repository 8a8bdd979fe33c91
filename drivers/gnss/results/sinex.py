"""SINEX: a position for each station, with its own block of the covariance matrix."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from drivers.gnss import geodesy
from drivers.gnss.records import Matrix
from drivers.gnss.results import position as shared
from drivers.gnss.results.position import Report
from drivers.language import _
from drivers.records import Record

_Site = tuple[str, str, str]  # code, point and solution
_MOST_TO_INVERT = 6000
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
        report.need("^%ENDSNX", _("its last line, %ENDSNX,"))
        records = []
        for (site, axes), block in zip(sites.items(), blocks, strict=True):
            x, y, z = (axes[axis] for axis in "XYZ")
            start = starts.get(site, _NO_TIME[0])
            fields: dict[str, Any] = {
                "frame": frame or None,
                "epoch": None if x.epoch.startswith(_NO_TIME) else shared.decimal_year(shared.day_time(x.epoch)),
                "start": None if start.startswith(_NO_TIME) else shared.day_time(start).isoformat(),
                "antenna_height_m": heights.get(site[0]),
                "at_marker": True,
                "correlated": block is not None,
            }
            covariance = block or geodesy.covariance_of((x.sigma, y.sigma, z.sigma))
            record = shared.position(f"{name}:{x.line}", site[0], (x.value, y.value, z.value), covariance, **fields)
            records.append((x.constraint != "2", record))
        return [*(record for _, record in sorted(records, key=lambda pair: pair[0])), *report.notes]


def _site(line: str) -> _Site:
    return line[1:5].strip(), line[6:8].strip(), line[9:13].strip()


def _number(text: str) -> float:
    return shared.number(text.upper().replace("D", "E"))


def _block(report: Report, title: str) -> Iterator[str]:
    if opening := report.find(rf"^\+{title}\b"):
        closing = report.need(f"^-{title}", _("the end of {title}", title=title), opening.end())
        for line in report.lines(opening.start(), closing.start()):
            if line.startswith(" ") and line.strip():
                yield line
            elif line.strip() and not line.startswith(("*", "+")) and len(report.notes) < _MOST_NOTES:
                report.note_line()


def _covariances(report: Report, stations: list[list[int]]) -> list[Matrix | None]:
    """The variance factor is in the matrix already. An element that is left out is zero."""
    form = report.optional(r"^\+SOLUTION/MATRIX_ESTIMATE [LU] (COVA|CORR|INFO)")
    wanted = {(i, j) for numbers in stations for i in numbers for j in numbers}
    cells: dict[tuple[int, int], float] = {}
    for line in _block(report, "SOLUTION/MATRIX_ESTIMATE") if form else ():
        row, first, *values = line.split()
        for column, value in enumerate(values, int(first)):
            if form == "INFO" or (int(row), column) in wanted:
                cells[int(row), column] = cells[column, int(row)] = _number(value)
    if form == "INFO" and cells:
        cells = _inverse(cells, wanted)

    def block(numbers: list[int]) -> Matrix | None:
        if any((i, i) not in cells for i in numbers):
            return None
        (a, ab, ac), (_, b, bc), (_, _, c) = rows = [[cells.get((i, j), 0.0) for j in numbers] for i in numbers]
        return geodesy.covariance_of((a, b, c), (ab, ac, bc)) if form == "CORR" else geodesy.matrix(rows)

    return [block(numbers) for numbers in stations]


def _inverse(cells: dict[tuple[int, int], float], wanted: set[tuple[int, int]]) -> dict[tuple[int, int], float]:
    """Empty if it is too large to invert; the listed sigmas then serve."""
    import numpy as np

    size = max(cells)[0]
    if size > _MOST_TO_INVERT:
        return {}
    normals = np.zeros((size, size))
    for (i, j), value in cells.items():
        normals[i - 1, j - 1] = value
    inverse = np.linalg.inv(normals)
    return {(i, j): float(inverse[i - 1, j - 1]) for i, j in wanted}
