"""A parcel as INCRA computes it (Manual Técnico para o Georreferenciamento de Imóveis Rurais, 2022, 3.8)."""

from __future__ import annotations

import math

import numpy as np

from adjust.arrays import Floats, Ints, wrap
from fieldlink.geodesy.frame import Frame
from fieldlink.geodesy.systems import LocalGeodetic


class GeodeticVertices:
    """Vertices in the local geodetic system whose origin is the geocentric mean of the `boundary` rows."""

    def __init__(self, frame: Frame, coordinates: Floats, boundary: Ints) -> None:
        self._frame, self._coordinates, self._ellipsoid = frame, coordinates, frame.system.datum.ellipsoid
        self.geodetic = frame.geodetic(coordinates)
        self._geocentric = self._ellipsoid.geocentric(self.geodetic)
        origin = self._ellipsoid.geodetic(self._geocentric[boundary].mean(axis=0, keepdims=True))[0]
        self.system = LocalGeodetic(origin, frame.system.datum)
        self.plane = self.system.from_geodetic(self.geodetic)[:, :2]

    def jacobians(self) -> Floats:
        """Of each vertex's e and n by the job's east, north and height."""
        moved = (self.system.from_geodetic(self._frame.geodetic(self._coordinates + step)) for step in np.eye(3))
        return np.stack([each[:, :2] - self.plane for each in moved], axis=2)

    def lengths(self, start: Ints, end: Ints) -> Floats:
        """√(ΔX² + ΔY² + ΔZ² − Δh²), which is not the distance in e and n."""
        chords, rises = self._geocentric[end] - self._geocentric[start], self.geodetic[end, 2] - self.geodetic[start, 2]
        return np.asarray(np.sqrt(np.maximum((chords**2).sum(axis=1) - rises**2, 0)))

    def azimuths(self, start: Ints, end: Ints) -> Floats:
        """Geodetic, by Puissant's inverse formulas."""
        northward, eastward = wrap(self.geodetic[end, :2] - self.geodetic[start, :2]).T
        middle = self.geodetic[start, 0] + northward / 2
        (meridian, prime), sine, cosine = self._ellipsoid.radii(middle), np.sin(middle), np.cos(middle)
        convergence = eastward * sine / np.cos(northward / 2) + eastward**3 * sine * cosine**2 / 12
        at_middle = np.arctan2(eastward * cosine * prime, northward * np.cos(eastward / 2) * meridian)
        return np.asarray((at_middle - convergence / 2) % math.tau)
