"""Checks that control lies where the job's coordinate system, and its GNSS results, say that the job is."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from adjust.arrays import Floats
from adjust.start.gaps import listed
from drivers.records import Point
from fieldlink.geodesy.names import system_named, utm_code
from fieldlink.geodesy.systems import System
from fieldlink.model.finding import Finding
from fieldlink.text.language import _, ngettext

_FAR = 100_000.0  # metres
_ROUND_NUMBERS = 100_000.0  # assumed coordinates are smaller than this


def plan_of(points: Sequence[Point]) -> Floats:
    return np.array([(point.east_m, point.north_m, 0.0) for point in points], dtype=float).reshape(-1, 3)


def wrong_zone(system: System, markers: Sequence[str], geodetic: Floats) -> Finding | None:
    """For GNSS positions outside the system's area."""
    places = np.flatnonzero(system.outside(geodetic)).tolist()
    if not places:
        return None
    right = system_named(utm_code(*np.degrees(geodetic[places[0], :2])))
    names = tuple(markers[place] for place in places)
    message = ngettext(
        "{names} lies outside the zone or hemisphere of {name}, in {right_name}.",
        "{names} lie outside the zone or hemisphere of {name}, in {right_name}.",
        len(names),
        names=listed(names),
        name=system.name,
        right_name=right.name,
    )
    return Finding(
        "ambiguous", "error", names, message, _('Set crs = "{code}" under [frame] in job.toml.', code=right.code)
    )


def misplaced(system: System, points: Sequence[Point], site: Floats | None) -> list[Point]:
    """`site` is the geodetic position of a GNSS result, if there is one."""
    if site is None:
        wrong = system.outside(system.to_geodetic(plan_of(points)))
    else:
        wrong = np.linalg.norm((plan_of(points) - system.from_geodetic(site[None]))[:, :2], axis=1) > _FAR
    return [point for point, is_wrong in zip(points, wrong, strict=True) if is_wrong]


def looks_assumed(points: Sequence[Point]) -> bool:
    return bool((np.abs(plan_of(points)) < _ROUND_NUMBERS).all())


def misplaced_finding(system: System, points: Sequence[Point], site: Floats | None) -> Finding:
    names = tuple(point.name for point in points)
    if site is None:
        fault = _("The control {names} is outside the area of {name}.", names=listed(names), name=system.name)
        outcome = _("Nothing is reduced to the grid.")
    else:
        fault = _(
            "The control {names} is over {far:.0f} km from the GNSS positions in {name}.",
            names=listed(names),
            far=_FAR / 1000,
            name=system.name,
        )
        outcome = _("It is not used.")
    guess = next(_explanations(system, points[0], site), _("It may be in another zone or hemisphere."))
    message = f"{fault} {guess} {outcome}"
    advice = _(
        "Correct the coordinates, or crs under [frame] in job.toml; control_crs is for control in another system."
    )
    return Finding("ambiguous", "error", names, message, advice, tuple(point.source for point in points))


def _explanations(system: System, point: Point, site: Floats | None) -> Iterator[str]:
    east, north, _height = (plan_of([point])[0] * system.official_unit).tolist()
    if not misplaced(system, [point.model_copy(update={"east_m": east, "north_m": north})], site):
        yield _("It seems to be in the system's official unit. For feet, write east (ft) and set foot under [reading].")
    swapped = point.model_copy(update={"east_m": point.north_m, "north_m": point.east_m})
    if not misplaced(system, [swapped], site):
        yield _("East and north seem to be exchanged.")
    if site is None:
        if looks_assumed([point]):
            yield _("The coordinates look assumed.")
        return
    latitude, longitude = (math.degrees(angle) for angle in site[:2])
    for step in (0, -6, 6):
        for side in (latitude, -latitude):
            if not misplaced(other := system_named(utm_code(side, longitude + step)), [point], site):
                yield _("It fits another zone or hemisphere: {name} ({code}).", name=other.name, code=other.code)


def moved_onto_gnss(system: System, points: Sequence[Point]) -> Finding:
    names = tuple(point.name for point in points)
    message = _("The job has moved onto its GNSS control, in {name}.", name=system.name)
    message += " " + _("The local coordinates of {names} are no longer held.", names=listed(names))
    return Finding(
        "unchecked",
        "warning",
        names,
        message,
        _("If they are in a map system, name it: crs under [frame] in job.toml."),
    )
