"""A job's frame, and the reduction of ground measurements to it.

One rule serves every system: a measurement changes by what the frame's plane geometry gives for it, less what the
ellipsoid's gives, at the present coordinates. On a map grid that is scale, elevation, convergence and arc to chord.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from adjust import Kind, Network
from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints, wrap
from adjust.extras import EARTH_RADIUS
from adjust.network import TERRESTRIAL
from adjust.side_shots import SideShots
from fieldlink.geodesy.ellipsoid import horizons
from fieldlink.geodesy.geoid import Geoid
from fieldlink.geodesy.shifts import Shift
from fieldlink.geodesy.systems import System
from fieldlink.text.language import _, later

_USUAL_TRIPOD = 1.5  # metres; a metre more or less is 0.16 ppm
_TOWARDS_A_MARK = np.array([0.0, 10.0, 0.0])  # any short line has the station's convergence


@dataclass(frozen=True, eq=False)
class Frame:
    system: System
    heights: Literal["ellipsoidal", "levelled"] | None = None
    geoid: Geoid | None = None
    site_height: float = 0.0
    """Ellipsoidal, for points that have no height."""
    has_heights: bool = True
    """False where the job's heights are only assumed."""
    placed: bool = True
    """Whether the control lies in the system."""
    reduces: bool = True
    grid_azimuths: bool = False
    bend: float = 0.0
    """1 − k where the reduction allowed for curvature on a mean sphere, else 0."""
    realization: str = ""
    """The GNSS control's frame and epoch."""
    shifts: tuple[Shift, ...] = ()

    @property
    def reductions(self) -> list[str]:
        if not self.reduces:
            return []
        sloping = self.geoid and not self.geoid.constant and self.heights == "ellipsoidal"
        return [
            later("scale"),
            later("elevation"),
            later("arc to chord"),
            *[later("convergence")] * (not self.grid_azimuths),
            *[later("geoid slope")] * bool(sloping),
        ]

    def __str__(self) -> str:
        parts = [f"{self.system.name} ({self.system.code})"]
        parts += [_("GNSS control in {realization}", realization=self.realization)] * bool(self.realization)
        heights = {"ellipsoidal": _("ellipsoidal heights"), "levelled": _("levelled heights")}
        parts += [heights[self.heights]] if self.heights else []
        parts += [_("geoid {name}", name=self.geoid.name)] if self.geoid else []
        reductions = ", ".join(map(_, self.reductions)) or _("none")
        return "; ".join([*parts, _("reductions: {reductions}", reductions=reductions)])

    def undulations(self, geodetic: Floats) -> Floats:
        return self.geoid.at(geodetic) if self.geoid else np.zeros(len(geodetic))

    def geodetic(self, coordinates: Floats) -> Floats:
        """With ellipsoidal heights; a point that has none is put at the height of the site."""
        heights = coordinates[:, HEIGHT] if self.has_heights else np.full(len(coordinates), np.nan)
        if self.heights == "levelled" and self.geoid:
            roughly = self.system.to_geodetic(np.column_stack([coordinates[:, :HEIGHT], np.nan_to_num(heights)]))
            heights = heights + np.nan_to_num(self.geoid.at(roughly))
        heights = np.where(np.isnan(heights), self.site_height, heights)
        return self.system.to_geodetic(np.column_stack([coordinates[:, :HEIGHT], heights]))

    def corrections(self, kind: Ints, start: Floats, end: Floats, above: Floats, raw: Bools | bool = False) -> Floats:
        """What to add to each ground measurement between two positions.

        `above` has the instrument and target heights. `raw` says which were reduced from zenith angles here.
        """
        end = np.where(np.isnan(end[:, :1]), start + _TOWARDS_A_MARK, end)
        ellipsoid, here, there = self.system.datum.ellipsoid, self.geodetic(start), self.geodetic(end)
        slope = np.nan_to_num(self.undulations(there) - self.undulations(here)) * (self.heights == "ellipsoidal")
        here[:, 2], there[:, 2] = here[:, 2] + above[:, 0], there[:, 2] + above[:, 1]
        sight = ellipsoid.geocentric(there) - ellipsoid.geocentric(here)
        east, north, up = np.einsum("nij,nj->in", horizons(here), sight)
        middle = (here[:, 2:] + there[:, 2:]) / 2
        level = [ellipsoid.geocentric(np.hstack([point[:, :2], middle])) for point in (here, there)]
        ground, rise = np.linalg.norm(level[1] - level[0], axis=1), there[:, 2] - here[:, 2]
        offset = end - start
        grid = np.hypot(offset[:, EAST], offset[:, NORTH])
        turn = wrap(np.arctan2(offset[:, EAST], offset[:, NORTH]) - np.arctan2(east, north))
        meridian, prime = ellipsoid.radii(here[:, 0])
        curvature = (north**2 / meridian + east**2 / prime) / 2 - (east**2 + north**2) / (2 * EARTH_RADIUS)
        refraction = (1 - self.bend) * ground / (2 * EARTH_RADIUS) * bool(self.bend)
        by_kind = {
            Kind.DIRECTION: turn,
            Kind.ANGLE: turn,
            Kind.AZIMUTH: turn * (not self.grid_azimuths),
            Kind.ZENITH: np.arctan2(grid, rise) - np.arctan2(np.hypot(east, north), up) + refraction,
            Kind.DISTANCE: grid - ground,
            Kind.SLOPE_DISTANCE: np.hypot(grid, rise) - np.linalg.norm(sight, axis=1),
            Kind.HEIGHT_DIFFERENCE: slope + curvature * raw * bool(self.bend),
        }
        return np.asarray(np.nan_to_num(np.select([kind == each for each in by_kind], list(by_kind.values()))))

    def reduction_of(self, network: Network, coordinates: Floats, measured: Ints) -> Floats:
        """The corrections for a network; only its rows `measured` get one."""
        rows = measured[TERRESTRIAL.mask(network.kind[measured])]
        # An azimuth may start at a mark, which has no coordinates.
        backwards = np.isnan(coordinates[network.station[rows], EAST])
        start, end = np.where(
            backwards, [network.target[rows], network.station[rows]], [network.station[rows], network.target[rows]]
        )
        listed = [network.observations[row] for row in rows.tolist()]
        above = np.array([(row.instrument_height, row.target_height) for row in listed]).reshape(-1, 2)
        raw = np.array([isinstance(row.circle, tuple) for row in listed], dtype=bool)
        found = np.zeros(len(network.kind))
        found[rows] = self.corrections(network.kind[rows], coordinates[start], coordinates[end], above, raw)
        angles = np.intersect1d(network.rows(Kind.ANGLE), rows)
        ends = coordinates[network.station[angles]], coordinates[network.backsight[angles]]
        found[angles] -= self.corrections(network.kind[angles], *ends, np.zeros((len(angles), 2)))
        return found

    def reduced_shots(self, shots: SideShots, stations: Floats, ends: Floats) -> SideShots:
        """`stations` and `ends` are each shot's two ends, as nearly as they are known."""
        above = np.full((len(ends), 2), _USUAL_TRIPOD)
        count, kinds = len(ends), [Kind.DIRECTION, Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE]
        start, end, above = (each.repeat(3, axis=0) for each in (stations, ends, above))
        changes = self.corrections(np.tile(kinds, count), start, end, above, raw=True).reshape(-1, 3)
        # As a ratio, a distance's correction is right even while the far end is still out by the grid's scale.
        ground = np.linalg.norm((ends - stations)[:, :HEIGHT], axis=1) - changes[:, 1]
        changes[:, 1] *= np.divide(shots.values[:, 1], ground, out=np.ones(count), where=ground > 0)
        return shots._replace(values=shots.values + changes)

    def convergences(self, coordinates: Floats) -> Floats:
        """The geodetic azimuth of grid north at each point."""
        return -self._on_short_lines(Kind.DIRECTION, coordinates)

    def combined_factors(self, coordinates: Floats) -> Floats:
        """Grid over ground for a short line at each point."""
        step = _TOWARDS_A_MARK[NORTH]
        return np.asarray(step / (step - self._on_short_lines(Kind.DISTANCE, coordinates)))

    def _on_short_lines(self, kind: Kind, starts: Floats) -> Floats:
        nowhere = np.full_like(starts, np.nan)
        return self.corrections(np.full(len(starts), kind), starts, nowhere, np.zeros((len(starts), 2)))
