"""What the line-by-line field books of all makes share: units, heights that hold, known points and damaged lines."""

from __future__ import annotations

import math
import re
from abc import abstractmethod
from collections import defaultdict, deque
from functools import partial
from typing import Any

from drivers.decoder import LineDecoder, cause_of
from drivers.fillers import Fillers, is_blank, is_null_angle
from drivers.language import _, ngettext
from drivers.options import ReadOptions
from drivers.records import Note, Point, Record, Sighting, Station
from drivers.text import clean_name, printable
from drivers.totalstation.header_comments import prism_constant_after
from drivers.totalstation.resection import Resection
from drivers.units import AngleUnit, angle, number

Coordinates = tuple[float | None, float | None, float | None]
NOWHERE: Coordinates = (None, None, None)
_UNITS = re.compile(r"UNIT|Units|ANGULAR|LINEAR|\bMO,|^23=|^00[A-Z]|DECDEG")
_DECIMAL_ANGLE = re.compile(r"-?[0-9]{1,3}\.[0-9]*")
_LAST_DECIMALS = re.compile(r"\.([0-9]*)$")


class BookDecoder(LineDecoder):
    station_mark: re.Pattern[str]
    """Finds what is left of a station record in a line that cannot be read."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.angle_unit: AngleUnit | None = None  # until the file states it
        self.length_unit = 1.0
        self.east_first = self.options.instrument_axes == "east-north"
        self.from_horizon = self.options.vertical_angles == "horizon"
        self.fillers = Fillers()
        self.target_height: float | None = None
        self.prism_constant: float | None = None
        self.station: Station | None = None
        self.coordinates: dict[str, Coordinates] = {}
        self.sighted: set[str] = set()
        self.resection = Resection()
        self._measured_from = ""  # the station in force, once it has a reading
        # The origin that nobody set, and results, which may come back under another name.
        self._not_known: set[tuple[float | None, float | None]] = {(0, 0)}
        self._scale: float | None = None
        self._recent: dict[str, deque[str]] = defaultdict(partial(deque, maxlen=20))

    @abstractmethod
    def decode_record(self, line: str) -> list[Record]:
        """Raises ValueError, with the cause as a clause, for a line that cannot be read."""

    def decode_line(self, line: str) -> list[Record]:
        self._recent[line[:2]].append(line)
        try:
            records = self.decode_record(line)
        except ValueError as error:
            records = self.damaged(line, cause_of(error))
        return records + self.fillers.notes(self.source)

    def decode_last_line(self, line: str) -> list[Record]:
        """A number that was cut short is still a number, so the line is compared with others of its kind."""
        shapes = [_shape(earlier) for earlier in self._recent[line[:2]]]
        ours, ends_in_number = _shape(line), line[-1] in "0123456789."
        fewer_decimals = ends_in_number and len({decimals for _, decimals in shapes}) == 1 and ours[1] < shapes[0][1]
        fewer_fields = shapes and ours[0] < min(shapes)[0] - 1
        if (fewer_decimals or fewer_fields) and not self.is_remark(line):
            return self.damaged(line, _("the input ends in the middle of it"))
        return self.decode_line(line)

    def is_remark(self, line: str) -> bool:
        """Whether the line is free text, which has no shape to compare."""
        return False

    def damaged(self, line: str, cause: str) -> list[Record]:
        if _UNITS.search(line):
            return [
                self.unreadable(
                    line, _("{cause}, so what follows may be read in the wrong units", cause=cause), "error"
                )
            ]
        if not self.station_mark.search(line):
            return [self.unreadable(line, cause)]
        self.station = None
        return [self.unreadable_station(line, cause)]

    def metres(self, text: str) -> float | None:
        return None if is_blank(text) else number(text) * self.length_unit

    def length(self, text: str) -> float | None:
        return self.fillers.length(self.metres(text))

    def above_mark(self, text: str) -> float | None:
        """The height of the instrument or the target."""
        return self.fillers.above_mark(self.metres(text))

    def angle(self, text: str) -> float | None:
        if is_blank(text) or (is_null_angle(text) and (self.angle_unit or self.options.instrument_angles) != "mil"):
            return None
        assumed = not self.angle_unit and "instrument_angles" not in self.options.model_fields_set
        self.assumed_angles += assumed
        try:
            value = angle(text, self.angle_unit or self.options.instrument_angles)
            if abs(value) > math.tau + 1e-9:
                raise ValueError(_("the angle {text} is over a full circle", text=text.strip()))
        except ValueError:
            self.unfit_angles += assumed and bool(_DECIMAL_ANGLE.fullmatch(text.strip()))
            raise
        return value

    def direction(self, text: str) -> float | None:
        value = self.angle(text)
        return None if value is None else value % math.tau

    def zenith(self, text: str) -> float | None:
        value = self.angle(text)
        return (math.pi / 2 - value) % math.tau if self.from_horizon and value is not None else value

    def position(self, first: str, second: str, height: str) -> Coordinates:
        """East, north and height, from two coordinates in the file's order."""
        east, north = (first, second) if self.east_first else (second, first)
        return self.east_north_height(east, north, height)

    def east_north_height(self, east_text: str, north_text: str, height: str) -> Coordinates:
        east, north = self.fillers.plan(self.metres(east_text), self.metres(north_text))
        if (east is None) != (north is None):
            raise ValueError(_("it has only one of the two plan coordinates"))
        return east, north, self.length(height)

    def note(self, text: str) -> list[Record]:
        """A comment. Several collectors state the prism constant in one, and it holds until the next."""
        self.prism_constant = prism_constant_after(text, self.prism_constant)
        return [Note(source=self.source, text=printable(text))]

    def not_understood(self, header_line: str) -> list[Record]:
        """For a setting that may change what the numbers mean."""
        text = _("the setting {line!r} is not understood, and is not applied", line=printable(header_line[:80]))
        cure = _("Compare one point with the instrument's display. [reading] in job.toml can set units and axes.")
        return self.warn_once(text, cure)

    def set_scale(self, factor: float) -> list[Record]:
        """A factor from ground to grid, which the file's distances do not yet include."""
        if not 0.9 < factor < 1.1:
            raise ValueError(_("{factor} is not a likely scale factor", factor=factor))
        before, self._scale = self._scale, factor if factor != 1 and self.options.scale_factors else None
        if self._scale in (None, before):
            return []
        text = _(
            "horizontal distances from here on are multiplied by the file's scale factor, {factor:.8f}", factor=factor
        )
        cure = _("For ground distances, set scale_factors = false under [reading] in job.toml.")
        return [Note(source=self.source, text=text, severity="info", cure=cure)]

    def occupy(self, name: str, height: float | None, position: Coordinates = NOWHERE, code: str = "") -> Station:
        name = clean_name(name)
        self.fillers.start_setup()
        self._measured_from = ""
        east, north, up = self.coordinates.get(name, NOWHERE) if position == NOWHERE else position
        self.station = Station(
            source=self.source,
            name=name,
            instrument_height_m=height,
            east_m=east,
            north_m=north,
            height_m=up,
            code=clean_name(code),
        )
        return self.station

    def standing_on(self, name: str) -> list[Record]:
        """For a reading that names its station: a station record, if the one before it is missing."""
        if not name.strip() or (self.station and self.station.name == clean_name(name)):
            return []
        text = _("the reading is from {clean_name}, which has no station record before it", clean_name=clean_name(name))
        note = Note(source=self.source, text=text, severity="warning", cure=_("Check the name and instrument height."))
        return [self.occupy(name, None), note]

    def sight(self, target: str, code: str = "", *, to_axis_m: float | None = None, **readings: Any) -> Sighting:
        """`to_axis_m` is the target's height less the instrument's, where `vertical_m` runs from mark to mark."""
        sighting = self._sighting_of(target, code, to_axis_m or 0.0, readings)
        self.sighted.add(sighting.target)
        self._measured_from = self.station.name if self.station else ""
        return sighting

    def resect(self, target: str, code: str = "", *, station: str = "", **readings: Any) -> list[Record]:
        """A reading of a resection, which is held back. Its target is a known point, even if it is listed later.

        `station` is given where its record has already come.
        """
        if not self.resection:
            self.fillers.start_setup()
        return self.resection.add_reading(self._sighting_of(target, code, 0.0, readings), station)

    def restart_resection(self) -> list[Record]:
        records, abandoned = self.resection.start_again()
        if abandoned:
            text = _("the resection that starts here was begun again, so its readings are not used")
            records.append(Note(source=abandoned[0].source, text=text, severity="info"))
        return records

    def _sighting_of(self, target: str, code: str, to_axis_m: float, readings: dict[str, Any]) -> Sighting:
        target = clean_name(target)
        if any((readings.get(distance) or 0) < 0 for distance in ("slope_m", "horizontal_m")):
            raise ValueError(_("the distance is negative"))
        self.fillers.screen(target, readings, to_axis_m=to_axis_m)
        if all(readings.get(name) is None for name in ("hz_rad", "zenith_rad", "slope_m", "horizontal_m")):
            raise ValueError(_("it holds no reading"))
        carried: dict[str, Any] = {"source": self.source, "target_height_m": self.target_height, "scale": self._scale}
        carried["prism_constant_m"] = self.prism_constant
        return Sighting(target=target, code=clean_name(code), **(carried | readings))

    def point(self, name: str, position: Coordinates, code: str = "", *, keyed_in: bool) -> Point:
        """Coordinates stored for a point once it was sighted, or while it is measured from, are a result."""
        name, (east, north, height) = clean_name(name), position
        if not name:
            raise ValueError(_("the point has no name"))
        self.coordinates[name] = position
        is_result = name in self.sighted or name in self.resection.results or name == self._measured_from
        known = keyed_in and not is_result and (east, north) not in self._not_known
        if not known and east is not None:
            self._not_known.add((east, north))
        return Point.stored(self.source, name, (east, north, height), clean_name(code), known=known)


def _shape(line: str) -> tuple[int, int]:
    """How many commas a line has, and how many decimals it ends in."""
    decimals = _LAST_DECIMALS.search(line)
    return line.count(","), len(decimals[1]) if decimals else 0


def padded(fields: list[str], count: int, least: int = 0) -> list[str]:
    """Exactly `count` fields, trimmed."""
    if len(fields) < least:
        raise ValueError(
            ngettext(
                "it has {count} field where {least} belong",
                "it has {count} fields where {least} belong",
                len(fields),
                least=least,
            )
        )
    return [field.strip() for field in (fields + [""] * count)[:count]]


def offset(sighting: Sighting, *, away: float = 0.0, right: float = 0.0, up: float = 0.0) -> Sighting:
    """The readings that a sight straight to the offset point would have given, in the same face."""
    hz, zenith, slope = sighting.hz_rad, sighting.zenith_rad, sighting.slope_m
    if hz is not None and zenith is not None and slope:
        level, rise = slope * abs(math.sin(zenith)) + away, slope * math.cos(zenith) + up
        reach = math.hypot(level, right)
        tilt = math.atan2(reach, rise)
        changes = {"slope_m": math.hypot(reach, rise), "zenith_rad": tilt if zenith <= math.pi else math.tau - tilt}
    elif hz is not None and sighting.horizontal_m:
        level = sighting.horizontal_m + away
        changes = {"horizontal_m": math.hypot(level, right)}
        changes |= {} if sighting.vertical_m is None else {"vertical_m": sighting.vertical_m + up}
    else:
        raise ValueError(_("the offset belongs to a sighting with no distance"))
    return sighting.model_copy(update=changes | {"hz_rad": (hz + math.atan2(right, level)) % math.tau})
