"""Leica IDEX: sections of rows, whose columns the section's heading names."""

from __future__ import annotations

import csv
import re
from contextlib import suppress

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Record
from drivers.text import clean_name
from drivers.totalstation.amending import AmendingDecoder
from drivers.units import US_SURVEY_FOOT, AngleUnit, number

_HEADING = re.compile(r"([A-Z_]+) *\(([\w,\s]*)\)")
_ANGLE_UNITS: dict[str, AngleUnit] = {"DMS": "packed", "GRA": "gon", "GON": "gon", "DEG": "degrees", "MIL": "mil"}
_LENGTH_UNIT = re.compile(
    r"MET(?:RE|ER)S?|(?:US|INT\w*|I)?[ _-]?(?:SURVEY[ _-]?)?(?:FOOT|FEET|FT)(?:[ _-]?(?:US|INT\w*))?"
)
_OTHER_UNITS = {"TEMP", "PRESS", "TIME"}
_SETTING = re.compile(r"UNIT|ANG|LINEAR|SCALE|AXIS|AXES|ORDER")
_NEEDED = {"POINTS": {"pointid", "east", "north"}, "SLOPE": {"tgtid", "hz", "vz", "sdist"}}
_OTHER_TABLES = {"THEMINFO", "ANNOTATIONS", "ELEMENTS", "CONFIGS", "INSTRUMENTS"}


class IdexDecoder(AmendingDecoder):
    station_mark = re.compile(r"STN_|N_ID|_HT|INST_")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._table, self._columns = "", [""]
        self._in_setup = self._in_units = False
        self._constants: dict[str, float] = {}  # by the number of a configuration

    def decode_last_line(self, line: str) -> list[Record]:
        return self.decode_line(line)

    def decode_record(self, line: str) -> list[Record]:
        if heading := _HEADING.fullmatch(line):
            self._table, self._columns = "", [name.strip().lower() for name in heading[2].split(",")]
            if heading[1] not in _OTHER_TABLES and not _NEEDED.get(heading[1], {""}) <= set(self._columns):
                raise ValueError(_("a table {heading} with these columns is not read", heading=heading[1]))
            self._table = heading[1]
            return []
        key, value = [*line.rstrip(";").split(None, 1), "", ""][:2]
        value = value.strip().strip('"')
        if key == "END":
            self._table, self._in_setup, self._in_units = "", False, False
        elif line == "UNITS":
            self._in_units = True
        elif line == "SETUP":
            self._table, self._in_setup = "", True
            self.occupy("", None)
        elif self._in_setup:
            self._setup(key, value)
        elif self._table:
            return self._row(line)
        elif key == "ANGULAR":
            if value[:3] not in _ANGLE_UNITS:
                raise ValueError(_("the angle unit {value!r} is not known", value=value))
            self.angle_unit = _ANGLE_UNITS[value[:3]]
        elif key == "LINEAR":
            if not _LENGTH_UNIT.fullmatch(value):
                raise ValueError(_("the unit of length {value!r} is not known", value=value))
            self.length_unit = 1.0 if "MET" in value else US_SURVEY_FOOT if "US" in value else self.options.foot_m
        elif line.count(",") > 3 or self.station_mark.search(key):
            raise ValueError(_("the heading of its section is missing"))
        elif (self._in_units and key not in _OTHER_UNITS) or _SETTING.search(key):
            return self.not_understood(" ".join(line.split()))
        return []

    def _setup(self, key: str, value: str) -> None:
        if key == "STN_ID" and self.station:
            name = clean_name(value)
            self.station = self.amend(self.station, self.station.model_copy(update={"name": name}))
            if name in self.coordinates:
                self.place_station(self.coordinates[name])
        elif key == "INST_HT":
            self.amend_station(instrument_height_m=self.above_mark(value))
        elif key != "STN_NO":
            raise ValueError(_("it is no part of a setup"))

    def _row(self, line: str) -> list[Record]:
        try:
            cells = next(csv.reader([line.removesuffix(";").replace("\t", " ")], skipinitialspace=True))
        except csv.Error:
            cells = []
        if self._table == "CONFIGS":
            self._configuration(dict(zip(self._columns, map(str.strip, cells), strict=False)))
        if self._table in _OTHER_TABLES - {"INSTRUMENTS"}:
            return []
        if len(cells) != len(self._columns) or not line.endswith(";"):
            raise ValueError(_("it is not a whole row of {count} columns", count=len(self._columns)))
        row = {column: cell.strip() for column, cell in zip(self._columns, cells, strict=True)}
        if self._table == "POINTS":
            return self._point(row)
        if self._table == "INSTRUMENTS":
            if row.get("v_type", "ZENITH") == "ZENITH" or self.options.vertical_angles:
                return []
            text = _("vertical angles of the type {row} are read as zenith angles", row=row["v_type"])
            return self.warn_once(text, _("Set vertical_angles under [reading] in job.toml."))
        self.target_height = self.above_mark(row.get("refht", ""))
        self.prism_constant = self._constants.get(row.get("cfgno", ""))
        hz, zenith, slope = self.direction(row["hz"]), self.zenith(row["vz"]), self.length(row["sdist"])
        return [self.sight(row["tgtid"], hz_rad=hz, zenith_rad=zenith, slope_m=slope, ppm=_ppm(row))]

    def _configuration(self, row: dict[str, str]) -> None:
        """Keeps its prism constant. No reading depends on that, so one that cannot be read is merely not known."""
        with suppress(KeyError, ValueError):
            self._constants[row["cfgno"]] = number(row["addconst"]) * self.length_unit

    def _point(self, row: dict[str, str]) -> list[Record]:
        """Each setup adds a FIX point too, with whatever coordinates the instrument last held."""
        east, north, height = self.east_north_height(row["east"], row["north"], row.get("elevation", ""))
        if row.get("class") != "FIX":
            self.sighted.add(clean_name(row["pointid"]))
        if east is None or north is None:
            return []
        position = (east, north, height)
        keyed_in = row.get("class") == "FIX" and position not in self.coordinates.values()
        return [self.point(row["pointid"], position, row.get("code", ""), keyed_in=keyed_in)]


def _ppm(row: dict[str, str]) -> float | None:
    """No reading depends on it, so one that cannot be read is merely not known."""
    try:
        return number(row["ppm"])
    except (KeyError, ValueError):
        return None
