"""Heights of points that were sighted without a distance, once the adjustment knows where they are in plan."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from adjust import Kind, Observation, Solution
from adjust.arrays import EAST, HEIGHT
from fieldlink.engine.reduce.means import Averager
from fieldlink.engine.reduce.occupation import Occupation
from fieldlink.engine.reduce.readings import reduce_slope_distance
from fieldlink.geodesy.frame import Frame
from fieldlink.job.settings import Settings


def intersected_heights(
    occupations: list[Occupation], solution: Solution, settings: Settings, frame: Frame | None
) -> list[Observation]:
    """Only for points with no other height: a backsight read without a distance is seldom aimed at a booked height."""
    network, coordinates = solution.network, solution.coordinates
    wanting = ~np.isnan(coordinates[:, EAST]) & np.isnan(coordinates[:, HEIGHT]) & np.isnan(network.given[:, EAST])
    names = {network.names[place] for place in np.flatnonzero(wanting)}
    found: list[Observation] = []
    for occupation in occupations if names else ():
        setup, by_target = occupation.setups[0], defaultdict(list)
        for reading in (reading for _, readings in occupation.sets for reading in readings):
            if reading.distance or reading.zenith is None or not {reading.target, setup.station} & names:
                continue
            if reading.target not in network.index or math.sin(reading.zenith) < 1e-3:
                continue
            station, target = solution.point(setup.station), solution.point(reading.target)
            distance = math.dist(station[:HEIGHT], target[:HEIGHT])
            distance /= frame.combined_factors(station[None]).item() if frame else 1
            if not math.isnan(distance) and not (math.isnan(station[HEIGHT]) and math.isnan(target[HEIGHT])):
                up = reduce_slope_distance(distance / math.sin(reading.zenith), reading.zenith, settings.reduction)[1]
                rise = up + (setup.instrument_height or 0.0) - reading.target_height
                by_target[reading.target].append(reading._replace(distance=distance, height_difference=rise))
        averager = Averager(setup, occupation.tripod, occupation.errors)
        circle = occupation.rounds[0].circle
        for readings in by_target.values():
            rows = averager.observations({circle: readings}, {circle: 0.0})
            found += [row for row in rows if row.kind == Kind.HEIGHT_DIFFERENCE]
    return found
