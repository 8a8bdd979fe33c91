"""The inverse between two points of a job: distance, azimuth and height difference, with their sigmas."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from adjust import ARCSECOND
from adjust.arrays import EAST, HEIGHT, Floats
from adjust.propagation import carry, sigmas_of
from drivers.errors import InputError
from fieldlink.engine.result import Result
from fieldlink.geodesy import cogo
from fieldlink.model.finding import Finding
from fieldlink.model.sheet import Sheet
from fieldlink.text.figures import amount, number
from fieldlink.text.language import _
from fieldlink.text.words import bearing, fixed
from fieldlink.tools.answers.ties import Tie, anchor_of, reductions, ties_of

_MOST_SUGGESTIONS = 3


class Value(NamedTuple):
    """Metres or radians, with one sigma. NaN for what is not known."""

    value: float
    sigma: float


@dataclass(eq=False)
class Inverse(Sheet):
    start: str
    end: str
    distance: Value
    """Horizontal, from the job's coordinates: on a map grid, the grid distance."""
    azimuth: Value
    height_difference: Value
    """End less start, from mark to mark."""
    ground_distance: Value
    """Horizontal, at the mean height of the two marks."""
    slope_distance: Value
    """On the ground, from mark to mark."""
    geodetic_azimuth: float
    """At the start; NaN on a local plane, or where the orientation is assumed."""
    tie: Tie
    on_grid: bool
    job_passed: bool
    findings: list[Finding]

    @property
    def passed(self) -> bool:
        return self.job_passed

    @property
    def lines(self) -> list[str]:
        """The figures, and then all that must be said with them."""
        return [*self.blocks(), *(f"{each.message} {each.advice}".strip() for each in self.findings)]

    def blocks(self) -> Iterator[str]:
        distance, azimuth, ground = _length(self.distance), _angle(self.azimuth), _length(self.ground_distance)
        rise, slope = _length(self.height_difference, "+"), _length(self.slope_distance)
        clauses = [
            (self.distance, _("grid distance {size}", size=distance) if self.on_grid else _horizontal(distance)),
            (self.azimuth, _("grid azimuth {angle}", angle=azimuth) if self.on_grid else _azimuth(azimuth)),
            (self.height_difference, _("height difference {size}", size=rise)),
        ]
        yield _("{start} to {end}: {figures}.", start=self.start, end=self.end, figures=_those_known(clauses))
        clauses = [(self.ground_distance, _horizontal(ground))] if self.on_grid else []
        clauses.append((self.slope_distance, _("slope distance {size}", size=slope)))
        geodetic = Value(self.geodetic_azimuth, math.nan)
        clauses.append((geodetic, _("geodetic azimuth {angle}", angle=_angle(geodetic))))
        if figures := _those_known(clauses):
            yield _("On the ground: {figures}.", figures=figures)
        if not self.job_passed:
            yield _("The job FAILS a check, so these figures may be wrong.")

    def figures(self) -> dict[str, Any]:
        lengths = {
            "distance": self.distance,
            "height_difference": self.height_difference,
            "ground_distance": self.ground_distance,
            "slope_distance": self.slope_distance,
        }
        return {
            "from": self.start,
            "to": self.end,
            **{f"{name}_m": number(length.value) for name, length in lengths.items()},
            **{f"sigma_{name}_m": number(length.sigma) for name, length in lengths.items()},
            "azimuth_deg": _degrees(self.azimuth.value),
            "sigma_azimuth_deg": number(math.degrees(self.azimuth.sigma), 9),
            "sigma_azimuth_arcsec": number(self.azimuth.sigma / ARCSECOND, 4),
            "geodetic_azimuth_deg": _degrees(self.geodetic_azimuth),
            "grid": self.on_grid,
            "provisional": self.tie in (Tie.HINGED, Tie.PROVISIONAL),
        }


def inverse(result: Result, start: str, end: str) -> Inverse:
    """The line between any two points. Raises InputError if nothing can be said of it."""
    names = [start, end]
    positions = _positions(result, start, end)
    ties, anchors = ties_of(result.adjusted), [anchor_of(result, name) for name in names]
    tie = Tie.NONE if np.isnan(positions[:, EAST]).any() else ties.in_plan(*anchors)
    rise = positions[1, HEIGHT] - positions[0, HEIGHT] if ties.in_height(*anchors) else math.nan
    if tie == Tie.NONE and math.isnan(rise):
        why = _no_plan(names, positions)
        raise InputError("inverse", f"{why.message} {_no_height(names, positions).message}", why.advice)

    azimuth, distance = (math.nan, math.nan) if tie == Tie.NONE else cogo.inverse(*positions)
    frame = ties.frame_between(*anchors) if tie != Tie.NONE else None
    turn, stretch, _rise = reductions(frame, *positions).tolist()
    ground = distance - stretch
    sigma_azimuth, sigma_distance, sigma_rise, sigma_slope = _sigmas(result, names, azimuth, distance, rise)
    # What an assumption decides may be wrong by any amount, and a sigma beside it would say otherwise.
    if tie in (Tie.HINGED, Tie.PROVISIONAL):
        sigma_azimuth = math.nan
    if tie == Tie.PROVISIONAL:
        sigma_distance = sigma_slope = math.nan

    findings = list(_cautions(names, positions, tie, rise, on_grid=frame is not None))
    if not result.passed:
        findings += [each for each in result.findings if each.severity == "error" and each.under is None][:1]
    return Inverse(
        start,
        end,
        distance=Value(distance, sigma_distance),
        azimuth=Value(azimuth, sigma_azimuth),
        height_difference=Value(float(rise), sigma_rise),
        ground_distance=Value(ground, sigma_distance),
        slope_distance=Value(math.hypot(ground, rise), sigma_slope),
        geodetic_azimuth=(azimuth - turn) % math.tau if frame and tie == Tie.MEASURED else math.nan,
        tie=tie,
        on_grid=frame is not None,
        job_passed=result.passed,
        findings=findings,
    )


def _positions(result: Result, start: str, end: str) -> Floats:
    points = result.points
    for name in (start, end):
        if name not in points.index:
            spellings = {each.upper(): each for each in points}
            close = [spellings[each] for each in difflib.get_close_matches(name.upper(), spellings, _MOST_SUGGESTIONS)]
            cure = _("Did you mean {name}?", name=", ".join(close)) if close else _("Check the name.")
            raise InputError("inverse", _("The job has no point {name}.", name=name), cure)
    if start == end:
        raise InputError("inverse", _("Both ends are {name}.", name=start), _("Name two different points."))
    positions = points.positions([start, end])
    for name, position in zip((start, end), positions, strict=True):
        if np.isnan(position).all():
            about_it = (each for each in result.findings if each.code == "undetermined" and name in each.points)
            cure = result.adjusted.failure or next((f"{each.message} {each.advice}" for each in about_it), "")
            raise InputError("inverse", _("{name} has no coordinates yet.", name=name), cure)
    return positions


def _sigmas(result: Result, names: list[str], azimuth: float, distance: float, rise: float) -> list[float]:
    """Those of azimuth, distance, height difference and slope distance. What the two points share cancels."""
    of_difference = carry(np.hstack([-np.eye(3), np.eye(3)]), result.points.covariance(names))
    jacobian = np.zeros((4, 3))
    jacobian[:2, :HEIGHT] = cogo.inverse_derivatives(azimuth, distance)
    jacobian[2, HEIGHT] = math.nan if math.isnan(rise) else 1.0
    slope_angle = math.atan2(rise, distance)
    jacobian[3] = math.cos(slope_angle) * jacobian[1] + math.sin(slope_angle) * jacobian[2]
    sigmas: list[float] = sigmas_of(carry(jacobian, of_difference)).tolist()
    return sigmas


def _cautions(names: list[str], positions: Floats, tie: Tie, rise: float, *, on_grid: bool) -> Iterator[Finding]:
    ends = tuple(names)
    tie_it_in = _("Sight a second point that is already surveyed.")
    if tie == Tie.NONE:
        yield _no_plan(names, positions)
    elif tie == Tie.PROVISIONAL:
        message = _("PROVISIONAL: an assumption decides this distance and azimuth. They may be wrong by any amount.")
        yield Finding("undetermined", "warning", ends, message, tie_it_in)
    elif tie == Tie.HINGED:
        message = _("The azimuth is PROVISIONAL, and may be wrong by any amount. The distance is measured.")
        yield Finding("undetermined", "warning", ends, message, tie_it_in)
    elif tie == Tie.ASSUMED_NORTH:
        yield Finding("undetermined", "info", ends, _("The azimuth is from the job's assumed north."), "")
    if tie != Tie.NONE and math.isnan(cogo.inverse(*positions)[0]):
        yield Finding("undetermined", "info", ends, _("The two points coincide in plan, so there is no azimuth."), "")
    if math.isnan(rise):
        yield _no_height(names, positions)
    if on_grid and np.isnan(positions[:, HEIGHT]).any():
        yield Finding(
            "undetermined",
            "info",
            ends,
            _("The ground distance takes the site's height for a point that has none."),
            "",
        )


def _no_plan(names: list[str], positions: Floats) -> Finding:
    if lacking := _lacking(names, positions, EAST):
        return Finding(
            "undetermined", "info", lacking, _("No east and north for {names}.", names=", ".join(lacking)), ""
        )
    message = _("Nothing ties {start} to {end} in plan.", start=names[0], end=names[1])
    return Finding("undetermined", "warning", tuple(names), message, _("Sight two points of one part from the other."))


def _no_height(names: list[str], positions: Floats) -> Finding:
    if lacking := _lacking(names, positions, HEIGHT):
        return Finding("undetermined", "info", lacking, _("No height for {names}.", names=", ".join(lacking)), "")
    message = _("Nothing ties {start} to {end} in height.", start=names[0], end=names[1])
    return Finding("undetermined", "warning", tuple(names), message, "")


def _lacking(names: list[str], positions: Floats, axis: int) -> tuple[str, ...]:
    return tuple(name for name, position in zip(names, positions, strict=True) if math.isnan(position[axis]))


def _degrees(azimuth: float) -> float | None:
    return number(round(math.degrees(azimuth), 9) % 360, 9)


def _horizontal(size: str) -> str:
    return _("horizontal distance {size}", size=size)


def _azimuth(angle: str) -> str:
    return _("azimuth {angle}", angle=angle)


def _those_known(clauses: list[tuple[Value, str]]) -> str:
    return "; ".join(text for each, text in clauses if not math.isnan(each.value))


def _length(length: Value, sign: str = "") -> str:
    """Held control has no sigma to show: its errors are not known."""
    sigma = f" ±{amount(length.sigma)}" if length.sigma > 0 else ""
    return f"{fixed(length.value, 3, sign)} m{sigma}"


def _angle(angle: Value) -> str:
    sigma = f" ±{amount(angle.sigma, angular=True)}" if angle.sigma > 0 else ""
    return f"{bearing(angle.value)}{sigma}"
