"""Control, raw books and reduced observations. The header tells which a table is."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, get_args

from drivers.decoder import WholeFileDecoder, cause_of, refuse_if_many
from drivers.errors import InputError
from drivers.fillers import Fillers, is_null_angle
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import (
    ANGULAR,
    Note,
    Observation,
    Point,
    PointRole,
    Quantity,
    Record,
    Sighting,
    Station,
    Unreadable,
)
from drivers.tables.geographic import geographic_header, refuse_geographic
from drivers.tables.headers import plain
from drivers.tables.layout import find_layout, split_lines
from drivers.tables.reports import Nature, nature_of
from drivers.tables.table import Row, Table
from drivers.text import printable
from drivers.units import ARCSECOND

_QUANTITIES: dict[str, Quantity] = {plain(quantity): quantity for quantity in get_args(Quantity)} | {
    "direcao": "direction",
    "angulo": "angle",
    "azimute": "azimuth",
    "zenital": "zenith",
    "angulo zenital": "zenith",
    "zenith angle": "zenith",
    "distancia": "distance",
    "distancia horizontal": "distance",
    "horizontal distance": "distance",
    "distancia inclinada": "slope_distance",
    "desnivel": "height_difference",
    "dh": "height_difference",
}
_ROLES: dict[str, PointRole] = {
    "fixed": "fixed",
    "fixo": "fixed",
    "weighted": "weighted",
    "ponderado": "weighted",
    "approximate": "approximate",
    "aproximado": "approximate",
    "free": "approximate",
    "livre": "approximate",
    "datum": "datum",
}
_Value = TypeVar("_Value")
_RowReader = Callable[[Row], list[Record]]


def nature_of_text(head: bytes) -> Nature:
    lines = split_lines(head, ReadOptions())
    layout = find_layout(lines)
    if layout:
        return nature_of(lines, layout)
    return "table" if geographic_header(head) else "prose"


class TableDecoder(WholeFileDecoder):
    def decode_file(self, data: bytes) -> list[Record]:
        refuse_geographic(data, self.name)
        table = Table(data, self.name, self.options)
        fillers = Fillers()
        # In a book or a list of points, `Observação` heads the remarks.
        if "value" in table.columns and not table.columns.keys() & {"hz", "east", "x"}:
            read = _observations(table, fillers)
        elif table.columns.keys() & {"hz", "zenith", "slope_distance", "target"}:
            read = _book(table, fillers)
        else:
            read = _control(table, fillers)
        records: list[Record] = []
        bad: list[Unreadable] = []
        for row in table.rows:
            try:
                row.check_width()
                records += read(row) + fillers.notes(row.source)
            except ValueError as error:
                text, cure = printable(row.line[:200]), _("Correct the row, or put # before it.")
                bad.append(Unreadable(source=row.source, text=text, cause=cause_of(error), cure=cure, severity="error"))
                records.append(bad[-1])
                refuse_if_many(bad)
        return [*records, *table.guesses]


def _needed(value: _Value | None, column: str) -> _Value:
    if value is None or value == "":
        raise ValueError(_("the {column} is missing", column=column))
    return value


def _choice(row: Row, column: str, choices: dict[str, _Value]) -> _Value:
    if plain(row.cell(column)) not in choices:
        known = ", ".join(dict.fromkeys(map(str, choices.values())))
        raise ValueError(
            _("the {column} {text!r} is none of {known}", column=column, text=row.cell(column), known=known)
        )
    return choices[plain(row.cell(column))]


def _control(table: Table, fillers: Fillers) -> _RowReader:
    table.settle_axes()
    if "station" in table.columns:
        table.columns.setdefault("point", table.columns["station"])
    only_heights = "height" in table.columns and table.width == len(table.columns) and "east" not in table.columns
    table.require("point", *(("height",) if only_heights and "north" not in table.columns else ("east", "north")))
    table.doubt_thousands("east", "north")

    def read(row: Row) -> list[Record]:
        east, north = fillers.plan(row.length("east"), row.length("north"))
        height = fillers.length(row.length("height"))
        if (east is None) != (north is None) or (east is None and height is None):
            raise ValueError(_("the point needs both east and north, or a height"))
        common = row.length("sigma")
        sigmas = [
            common if (own := row.length(f"sigma_{axis}")) is None else own for axis in ("east", "north", "height")
        ]
        if any(sigma is not None and sigma < 0 for sigma in sigmas):
            raise ValueError(_("a sigma is negative"))
        role = _choice(row, "role", _ROLES) if row.cell("role") else "weighted" if any(sigmas) else "fixed"
        if role == "weighted" and not any(sigmas):
            raise ValueError(_("a weighted point needs a sigma"))
        point = Point(
            source=row.source,
            name=_needed(row.name("point"), "point"),
            east_m=east,
            north_m=north,
            height_m=height,
            role=role,
            sigma_east_m=sigmas[0],
            sigma_north_m=sigmas[1],
            sigma_height_m=sigmas[2],
            code=row.name("code"),
        )
        return [point]

    return read


def _observations(table: Table, fillers: Fillers) -> _RowReader:
    table.require("kind", "station", "target", "value")

    @cache
    def notation() -> str:
        rows = [row for row in table.rows if _QUANTITIES.get(plain(row.cell("kind"))) in ANGULAR]
        return table.angle_notation([(row.source, row.cell("value")) for row in rows])

    runs = [("", 0)]  # directions with no set column share a circle until the station changes

    def read(row: Row) -> list[Record]:
        quantity, station = _choice(row, "kind", _QUANTITIES), _needed(row.name("station"), "station")
        if quantity in ANGULAR:
            value, sigma = row.angle("value", notation), row.number("sigma")
            sigma = None if sigma is None else sigma * ARCSECOND
        else:
            value, sigma = row.length("value"), row.length("sigma")
            if quantity not in ("east", "north"):
                value = fillers.length(value)
        if quantity == "direction" and station != runs[-1][0]:
            runs.append((station, len(runs)))
        observation = Observation(
            source=row.source,
            quantity=quantity,
            station=station,
            target=station if quantity in ("east", "north", "height") else _needed(row.name("target"), "target"),
            backsight=_needed(row.name("backsight"), "backsight") if quantity == "angle" else "",
            value=_needed(value, "value"),
            sigma=sigma,
            circle=f"{table.name} {row.name('set') or runs[-1][1]}" if quantity == "direction" else "",
            instrument_height_m=fillers.above_mark(row.length("instrument_height")) or 0.0,
            target_height_m=fillers.above_mark(row.length("target_height")) or 0.0,
        )
        return [observation]

    return read


def _book(table: Table, fillers: Fillers) -> _RowReader:
    # In a book, SD is the slope distance and Z the zenith angle.
    for column, stand_in in (("target", "point"), ("slope_distance", "sigma"), ("zenith", "height")):
        if stand_in in table.columns:
            table.columns.setdefault(column, table.columns[stand_in])
    # A book of heights may have neither stations nor a circle, but a column that was not understood may be either.
    gives_heights = "zenith" in table.columns and table.columns.keys() & {"slope_distance", "horizontal_distance"}
    all_understood = len({place for place, _unit in table.columns.values()}) == table.width
    table.require(*(("target",) if gives_heights and all_understood else ("station", "target", "hz")))
    is_unnamed = gives_heights and not any(row.cell("station") for row in table.rows)
    table.join_split_angles(("hz", "zenith"))
    if not all_understood and not table.columns.keys() & {"slope_distance", "horizontal_distance"}:
        table.require("slope_distance")
    if "slope_distance" in table.columns and "horizontal_distance" not in table.columns:
        table.require("zenith")

    @cache
    def notation() -> str:
        cells = [(row.source, row.cell(column)) for row in table.rows for column in ("hz", "zenith")]
        sighted = Counter(row.name("target") for row in table.rows)
        repeated = {row.source for row in table.rows if sighted[row.name("target")] > 1}
        found = table.angle_notation([cell for cell in cells if cell[1]], repeated)
        if not table.options.angles and found == "degrees":
            _refuse_gon_zeniths(table)
        return found

    current: list[Station] = []
    # A zenith angle of 0 is a sight straight up, unless the column holds nothing else.
    plumb = any(re.search("[1-9]", row.cell("zenith")) for row in table.rows)

    def read(row: Row) -> list[Record]:
        records: list[Record] = []
        # A book gives the station and its height once, and leaves the cells below blank.
        name = "" if is_unnamed else _needed(row.name("station") or (current[-1].name if current else ""), "station")
        height = fillers.above_mark(row.length("instrument_height"))
        moved = not current or name != current[-1].name or height not in (None, current[-1].instrument_height_m)
        if moved:
            fillers.start_setup()
        sighting = _sighting(row, notation, fillers, plumb=plumb)
        if moved:
            current.append(Station(source=row.source, name=name, instrument_height_m=height))
            records.append(current[-1])
        if sighting.hz_rad is None and sighting.slope_m is None and sighting.horizontal_m is None:
            return records or [Note(source=row.source, text=_("the row has no reading"), severity="warning")]
        return [*records, sighting]

    return read


def _sighting(row: Row, notation: Callable[[], str], fillers: Fillers, *, plumb: bool) -> Sighting:
    slope, level = fillers.length(row.length("slope_distance")), fillers.length(row.length("horizontal_distance"))
    if min(slope or 0, level or 0) < 0:
        raise ValueError(_("a distance is negative"))
    zenith = row.angle("zenith", notation)
    if zenith is not None and row.table.options.vertical_angles == "horizon":
        zenith = (math.pi / 2 - zenith) % math.tau
    target, target_height = row.name("target"), fillers.above_mark(row.length("target_height"))
    readings: dict[str, Any] = {
        "hz_rad": row.angle("hz", notation),
        "zenith_rad": zenith,
        "slope_m": slope,
        "horizontal_m": level,
    }
    fillers.screen(target, readings, plumb=plumb)
    return Sighting(source=row.source, target=target, target_height_m=target_height, code=row.name("code"), **readings)


def _refuse_gon_zeniths(table: Table) -> None:
    """Sights are mostly level, so zenith angles that gather at 100 and 300 are not degrees."""
    cells = [row.cell("zenith").replace(",", ".") for row in table.rows]
    values = [
        float(cell)
        for cell in cells
        if cell.replace(".", "", 1).isdecimal() and float(cell) and not is_null_angle(cell)
    ]
    nearer_gon = sum(abs(math.fmod(value, 200) - 100) < abs(math.fmod(value, 180) - 90) for value in values)
    if 2 * nearer_gon > len(values):
        raise InputError(
            table.header_source,
            _("The angles are ambiguous: the zenith angles gather near 100, as they would in gon."),
            _('Set angles = "gon" or "degrees" under [reading] in job.toml.'),
        )
