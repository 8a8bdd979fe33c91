"""The little geodesy that reading needs, on GRS80 and without numpy. WGS 84's ellipsoid differs by 0.1 mm."""

from __future__ import annotations

import math
from collections.abc import Iterable

from drivers.gnss.records import Matrix, Vector

SEMI_MAJOR_M = 6_378_137.0
FLATTENING = 1 / 298.257222101
_E2 = FLATTENING * (2 - FLATTENING)
UNCORRELATED = (0.0, 0.0, 0.0)


def vector(values: Iterable[float]) -> Vector:
    first, second, third = values
    return first, second, third


def matrix(rows: Iterable[Iterable[float]]) -> Matrix:
    first, second, third = map(vector, rows)
    return first, second, third


def geocentric(lat_deg: float, lon_deg: float, h_m: float) -> Vector:
    lat, lon = math.radians(lat_deg), math.radians(lon_deg)
    normal = SEMI_MAJOR_M / math.sqrt(1 - _E2 * math.sin(lat) ** 2)
    radius = (normal + h_m) * math.cos(lat)
    return radius * math.cos(lon), radius * math.sin(lon), (normal * (1 - _E2) + h_m) * math.sin(lat)


def geodetic(x: float, y: float, z: float) -> Vector:
    """Latitude and longitude in degrees, and ellipsoidal height."""
    radius = math.hypot(x, y)
    lat = math.atan2(z, radius * (1 - _E2))
    for _ in range(6):
        normal = SEMI_MAJOR_M / math.sqrt(1 - _E2 * math.sin(lat) ** 2)
        lat = math.atan2(z + _E2 * normal * math.sin(lat), radius)
    height = radius * math.cos(lat) + z * math.sin(lat) - SEMI_MAJOR_M**2 / normal
    return math.degrees(lat), math.degrees(math.atan2(y, x)), height


def horizon(lat_deg: float, lon_deg: float) -> Matrix:
    """Its rows are east, north and up in geocentric axes."""
    lat, lon = math.radians(lat_deg), math.radians(lon_deg)
    sin_lat, cos_lat, sin_lon, cos_lon = math.sin(lat), math.cos(lat), math.sin(lon), math.cos(lon)
    return (
        (-sin_lon, cos_lon, 0.0),
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )


def transposed(rows: Matrix) -> Matrix:
    return matrix(zip(*rows, strict=True))


def applied(rotation: Matrix, to: Vector) -> Vector:
    return vector(sum(a * b for a, b in zip(row, to, strict=True)) for row in rotation)


def rotated(rotation: Matrix, covariance: Matrix) -> Matrix:
    """R C Rᵀ, exactly symmetric."""
    full = [applied(rotation, applied(covariance, row)) for row in rotation]
    return matrix((full[min(i, j)][max(i, j)] for j in range(3)) for i in range(3))


def covariance_of(sigmas: Vector, correlations: Vector = UNCORRELATED) -> Matrix:
    """The correlations are of the first with the second, the first with the third, and the second with the third."""
    (a, b, c), (ab, ac, bc) = sigmas, correlations
    ab, ac, bc = ab * a * b, ac * a * c, bc * b * c
    return (a * a, ab, ac), (ab, b * b, bc), (ac, bc, c * c)


def sigmas_of(covariance: Matrix) -> Vector:
    return vector(math.sqrt(max(covariance[i][i], 0.0)) for i in range(3))


def correlations_of(covariance: Matrix) -> Vector:
    sigmas = sigmas_of(covariance)
    return vector(covariance[i][j] / (sigmas[i] * sigmas[j] or math.inf) for i, j in ((0, 1), (0, 2), (1, 2)))


def is_positive_definite(covariance: Matrix) -> bool:
    ab, ac, bc = correlations_of(covariance)
    return min(sigmas_of(covariance)) > 0 and abs(ab) < 1 and 1 + 2 * ab * ac * bc - ab**2 - ac**2 - bc**2 > 1e-9
