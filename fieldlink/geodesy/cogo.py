"""Coordinate geometry on a plane. Metres and radians; east, then north; azimuths run clockwise from north."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats

SHORTEST_LINE_M = 1e-4  # a shorter one has no azimuth


def inverse(start: Floats, end: Floats) -> tuple[float, float]:
    """The azimuth and the horizontal distance from one position to another. The azimuth is NaN if they coincide.

    >>> inverse(np.array([10.0, 20.0]), np.array([10.0, 15.0]))
    (3.141592653589793, 5.0)
    """
    east, north = end[EAST] - start[EAST], end[NORTH] - start[NORTH]
    distance = math.hypot(east, north)
    return math.atan2(east, north) % math.tau if distance >= SHORTEST_LINE_M else math.nan, distance


def inverse_derivatives(azimuth: float, distance: float) -> Floats:
    """Those of a line's azimuth (first row) and distance by the east and north of its end; the start's are opposite."""
    if math.isnan(azimuth):
        return np.full((2, 2), np.nan)
    sine, cosine = math.sin(azimuth), math.cos(azimuth)
    return np.array([[cosine / distance, -sine / distance], [sine, cosine]])


def offsets_across(orientations: Sequence[float], distances: Sequence[float]) -> list[float]:
    """How far to the right of each target its direction passes, with the circle turned to make those offsets least.

    Each of `orientations` is a target's azimuth less the circle reading to it. The far targets count most.
    """
    near = [math.remainder(each - orientations[0], math.tau) for each in orientations]
    mean = float(np.average(near, weights=np.square(distances)))
    return [(mean - each) * distance for each, distance in zip(near, distances, strict=True)]


class Line(NamedTuple):
    """A straight line with its grade; a height may be NaN. Offsets are positive to the right, from its start."""

    start: Floats
    end: Floats

    @property
    def length(self) -> float:
        return float(np.linalg.norm((self.end - self.start)[:HEIGHT]))

    def along_and_offset(self, position: Floats) -> tuple[float, float]:
        east, north = (self.end - self.start)[:HEIGHT] / self.length
        to_east, to_north = (position - self.start)[:HEIGHT]
        return float(to_east * east + to_north * north), float(to_east * north - to_north * east)

    def point(self, along: float, offset: float = 0.0) -> Floats:
        """It has the height of the line at `along`."""
        forward = (self.end - self.start) / self.length
        right = np.array([forward[1], -forward[0], 0.0])
        return np.asarray(self.start + along * forward + offset * right)
