"""The text of a Topcon GTS-6 job: fields that each begin with an underscore and a character that says what they are."""

from __future__ import annotations

import re

from drivers.decoder import cause_of
from drivers.fillers import Fillers, is_blank
from drivers.language import _, later
from drivers.options import ReadOptions
from drivers.records import Note, Point, Record, Station, Unreadable
from drivers.text import clean_name, decode, printable
from drivers.totalstation.topcon_frames import read_frame

# A name or code may hold an underscore; a number ends at the first.
_FIELD = re.compile(rb"_([), ])([^_]*)(?=_)|_(['(+*])(.*?)(?=_['()+ *,])", re.DOTALL)
_START = re.compile(rb"_['+()]")
_HEIGHT = re.compile(rb"[+-]?[0-9]{0,3}\.[0-9]{1,4}|[0-9]")
_COORDINATE = re.compile(rb"([xyz])([+-][0-9]{8,10})([mf]?)[0-9]{0,3}")
_ORDER = {b"'": b"()", b"+": b" *,"}
_LONGEST_FIELD = 512
_CURE = later("Download the job again, or measure it again.")


class FieldReader:
    """The job has no lines, so a record's source is its number in the job."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self._name, self._options = name, options
        self._text = b""
        self._fields: list[tuple[bytes, bytes]] = []
        self._count = 0
        self._seeking = True  # for the start of a record
        self._target_height: float | None = None
        self._instrument_height: float | None = None
        self._told_axes = False
        self._fillers = Fillers()

    def feed(self, data: bytes) -> list[Record]:
        records: list[Record] = []
        text, place = self._text + data, 0
        while True:
            if self._seeking:
                start = _START.search(text, place)
                if not start:
                    place = max(place, len(text) - 1)
                    break
                place, self._seeking = start.start(), False
            if field := _FIELD.match(text, place, place + _LONGEST_FIELD):
                records += self._add(field[1] or field[3], (field[2] or field[4] or b"").strip())
                place = field.end()
            elif len(text) - place >= _LONGEST_FIELD or text[place + 1 : place + 2] not in b"'()+ *,":
                records += self.lose(_("a field is of no known kind"))
                place += 1
            else:
                break
        self._text = text[place:]
        return records

    def end(self) -> list[Record]:
        rest = self._text.rstrip()
        if not self._seeking and rest.endswith(b"_"):
            records = self.feed(b" _")
        elif not self._seeking and rest:
            records = self.lose(_("the job ends in the middle of a record"), may_be_station=False)
        else:
            records = []
        records += self._close()
        self._text, self._seeking = b"", True
        return records

    def lose(self, cause: str, *, may_be_station: bool = True) -> list[Record]:
        """Drops the record in hand, and all up to the start of the next."""
        may_be_station |= self._text.startswith(b"_'") and not self._fields
        self._text, self._seeking = b"", True
        return [self._unreadable(cause, may_be_station=may_be_station)]

    def _unreadable(self, cause: str, *, may_be_station: bool = False) -> Unreadable:
        fields, self._fields = self._fields, []
        self._count += 1
        may_be_station |= any(tag in b"'()" for tag, _ in fields)
        return Unreadable(
            source=f"{self._name}:{self._count}",
            text=printable(decode(b"".join(b"_" + tag + value for tag, value in fields)[:200])),
            cause=cause,
            cure=_("What follows may be from another station. {cure}", cure=_(_CURE)) if may_be_station else _(_CURE),
            severity="error" if may_be_station else "warning",
            may_be_station=may_be_station,
        )

    def _add(self, tag: bytes, value: bytes) -> list[Record]:
        if tag == b" " and not value:
            return []
        records = self._close() if tag in _ORDER else []
        self._fields.append((tag, value))
        return records + self._close() if tag in b")," else records

    def _close(self) -> list[Record]:
        if not self._fields:
            return []
        try:
            records = self._interpret(f"{self._name}:{self._count + 1}")
        except ValueError as error:
            return [self._unreadable(cause_of(error))]
        self._fields = []
        self._count += 1
        return records + self._fillers.notes(f"{self._name}:{self._count}")

    def _interpret(self, source: str) -> list[Record]:
        (first, raw_name), *rest = self._fields
        if first not in _ORDER or any(tag not in _ORDER[first] for tag, _ in rest):
            raise ValueError(_("the record's fields are out of order"))
        fields = dict(rest)
        name, code = (
            clean_name(decode(text, self._options.encoding))
            for text in (raw_name, fields.get(b"(") or fields.get(b"*", b""))
        )
        if first == b"'":
            if b")" not in fields:
                raise ValueError(_("the station's record has no field for its height"))
            self._instrument_height = self._fillers.above_mark(_height(fields[b")"]))
            return [Station(source=source, name=name, instrument_height_m=self._instrument_height, code=code)]
        frames = [value for tag, value in rest if tag == b" "]
        if frames and frames[0][:1] == b"x":
            return self._point(source, name, code, frames)
        if len(frames) != 1:
            raise ValueError(_("the point has {count} measurements where one belongs", count=len(frames)))
        sighting = read_frame(frames[0], source, self._options, bcc_optional=True)
        if b"," not in fields and "." in code:
            raise ValueError(_("its target height has run into its code"))
        if fields.get(b","):
            self._target_height = self._fillers.above_mark(_height(fields[b","]))
        changes = {"target": name, "code": code, "target_height_m": self._target_height}
        if b"f" in frames[0][10:12]:
            # Heights were typed in the unit that only now shows.
            heights = {"target_height_m": self._target_height, "instrument_height_m": self._instrument_height}
            changes |= {key: value and value * self._options.foot_m for key, value in heights.items()}
        return [sighting.model_copy(update=changes)]

    def _point(self, source: str, name: str, code: str, values: list[bytes]) -> list[Record]:
        found = [match for value in values if (match := _COORDINATE.fullmatch(value))]
        if b"".join(match[1] for match in found) not in (b"xy", b"xyz") or len(found) < len(values):
            raise ValueError(_("its coordinates are damaged"))
        x, y, *z = (int(match[2]) / 1e3 * (self._options.foot_m if match[3] == b"f" else 1) for match in found)
        east, north = self._fillers.plan(*((x, y) if self._options.instrument_axes == "east-north" else (y, x)))
        height = self._fillers.length(z[0]) if z else None
        point = Point(source=source, name=name, east_m=east, north_m=north, height_m=height, role="computed", code=code)
        if self._told_axes or self._options.instrument_axes:
            return [point]
        self._told_axes = True
        cure = _("Compare one point with the instrument's display, and set instrument_axes under [reading].")
        return [point, Note(source=source, text=_("x is read as north, in millimetres"), severity="warning", cure=cure)]


def _height(text: bytes) -> float | None:
    if is_blank(decode(text)):
        return None
    if not _HEIGHT.fullmatch(text):
        raise ValueError(_("the height {decode!r} is not a number", decode=decode(text[:20])))
    return float(text)
