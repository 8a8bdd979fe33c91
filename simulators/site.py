"""A piece of ground with marks on it, and the true lines of sight between them."""

from __future__ import annotations

import math
from statistics import fmean

from simulators.synthetic.physics import EARTH_RADIUS_M, Sight, sight_on_the_earth

REFRACTION = 0.13

Place = tuple[float, float, float]
"""East, north and height, in metres."""


class Site:
    """`marks` may be changed at any time, as when a pole is carried about.

    With a `crs`, the marks are in that projection, with ellipsoidal heights. Without one, east and north are lengths
    on a sphere, at the mean height of the marks that were given first.
    """

    def __init__(self, marks: dict[str, Place], crs: str | None = None) -> None:
        self.marks = dict(marks)
        self._mean_height_m = fmean(place[2] for place in marks.values()) if marks else 0.0
        self._ellipsoid = _Ellipsoid(crs) if crs else None

    def sight(self, station: str, instrument_height_m: float, target: str, target_height_m: float) -> Sight:
        """Return the line from above one mark to above another. With a `crs`, its azimuth is from true north."""
        axis, prism = self._above(station, instrument_height_m), self._above(target, target_height_m)
        if self._ellipsoid:
            return self._ellipsoid.sight(axis, prism)
        return sight_on_the_earth(axis, prism, self._mean_height_m, REFRACTION)

    def _above(self, mark: str, above_m: float) -> Place:
        east_m, north_m, height_m = self.marks[mark]
        return east_m, north_m, height_m + above_m


class _Ellipsoid:
    """Sights as vectors in geocentric space, seen from the station's own horizon."""

    def __init__(self, crs: str) -> None:
        from pyproj import CRS, Transformer

        grid = CRS(crs)
        assert grid.ellipsoid
        self._to_geodetic = Transformer.from_crs(grid, grid.geodetic_crs, always_xy=True)
        self._to_geocentric = Transformer.from_pipeline(
            f"+proj=cart +a={grid.ellipsoid.semi_major_metre} +b={grid.ellipsoid.semi_minor_metre}"
        )

    def sight(self, axis: Place, prism: Place) -> Sight:
        start, end = self._to_geodetic.transform(*axis[:2]), self._to_geodetic.transform(*prism[:2])
        x0, y0, z0 = self._to_geocentric.transform(start[0], start[1], axis[2])
        x1, y1, z1 = self._to_geocentric.transform(end[0], end[1], prism[2])
        longitude, latitude = math.radians(start[0]), math.radians(start[1])
        from_polar_axis = (x1 - x0) * math.cos(longitude) + (y1 - y0) * math.sin(longitude)
        east = (y1 - y0) * math.cos(longitude) - (x1 - x0) * math.sin(longitude)
        north = (z1 - z0) * math.cos(latitude) - from_polar_axis * math.sin(latitude)
        up = (z1 - z0) * math.sin(latitude) + from_polar_axis * math.cos(latitude)
        outward = math.hypot(east, north)
        bend = REFRACTION * outward / EARTH_RADIUS_M  # the ray leaves above the chord by half of this
        return Sight(math.atan2(east, north), math.atan2(outward, up) - bend / 2, math.hypot(outward, up))
