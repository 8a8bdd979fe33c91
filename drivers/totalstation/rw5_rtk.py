"""The GNSS records of an RW5 file, gathered into occupations. One is spread over several records and comments.

Carlson writes GPS, then --GS, G0 to G3 and comments on quality. TDS and FieldGenius write EP, BL, CV and GS.
Ellipsoidal heights, vectors and covariances are in metres; all else is in the job's unit.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from drivers.gnss import geodesy
from drivers.gnss.rtk import CollectorGrid, SolutionType
from drivers.language import _
from drivers.records import Note, Record
from drivers.text import clean_name
from drivers.totalstation.book import Coordinates
from drivers.totalstation.rw5_occupations import Occupation, records_of
from drivers.units import number

KINDS = {"GPS", "BP", "G0", "G1", "G2", "G3", "G4", "EP", "AH", "BL", "CV", "HA", "VA", "CS"}
KINDS |= {"EQ", "RX", "GP", "GK", "CT", "RP", "ES", "PJ", "PE", "DT", "DG", "ST", "CG"}  # these hold nothing to adjust
_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,9}\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?0?[0-9]{1,2})?")
_TDS_TAIL = re.compile(r",(GM|CL|HP|VP)([0-9.]*)(?=,|$)")  # in a BL record, these follow the description
_TDS_SOLUTIONS: dict[str, SolutionType] = {"2": "autonomous", "3": "float", "4": "fixed", "6": "code", "7": "code"}
# By how a word begins, in English, Portuguese and Spanish, or as a receiver says it: NARROW_INT, L1_FLOAT.
_STATUSES: dict[SolutionType, tuple[str, ...]] = {
    "float": ("FL",),
    "fixed": ("FIX", "FIJ", "NARROW_INT"),
    "code": ("DG", "DIF", "PSRDIFF", "WAAS", "SBAS"),
    "autonomous": ("AUT", "SING", "SIMPLES"),
}
_PRECISION = re.compile(r"\b([HVNE])(?:RMS|SDV|SIG)( Avg)?: *([0-9]{1,6}\.?[0-9]*)")
_STATUS = re.compile(r"\bSTATUS: *(?:RTK[ _]?)?(\w+)", re.IGNORECASE)
_READINGS = re.compile(r"(Fixed|Float|DGPS|Autonomous) Readings: *([0-9]{1,9}) of ([0-9]{1,9})")
_DELETED = re.compile(r"Deleted Point ID\(s\): *(.*?) from the coordinate file")
_RANGE = re.compile(r"([0-9]{1,12})-([0-9]{1,12})")
_LOCALISED = ("Number of Localization Points", "Localization Azimuth", "Calibration Point")
_AVERAGED_M = 0.05
_OWN_POSITION = re.compile(r"Reading GPS|Read From GPS|Autonomous", re.IGNORECASE)


class Rw5Rtk:
    def __init__(self) -> None:
        self._occupations: list[Occupation] = []
        self._open: Occupation | None = None  # the one that the next records may complete
        self._base: Occupation | None = None
        self._next_base_is_autonomous = False
        self._tds_rover_height: float | None = None
        self._tds_base_height: float | None = None
        self._grid = CollectorGrid()
        self._stored: dict[str, Coordinates] = {}
        self._settings: dict[str, str] = {}

    def record(self, line: str, source: str, unit: float, rod_height: float | None) -> None:
        """One of `KINDS`. If it cannot be read, what follows is not taken for the point before it."""
        kind, fields = _fields(line)
        before, self._open = self._open, None
        try:
            match kind:
                case "BP":
                    self._base = None
                    self._open = self._base = self._read_base(fields, source)
                case "GPS":
                    self._begin(source, rod_height, fields).place(fields["LA"], fields["LN"], _value(fields["EL"]))
                case "EP":
                    self._tds_position(fields, source, unit, rod_height)
                case "G1" | "BL":
                    self._vector(kind, fields, source, unit, rod_height, before)
                case _:
                    self._open = before
                    self._detail(kind, fields, unit)
        except (KeyError, ValueError) as error:
            if self._open and self._open.source == source:
                self._occupations.pop()
                self._open = None
            if isinstance(error, KeyError):
                raise ValueError(_("its field {missing} is missing", missing=error)) from None
            raise

    def close(self) -> None:
        """Another kind of record has come."""
        self._open = None

    def stored(self, name: str, position: Coordinates, code: str) -> None:
        """The collector's own coordinates. They name a position that TDS has just written."""
        occupation = self._open
        if occupation and occupation.name in ("", name) and not occupation.stored:
            occupation.name, occupation.stored, occupation.code = name, position, occupation.code or code
            self._stored[name] = position

    def stored_again(self, name: str, position: Coordinates) -> bool:
        """Whether these coordinates replace those of an RTK point, by more than taking a mean would."""
        earlier = self._stored.get(name, ())
        apart = (abs(new - old) for new, old in zip(position, earlier, strict=False) if new and old is not None)
        return max(apart, default=0.0) > _AVERAGED_M

    def delete(self, names: str) -> bool:
        """Whether the list, such as "4,10-12", holds any occupation so far."""
        listed = {clean_name(name) for name in names.split(",")}
        ranges = [range(int(ends[1]), int(ends[2]) + 1) for name in listed if (ends := _RANGE.fullmatch(name))]
        found = False
        for each in self._occupations:
            is_number = each.name.isdecimal() and len(each.name) <= 12
            if each.name in listed or (is_number and any(int(each.name) in numbers for numbers in ranges)):
                each.deleted = found = True
        return found

    def comment(self, text: str, unit: float) -> None:
        key, _colon, value = (part.strip() for part in text.partition(":"))
        if deleted := _DELETED.match(text):
            self.delete(deleted[1])
        elif key.startswith("Base Configuration"):
            self._next_base_is_autonomous = bool(_OWN_POSITION.search(key))
        elif key.startswith(_LOCALISED) and value != "0":
            self._change_grid(localised=True)
        elif key in ("Projection", "User Defined", "Geoid Separation File", "Localization File", "GPS Scale"):
            self._setting(key, value)
        elif self._open:
            _take_quality(self._open, text, unit)

    def finish(self, in_setups: Collection[str]) -> list[Record]:
        """A deleted point still counts if a setup stood on it or sighted it, and nothing has taken its name since."""
        alive = {each.name for each in self._occupations if not each.deleted}
        kept: list[Occupation] = []
        notes: list[Record] = []
        for each in self._occupations:
            if not each.deleted or (each.name in in_setups and each.name not in alive):
                kept.append(each)
            elif not notes:
                text = _("RTK points that were deleted in the collector, such as {name}, are not used", name=each.name)
                notes.append(Note(source=each.source, text=text, severity="info"))
        return [*records_of(kept), *notes]

    def _begin(self, source: str, antenna_height: float | None, fields: dict[str, str] | None) -> Occupation:
        name, code = (clean_name(fields["PN"]), clean_name(fields["--"])) if fields else ("", "")
        self._open = Occupation(source, name, code, antenna_height, base=self._base, grid=self._grid)
        self._occupations.append(self._open)
        return self._open

    def _read_base(self, fields: dict[str, str], source: str) -> Occupation:
        base = Occupation(source, clean_name(fields.get("PN", "")), autonomous=self._next_base_is_autonomous)
        self._next_base_is_autonomous = False
        if "HT" in fields:  # TDS gives the mark
            base.place(fields["LA"], fields["LN"], _value(fields["HT"]))
            base.antenna_height = self._tds_base_height
            return base
        to_reference_point, to_phase_centre = (_value(fields.get(tag) or "0") for tag in ("AG", "PA"))
        base.antenna_height = to_reference_point + to_phase_centre
        above = to_reference_point if fields.get("AT") == "ARP" else base.antenna_height
        base.place(fields["LA"], fields["LN"], _value(fields["EL"]) - above)
        return base

    def _rover_height(self, rod_height: float | None) -> float | None:
        return rod_height if self._tds_rover_height is None else self._tds_rover_height

    def _tds_position(self, fields: dict[str, str], source: str, unit: float, rod_height: float | None) -> None:
        occupation = self._begin(source, self._rover_height(rod_height), None)
        occupation.place(fields["LA"], fields["LN"], _value(fields["HT"]))
        _take_tds_quality(occupation, fields, unit, {"RH": "H", "RV": "V"})

    def _vector(
        self, kind: str, fields: dict[str, str], source: str, unit: float, rod: float | None, before: Occupation | None
    ) -> None:
        name, delta = clean_name(fields["PN"]), geodesy.vector(_value(fields[tag]) for tag in ("DX", "DY", "DZ"))
        if before and before is not self._base and before.name in ("", name) and not before.delta:
            occupation = self._open = before
        else:
            occupation = self._begin(source, self._rover_height(rod), fields)
        occupation.name, occupation.code = name, occupation.code or clean_name(fields["--"])
        occupation.delta, occupation.base_name = delta, clean_name(fields.get("BP", ""))
        if kind == "BL":
            _take_tds_quality(occupation, fields, unit, {"HP": "H", "VP": "V"})

    def _detail(self, kind: str, fields: dict[str, str], unit: float) -> None:
        if kind in ("G2", "G3", "CV") and self._open:
            tags = {"VX": "XX", "VY": "YY", "VZ": "ZZ"} | {tag: tag for tag in ("XX", "XY", "XZ", "YY", "YZ", "ZZ")}
            self._open.terms |= {term: _value(fields[tag]) for tag, term in tags.items() if tag in fields}
        elif kind == "AH":
            self._tds_antenna(_value(fields.get("RA") or fields["MA"]) * unit, fields.get("DC", "").upper())
        elif kind in ("HA", "VA"):
            self._change_grid(localised=True)
        elif kind == "CS" and "ZN" in fields:
            self._setting("Projection", " ".join(fields.get(tag, "") for tag in ("ZG", "ZN", "DN")))

    def _tds_antenna(self, height: float, owner: str) -> None:
        if owner not in ("1", "3", "BASE"):
            self._tds_rover_height = height
            return
        self._tds_base_height = height
        if self._base and self._open is self._base:
            self._base.antenna_height = height
        elif self._base:
            self._base = replace(self._base, antenna_height=height)

    def _setting(self, key: str, value: str) -> None:
        """The header is written again whenever the job is opened, as a rule unchanged."""
        if self._settings.get(key) == value:
            return
        self._settings[key] = value
        is_set = value.casefold() not in ("", "none")
        if key == "Geoid Separation File":
            file = re.search(r"[^\\/]+\.[A-Za-z]\w{1,3}\b", value)
            self._change_grid(geoid=clean_name(file[0]) if file else "")
        elif key in ("Localization File", "GPS Scale"):
            has_file = self._settings.get("Localization File", "").casefold() not in ("", "none")
            self._change_grid(localised=has_file or self._settings.get("GPS Scale", "1").rstrip("0.") != "1")
        else:
            self._change_grid(system=clean_name(value) if is_set else "")

    def _change_grid(self, **changes: object) -> None:
        self._grid = self._grid.model_copy(update=changes | {"revision": self._grid.revision + 1})


def _fields(line: str) -> tuple[str, dict[str, str]]:
    """Some programs leave out the comma before the description."""
    body, _mark, description = line.partition("--")
    kind, *parts = (part.strip() for part in body.split(","))
    fields = dict(_TDS_TAIL.findall(description)) if kind == "BL" else {}
    fields["--"] = _TDS_TAIL.sub("", description) if kind == "BL" else description
    for part in filter(None, parts):
        if part[:2] in fields and kind in ("GPS", "BP", "G1", "EP", "BL"):
            raise ValueError(_("two records have run together"))
        fields[part[:2]] = part[2:].strip()
    return kind, fields


def _value(text: str) -> float:
    """Variances are written with an exponent."""
    return float(text) if _NUMBER.fullmatch(text) else number(text)


def _take_tds_quality(occupation: Occupation, fields: dict[str, str], unit: float, axes: dict[str, str]) -> None:
    occupation.is_tds = True
    occupation.precisions |= {axis: _value(fields[tag]) * unit for tag, axis in axes.items() if fields.get(tag)}
    occupation.solution = _TDS_SOLUTIONS.get(fields.get("GM", ""), occupation.solution)


def _take_quality(occupation: Occupation, text: str, unit: float) -> None:
    """What is said of a whole average counts before what is said of its last reading."""
    for axis, is_average, value in _PRECISION.findall(text):
        if is_average or axis not in occupation.precisions:
            occupation.precisions[axis] = float(value) * unit
    if readings := _READINGS.match(text):
        if readings[1] == "Fixed":
            occupation.solution = "fixed" if int(readings[2]) >= int(readings[3]) else "float"
        elif int(readings[2]):
            occupation.solution = _solution(readings[1])
    elif (status := _STATUS.search(text)) and occupation.solution in ("unknown", "fixed"):
        occupation.solution = said if (said := _solution(status[1])) != "unknown" else occupation.solution


def _solution(word: str) -> SolutionType:
    if "FLOAT" in word.upper():
        return "float"
    return next((solution for solution, starts in _STATUSES.items() if word.upper().startswith(starts)), "unknown")
