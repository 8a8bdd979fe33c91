"""Latitudes, longitudes and ellipsoidal heights of a georeferenced job's points."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from adjust import Role
from adjust.arrays import HEIGHT, Floats, zero_or_nan
from adjust.propagation import sigmas_of
from drivers.errors import InputError
from fieldlink.deliverables.delivery import Delivery
from fieldlink.engine.result import Result
from fieldlink.geodesy.ellipsoid import horizons
from fieldlink.geodesy.frame import Frame
from fieldlink.text.language import _, decimal


def frame_of(delivery: Delivery) -> Frame:
    if not delivery.result.frame:
        cause = _("This format needs latitudes and longitudes, and the job is not georeferenced.")
        cure = _("Set crs under [frame] in job.toml and give control in it; or export .dxf, .csv or .xml.")
        raise InputError(delivery.path, cause, cure)
    return delivery.result.frame


def geodetic_of(result: Result, frame: Frame, names: Sequence[str]) -> Floats:
    """Radians and metres. A height is NaN unless it is known to be ellipsoidal."""
    coordinates = result.points.positions(names)
    geodetic, given = frame.geodetic(coordinates), result.assembly.control.points
    assumed = any(
        point.height_role == Role.FIXED and (name not in given or given[name].height_role != Role.FIXED)
        for name, point in result.adjusted.datum.points.items()
    )
    known = frame.has_heights and not assumed and (frame.heights == "ellipsoidal" or (frame.heights and frame.geoid))
    geodetic[:, HEIGHT] += zero_or_nan(coordinates[:, HEIGHT]) if known else np.nan
    if known and frame.heights == "levelled":
        geodetic[:, HEIGHT] += zero_or_nan(frame.undulations(geodetic))  # outside the geoid's grid there is none
    return geodetic


def geodetic_sigmas(result: Result, frame: Frame, names: Sequence[str]) -> Floats:
    """In metres along the parallel, the meridian and the normal, from which the grid's axes are turned."""
    places = [result.points.index[name] for name in names]
    geodetic = frame.geodetic(result.points.coordinates[places])
    to_grid = frame.system.jacobians(frame.system.datum.ellipsoid.geocentric(geodetic)) @ horizons(geodetic).mT
    back = np.linalg.inv(to_grid[:, :2, :2])
    in_plan = back @ result.points.covariances[places, :2, :2] @ back.mT
    return np.column_stack([sigmas_of(in_plan), result.points.sigmas[places, HEIGHT]])


def sexagesimal(angle: float, decimals: int = 3) -> tuple[int, int, float]:
    """Unsigned degrees, minutes and rounded seconds."""
    steps = 10**decimals
    minutes, rest = divmod(round(abs(math.degrees(angle)) * 3600 * steps), 60 * steps)
    return minutes // 60, minutes % 60, rest / steps


def signed(angle: float, decimals: int = 3) -> str:
    """A latitude or longitude, which is never in gon."""
    degrees, minutes, seconds = sexagesimal(angle, decimals)
    return f"{'-' * (angle < 0)}{degrees}°{minutes:02d}′{decimal(seconds, f'0{decimals + 3}.{decimals}f')}″"
