"""One parcel. Its sigmas cost a solve of the normal equations, so they wait until they are asked for."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust import polygons
from adjust.arrays import Floats
from adjust.propagation import Uncertain, carry
from fieldlink.engine.parcels.geodetic import GeodeticVertices
from fieldlink.engine.solve.points import Points
from fieldlink.geodesy.frame import Frame
from fieldlink.job.settings.parcels import ParcelSettings
from fieldlink.text.language import _
from fieldlink.text.names import listed

DEED_TOLERANCE = 1 / 20  # Brazilian Civil Code, art. 500
_SHORTEST_SIDE = 1e-4  # metres


class Side(NamedTuple):
    """Metres and radians. The azimuth is geodetic in a georeferenced job."""

    start: str
    end: str
    length: float
    sigma_length: float
    azimuth: float
    sigma_azimuth: float


class Ring(NamedTuple):
    """In the job's order, the first vertex not repeated. Each side leaves the vertex in the same place."""

    vertices: tuple[str, ...]
    sides: tuple[Side, ...]
    area: float
    sigma_area: float
    perimeter: float
    sigma_perimeter: float
    clockwise: bool


def ring_names(settings: ParcelSettings) -> list[str]:
    return list(dict.fromkeys(name for ring in (settings.vertices, *settings.holes) for name in ring))


class Parcel:
    """Square metres, metres and radians. A parcel that is not `measured` has no rings, and NaN for each figure."""

    def __init__(self, name: str, settings: ParcelSettings, points: Points, frame: Frame | None) -> None:
        self.name, self.vertices, self.holes = name, settings.vertices, settings.holes
        self.deed_area = settings.deed_area_m2
        self._points, self._names = points, ring_names(settings)
        row = {vertex: number for number, vertex in enumerate(self._names)}
        self._rings = [np.array([row[vertex] for vertex in ring]) for ring in (self.vertices, *self.holes)]
        coordinates = points.positions(self._names)
        self.pending = tuple(self._names[number] for number in np.flatnonzero(np.isnan(coordinates[:, 0])))
        """Vertices that have no coordinates yet."""
        self._plane = coordinates[:, :2]
        self.fault, self.at_fault = ("", ()) if self.pending else self._fault()
        """Why the rings are refused, and the vertices concerned."""
        self.measured = not (self.pending or self.fault)
        self.grid_area = polygons.measure(self._plane, self._rings).area if self.measured else math.nan
        """From the job's own east and north."""
        self._geodetic = GeodeticVertices(frame, coordinates, self._rings[0]) if frame and self.measured else None
        self.plane = self._geodetic.system.code if self._geodetic else None
        """The local geodetic system that the area lies in, as "SGL:latitude,longitude,height"; None on a local job."""
        self._plane = self._geodetic.plane if self._geodetic else self._plane
        self.area = polygons.measure(self._plane, self._rings).area if self.measured else math.nan
        """Without the holes."""

    @property
    def sigma_area(self) -> float:
        return self._sigmas.area if self.measured else math.nan

    @property
    def perimeter(self) -> float:
        """Of the outer ring."""
        return self.rings[0].perimeter if self.measured else math.nan

    @property
    def sigma_perimeter(self) -> float:
        return self.rings[0].sigma_perimeter if self.measured else math.nan

    @property
    def deed_share(self) -> float:
        """The area less the deed's, as a share of the deed's."""
        return self.area / self.deed_area - 1 if self.deed_area else math.nan

    @property
    def deed_passed(self) -> bool | None:
        return None if math.isnan(self.deed_share) else abs(self.deed_share) <= DEED_TOLERANCE + 1e-12

    @cached_property
    def rings(self) -> tuple[Ring, ...]:
        """The boundary, then the holes."""
        if not self.measured:
            return ()
        values, sigmas, ends = polygons.measure(self._plane, self._rings), self._sigmas, polygons.ends_of(self._rings)
        if self._geodetic:
            values = values._replace(lengths=self._geodetic.lengths(*ends), azimuths=self._geodetic.azimuths(*ends))
        figures = iter(np.column_stack([values.lengths, sigmas.lengths, values.azimuths, sigmas.azimuths]).tolist())
        rings = []
        for number, names in enumerate((self.vertices, *self.holes)):
            sides = tuple(Side(*pair, *next(figures)) for pair in zip(names, (*names[1:], names[0]), strict=True))
            area = float(values.areas[number]), float(sigmas.areas[number])
            perimeter = sum(side.length for side in sides), float(sigmas.perimeters[number])
            clockwise = polygons.signed_area(self._plane[self._rings[number]]) > 0
            rings.append(Ring(names, sides, *area, *perimeter, clockwise))
        return tuple(rings)

    @cached_property
    def _sigmas(self) -> polygons.Figures:
        blocks = self._geodetic.jacobians() if self._geodetic else np.tile(np.eye(2, 3), (len(self._names), 1, 1))
        joint = self._points.covariance(self._names)
        # A vertex with no height still has a place in plan.
        blocks[np.isnan(joint.diagonal()[2::3]), :, 2] = 0
        in_plane = carry(sparse.block_diag(list(map(sparse.coo_array, blocks)), format="csr"), joint)
        return polygons.measure_sigmas(Uncertain(self._plane, in_plane), self._rings)

    def _fault(self) -> tuple[str, tuple[str, ...]]:
        start, end = polygons.ends_of(self._rings)
        sides = [(self._names[first], self._names[second]) for first, second in zip(start, end, strict=True)]
        lengths = np.linalg.norm(self._plane[end] - self._plane[start], axis=1)
        if lengths.min() < _SHORTEST_SIDE:
            twins = sides[lengths.argmin()]
            return _("The vertices {names} are in the same place.", names=listed(twins)), twins
        for ring, names in zip(self._rings, (self.vertices, *self.holes), strict=True):
            if _width(self._plane[ring]) < _SHORTEST_SIDE:
                return _("The vertices {names} lie on one line.", names=listed(names)), names
        if crossings := polygons.crossing_sides(self._plane, self._rings)[:5]:
            texts = [
                _("Side {first} crosses side {second}.", first="–".join(sides[one]), second="–".join(sides[other]))
                for one, other in crossings
            ]
            return " ".join(texts), tuple(dict.fromkeys(n for pair in crossings for side in pair for n in sides[side]))
        return self._misplaced_hole()

    def _misplaced_hole(self) -> tuple[str, tuple[str, ...]]:
        def inside(outer: int, inner: int) -> Floats:
            ring = self._plane[self._rings[inner]]
            return polygons.encloses(self._plane[self._rings[outer]], (ring + np.roll(ring, 1, axis=0)) / 2)

        for number, hole in enumerate(self.holes, 1):
            if not inside(0, number).all():
                return _("The hole {names} lies outside the boundary.", names=listed(hole)), hole
        for outer, inner in permutations(range(1, len(self._rings)), 2):
            if inside(outer, inner).any():
                hole = self.holes[inner - 1]
                return _("The hole {names} lies inside another hole.", names=listed(hole)), hole
        return "", ()


def _width(places: Floats) -> float:
    return float(np.linalg.svd(places - np.mean(places, axis=0), compute_uv=False)[1])
