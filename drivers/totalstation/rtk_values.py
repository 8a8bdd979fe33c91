"""Positions and precisions of RTK points, as the collectors' formats share them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from drivers.gnss import geodesy
from drivers.gnss.records import Matrix, Vector
from drivers.language import _

_LOWEST_M, _HIGHEST_M = -1000.0, 10_000.0


def on_earth(position: Vector) -> Vector:
    """The same latitude, longitude and height. Raises ValueError where no survey can be."""
    latitude, longitude, height = position
    if abs(latitude) >= 90 or abs(longitude) > 360 or not _LOWEST_M < height < _HIGHEST_M or not any(position[:2]):
        raise ValueError(_("its position is not on the Earth's surface"))
    return latitude, math.remainder(longitude, 360), height


def raised(position: Vector, metres: float | None) -> Vector:
    return position[0], position[1], position[2] + (metres or 0.0)


def moved(position: Vector, delta: Vector, sign: int = 1) -> Vector:
    """The geodetic position at the other end of a geocentric vector."""
    start = geodesy.geocentric(*position)
    return on_earth(geodesy.geodetic(*(axis + sign * step for axis, step in zip(start, delta, strict=True))))


def from_geocentric(terms: Sequence[float | None], position: Vector) -> Matrix | None:
    """The covariance of east, north and up, from XX, XY, XZ, YY, YZ and ZZ. None unless they make one."""
    if any(term is None for term in terms):
        return None
    xx, xy, xz, yy, yz, zz = (term or 0.0 for term in terms)
    covariance = ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))
    if not geodesy.is_positive_definite(covariance):
        return None
    return geodesy.rotated(geodesy.horizon(*position[:2]), covariance)


def from_precisions(
    horizontal: float | None, vertical: float | None, east: float | None = None, north: float | None = None
) -> Matrix | None:
    """The covariance of east, north and up. A horizontal precision is the root of the sum of two variances."""
    if not (east and north):
        east = north = (horizontal or 0.0) / math.sqrt(2)
    return geodesy.covariance_of((east, north, vertical)) if vertical and min(east, north, vertical) > 0 else None
