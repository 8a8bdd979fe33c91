"""The known points beside RTK shots. A collector's copy of an RTK point would count the shot twice."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from adjust.arrays import Floats
from adjust.start.gaps import listed
from drivers.gnss.rtk import RtkShot
from drivers.records import Point
from fieldlink.engine.georeference.markers import file_named_in
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.language import _

_ROUNDING_M = 0.001
_AVERAGED_M = 0.05  # between one occupation and the mean that another instrument was given


def without_copies(survey: Survey, shots: Sequence[RtkShot], places: Floats) -> tuple[list[Point], list[Finding]]:
    """The points less an instrument's copies. Those in a control file stay, as the job says, and are named."""
    occupations: dict[str, list[int]] = defaultdict(list)
    for row, shot in enumerate(shots):
        occupations[shot.name].append(row)

    def is_copy(point: Point) -> bool:
        if point.east_m is None or point.north_m is None or point.role == "approximate":
            return False
        for row in occupations.get(point.name, ()):
            shot, given = shots[row], (point.east_m, point.north_m)
            elsewhere = point.name in survey.listed and file_named_in(point.source) != file_named_in(shot.source)
            stored = places[row, :2] if shot.east_m is None else (shot.east_m, shot.north_m or 0.0)
            apart = min(math.dist(given, stored), math.dist(given, places[row, :2]))
            if apart < (_AVERAGED_M if elsewhere else _ROUNDING_M):
                return True
        return False

    copies = [point for point in survey.points if is_copy(point)]
    stored = [point for point in copies if point.name in survey.listed]
    findings = _findings(
        stored,
        _("the coordinates stored in the instrument are the RTK result, so they are not held as control."),
        _("If it is a known point, give its true coordinates in a control file."),
    ) + _findings(
        [point for point in copies if point.name not in survey.listed],
        _("the control has the very coordinates that RTK gave, so their agreement checks nothing."),
        _("If they were copied from the collector, take them out of the control."),
    )
    dropped = set(map(id, stored))
    return [point for point in survey.points if id(point) not in dropped], findings


def _findings(points: list[Point], text: str, advice: str) -> list[Finding]:
    names, sources = tuple(dict.fromkeys(point.name for point in points)), tuple(point.source for point in points)
    return [Finding("ambiguous", "info", names, f"{listed(names)}: {text}", advice, sources)] if points else []


def known_places(points: Iterable[Point], observed: Collection[str]) -> dict[str, Floats]:
    """East, north and height of the control, with NaN for what is not known. `observed` names the GNSS positions."""
    places: dict[str, Floats] = defaultdict(lambda: np.full(3, np.nan))
    for point in points:
        roles = (point.role, point.role, point.role_of_height)
        for axis, (value, role) in enumerate(zip((point.east_m, point.north_m, point.height_m), roles, strict=True)):
            is_known = role in ("fixed", "weighted") or point.name in observed
            if value is not None and is_known and np.isnan(places[point.name][axis]):
                places[point.name][axis] = value
    return dict(places)
