"""The geoid's height above the ellipsoid: a constant, or the user's grid."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.text import decode, narrow
from fieldlink.geodesy.names import offline_pyproj
from fieldlink.text.language import _, decimal


class Geoid(NamedTuple):
    name: str
    at: Callable[[Floats], Floats]
    """For geodetic rows; NaN outside the grid."""
    constant: bool = False
    from_reports: bool = False
    """Each PPP report's own value then converts its own height."""


def constant_geoid(metres: float, origin: str) -> Geoid:
    return Geoid(
        f"{decimal(metres, '.3f')} m, {origin}", lambda geodetic: np.full(len(geodetic), metres), constant=True
    )


def geoid_grid(path: Path) -> Geoid:
    """GeoTIFF or GTX as PROJ reads them, or text rows of longitude, latitude and height."""
    data = read_bytes(path)
    return Geoid(path.name, _text_grid(path, data) if b"\0" not in narrow(data[:4096]) else _proj_grid(path))


def _proj_grid(path: Path) -> Callable[[Floats], Floats]:
    pyproj = offline_pyproj()
    try:
        grid = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{path.resolve()}" +multiplier=1')
    except pyproj.exceptions.ProjError:
        raise InputError(path, _("This is not a geoid grid."), _("Use a GeoTIFF, GTX or text grid.")) from None

    def at(geodetic: Floats) -> Floats:
        latitude, longitude = np.degrees(geodetic[:, :2]).T.tolist()
        heights = np.array(grid.transform(longitude, latitude, [0.0] * len(latitude))[2])
        return np.where(np.isfinite(heights), heights, np.nan)

    return at


def _text_grid(path: Path, data: bytes) -> Callable[[Floats], Floats]:
    number = r"([+-]?[0-9]+(?:\.[0-9]*)?)"
    found = re.findall(
        rf"^[ \t]*{number}[ \t,;]+{number}[ \t,;]+{number}[ \t]*\r?$", decode(narrow(data)), re.MULTILINE
    )
    rows = np.array(found, dtype=float).reshape(-1, 3)
    longitudes, across = np.unique((rows[:, 0] + 180) % 360 - 180, return_inverse=True)
    latitudes, down = np.unique(rows[:, 1], return_inverse=True)
    if min(len(longitudes), len(latitudes)) < 2 or len(longitudes) * len(latitudes) > 4 * len(rows):
        raise InputError(
            path, _("This is not a regular grid."), _("Give a row of longitude, latitude and height for each node.")
        )
    heights = np.full((len(latitudes), len(longitudes)), np.nan)
    heights[down, across] = rows[:, 2]

    def at(geodetic: Floats) -> Floats:
        places = [
            np.interp(np.degrees(geodetic[:, axis]), nodes, np.arange(len(nodes)), left=np.nan, right=np.nan)
            for axis, nodes in enumerate((latitudes, longitudes))
        ]
        row, column = (
            np.minimum(np.nan_to_num(place).astype(int), size - 2)
            for place, size in zip(places, heights.shape, strict=True)
        )
        up, right = places[0] - row, places[1] - column
        lower, upper = (
            heights[line, column] * (1 - right) + heights[line, column + 1] * right for line in (row, row + 1)
        )
        return np.asarray(lower * (1 - up) + upper * up)

    return at
