"""The observations that another adjustment program is given."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from adjust import Kind, Observation
from fieldlink.engine.result import Result


def side_shot_rows(result: Result) -> Iterator[Observation]:
    """Their tripod's errors are in their sigmas: correlated with the network, they would move with its residuals."""
    reduced = result.points.side_shots()
    readings = iter(np.hstack([reduced.values, reduced.sigmas]).tolist())
    for shots in result.assembly.shots:
        for name, numbers in zip(shots.names, readings, strict=False):
            centring, taped_height = shots.tripod.centring_sigma, shots.tripod.height_sigma
            of_tripod = {Kind.DIRECTION: centring / numbers[1], Kind.DISTANCE: centring}
            for place, kind in enumerate((Kind.DIRECTION, Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE)):
                if not math.isnan(numbers[place]):
                    sigma = math.hypot(numbers[place + 3], of_tripod.get(kind, taped_height))
                    yield Observation(kind, shots.station, name, numbers[place], sigma, circle=shots.circle)
