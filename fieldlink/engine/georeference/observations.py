"""GNSS positions and baselines as correlated observations in a frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adjust.arrays import Floats
from drivers.records import Covariance, Observation, Point, Quantity
from fieldlink.geodesy.ellipsoid import GRS80
from fieldlink.geodesy.frame import Frame
from fieldlink.job.settings import Instrument

if TYPE_CHECKING:
    from drivers.gnss.records import GnssBaseline, GnssPosition

_AXES: tuple[Quantity, ...] = ("east", "north", "height")
_COMPONENTS: tuple[Quantity, ...] = ("vector_east", "vector_north", "vector_height")


class Rows(NamedTuple):
    points: list[Point]
    observations: list[Observation]
    covariances: list[Covariance]


class Observer:
    """An antenna is centred and its height taped like a prism, so those errors are added to each covariance."""

    def __init__(self, frame: Frame, instrument: Instrument, formal_factor: float, *, heights: bool) -> None:
        self._frame, self._formal_factor, self._heights = frame, formal_factor, heights
        centring, height = instrument.centring_sigma_mm * 1e-3, instrument.height_sigma_mm * 1e-3
        self._setting_up = np.diag([centring**2, centring**2, height**2])
        self.rows = Rows([], [], [])

    def position(self, record: GnssPosition, name: str, geodetic: Floats) -> None:
        """`geodetic` is in the frame's datum."""
        values = self._coordinates(geodetic, record.geoid_m)
        covariance = self._covariance(record, geodetic) + self._setting_up
        height = float(values[2]) if self._heights else None
        self.rows.points.append(
            Point(
                source=record.source,
                name=name,
                east_m=values[0],
                north_m=values[1],
                height_m=height,
                role="approximate",
            )
        )
        self._add(record.source, _AXES, name, name, values, covariance)

    def baseline(self, record: GnssBaseline, base: str, rover: str, start: Floats) -> None:
        """`start` is the base's geodetic position: an error of a metre in it turns a kilometre by 0.2 mm."""
        ellipsoid = self._frame.system.datum.ellipsoid
        end = ellipsoid.geodetic(ellipsoid.geocentric(start[None]) + np.array([record.dx_m, record.dy_m, record.dz_m]))[
            0
        ]
        values = self._coordinates(end, None) - self._coordinates(start, None)
        self._add(record.source, _COMPONENTS, base, rover, values, self._covariance(record, end) + 2 * self._setting_up)

    def _coordinates(self, geodetic: Floats, reported_geoid: float | None) -> Floats:
        frame = self._frame
        values: Floats = frame.system.from_geodetic(geodetic[None])[0]
        if frame.heights == "levelled":
            own = frame.geoid is not None and frame.geoid.from_reports and reported_geoid is not None
            values[2] -= (reported_geoid or 0.0) if own else frame.undulations(geodetic[None])[0]
        return values

    def _covariance(self, record: GnssPosition | GnssBaseline, geodetic: Floats) -> Floats:
        system = self._frame.system
        jacobian = system.jacobians(system.datum.ellipsoid.geocentric(geodetic[None]))[0]
        covariance = (
            jacobian @ np.array(record.covariance_m2) @ jacobian.T * (self._formal_factor**2 if record.formal else 1)
        )
        return np.asarray((covariance + covariance.T) / 2)

    def _add(
        self, source: str, kinds: tuple[Quantity, ...], station: str, target: str, values: Floats, covariance: Floats
    ) -> None:
        count = 3 if self._heights and np.isfinite(values[2]) else 2
        sources = tuple(f"{source}#{kind}" for kind in kinds[:count])
        for axis, own in enumerate(sources):
            sigma = float(np.sqrt(covariance[axis, axis]))
            self.rows.observations.append(
                Observation(
                    source=own, quantity=kinds[axis], station=station, target=target, value=values[axis], sigma=sigma
                )
            )
        matrix = tuple(tuple(row) for row in covariance[:count, :count].tolist())
        self.rows.covariances.append(Covariance(source=source, sources=sources, matrix=matrix))


def geodetic_of(positions: list[GnssPosition]) -> Floats:
    return np.array([(*np.radians([each.lat_deg, each.lon_deg]), each.h_m) for each in positions]).reshape(-1, 3)


def base_of(baseline: GnssBaseline) -> Floats:
    start: Floats = GRS80.geodetic(np.array([[baseline.base_x_m, baseline.base_y_m, baseline.base_z_m]]))[0]
    return start
