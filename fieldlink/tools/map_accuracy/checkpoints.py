"""Check points from a table, or matched by name to a job, brought into one plane."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from drivers.tables.headers import read_header
from drivers.tables.table import Table
from fieldlink.engine.result import Result
from fieldlink.engine.run import adjust
from fieldlink.geodesy.frame import Frame
from fieldlink.geodesy.names import system_named, utm_code
from fieldlink.geodesy.systems import Projected, System
from fieldlink.job.folder import StrPath
from fieldlink.job.point_file import (
    PLANE,
    PointList,
    guess_findings,
    notation_of,
    open_table,
    read_points,
    reading,
    spelled,
)
from fieldlink.model.remarks import unmatched_findings
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.tools.map_accuracy.assessment import MapAccuracy
from fieldlink.tools.map_accuracy.parts import MapSpecification
from fieldlink.tools.transform.conversion import converted

_WORDS = (
    "east|easting|e|este|leste|north|northing|n|norte|height|h|z|cota|altitude|x|y"
    "|sigma|sigma east|sigma north|sigma height"
)
_GEODETIC = {
    "latitude": "latitude",
    "lat": "latitude",
    "longitude": "longitude",
    "lon": "longitude",
    "long": "longitude",
}
_SIDES = {"reference_": "reference|ref|referencia|de referencia|gps|gnss|campo|true", "": "map|mapa|carta|test|teste"}


def _columns() -> dict[str, str]:
    known = {word: header.column for word in _WORDS.split("|") if (header := read_header(word))} | _GEODETIC
    both = {
        spelling: prefix + column
        for word, column in known.items()
        for side, prefix in spelled(_SIDES).items()
        for spelling in (f"{side} {word}", f"{word} {side}")
    }
    return both | spelled({"azimuth": "azimuth|azimute", "distance": "distance|distancia"})


def accuracy(
    file: StrPath,
    scale: float,
    *,
    alpha: float = 0.1,
    job: StrPath | Result | None = None,
    contour_interval: float | None = None,
    map_crs: str | None = None,
    reference_crs: str | None = None,
    reference_sigma: float | None = None,
    required_class: str | None = None,
) -> MapAccuracy:
    """A map at 1:`scale` against reference points, which are in the same table or are a job's points of those names."""
    asked = MapSpecification(scale, alpha, contour_interval, required_class and required_class.upper())
    table = open_table(file, _columns())
    mapped, system = read_points(table), system_named(reference_crs) if reference_crs else None
    if job is None:
        reference = read_points(table, prefix="reference_")
    else:
        result = job if isinstance(job, Result) else adjust(job)
        points, system = result.points, system or (result.frame.system if result.frame else None)
        sigmas = [points.sigmas[points.index[name]] if name in points else np.full(3, np.nan) for name in mapped.names]
        reference = PointList(table.name, mapped.names, points.positions(mapped.names), np.array(sigmas))
    if reference_sigma is not None:
        reference = replace(reference, sigmas=np.full_like(reference.sigmas, abs(reference_sigma)))
    mapped, reference, plane, notes = _in_one_plane(mapped, reference, map_crs, system)
    places = reference.places + _eccentricities(table, reference.places, plane)
    differences = mapped.places - places
    matched = ~np.asarray(np.isnan(differences).all(axis=1))
    names, spare = (
        [name for name, ok in zip(mapped.names, matched, strict=True) if ok == want] for want in (True, False)
    )
    if (~np.isnan(differences)).sum(axis=0).max() < 2:
        cause = _(
            "Too few points are in both: [{found}]. Unmatched: [{spare}].", found=listed(names), spare=listed(spare)
        )
        raise InputError(table.name, cause, _("Give at least two points, with the same names in both."))
    found = MapAccuracy(asked, names, places[matched], differences[matched], reference.sigmas[matched], notes)
    found.findings += [*unmatched_findings(spare), *guess_findings(table)]
    return found


def _in_one_plane(
    mapped: PointList, reference: PointList, map_crs: str | None, system: System | None
) -> tuple[PointList, PointList, System | None, list[str]]:
    if not system:
        if map_crs or reference.axes != PLANE:
            cause = _("The reference points' coordinate system is not known.")
            raise InputError(mapped.title, cause, _("Give --reference-crs, or set [frame] crs in the job."))
        mapped.require_axes(PLANE)
        return mapped, reference, None, []
    own = system_named(map_crs) if map_crs else system
    plane = next((each for each in (own, system) if each.planar), None)
    plane = plane or system_named(utm_code(*np.degrees(np.nanmean(system.to_geodetic(reference.places), axis=0)[:2])))
    notes, lists = [_("Compared in {system}.", system=plane.name)], []
    for points, source in ((mapped, own), (reference, system)):
        moved, shift = converted(points, source, plane) if source is not plane else (points, None)
        moved.require_axes(PLANE)
        lists.append(moved)
        notes += [_("Datum shift: {shift}.", shift=shift)] if shift else []
    return lists[0], lists[1], plane, notes


def _eccentricities(table: Table, stations: Floats, plane: System | None) -> Floats:
    """From each reference station to the feature. On a named grid, azimuths are geodetic and distances ground."""
    offsets, notation = np.zeros_like(stations), notation_of(table, "azimuth")
    for number, row in enumerate(table.rows):
        with reading(row):
            azimuth, distance = row.angle("azimuth", notation), row.length("distance")
            if (azimuth is None and distance) or (azimuth and distance is None) or (distance or 0) < 0:
                raise ValueError(_("an eccentric station needs both an azimuth and a distance"))
        if azimuth is None or not distance:
            continue
        if isinstance(plane, Projected):
            frame, station = Frame(plane), stations[number][None]
            azimuth, distance = azimuth - frame.convergences(station)[0], distance * frame.combined_factors(station)[0]
        offsets[number, :2] = distance * math.sin(azimuth), distance * math.cos(azimuth)
    return offsets
