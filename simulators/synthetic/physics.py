"""What a total station reads: a line of sight over a round earth, bent by the air, on circles with faulty axes.

Nothing here is taken from the reduction formulas. It is plane trigonometry in the vertical section of the line.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from simulators.synthetic.layouts import Position

EARTH_RADIUS_M = 6_371_000.0


class Sight(NamedTuple):
    """From the instrument's axis to the prism, in radians and metres."""

    azimuth: float
    zenith: float
    slope: float


def sight_on_a_plane(axis: Position, prism: Position) -> Sight:
    east, north, up = (end - start for start, end in zip(axis, prism, strict=True))
    return Sight(math.atan2(east, north), math.atan2(math.hypot(east, north), up), math.hypot(east, north, up))


def sight_on_the_earth(axis: Position, prism: Position, site_height: float, refraction: float) -> Sight:
    """East and north are lengths along the level surface at `site_height`, and heights run along the plumb lines.

    The ray is an arc whose radius is the earth's over `refraction`, so it leaves above the chord by half its bend.
    """
    east, north = prism[0] - axis[0], prism[1] - axis[1]
    angle_at_centre = math.hypot(east, north) / (EARTH_RADIUS_M + site_height)
    prism_radius = EARTH_RADIUS_M + prism[2]
    outward = prism_radius * math.sin(angle_at_centre)
    up = prism[2] - axis[2] - 2 * prism_radius * math.sin(angle_at_centre / 2) ** 2
    bend = refraction * outward / EARTH_RADIUS_M
    return Sight(math.atan2(east, north), math.atan2(outward, up) - bend / 2, math.hypot(outward, up))


def circle_readings(sight: Sight, collimation: float, index_error: float, *, face_two: bool) -> tuple[float, float]:
    """The horizontal circle, with its zero to the north, and the vertical circle."""
    sideways = collimation / math.sin(sight.zenith)
    if face_two:
        return sight.azimuth + math.pi - sideways, math.tau - sight.zenith + index_error
    return sight.azimuth + sideways, sight.zenith + index_error
