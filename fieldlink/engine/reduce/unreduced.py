"""Finishes observations that come as measured: curvature, refraction and scale, and centring in their sigmas.

The formulas are STAR*NET's, so that a project can be compared with its listing line by line.
"""

from __future__ import annotations

import math
from dataclasses import replace

from adjust.extras import EARTH_RADIUS
from drivers.records import ANGULAR, Observation, Unreduced
from drivers.units import ARCSECOND
from fieldlink.engine.reduce import free_values
from fieldlink.engine.reduce.line_lengths import LineLengths
from fieldlink.geodesy.frame import Frame
from fieldlink.job.settings import Reduction
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.figures import span
from fieldlink.text.language import _

_SHORTEST_M = 1e-3
_OF_THE_PLAN = ("distance", "azimuth", "angle")
# A value that is fixed between held points can only be checked, to its rounding.
_ROUNDING_M, _ROUNDING_ANGLE = 1e-3, ARCSECOND


class Finisher:
    """Works again only if the rows, the points or the frame are others."""

    def __init__(self, reduction: Reduction) -> None:
        self._refraction = reduction.refraction_coefficient if reduction.curvature_refraction else 1.0
        self._inputs: tuple[object, ...] = ()
        self._done: tuple[tuple[Observation, ...], list[Finding]] | None = None

    def apply(self, survey: Survey) -> Survey:
        inputs = (survey.observations, survey.points, survey.frame)
        if inputs != self._inputs:
            self._inputs = inputs
            self._done = self._finish(survey) if any(row.unreduced for row in survey.observations) else None
        if not self._done:
            return survey
        return replace(survey, observations=self._done[0], remarks=(*survey.remarks, *self._done[1]))

    def _finish(self, survey: Survey) -> tuple[tuple[Observation, ...], list[Finding]]:
        lengths = LineLengths(survey.points, survey.observations)
        frame = survey.frame if survey.frame and survey.frame.reduces else None
        loose = free_values.needed(survey.observations, survey.points)
        held = {point.name for point in survey.points if point.role == "fixed" and point.east_m is not None}
        rows, unknown = [], []
        for row in survey.observations:
            if not (left := row.unreduced):
                rows.append(row)
            elif not left.free or row.source in loose:
                value = self._reduced(row, left, lengths, None if left.on_grid else frame)
                if math.isnan(value):
                    unknown.append(row)
                sigma = loose[row.source] if left.free else _sigma(row, left, lengths, held)
                rows.append(row.model_copy(update={"value": row.value if math.isnan(value) else value, "sigma": sigma}))
        findings = [_not_reduced(unknown)] if unknown else []
        if loose:
            findings.append(free_values.resting_on_free_values([row for row in rows if row.source in loose]))
        return tuple(rows), findings

    def _reduced(self, row: Observation, left: Unreduced, lengths: LineLengths, frame: Frame | None) -> float:
        """On a local plane, the value there. A frame makes its own reductions, with the job's refraction."""
        scale = 1.0 if frame else _scale(row, left, lengths)
        if row.quantity == "zenith":
            refraction = self._refraction if left.refraction is None else left.refraction
            still_in = _refraction_expected_by(frame)
            if refraction == still_in and scale == 1:
                return row.value
            zenith = row.value + (refraction - still_in) * lengths.horizontal(row) / (2 * EARTH_RADIUS)
            return math.atan2(scale * math.sin(zenith), math.cos(zenith))
        if row.quantity == "slope_distance" and scale != 1:
            return row.value * math.sqrt(1 + (scale**2 - 1) * lengths.sine(row) ** 2)
        return row.value * scale if row.quantity == "distance" else row.value


def _refraction_expected_by(frame: Frame | None) -> float:
    """The coefficient that a zenith angle must be left with. A local plane is flat, which a coefficient of 1 gives."""
    if not frame:
        return 1.0
    return 1 - frame.bend if frame.bend else 0.0


def _scale(row: Observation, left: Unreduced, lengths: LineLengths) -> float:
    if left.plane_height_m is None or row.quantity not in ("distance", "slope_distance", "zenith"):
        return left.scale
    mean_height = (lengths.place(row.station)[2] + lengths.place(row.target)[2]) / 2
    return (EARTH_RADIUS + left.plane_height_m) / (EARTH_RADIUS + mean_height)


def _sigma(row: Observation, left: Unreduced, lengths: LineLengths, held: set[str]) -> float | None:
    if row.sigma is None:
        return None
    sigma = _with_centring(row, row.sigma, left, lengths)
    ends = filter(None, (row.station, row.target, row.backsight))
    if sigma == 0 and row.quantity in _OF_THE_PLAN and held.issuperset(ends):
        return _ROUNDING_ANGLE if row.quantity in ANGULAR else _ROUNDING_M
    return sigma


def _with_centring(row: Observation, sigma: float, left: Unreduced, lengths: LineLengths) -> float:
    instrument, target = left.instrument_centring_m**2, left.target_centring_m**2
    in_plan, in_height = instrument + target, 2 * left.vertical_centring_m**2
    if row.quantity == "height_difference":
        by_length = left.ppm * 1e-6 * lengths.horizontal(row) if left.ppm else 0.0
        return math.sqrt((sigma + (0.0 if math.isnan(by_length) else by_length)) ** 2 + in_height)
    if not (in_plan or in_height):
        return sigma
    if row.quantity == "distance":
        added = in_plan
    elif row.quantity == "slope_distance":
        level = lengths.sine(row) ** 2
        added = level * in_plan + (1 - level) * in_height
    elif row.quantity == "zenith":
        level = math.sin(row.value) ** 2
        added = ((1 - level) * in_plan + level * in_height) * level * _inverse(lengths.horizontal(row)) ** 2
    elif row.quantity == "angle":
        added = _of_an_angle(row, instrument, target, lengths)
    else:
        added = in_plan * _inverse(lengths.entered_first(row.station, row.target)) ** 2
    return math.sqrt(sigma**2 + added)


def _of_an_angle(row: Observation, instrument: float, target: float, lengths: LineLengths) -> float:
    """T²(1/b² + 1/f²) + (I·c/(b·f))², for arms b and f whose ends are c apart."""
    back, fore = (_inverse(lengths.entered_first(row.station, end)) for end in (row.backsight, row.target))
    across = back**2 + fore**2 - 2 * back * fore * math.cos(row.value)
    if all(lengths.entered_apart(row.station, end) > _SHORTEST_M for end in (row.backsight, row.target)):
        across = (lengths.entered_apart(row.backsight, row.target) * back * fore) ** 2
    return target * (back**2 + fore**2) + instrument * across


def _inverse(length: float) -> float:
    """A mark of unknown distance counts as far away."""
    return 0.0 if math.isnan(length) else 1 / max(length, _SHORTEST_M)


def _not_reduced(rows: list[Observation]) -> Finding:
    sources = tuple(row.source for row in rows)
    message = _(
        "Nothing gives the length or the height of some lines, so they are not reduced for curvature or to the common "
        "elevation ({sources}).",
        sources=span(sources),
    )
    points = tuple(dict.fromkeys(name for row in rows for name in (row.station, row.target)))
    return Finding("unchecked", "warning", points, message, _("Enter approximate coordinates and heights."), sources)
