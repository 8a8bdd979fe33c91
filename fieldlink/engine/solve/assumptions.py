"""Findings about what is assumed, undetermined or unchecked."""

from __future__ import annotations

from collections.abc import Sequence

from adjust.start.gaps import listed
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Position
from fieldlink.text.figures import dms
from fieldlink.text.language import _, later


def assumed_position(name: str, position: Position, from_instrument: bool, unreached: Sequence[str]) -> Finding:
    held = _(
        later("{name} is held at the instrument's stored E {east:.3f} N {north:.3f}.")
        if from_instrument
        else later("{name} is held at the assumed E {east:.3f} N {north:.3f}."),
        name=name,
        east=position.east,
        north=position.north,
    )
    if unreached:
        message = _(
            "No observation reaches the control ({names}), so the datum is assumed: {held}",
            names=listed(unreached),
            held=held,
        )
        advice = _("Sight or occupy control points, and check that their names are spelt as in the control file.")
        return Finding("unchecked", "error", (name,), message, advice)
    advice = _("For coordinates in your own system, list a file of known points as control under [inputs] in job.toml.")
    return Finding(
        "unchecked", "warning", (name,), _("There is no control, so the datum is assumed: {held}", held=held), advice
    )


def untied_part(name: str, position: Position) -> Finding:
    message = _(
        "Nothing ties {name} to the rest of the job, so the coordinates from there are provisional: it is held at the "
        "instrument's stored coordinates (E {east:.3f} N {north:.3f}), and oriented as the instrument was.",
        name=name,
        east=position.east,
        north=position.north,
    )
    advice = _("From {name}, sight two points of the rest of the job. Check the names' spelling.", name=name)
    return Finding("unchecked", "warning", (name,), message, advice)


def hinged_part(hinge: str, stations: Sequence[str], members: Sequence[str], azimuth: Finding) -> Finding:
    """`azimuth` is the finding on the line that orients the part."""
    message = _(
        "The part surveyed from {stations} hinges on {hinge} alone, so its coordinates are provisional.",
        stations=listed(stations),
        hinge=hinge,
    )
    advice = _(
        "Check the names of the station and the backsight at {station}, or sight a second point already surveyed.",
        station=azimuth.points[0],
    )
    points = tuple(dict.fromkeys([*azimuth.points, *members]))
    return Finding("unchecked", "warning", points, f"{message} {azimuth.message}", advice)


def assumed_distance(station: str, target: str, distance: float) -> Finding:
    message = _(
        "No distance ties {station} to {target}, so {distance:.3f} m is taken from the instrument's stored "
        "coordinates. The coordinates that rest on it are provisional.",
        station=station,
        target=target,
        distance=distance,
    )
    advice = _("Measure the distance from {station} to {target}.", station=station, target=target)
    return Finding("unchecked", "warning", (station, target), message, advice)


def parted_rays(target: str, stations: Sequence[str]) -> Finding:
    message = _(
        "The directions to {target} from {stations} cannot fix it: their orientation is only assumed.",
        target=target,
        stations=listed(stations),
    )
    return Finding("undetermined", "info", (target,), message, _("Measure a distance to {target}.", target=target))


def free_network(names: Sequence[str]) -> Finding:
    message = _(
        "There is no fixed control, so the datum is assumed: the best fit to the approximate {names}.",
        names=listed(names),
    )
    return Finding("unchecked", "warning", tuple(names), message, _("Fix the points whose coordinates are known."))


def assumed_azimuth(station: str, target: str, azimuth: float, *, from_instrument: bool) -> Finding:
    message = _(
        later("No known backsight orients {station}, so the azimuth to {target} is as set on the instrument: {angle}.")
        if from_instrument
        else later("No known backsight orients {station}, so the azimuth to {target} is assumed: {angle}."),
        station=station,
        target=target,
        angle=dms(azimuth),
    )
    return Finding(
        "unchecked", "warning", (station, target), message, _("Sight a second known point, or give an azimuth.")
    )


def assumed_height(name: str, height: float) -> Finding:
    message = _(
        "No known height is tied in, so heights are assumed: {name} is held at {height:.3f} m.",
        name=name,
        height=height,
    )
    return Finding(
        "unchecked", "warning", (name,), message, _("Give the height of one observed point in the control file.")
    )
