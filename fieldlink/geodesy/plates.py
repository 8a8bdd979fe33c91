"""The ITRF's plate motion models, as PROJ ships them, and where a rigid plate may be taken for granted."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Literal

import numpy as np

from adjust.arrays import Bools, Floats
from drivers.errors import InputError
from fieldlink.geodesy.ellipsoid import GRS80, horizons
from fieldlink.geodesy.names import offline_pyproj
from fieldlink.geodesy.realizations import transformed
from fieldlink.text.language import _

if TYPE_CHECKING:
    from pyproj import Transformer

PlateModel = Literal["ITRF2020", "ITRF2014"]
Plate = Literal["AMUR", "ANTA", "ARAB", "AUST", "CARB", "EURA", "INDI", "NAZC", "NOAM", "NUBI", "PCFC", "SOAM", "SOMA"]

# Longitude and latitude. These are our own outlines, drawn well inside the plates' boundaries. They keep clear of the
# Andes, western North America, the Mediterranean, the East African Rift, and the uplift of Canada and Fennoscandia.
# fmt: off
_STABLE_INTERIORS: dict[str, list[tuple[float, float]]] = {
    "SOAM": [
        (-74.2, -7.2), (-73.2, -9.6), (-70.8, -11.2), (-68.5, -11.3), (-65.5, -12.2), (-61, -16), (-61, -24),
        (-59, -30), (-59, -35.5), (-50, -36), (-27, -22), (-31, -1), (-50, 6), (-58, 8), (-65, 5), (-70.3, 2.3),
        (-70.3, -3.8), (-73.3, -4.8),
    ],
    "NOAM": [
        (-104, 31), (-99, 31), (-88, 31), (-82, 24), (-79, 25), (-66, 44), (-69, 45.5), (-80, 44), (-95, 47),
        (-110, 49), (-108.5, 45), (-105, 41),
    ],
    "EURA": [
        (-9.6, 39.5), (-1, 39.5), (3.5, 42), (6, 44), (6, 46.5), (10, 47.5), (17, 47.5), (25, 48.5), (40, 47.5),
        (45, 56), (24, 56), (8, 56), (-1, 59), (-8, 59), (-11, 52),
    ],
    "AUST": [(112, -21), (129, -11.5), (143, -10.5), (155, -25), (149, -44.5), (144, -44.5), (114, -36)],
    "NUBI": [(-18, 14), (-13, 28), (10, 30), (31, 29), (33, 15), (27, 4), (26, -12), (21, -19), (26, -35), (17, -35)],
}
# fmt: on


def stable_plate_at(geocentric: Floats) -> str | None:
    """The plate in whose rigid interior all the points lie."""
    latitude, longitude = np.degrees(GRS80.geodetic(geocentric)[:, :2]).T
    inside = (plate for plate, outline in _STABLE_INTERIORS.items() if _within(outline, longitude, latitude).all())
    return next(inside, None)


def _within(outline: list[tuple[float, float]], x: Floats, y: Floats) -> Bools:
    """By counting the sides that a ray to the east crosses."""
    inside = np.zeros(len(x), dtype=bool)
    for (x0, y0), (x1, y1) in zip(outline, outline[1:] + outline[:1], strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


def plate_velocities(geocentric: Floats, plate: str, model: PlateModel) -> Floats:
    """Geocentric, in metres a year, and level: Altamimi et al. (2023) say to discard the vertical part."""
    velocities = transformed(_rotation(plate, model), geocentric, epoch=1.0) - geocentric
    up = horizons(GRS80.geodetic(geocentric))[:, 2]
    return np.asarray(velocities - up * (velocities * up).sum(axis=1, keepdims=True))


@cache
def _rotation(plate: str, model: PlateModel) -> Transformer:
    """From year 0. ITRF2020's model includes its origin rate bias, as its authors advise; ITRF2014's has none."""
    pyproj, entry = offline_pyproj(), f"{plate}_T" if model == "ITRF2020" else plate
    try:
        rotation: Transformer = pyproj.Transformer.from_pipeline(f"+init={model}:{entry} +t_epoch=0")
    except pyproj.exceptions.ProjError:
        cause = _("PROJ's {model} plate motion model has no such plate.", model=model)
        raise InputError(plate, cause, _("Use the other model, or give a velocity.")) from None
    return rotation
