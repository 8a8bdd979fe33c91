"""A point file from one named coordinate system to another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from adjust.arrays import Floats
from adjust.propagation import carry, sigmas_of
from drivers.errors import InputError
from fieldlink.geodesy import shifts
from fieldlink.geodesy.names import system_named
from fieldlink.geodesy.systems import Geographic, System
from fieldlink.job.folder import StrPath
from fieldlink.job.point_file import CARTESIAN, PointList, axes_of, open_table, read_points
from fieldlink.model.finding import Finding
from fieldlink.model.sheet import Grid
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.tools.transform.moved import Moved, own_covariances


def converted(points: PointList, source: System, target: System) -> tuple[PointList, shifts.Shift | None]:
    points.require_axes(axes_of(source))
    found, placed = shifts.convert(points.places, source, target), ~np.isnan(points.places[:, 0])
    no_height = np.isnan(points.places[:, 2]) & (CARTESIAN in (points.axes, axes_of(target)))
    if lost := [points.names[row] for row in np.flatnonzero(placed & (np.isnan(found.coordinates[:, 0]) | no_height))]:
        cause = _("These points cannot be converted: {names}.", names=listed(lost))
        raise InputError(points.title, cause, _("Check the system. Geocentric coordinates need a height."))
    jacobians = (
        _metres(target, found.coordinates)[:, :, None] * found.jacobians / _metres(source, points.places)[:, None]
    )
    # A height's sigma hardly reaches the plan, so one that is not known must not hide the others.
    jacobians[np.abs(jacobians) < 1e-3 * np.isnan(points.sigmas)[:, None]] = 0
    sigmas = sigmas_of(carry(jacobians, own_covariances(points.sigmas)))
    return PointList(points.title, points.names, found.coordinates, sigmas, axes_of(target)), found.shift


def _metres(system: System, places: Floats) -> Floats:
    """In a unit of each coordinate."""
    sizes = np.ones_like(places)
    if isinstance(system, Geographic):
        latitude = np.radians(places[:, 1])
        meridian, prime = system.datum.ellipsoid.radii(latitude)
        sizes[:, :2] = np.radians(np.column_stack([prime * np.cos(latitude), meridian]))
    return sizes


class Conversion(Moved):
    def __init__(self, given: PointList, source: System, target: System) -> None:
        points, self.shift = converted(given, source, target)
        super().__init__(points)
        self._source, self._target = source, target
        geodetic = source.to_geodetic(np.nan_to_num(given.places))
        for system in (source, target):
            rows = np.flatnonzero(system.outside(geodetic) & ~np.isnan(given.places[:, 0]))
            if names := tuple(given.names[row] for row in rows):
                text = _("Outside the area of {system}: {names}.", system=system.name, names=listed(names))
                self.findings.append(Finding("ambiguous", "error", names, text, _("Check the zone and the axes.")))

    def figures(self) -> dict[str, Any]:
        shift = {"operation": self.shift.name, "accuracy_m": self.shift.accuracy_m} if self.shift else None
        return {"from": self._source.code, "to": self._target.code, "shift": shift, **super().figures()}

    def blocks(self) -> Iterator[str | Grid]:
        yield f"{self._source.name} → {self._target.name}"
        if self.shift:
            yield _("Datum shift: {shift}.", shift=self.shift)
        yield from super().blocks()


def convert(points: StrPath, source: str, target: str, *, axes: str | None = None) -> Conversion:
    """Between systems such as "EPSG:31982". Sigmas stay in metres, and leave out the error of a datum shift."""
    before, after = system_named(source), system_named(target)
    return Conversion(read_points(open_table(points, axes=axes), cartesian=axes_of(before) == CARTESIAN), before, after)
