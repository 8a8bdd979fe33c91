"""Geodetic and geocentric coordinates. A geodetic row is latitude and longitude in radians, then ellipsoidal height."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats


class Ellipsoid(NamedTuple):
    semi_major: float
    flattening: float

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def radii(self, latitude: Floats) -> tuple[Floats, Floats]:
        """Of the meridian, M, and of the prime vertical, N."""
        square = 1 - self.eccentricity_squared * np.sin(latitude) ** 2
        prime = self.semi_major / np.sqrt(square)
        return prime * (1 - self.eccentricity_squared) / square, prime

    def geocentric(self, geodetic: Floats) -> Floats:
        latitude, longitude, height = geodetic.T
        prime = self.radii(latitude)[1]
        outward = (prime + height) * np.cos(latitude)
        up = (prime * (1 - self.eccentricity_squared) + height) * np.sin(latitude)
        return np.column_stack([outward * np.cos(longitude), outward * np.sin(longitude), up])

    def geodetic(self, geocentric: Floats) -> Floats:
        x, y, z = geocentric.T
        outward, squared = np.hypot(x, y), self.eccentricity_squared
        latitude = np.arctan2(z, outward * (1 - squared))
        for _ in range(5):
            latitude = np.arctan2(z + squared * self.radii(latitude)[1] * np.sin(latitude), outward)
        height = outward * np.cos(latitude) + z * np.sin(latitude) - self.semi_major**2 / self.radii(latitude)[1]
        return np.column_stack([latitude, np.arctan2(y, x), height])


GRS80 = Ellipsoid(6_378_137.0, 1 / 298.257222101)


def horizons(geodetic: Floats) -> Floats:
    """For each point, the rotation from geocentric offsets to east, north and up."""
    (sin_lat, sin_lon), (cos_lat, cos_lon) = np.sin(geodetic[:, :2]).T, np.cos(geodetic[:, :2]).T
    rows = [
        [-sin_lon, cos_lon, 0 * sin_lon],
        [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
    ]
    return np.array(rows).transpose(2, 0, 1)
