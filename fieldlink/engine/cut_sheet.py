"""Stakes against their design: the differences as ground values, and the tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adjust.arrays import HEIGHT, Floats
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.points import Points
from fieldlink.geodesy.cogo import Line
from fieldlink.geodesy.frame import Frame
from fieldlink.job.settings.stakeout import StakeoutSettings
from fieldlink.model.actions import Design, Place
from fieldlink.model.finding import Finding, Json
from fieldlink.model.survey import Setup, Survey
from fieldlink.text.figures import amount, number
from fieldlink.text.language import _
from fieldlink.text.names import listed


class Stake(NamedTuple):
    """Positions are east, north and height in the job's frame, with NaN for what is not known."""

    design: Design
    point: str
    """The name of the shot to it."""
    source: str
    wanted: Floats
    """The design point; on a line, the point that is nearest to the stake."""
    staked: Floats
    sigmas: Floats
    differences: Floats
    """Staked less design, in metres on the ground. A positive height is cut."""
    passed: bool | None

    @property
    def horizontal_m(self) -> float:
        return math.hypot(*self.differences[:HEIGHT])


def as_array(place: Place) -> Floats:
    return np.array(place, dtype=float)


def grid_factor(frame: Frame | None, position: Floats) -> float:
    """Grid over ground for a short line there."""
    return float(frame.combined_factors(position[None, :])[0]) if frame and np.isfinite(position[0]) else 1.0


def has_design_height(design: Design, setup: Setup, adjusted: Adjusted) -> bool:
    """Whether the heights from this setup can be compared with the design's."""
    heights, station = adjusted.datum.height, setup.station
    if not heights or station in heights.provisional_points or (design.given and heights.is_assumed(station)):
        return False
    # A free station with no instrument height stands at its axis. On a mark, the whole height would be missing.
    return setup.instrument_height is not None or not _is_marked(setup, adjusted.assembly.survey)


def _is_marked(setup: Setup, survey: Survey) -> bool:
    sighted = (each.target for other in survey.setups if other.station != setup.station for each in other.sightings)
    return any(point.name == setup.station for point in survey.points) or setup.station in sighted


def stake_of(
    design: Design, source: str, survey: Survey, points: Points, adjusted: Adjusted, settings: StakeoutSettings
) -> Stake:
    """The shot with this source against the design, by the present adjustment."""
    shots = ((setup, each) for setup in reversed(survey.setups) for each in setup.sightings if each.source == source)
    setup, sighting = next(shots, (None, None))
    name = sighting.target if sighting else ""
    staked, sigmas = points.positions([name])[0], np.full(3, np.nan)
    if name in points.index:
        sigmas = points.sigmas[points.index[name]]
    wanted = as_array(design.place)
    if design.towards:
        line = Line(wanted, as_array(design.towards))
        wanted = line.point(line.along_and_offset(staked)[0])
    differences = staked - wanted
    differences[:HEIGHT] /= grid_factor(adjusted.frame, staked)
    if not (setup and has_design_height(design, setup, adjusted)):
        differences[HEIGHT] = math.nan
    return Stake(design, name, source, wanted, staked, sigmas, differences, _is_within(differences, wanted, settings))


def _is_within(differences: Floats, wanted: Floats, settings: StakeoutSettings) -> bool | None:
    """None where a difference that the tolerance needs is not known."""
    sizes_and_limits = [(math.hypot(*differences[:HEIGHT]), settings.horizontal_mm)]
    if settings.height_mm and not math.isnan(wanted[HEIGHT]):
        sizes_and_limits.append((abs(differences[HEIGHT]), settings.height_mm))
    if any(size * 1000 > limit for size, limit in sizes_and_limits):
        return False
    return None if any(math.isnan(size) for size, _limit in sizes_and_limits) else True


def cut_sheet(survey: Survey, points: Points, adjusted: Adjusted, settings: StakeoutSettings) -> list[Stake]:
    """The stored stakes. A point that was staked again has only its last; a line has all of its own."""
    latest = {each.source if each.design.towards else each.design: each for each in survey.fieldwork.staked}
    return [stake_of(*each, survey, points, adjusted, settings) for each in latest.values()]


def stake_findings(stakes: Sequence[Stake]) -> Iterator[Finding]:
    outside = [stake for stake in stakes if stake.passed is False]
    if outside:
        message = _(
            "Staked outside the tolerance: {names}. The worst in plan is {size} from its design.",
            names=listed(stake.point for stake in outside),
            size=amount(max(stake.horizontal_m for stake in outside)),
        )
        advice = _("Stake it again, or set the tolerance under [stakeout] in job.toml.")
        points, sources = tuple(stake.point for stake in outside), tuple(stake.source for stake in outside)
        yield Finding("tolerance_exceeded", "warning", points, message, advice, sources)


def stake_as_dict(stake: Stake) -> Json:
    def by_axis(values: Floats) -> Json:
        return dict(zip(("east_m", "north_m", "height_m"), map(number, values), strict=True))

    return {
        "name": stake.design.name,
        "point": stake.point,
        "source": stake.source,
        "design": by_axis(stake.wanted),
        "staked": by_axis(stake.staked),
        "sigmas": by_axis(stake.sigmas),
        "differences": by_axis(stake.differences) | {"horizontal_m": number(stake.horizontal_m)},
        "passed": stake.passed,
    }
