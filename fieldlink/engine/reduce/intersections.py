"""Heights of points that were sighted without a distance, once the adjustment knows where they are in plan."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from adjust import Correlation, Kind, Observation, Solution
from adjust.arrays import HEIGHT
from adjust.propagation import carry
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
        by_target = defaultdict(list)
        for reading in (reading for _, readings in occupation.sets for reading in readings):
            if reading.distance or reading.zenith is None or math.sin(reading.zenith) < LEAST_SINE:
                continue
            if reading.target not in network.index or not is_wanted(occupation.station, reading.target):
                continue
            station, target = solution.point(occupation.station), solution.point(reading.target)
            distance = math.dist(station[:HEIGHT], target[:HEIGHT])
            if not math.isnan(distance):
                distance /= frame.combined_factors(station[None]).item() if frame else 1
                up = reduce_slope_distance(distance / math.sin(reading.zenith), reading.zenith, settings.reduction)[1]
                difference = up + occupation.instrument_height - reading.target_height
                by_target[reading.target].append(reading._replace(distance=distance, height_difference=difference))
        circle = occupation.rounds[0].circle
        for readings in by_target.values():
            rows = occupation.averager().observations({circle: readings}, {circle: 0.0})
            found += [row for row in rows if row.kind == Kind.HEIGHT_DIFFERENCE]
    return found


def plan_correlations(differences: Sequence[Observation], solution: Solution, first_row: int) -> list[Correlation]:
    """For each target, the covariance of its height differences, which are the network's rows from `first_row` on.

    An error in a line's length goes into the height by the line's gradient, and all lines share their target's.
    """
    by_target = defaultdict(list)
    for place, row in enumerate(differences, first_row):
        by_target[row.target].append((place, row))
    correlations = []
    for target, own in by_target.items():
        places, rows = zip(*own, strict=True)
        names = list(dict.fromkeys([target, *(row.station for row in rows)]))
        by_plan, own_variances = np.zeros((len(rows), len(names), 3)), []
        for number, row in enumerate(rows):
            line = (solution.point(target) - solution.point(row.station))[:HEIGHT]
            length = math.hypot(*line)
            gradient = (row.value - row.instrument_height + row.target_height) / length
            by_plan[number, 0, :HEIGHT] = gradient * line / length
            by_plan[number, names.index(row.station), :HEIGHT] = -gradient * line / length
            centring = sum(2 * placing.centring_sigma**2 for placing in row.placings if placing)  # at both ends
            own_variances.append(row.sigma**2 + gradient**2 * centring)
        shared = carry(by_plan.reshape(len(rows), -1), np.nan_to_num(solution.covariance(names)))
        correlations.append(Correlation(places, np.diag(own_variances) + (shared + shared.T) / 2))
    return correlations
