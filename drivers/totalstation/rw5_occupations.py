"""From an RW5 file's GNSS occupations to records. Programs differ in two things that only the whole file shows:
whether latitudes are DD.MMSS or decimal, and whether a height is the antenna's or the mark's."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from drivers.decoder import cause_of
from drivers.gnss import geodesy
from drivers.gnss.records import Vector
from drivers.gnss.rtk import CollectorGrid, RtkBase, RtkShot, SolutionType
from drivers.language import _
from drivers.records import Note, Record, Unreadable
from drivers.totalstation import rtk_values
from drivers.totalstation.book import NOWHERE, Coordinates
from drivers.units import number, packed

_Degrees = Callable[[str], float]
_SAME_HEIGHT_M = 0.002
_SAME_LENGTH_RATIO, _LEAST_STEP_M = 0.01, 1.0
_OTHER_BASE_M = 5.0  # more than antenna heights can explain


@dataclass(eq=False)
class Occupation:
    """Of a rover or a base, as written. A base's height is its mark's."""

    source: str
    name: str
    code: str = ""
    antenna_height: float | None = None
    written: tuple[str, str, float] | None = None
    """Latitude, longitude and ellipsoidal height."""
    delta: Vector | None = None
    stored: Coordinates | None = None
    solution: SolutionType = "unknown"
    precisions: dict[str, float] = field(default_factory=dict)
    """By H, V, E and N."""
    terms: dict[str, float] = field(default_factory=dict)
    """Of the geocentric covariance."""
    base: Occupation | None = None
    base_name: str = ""
    grid: CollectorGrid = field(default_factory=CollectorGrid)
    autonomous: bool = False
    deleted: bool = False
    is_tds: bool = False

    def place(self, latitude: str, longitude: str, height: float) -> None:
        rtk_values.on_earth((number(latitude), number(longitude), height))
        self.written = latitude, longitude, height

    def position(self, degrees: _Degrees) -> Vector | None:
        if not self.written:
            return None
        return rtk_values.on_earth((degrees(self.written[0]), degrees(self.written[1]), self.written[2]))


def records_of(occupations: Sequence[Occupation]) -> list[Record]:
    if not occupations:
        return []
    is_decimal = _has_decimal_degrees(occupations)
    at_marks = _has_heights_of_marks(occupations, is_carlson=not is_decimal and not occupations[0].is_tds)
    builder = _Builder(number if is_decimal else _packed_degrees, at_marks=at_marks)
    records: list[Record] = []
    if is_decimal:
        text = _("latitudes and longitudes are read as decimal degrees, since they do not fit as DD.MMSS")
        records.append(Note(source=occupations[0].source, text=text, severity="info", ambiguous=True))
    for each in occupations:
        try:
            records.append(builder.shot(each))
        except ValueError as error:
            cure = _("Correct the line, or measure it again.")
            records.append(Unreadable(source=each.source, text=each.name, cause=cause_of(error), cure=cure))
    return records


class _Builder:
    def __init__(self, degrees: _Degrees, *, at_marks: bool) -> None:
        self._degrees, self._at_marks = degrees, at_marks
        self._bases: dict[Occupation, RtkBase] = {}
        self._implied: RtkBase | None = None

    def shot(self, each: Occupation) -> RtkShot:
        if not each.name:
            raise ValueError(_("the point has no name"))
        base, antenna = self._base(each.base), each.position(self._degrees)
        if antenna and self._at_marks:
            antenna = rtk_values.raised(antenna, each.antenna_height)
        if antenna and each.delta:
            base = self._base_at(rtk_values.moved(antenna, each.delta, -1), base, each)
        elif base and each.delta:
            antenna = rtk_values.moved(_antenna_of(base), each.delta)
        if not antenna:
            raise ValueError(_("no BP record before it gives the position of its base"))
        terms = [each.terms.get(term) for term in ("XX", "XY", "XZ", "YY", "YZ", "ZZ")]
        precisions = map(each.precisions.get, "HVEN")
        return RtkShot(
            **_mark(each, rtk_values.raised(antenna, -(each.antenna_height or 0.0))),
            code=each.code,
            solution=each.solution,
            covariance_m2=rtk_values.from_geocentric(terms, antenna) or rtk_values.from_precisions(*precisions),
            base=None if each.solution == "autonomous" else base,
            grid=each.grid,
        )

    def _base(self, base: Occupation | None) -> RtkBase | None:
        if base and base not in self._bases and (position := base.position(self._degrees)):
            fields: dict[str, Any] = _mark(base, position) | {"name": base.name or "BASE"}
            self._bases[base] = RtkBase(**fields, autonomous=base.autonomous)
        return self._bases.get(base) if base else None

    def _base_at(self, start: Vector, written: RtkBase | None, rover: Occupation) -> RtkBase:
        """The base that a vector starts from. A network may change it with no new BP record."""
        for base in filter(None, (written, self._implied)):
            if math.dist(geodesy.geocentric(*start), geodesy.geocentric(*_antenna_of(base))) < _OTHER_BASE_M:
                return base
        self._implied = RtkBase(**_mark(Occupation(rover.source, rover.base_name or "BASE"), start))
        return self._implied


def _antenna_of(base: RtkBase) -> Vector:
    return rtk_values.raised((base.lat_deg, base.lon_deg, base.h_m), base.antenna_height_m)


def _mark(each: Occupation, position: Vector) -> dict[str, Any]:
    keys = ("source", "name", "antenna_height_m", "lat_deg", "lon_deg", "h_m", "east_m", "north_m", "height_m")
    values = (each.source, each.name, each.antenna_height, *position, *(each.stored or NOWHERE))
    return dict(zip(keys, values, strict=True))


def _packed_degrees(text: str) -> float:
    return math.degrees(packed(text))


def _has_decimal_degrees(occupations: Sequence[Occupation]) -> bool:
    """By which reading gives the lengths between the collector's own coordinates, and then by which can be read."""

    def merit(degrees: _Degrees) -> tuple[int, bool]:
        places = []
        for each in occupations:
            try:
                position = each.position(degrees)
            except ValueError:
                continue
            if position:
                places.append((geodesy.geocentric(*position[:2], 0.0), (each.stored or NOWHERE)[:2]))
        stored = [(place, (east, north)) for place, (east, north) in places if east is not None and north is not None]
        lengths = ((math.dist(one[0], two[0]), math.dist(one[1], two[1])) for one, two in pairwise(stored))
        fitting = sum(grid > _LEAST_STEP_M and abs(own / grid - 1) < _SAME_LENGTH_RATIO for own, grid in lengths)
        return fitting, 2 * len(places) >= sum(bool(each.written) for each in occupations)

    return merit(number) > merit(_packed_degrees)


def _has_heights_of_marks(occupations: Sequence[Occupation], *, is_carlson: bool) -> bool:
    """Whether the collector's heights are the same as those written, or stay as far from them when the pole changes."""
    pairs = [
        (each.written[2] - each.stored[2], each.antenna_height)
        for each in occupations
        if each.written and each.stored and each.stored[2] is not None and each.antenna_height
    ]
    if pairs and all(abs(apart) < _SAME_HEIGHT_M for apart, _pole in pairs):
        return True
    changes = [(two[0] - one[0], two[1] - one[1]) for one, two in pairwise(pairs) if one[1] != two[1]]
    return bool(changes) and not is_carlson and all(abs(apart) < abs(apart - pole) for apart, pole in changes)
