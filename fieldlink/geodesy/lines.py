"""A straight line in plan, with its grade. Offsets are positive to the right, looking from its start."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adjust.arrays import HEIGHT, Floats


class Line(NamedTuple):
    """Its ends are east, north and height; a height may be NaN."""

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
