"""Values in gama-local's notation. Errors are ValueErrors with the cause as a clause."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from drivers.language import _
from drivers.units import ARCSECOND, GON, sexagesimal
from drivers.xml_tree import Element

MILLIMETRE, CENTESIMAL_SECOND = 1e-3, GON * 1e-4
_SEXAGESIMAL = re.compile(r"([+-]?)([0-9]+)-([0-9]+)-([0-9]*\.?[0-9]+\.?)")
_LARGEST_BLOCK = 3000


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise ValueError(_("{text!r} is not a number", text=text.strip()[:40]))
    return value


def angle(text: str) -> tuple[float, float]:
    """Radians, and the unit of this value's own stdev: cc for gon, arc seconds for D-M-S."""
    if "-" in text and (match := _SEXAGESIMAL.fullmatch(text.strip())):
        return sexagesimal(int(match[2]), int(match[3]), float(match[4]), negative=match[1] == "-"), ARCSECOND
    return number(text) * GON, CENTESIMAL_SECOND


def band_rows(matrix: Element, size: int) -> list[list[float]]:
    """Each row of a cov-mat from its diagonal on, without trailing zeros."""
    dim, band = int(number(matrix.attributes["dim"])), int(number(matrix.attributes["band"]))
    if dim != size:
        raise ValueError(_("the cov-mat has dim {dim}, but its group has {size} observations", dim=dim, size=size))
    values = [number(word) for word in matrix.text.split()]
    widths = [min(band + 1, dim - row) for row in range(dim)]
    if band < 0 or len(values) != sum(widths):
        raise ValueError(
            _(
                "a cov-mat of dim {dim} and band {band} needs {count} numbers, not {other_count}",
                dim=dim,
                band=band,
                count=sum(widths),
                other_count=len(values),
            )
        )
    rows, start = list[list[float]](), 0
    for width in widths:
        row = values[start : start + width]
        if row[0] <= 0:
            raise ValueError(
                _("the cov-mat is not positive definite: variance {count} is not above zero", count=len(rows) + 1)
            )
        while not row[-1]:
            row.pop()
        rows.append(row)
        start += width
    return rows


def correlated_runs(rows: list[list[float]]) -> Iterator[range]:
    """The runs of two or more rows that no covariance joins to any other."""
    start = reach = 0
    for place, row in enumerate(rows):
        reach = max(reach, place + len(row))
        if reach == place + 1:
            if reach - start > _LARGEST_BLOCK:
                raise ValueError(
                    _(
                        "more than the limit of {largest_block} observations are correlated in one group",
                        largest_block=_LARGEST_BLOCK,
                    )
                )
            if place > start:
                yield range(start, reach)
            start = reach
