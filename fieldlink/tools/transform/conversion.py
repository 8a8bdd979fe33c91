"""A point file from one named coordinate system to another."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from adjust.arrays import Floats
from adjust.propagation import carry, sigmas_of
from drivers.errors import InputError
from fieldlink.geodesy import shifts
from fieldlink.geodesy.epoch_shifts import EpochShifter, OptionNames
from fieldlink.geodesy.names import system_named
from fieldlink.geodesy.systems import Geographic, System
from fieldlink.job.folder import StrPath
from fieldlink.job.point_file import CARTESIAN, PointList, axes_of, open_table, read_points
from fieldlink.job.settings.complaints import in_words
from fieldlink.job.settings.motion import FIRST_EPOCH, LAST_EPOCH, MotionSettings
from fieldlink.model.finding import Finding
from fieldlink.model.sheet import Grid
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.tools.transform.moved import Moved, own_covariances

_AS_OPTIONS = OptionNames("--epoch", "--to-epoch", "--velocity")


def converted(
    points: PointList, source: System, target: System, shifter: EpochShifter | None = None
) -> tuple[PointList, shifts.Shift | None]:
    points.require_axes(axes_of(source))
    found, placed = shifts.convert(points.places, source, target, shifter), ~np.isnan(points.places[:, 0])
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
    def __init__(self, given: PointList, source: System, target: System, shifter: EpochShifter | None = None) -> None:
        points, self.shift = converted(given, source, target, shifter)
        super().__init__(points)
        self._source, self._target = source, target
        if shifter and shifter.doubt:
            self.findings.append(Finding("unchecked", "warning", (), shifter.doubt, ""))
        geodetic = source.to_geodetic(np.nan_to_num(given.places))
        for system in (source, target):
            rows = np.flatnonzero(system.outside(geodetic) & ~np.isnan(given.places[:, 0]))
            if names := tuple(given.names[row] for row in rows):
                text = _("Outside the area of {system}: {names}.", system=system.name, names=listed(names))
                self.findings.append(Finding("ambiguous", "error", names, text, _("Check the zone and the axes.")))

    def figures(self) -> dict[str, Any]:
        shift = self.shift.as_dict() if self.shift else None
        return {"from": self._source.code, "to": self._target.code, "shift": shift, **super().figures()}

    def blocks(self) -> Iterator[str | Grid]:
        yield f"{self._source.name} → {self._target.name}"
        if self.shift:
            yield _("Datum shift: {shift}.", shift=self.shift)
        if self.shift and self.shift.start:
            yield _("Heights are taken as ellipsoidal, and change with the frame.")
        yield from super().blocks()


def convert(
    points: StrPath,
    source: str,
    target: str,
    *,
    axes: str | None = None,
    epoch: float | None = None,
    to_epoch: float | None = None,
    velocity: Mapping[str, float | str] | None = None,
    plate: str | None = None,
) -> Conversion:
    """Between systems such as "EPSG:31982". Sigmas stay in metres, and leave out the error of a datum shift.

    With an epoch, in decimal years, the points are moved by the plate or by a `velocity` in metres a year, such as
    `{"north": 0.012, "east": -0.003}`.
    """
    before, after = system_named(source), system_named(target)
    shifter = _between_epochs(epoch, to_epoch, velocity, plate)
    given = read_points(open_table(points, axes=axes), cartesian=axes_of(before) == CARTESIAN)
    return Conversion(given, before, after, shifter)


def _between_epochs(
    epoch: float | None, to_epoch: float | None, velocity: Mapping[str, float | str] | None, plate: str | None
) -> EpochShifter | None:
    if all(each is None for each in (epoch, to_epoch, velocity, plate)):
        return None
    for option, year in ((_AS_OPTIONS.epoch, epoch), (_AS_OPTIONS.to_epoch, to_epoch)):
        if year is not None and not FIRST_EPOCH <= year <= LAST_EPOCH:
            raise InputError(option, _("An epoch is a decimal year, such as 2024.5."), "")
    try:
        settings = MotionSettings.model_validate({"velocity": velocity and dict(velocity), "plate": plate})
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"][0] == "plate":
            raise InputError("--plate", in_words(first) + ".", "") from None
        cure = _("Write it as north=0.012,east=-0.003 or as x=…,y=…,z=…, in metres a year.")
        cause = in_words(first) if first["type"] == "value_error" else _("This is not a velocity")
        raise InputError(_AS_OPTIONS.velocity, cause + ".", cure) from None
    return EpochShifter(epoch, to_epoch, settings.motion(), _AS_OPTIONS)
