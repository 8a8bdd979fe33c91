"""Heights of points that were sighted without a distance, once the adjustment knows where they are in plan."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

from adjust import Kind, Observation, Solution
from adjust.arrays import HEIGHT
from fieldlink.engine.reduce.means import Averager
from fieldlink.engine.reduce.occupation import Occupation
from fieldlink.engine.reduce.readings import LEAST_SINE, reduce_slope_distance
from fieldlink.geodesy.frame import Frame
from fieldlink.job.settings import Settings


def intersected_heights(
    occupations: list[Occupation],
    solution: Solution,
    settings: Settings,
    frame: Frame | None,
    is_wanted: Callable[[str, str], bool],
) -> list[Observation]:
    """The height differences along the lines, by station and target, that are wanted and have a length in plan."""
    network = solution.network
    found: list[Observation] = []
    for occupation in occupations:
        setup, by_target = occupation.setups[0], defaultdict(list)
        for reading in (reading for _, readings in occupation.sets for reading in readings):
            if reading.distance or reading.zenith is None or math.sin(reading.zenith) < LEAST_SINE:
                continue
            if reading.target not in network.index or not is_wanted(setup.station, reading.target):
                continue
            station, target = solution.point(setup.station), solution.point(reading.target)
            distance = math.dist(station[:HEIGHT], target[:HEIGHT])
            if not math.isnan(distance):
                distance /= frame.combined_factors(station[None]).item() if frame else 1
                up = reduce_slope_distance(distance / math.sin(reading.zenith), reading.zenith, settings.reduction)[1]
                difference = up + (setup.instrument_height or 0.0) - reading.target_height
                by_target[reading.target].append(reading._replace(distance=distance, height_difference=difference))
        if not by_target:
            continue
        averager = Averager(setup, occupation.tripod, occupation.errors)
        circle = occupation.rounds[0].circle
        for readings in by_target.values():
            rows = averager.observations({circle: readings}, {circle: 0.0})
            found += [row for row in rows if row.kind == Kind.HEIGHT_DIFFERENCE]
    return found
