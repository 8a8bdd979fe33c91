"""Reads a table of intended sightings, and makes the error-free readings that they would give."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.options import ReadOptions
from drivers.records import Observation, Quantity, Sighting
from drivers.tables.headers import plain
from drivers.tables.table import Row, Table
from drivers.units import ARCSECOND
from fieldlink.model.survey import Setup
from fieldlink.text.language import _

Position = tuple[float, float, float]
_KINDS: dict[str, Quantity] = {
    "direction": "direction",
    "direcao": "direction",
    "angle": "angle",
    "angulo": "angle",
    "azimuth": "azimuth",
    "azimute": "azimuth",
    "distance": "distance",
    "distancia": "distance",
    "height difference": "height_difference",
    "desnivel": "height_difference",
}


class Intended(NamedTuple):
    setups: list[Setup]
    observations: list[Observation]


def intended_rows(path: Path, name: str, options: ReadOptions) -> list[Row] | None:
    """None unless the file is a table of stations and targets with no readings."""
    try:
        table = Table(read_bytes(path), name, options)
    except InputError:
        return None
    measured = any(row.cell(column) for row in table.rows for column in ("value", "hz", "slope_distance"))
    return table.rows if {"station", "target"} <= table.columns.keys() and not measured else None


def readings_for(rows: list[Row], positions: Mapping[str, Position]) -> Intended:
    """A row with no kind is a whole sighting in both faces."""
    intended = Intended([], [])
    for station, group in groupby(rows, key=lambda row: row.name("station")):
        own = list(group)
        sightings = [face for row in own if not row.cell("kind") for face in _both_faces(row, positions)]
        if sightings:
            intended.setups.append(Setup(own[0].source, station, 0.0, tuple(sightings)))
        intended.observations.extend(_observation(row, own[0].source, positions) for row in own if row.cell("kind"))
    return intended


def _offset(row: Row, column: str, positions: Mapping[str, Position]) -> Position:
    for name in (row.name("station"), row.name(column)):
        if name not in positions:
            cure = _("Add it to the control file with the role approximate.")
            raise InputError(row.source, _("The point {name!r} has no approximate coordinates.", name=name), cure)
    start, end = positions[row.name("station")], positions[row.name(column)]
    if math.dist(start[:2], end[:2]) < 0.01:
        raise InputError(
            row.source, _("The station and its target are at one place."), _("Correct a name or a position.")
        )
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


def _both_faces(row: Row, positions: Mapping[str, Position]) -> list[Sighting]:
    east, north, up = _offset(row, "target", positions)
    level, bearing = math.hypot(east, north), math.atan2(east, north)
    first = Sighting(source=row.source, target=row.name("target"), hz_rad=bearing % math.tau, target_height_m=0.0)
    if math.isnan(up):
        # With no zenith angle there is no face 2, but a second pointing gives the same precision.
        return [first.model_copy(update={"horizontal_m": level})] * 2
    zenith = math.atan2(level, up)
    first = first.model_copy(update={"zenith_rad": zenith, "slope_m": math.hypot(level, up)})
    return [first, first.model_copy(update={"hz_rad": bearing + math.pi, "zenith_rad": math.tau - zenith})]


def _observation(row: Row, circle: str, positions: Mapping[str, Position]) -> Observation:
    quantity = _KINDS.get(plain(row.cell("kind")))
    if not quantity:
        cure = _(
            "Leave it blank for a whole sighting, or use one of: {names}.",
            names=", ".join(dict.fromkeys(_KINDS.values())),
        )
        raise InputError(row.source, _("The kind {text!r} cannot be planned.", text=row.cell("kind")), cure)
    east, north, up = _offset(row, "target", positions)
    value = {"distance": math.hypot(east, north), "height_difference": up}.get(quantity, math.atan2(east, north))
    if quantity == "angle":
        value -= math.atan2(*_offset(row, "backsight", positions)[:2])
    if math.isnan(value):
        raise InputError(row.source, _("A height difference needs both heights."), _("Give approximate ones."))
    try:
        sigma = row.length("sigma")
    except ValueError as error:
        raise InputError(
            row.source, _("The sigma cannot be read: {error}.", error=error), _("Correct it, or leave it blank.")
        ) from None
    return Observation(
        source=row.source,
        quantity=quantity,
        station=row.name("station"),
        target=row.name("target"),
        backsight=row.name("backsight") if quantity == "angle" else "",
        value=value,
        sigma=sigma and sigma * (1 if quantity in ("distance", "height_difference") else ARCSECOND),
        circle=circle,
    )
