"""From one coordinate system to another. A change of datum names its operation, and is never a ballpark one."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from fieldlink.geodesy.ellipsoid import horizons
from fieldlink.geodesy.names import offline_pyproj, shown
from fieldlink.geodesy.systems import Bounds, GeodeticDatum, System
from fieldlink.text.language import _

if TYPE_CHECKING:
    from pyproj import Transformer


class Shift(NamedTuple):
    name: str
    accuracy_m: float | None
    start: str = ""
    end: str = ""
    """Each a frame and its epoch, where the shift is a move between epochs."""
    points: tuple[str, ...] = ()
    """The GNSS positions that it moved."""

    @property
    def in_sigmas(self) -> bool:
        return bool(self.points)

    def as_dict(self) -> dict[str, object]:
        plain: dict[str, object] = {"operation": self.name, "accuracy_m": self.accuracy_m}
        dated = {"from": self.start, "to": self.end, "points": list(self.points), "in_sigmas": self.in_sigmas}
        return plain | dated if self.start else plain

    def __str__(self) -> str:
        ends = f"{self.start} → {self.end}: " if self.start else ""
        return f"{ends}{self.name}, " + (
            _("of unstated accuracy")
            if self.accuracy_m is None
            else _("accurate to {accuracy_m:g} m", accuracy_m=self.accuracy_m)
        )


class Converted(NamedTuple):
    """`jacobians` are of the new coordinates by the old, for carrying covariances. They leave out the shift's error."""

    coordinates: Floats
    jacobians: Floats
    shift: Shift | None


Shifter = Callable[[Floats, GeodeticDatum, GeodeticDatum], tuple[Floats, Shift | None]]


def convert(coordinates: Floats, source: System, target: System, shifter: Shifter | None = None) -> Converted:
    """A missing height is taken as 0, and stays missing where the target has heights too."""
    missing = np.isnan(coordinates[:, 2])
    before = source.to_geodetic(np.column_stack([coordinates[:, :2], np.nan_to_num(coordinates[:, 2])]))
    after, shift = (shifter or shifted)(before, source.datum, target.datum)
    result = target.from_geodetic(after)
    jacobians = target.jacobians(target.datum.ellipsoid.geocentric(after)) @ horizons(after).transpose(0, 2, 1)
    by_source = source.jacobians(source.datum.ellipsoid.geocentric(before)) @ horizons(before).transpose(0, 2, 1)
    sound = np.isfinite(by_source).all(axis=(1, 2))
    jacobians[sound] = jacobians[sound] @ np.linalg.inv(by_source[sound])
    if np.allclose(result[sound, 2], after[sound, 2]):
        result[missing, 2] = np.nan
    return Converted(result, jacobians, shift)


def shifted(geodetic: Floats, source: GeodeticDatum, target: GeodeticDatum) -> tuple[Floats, Shift | None]:
    """By the most accurate operation that covers the points and works offline. Heights stay as they are."""
    placed = ~np.isnan(geodetic[:, 0])
    if source.code == target.code or not placed.any():
        return geodetic, None
    latitude, longitude = np.degrees(geodetic[:, :2]).T
    (south, west), (north, east) = (np.degrees(pick(geodetic[placed, :2], axis=0)) for pick in (np.min, np.max))
    usable = _operations(source, target, (west, south, east, north))
    best = min(usable, key=lambda each: each.accuracy if each.accuracy >= 0 else np.inf)
    moved = np.radians(best.transform(longitude.tolist(), latitude.tolist()))
    steps = [step for step in best.operations or [] if "axis order" not in step.name]
    name = " + ".join(f"{step.name}{_code_of(step.to_json_dict())}" for step in steps) or best.description
    shift = Shift(shown(name), best.accuracy if best.accuracy >= 0 else None)
    return np.column_stack([np.where(np.isfinite(moved), moved, np.nan)[::-1].T, geodetic[:, 2]]), shift


def _operations(source: GeodeticDatum, target: GeodeticDatum, bounds: Bounds) -> list[Transformer]:
    """At least one."""
    pyproj, place = offline_pyproj(), _("{name} to {target_name}", name=source.name, target_name=target.name)
    needs_an_epoch = InputError(
        place,
        _("This change depends on the epoch of the coordinates."),
        _(
            "Give it as --epoch to fieldlink transform, or as control_epoch under [frame] in job.toml; or fit a "
            "transformation to common points."
        ),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a better operation needs a grid which is not installed
        area = pyproj.aoi.AreaOfInterest(*bounds)
        try:
            group = pyproj.transformer.TransformerGroup(
                source.code, target.code, always_xy=True, area_of_interest=area, allow_ballpark=False
            )
        except IndexError:  # pyproj 3.7 expects a missing grid where the best operation holds at one epoch only
            raise needs_an_epoch from None
    covering = [each for each in group.transformers if _covers(each.area_of_use, bounds)]
    # Given no time, PROJ applies an operation with rates at its reference epoch, and claims its full accuracy.
    if usable := [each for each in covering if "t_epoch" not in each.definition]:
        return usable
    if covering:
        raise needs_an_epoch
    grids = sorted({grid.short_name for operation in group.unavailable_operations for grid in operation.grids})
    cure = (
        _("Put the grid {grid} in PROJ's data folder, or fit a transformation to common points.", grid=grids[0])
        if grids
        else _("Check both systems, or fit a transformation to common points.")
    )
    cause = _("No published operation covers these points here, and a ballpark one can be tens of metres out.")
    raise InputError(place, cause, cure)


def _covers(area: object, bounds: Bounds) -> bool:
    west, south, east, north = bounds
    left, bottom, right, top = getattr(area, "bounds", (-180, -90, 180, 90))
    return bool(bottom <= south <= north <= top and (left > right or left <= west <= east <= right))


def _code_of(operation: dict[str, dict[str, object]]) -> str:
    return f" (EPSG:{operation['id']['code']})" if "id" in operation else ""
