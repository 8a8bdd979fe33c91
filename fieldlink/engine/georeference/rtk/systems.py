"""The coordinate system of a collector, for a job that names none. Its own coordinates prove it, not its name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from drivers.gnss.rtk import RtkShot
from fieldlink.engine.georeference.markers import file_named_in
from fieldlink.engine.georeference.rtk.collector import LARGEST_LOCALISATION_M
from fieldlink.engine.georeference.rtk.fitting import Fit, best_fit, geodetic_of, places_of, stored_of
from fieldlink.engine.georeference.sessions import is_modern
from fieldlink.geodesy.names import offline_pyproj, system_named, utm_code
from fieldlink.geodesy.systems import Projected, System
from fieldlink.model.finding import Finding
from fieldlink.text.language import _


class SiteGrid(System):
    """A collector's grid that EPSG does not list, as a fit on a projection at the site."""

    def __init__(self, projection: System, fit: Fit) -> None:
        super().__init__("SITE", "site grid", projection.datum)
        self._projection, self._fit = projection, fit

    @property
    def name(self) -> str:
        return _("the collector's own grid")

    def from_geodetic(self, geodetic: Floats) -> Floats:
        places = self._fit.forward(places_of(self._projection.from_geodetic(geodetic)))
        return np.column_stack([places.real, places.imag, geodetic[:, 2]])

    def to_geodetic(self, coordinates: Floats) -> Floats:
        places = self._fit.backward(places_of(coordinates))
        return self._projection.to_geodetic(np.column_stack([places.real, places.imag, coordinates[:, 2]]))


def collector_system(shots: Sequence[RtkShot], findings: list[Finding], *, localised: bool) -> System | None:
    """That of the first file with coordinates, as it was last set. `localised` allows a grid that only a fit gives."""
    by_file: dict[str, list[RtkShot]] = defaultdict(list)
    for shot in shots:
        if shot.east_m is not None:
            by_file[file_named_in(shot.source)].append(shot)
    for file, own in by_file.items():
        revisions = sorted({shot.grid.revision for shot in own}, reverse=True)
        for count in range(1, len(revisions) + 1):  # one point alone shows no site grid
            last = [shot for shot in own if shot.grid.revision >= revisions[count - 1]]
            if system := _listed_system(last):
                message = _(
                    "job.toml names no coordinate system, so {name} is used: it gives the collector's coordinates in "
                    "{file}. The datum is assumed, since others share that projection.",
                    name=system.name,
                    file=file,
                )
                advice = _('Set crs = "{code}", or another, under [frame].', code=system.code)
            elif localised and (system := _site_grid(last)):
                message = _(
                    "job.toml names no coordinate system, so the job is on the collector's own grid, recovered from "
                    "the points in {file} with any site calibration. It holds only near them.",
                    file=file,
                )
                advice = _("For coordinates in a map system, set crs under [frame] in job.toml.")
            else:
                continue
            findings.append(Finding("ambiguous", "warning", (), message, advice))
            return system
    return None


def _listed_system(shots: list[RtkShot]) -> System | None:
    """One that gives the collector's coordinates as they are, or after the mere shift of a one-point localisation."""
    geodetic, stored, grid = geodetic_of(shots), places_of(stored_of(shots)), shots[-1].grid
    latitude, longitude = np.degrees(geodetic[0, :2]).tolist()
    fitting: list[tuple[System, Fit]] = []
    for system in _systems_at(round(latitude, 2), round(longitude, 2)):
        own = places_of(system.from_geodetic(geodetic))
        is_near = np.median(np.abs(own - stored)) < LARGEST_LOCALISATION_M
        if is_near and (fit := best_fit(own, stored, [0] if grid.localised else [])):
            fitting.append((system, fit))
    usual, stated = utm_code(latitude, longitude), _bare(grid.system)

    def merit(found: tuple[System, Fit]) -> tuple[bool, int, bool, bool, int]:
        system, fit = found
        datum = _bare(system.datum.epsg_name)
        is_stated = datum in stated and datum != "WGS84"  # which collectors say for "no datum shift"
        number = int(system.code.partition(":")[2])
        return fit.is_identity, len(datum) * is_stated, system.code == usual, system.official_unit == 1, -number

    return max(fitting, key=merit)[0] if fitting else None


def _bare(name: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", name.upper())


@lru_cache(maxsize=8)
def _systems_at(latitude: float, longitude: float) -> list[System]:
    """EPSG's map systems for a place, on the datums that GNSS works in."""
    pyproj = offline_pyproj()
    area = pyproj.aoi.AreaOfInterest(longitude, latitude, longitude, latitude)
    codes = {f"EPSG:{each.code}" for each in pyproj.database.query_crs_info("EPSG", "PROJECTED_CRS", area)}
    systems = []
    for code in sorted(codes | {utm_code(latitude, longitude + step) for step in (-1, 0, 1)}):
        with suppress(InputError):  # some cannot be computed
            systems.append(system_named(code))
    return [system for system in systems if is_modern(system.datum)]


def _site_grid(shots: list[RtkShot]) -> SiteGrid | None:
    geodetic = geodetic_of(shots)
    latitude, longitude = np.degrees(geodetic[0, :2]).tolist()
    stereographic = offline_pyproj().Proj(proj="sterea", lat_0=latitude, lon_0=longitude, ellps="WGS84")
    projection = Projected("", "stereographic", system_named("EPSG:4326").datum, stereographic)
    fit = best_fit(places_of(projection.from_geodetic(geodetic)), places_of(stored_of(shots)), [1, 2, 3])
    return SiteGrid(projection, fit) if fit and not fit.is_identity else None
