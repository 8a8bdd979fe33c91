"""Findings about what the datum assumes: one for each assumption, and then one for each kind of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from adjust.start.gaps import listed
from fieldlink.model.finding import UNFINISHED, Finding
from fieldlink.model.survey import Position
from fieldlink.text.figures import dms
from fieldlink.text.language import _, later


class _Kind(Enum):
    ORIGIN = auto()
    AZIMUTH = auto()
    HEIGHT = auto()
    UNTIED_PART = auto()
    HINGED_PART = auto()
    DISTANCE = auto()
    PARTED_RAYS = auto()


@dataclass(frozen=True, kw_only=True)
class _Assumption(Finding):
    """A finding that can be told together with others of its kind. Its first point names it there."""

    kind: _Kind


def condensed(findings: Sequence[Finding]) -> list[Finding]:
    """The findings with one for the job's own datum, and one for each other kind of assumption. Others pass through."""
    by_kind: dict[_Kind, list[Finding]] = defaultdict(list)
    others = []
    for finding in findings:
        if isinstance(finding, _Assumption):
            by_kind[finding.kind].append(finding)
        else:
            others.append(finding)
    merged = {kind: _merged(kind, own) for kind, own in by_kind.items()}
    if _Kind.ORIGIN in merged:  # control would settle all three, so its advice does for them all
        datum = [merged.pop(kind) for kind in (_Kind.ORIGIN, _Kind.AZIMUTH, _Kind.HEIGHT) if kind in merged]
        merged = {_Kind.ORIGIN: _as_one(datum, " ".join(each.message for each in datum), datum[0].advice)} | merged
    return [*merged.values(), *others]


def _merged(kind: _Kind, findings: list[Finding]) -> Finding:
    """One finding that lists the places of them all."""
    names = listed(list(dict.fromkeys(finding.points[0] for finding in findings)))
    # The last is the one that a crew in the field can still do something about.
    message, advice = " ".join(each.message for each in findings), findings[-1].advice
    if len(findings) == 1:
        return _as_one(findings, message, advice)
    match kind:
        case _Kind.HEIGHT:
            message = _("No known height is tied in, so heights are assumed, each apart, at {names}.", names=names)
            advice = _("Give the height of one point of each part in the control file, or measure between the parts.")
        case _Kind.UNTIED_PART:
            message = _(
                "Nothing ties {names} to the rest of the job, so the coordinates from there are provisional: each is "
                "held at the instrument's stored coordinates, and oriented as the instrument was.",
                names=names,
            )
        case _Kind.HINGED_PART:
            message = _(
                "Each of {count} parts hinges on one point alone, so their azimuths are assumed and their coordinates "
                "provisional. They begin at {names}.",
                count=len(findings),
                names=names,
            )
        case _Kind.DISTANCE:
            message = _(
                "No distance was measured on {lines}, so the lengths are taken from the instrument's stored "
                "coordinates. The coordinates that rest on them are provisional.",
                lines=listed([" > ".join(finding.points) for finding in findings]),
            )
            advice = _("Measure those distances.")
        case _Kind.PARTED_RAYS:
            message = _("The directions to {names} cannot fix them: their orientation is only assumed.", names=names)
            advice = _("Measure those distances.")
    return _as_one(findings, message, advice)


def _as_one(findings: list[Finding], message: str, advice: str) -> Finding:
    points = tuple(dict.fromkeys(name for finding in findings for name in finding.points))
    return Finding(findings[0].code, findings[0].severity, points, message, advice)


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
        return Finding("unchecked", "error", (name,), message, advice, part=UNFINISHED)
    advice = _("For coordinates in your own system, list a file of known points as control under [inputs] in job.toml.")
    message = _("There is no control, so the datum is assumed: {held}", held=held)
    return _Assumption("unchecked", "warning", (name,), message, advice, kind=_Kind.ORIGIN)


def untied_part(name: str, position: Position) -> Finding:
    message = _(
        "Nothing ties {name} to the rest of the job, so the coordinates from there are provisional: it is held at the "
        "instrument's stored coordinates (E {east:.3f} N {north:.3f}), and oriented as the instrument was.",
        name=name,
        east=position.east,
        north=position.north,
    )
    advice = _("From {name}, sight two points of the rest of the job. Check the names' spelling.", name=name)
    return _Assumption("unchecked", "warning", (name,), message, advice, kind=_Kind.UNTIED_PART)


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
    return _Assumption("unchecked", "warning", points, f"{message} {azimuth.message}", advice, kind=_Kind.HINGED_PART)


def assumed_distance(station: str, target: str, distance: float) -> Finding:
    message = _(
        "No distance ties {station} to {target}, so {distance:.3f} m is taken from the instrument's stored "
        "coordinates. The coordinates that rest on it are provisional.",
        station=station,
        target=target,
        distance=distance,
    )
    advice = _("Measure the distance from {station} to {target}.", station=station, target=target)
    return _Assumption("unchecked", "warning", (station, target), message, advice, kind=_Kind.DISTANCE)


def parted_rays(target: str, stations: Sequence[str]) -> Finding:
    message = _(
        "The directions to {target} from {stations} cannot fix it: their orientation is only assumed.",
        target=target,
        stations=listed(stations),
    )
    advice = _("Measure a distance to {target}.", target=target)
    return _Assumption("undetermined", "info", (target,), message, advice, kind=_Kind.PARTED_RAYS)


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
    advice = _("Sight a second known point, or give an azimuth.")
    return _Assumption("unchecked", "warning", (station, target), message, advice, kind=_Kind.AZIMUTH)


def assumed_height(name: str, height: float) -> Finding:
    message = _(
        "No known height is tied in, so heights are assumed: {name} is held at {height:.3f} m.",
        name=name,
        height=height,
    )
    advice = _("Give the height of one observed point in the control file.")
    return _Assumption("unchecked", "warning", (name,), message, advice, kind=_Kind.HEIGHT)
