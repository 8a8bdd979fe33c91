"""One position from the fixes of an occupation.

The errors of successive fixes are nearly the same error, so the mean gets the sigma of one fix: it is not divided by
the root of their number.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime
from statistics import fmean, median
from typing import Any, NamedTuple

from drivers.gnss import geodesy
from drivers.gnss.nmea.sentences import Fix
from drivers.gnss.records import Vector
from drivers.gnss.results import position as shared
from drivers.language import _, later, ngettext
from drivers.records import Note, Record


class Grade(NamedTuple):
    rank: int
    title: str
    sigma_m: float
    """Our own figure for east or north, where the receiver sends no GST. That of the height is twice as large."""


_DIFFERENTIAL, _SINGLE = Grade(2, later("differential"), 1.0), Grade(3, later("uncorrected"), 3.0)
GRADES = {
    4: Grade(0, later("RTK fixed"), 0.015),
    5: Grade(1, later("RTK float"), 0.5),
    2: _DIFFERENTIAL,
    9: _DIFFERENTIAL,
    1: _SINGLE,
    3: _SINGLE,
}
_STRAY = 6  # sigmas


def reach_m(fix: Fix) -> float:
    """How far a fix may stray while the antenna is still."""
    return _STRAY * max(GRADES[fix.quality].sigma_m, *(fix.sigmas or (0.0, 0.0))[:2])


def averaged(
    fixes: Sequence[Fix], name: str, marker: str, start: datetime | None, antenna_height_m: float | None = None
) -> list[Record]:
    """Only the fixes of the best grade count."""
    grade = min(GRADES[fix.quality] for fix in fixes)
    used = [fix for fix in fixes if GRADES[fix.quality] == grade]
    mean = geodesy.vector(fmean(fix.xyz[axis] for fix in used) for axis in range(3))
    lat, lon, height = geodesy.geodetic(*mean)
    axes = geodesy.horizon(lat, lon)

    def offset(fix: Fix) -> Vector:
        return geodesy.applied(axes, geodesy.vector(a - b for a, b in zip(fix.xyz, mean, strict=True)))

    offsets = [offset(fix) for fix in used]
    scatter = [math.sqrt(fmean(each[axis] ** 2 for each in offsets)) for axis in range(3)]
    stated = [fix.sigmas for fix in used if fix.sigmas and min(fix.sigmas) > 0]
    usual = stated or [(grade.sigma_m, grade.sigma_m, 2 * grade.sigma_m)]
    sigmas = geodesy.vector(max(scatter[axis], median(each[axis] for each in usual)) for axis in range(3))
    unusable = ""
    if sum(math.hypot(*each[:2]) > reach_m(fix) for fix, each in zip(used, offsets, strict=True)) > len(used) / 20:
        unusable = _("the antenna moved: its fixes scatter by {hypot:.2f} m", hypot=math.hypot(*scatter[:2]))
    elif not all(fix.ellipsoidal for fix in used):
        unusable = _("the receiver gives no geoid separation, so the ellipsoidal height is unknown")
    fields: dict[str, Any] = {
        "start": start and start.isoformat(),
        "epoch": start and shared.decimal_year(start),
        "antenna_height_m": antenna_height_m,
        "at_marker": antenna_height_m is not None,
    }
    source, xyz = f"{name}:{used[0].line}", geodesy.geocentric(lat, lon, height - (antenna_height_m or 0.0))
    basis = _("the receiver's GST") if stated else _("a usual figure for such fixes, as the receiver sends no GST,")
    text = ngettext(
        "the mean of {count} {title} fix out of {other_count}; its sigmas are {basis} or their scatter",
        "the mean of {count} {title} fixes out of {other_count}; its sigmas are {basis} or their scatter",
        len(used),
        title=_(grade.title),
        other_count=len(fixes),
        basis=basis,
    )
    return [
        shared.position(source, marker, xyz, None, sigmas, unusable=unusable, **fields),
        Note(source=source, text=text),
    ]
