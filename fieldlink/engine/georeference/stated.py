"""What a project file states of its frame: its grid, its geoid, and stations by latitude and longitude."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from drivers.errors import InputError
from drivers.records import Point, Preferences
from fieldlink.geodesy.geoid import Geoid
from fieldlink.geodesy.names import system_named
from fieldlink.geodesy.systems import System
from fieldlink.job.settings import Settings
from fieldlink.text.language import _


def with_stated_grid(settings: Settings, preferences: Preferences | None) -> Settings:
    """The project's grid, for each key that job.toml leaves open."""
    if not (preferences and (grid := preferences.grid)):
        return settings
    if not (settings.frame.crs or _is_known(grid.crs)):
        cause = _("The project's coordinate system, {name!r}, is not one that fieldlink can identify.", name=grid.name)
        cure = _("List the project in a job, and give the system's EPSG code as crs under [frame] in job.toml.")
        raise InputError(preferences.source, cause, cure)
    site_height = None if grid.site_height_m is None else grid.site_height_m + grid.geoid_m
    stated = {"crs": grid.crs, "heights": "levelled", "geoid": grid.geoid_m, "site_height_m": site_height}
    open_keys = {key: value for key, value in stated.items() if getattr(settings.frame, key) is None}
    return settings.model_copy(update={"frame": settings.frame.model_copy(update=open_keys)})


def _is_known(crs: str | None) -> bool:
    try:
        return bool(crs and system_named(crs, for_job=True).planar)
    except InputError:
        return False


def needs_a_frame(point: Point) -> bool:
    return point.lat_deg is not None or point.ellipsoidal


def on_the_grid(points: Sequence[Point], system: System | None, geoid: Geoid | None) -> tuple[Point, ...]:
    """With east and north for each latitude and longitude, and with levelled heights if there is a geoid."""
    projected = [_projected(point, system) if point.lat_deg is not None else point for point in points]
    if not (geoid and system):
        return tuple(projected)
    plan = {point.name: (point.east_m, point.north_m, 0.0) for point in reversed(projected) if point.east_m is not None}

    def levelled(point: Point) -> Point:
        if not (geoid.constant or point.name in plan):
            cause = _("The geoid's height at {name} is not known, since it has no position.", name=point.name)
            raise InputError(point.source, cause, _("Enter its approximate coordinates."))
        place = system.to_geodetic(np.array([plan[point.name]])) if point.name in plan else np.zeros((1, 3))
        return point.model_copy(update={"height_m": point.height_m - geoid.at(place)[0], "ellipsoidal": False})

    return tuple(levelled(point) if point.ellipsoidal and point.height_m is not None else point for point in projected)


def _projected(point: Point, system: System | None) -> Point:
    if not system:
        cause = _("{name} is given by latitude and longitude, but the job has no coordinate system.", name=point.name)
        raise InputError(point.source, cause, _("Adjust the project file, or set crs under [frame] in job.toml."))
    geodetic = np.array([[*np.radians([point.lat_deg or 0.0, point.lon_deg or 0.0]), point.height_m or 0.0]])
    if system.outside(geodetic)[0]:
        cause = _("{name} lies outside {system}.", name=point.name, system=system.name)
        raise InputError(point.source, cause, _("Check the sign of its longitude, and .LONGITUDE."))
    east, north, _height = system.from_geodetic(geodetic)[0].tolist()
    return point.model_copy(update={"east_m": east, "north_m": north, "lat_deg": None, "lon_deg": None})
