"""CSV from Sokkia's SDL levels: a header for each job, then a row for each staff reading.

model, version, serial number, job, unit, count of rows, ...
row number, point, outward or return, kind of measurement, kind of sight, distance, staff reading, height,
"""

from __future__ import annotations

import csv
import re

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Note, Record, Severity
from drivers.text import clean_name
from drivers.totalstation.level_book import Side
from drivers.totalstation.level_lines import LEVEL_AGREES, height_disagrees
from drivers.totalstation.levelling import LevelDecoder
from drivers.units import number

_MODEL = re.compile(r"SDL|DL-?5")
_COUNT = re.compile(r"[0-9]{1,6}")
_SIDES: dict[str, Side] = {"1": "back", "2": "fore"}
_HEADER_FIELDS, _ROW_FIELDS = 6, 8


class SdlDecoder(LevelDecoder):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._unit: float | None = None
        self._header = ""  # its source
        self._rows_missing = 0
        self._begin_line()

    def _begin_line(self) -> None:
        self._backsight = self._foresight = ""
        self._foresight_heights: list[float] = []  # the level's own
        self._line_of_sight: float | None = None  # its height, by the last backsight
        self._aliases: dict[str, str] = {}

    def decode_last_line(self, line: str) -> list[Record]:
        """A staff reading that was cut short is still a number, but no separator follows it."""
        if sum(map(line.count, ";\t" if ";" in line else ",\t")) < _ROW_FIELDS - 1 and line[0].isdigit():
            return [self.unreadable(line, _("the input ends in the middle of it"))]
        return self.decode_line(line)

    def finish(self) -> list[Record]:
        records = super().finish()
        return records + self._count_rows()

    def read_line(self, line: str) -> None:
        fields = _fields(line)
        if fields and _MODEL.match(fields[0]):
            self._read_header(fields)
            self.note(line)
        elif any(fields):
            self._rows_missing -= 1
            self._read_row(fields)

    def _read_header(self, fields: list[str]) -> None:
        self.book += self._count_rows()
        self.end_line()
        self._begin_line()
        unit, count = [*fields, *[""] * _HEADER_FIELDS][4:_HEADER_FIELDS]
        self._header, self._rows_missing = self.source, int(count) if _COUNT.fullmatch(count) else 0
        self._unit = {"0": 1.0, "1": self.options.foot_m}.get(unit)
        if unit == "1":
            self._tell(_("the job's unit, 1, is read as feet"), _("Compare one reading with the level's display."))

    def _count_rows(self) -> list[Note]:
        missing, self._rows_missing = self._rows_missing, 0
        text = _("the job's header counts {missing} more than the rows that follow it", missing=missing)
        cure = _("Unless rows were removed on purpose, send the job again.")
        return [Note(source=self._header, text=text, severity="warning", cure=cure)] if missing > 0 else []

    def _read_row(self, fields: list[str]) -> None:
        if len(fields) < _ROW_FIELDS - 1 or not fields[0].isdecimal():
            raise ValueError(_("it is not a row of a point, a sight, a distance and a staff reading"))
        _row, point, _run, _kind, sight, distance, staff, height = [*fields, ""][:_ROW_FIELDS]
        if not point:
            raise ValueError(_("it names no point"))
        name = clean_name(point.lstrip("0") or "0")  # a spreadsheet drops the zeros too
        if self._unit is None:
            self._unit = 1.0
            self._tell(_("no header gives the unit, so metres are assumed"), _("Send the whole job again."))
        reading, reach, own = (self._length(text) for text in (staff, distance, height))
        if reading is None:
            raise ValueError(_("its staff reading is missing"))
        last_digit = self._unit / 10 ** len(staff.partition(".")[2].ljust(3))
        side = _SIDES.get(sight)
        apart = None if own is None or self._line_of_sight is None else own + reading - self._line_of_sight
        agrees = apart is not None and abs(apart) <= LEVEL_AGREES + last_digit
        if side == "back":
            name = self._backsight_name(name, own, last_digit)
            self.add_reading(side, name, reading, reach)
            self._backsight, self._line_of_sight = name, None if own is None else own + reading
        elif side == "fore":
            self.add_reading(side, name, reading, reach)
            if name != self._foresight:
                # A station that begins with its foresight has no line of sight yet.
                if apart and not agrees and self._foresight in ("", self._backsight):
                    self.book.append(height_disagrees(self.source, name, apart))
                self._foresight, self._foresight_heights = name, []
                self._aliases.pop(name, None)
            self._foresight_heights += [] if own is None else [own]
        elif agrees:  # the codes of other sights are unconfirmed, but the level's height shows what it took this for
            self.add_reading("aside", name, reading, reach)
        else:
            self.leave_out_single()

    def _backsight_name(self, name: str, height: float | None, last_digit: float) -> str:
        """A backsight that is not to the last station's points begins a line, unless only its number has run on."""
        name = self._aliases.get(name, name)
        if name in (self._backsight, self._foresight):
            return name
        has_run_on = bool(_COUNT.fullmatch(self._foresight)) and name == str(int(self._foresight) + 1)
        if has_run_on and height and any(abs(height - other) < last_digit for other in self._foresight_heights):
            text = _(
                "the backsight to {name} has the height of the foresight to {other}, and is taken to be on that point",
                name=name,
                other=self._foresight,
            )
            self._tell(text, _("Nothing to do, if the staff stayed where it was."), "info")
            self._aliases = {name: self._foresight}
            return self._foresight
        self.end_line()
        self._begin_line()
        if height is not None:
            self.add_height(name, height, last_digit, typed=True)
        return name

    def _length(self, text: str) -> float | None:
        return number(text) * (self._unit or 1.0) if text.strip("-*. ") else None

    def _tell(self, text: str, cure: str, severity: Severity = "warning") -> None:
        self.book.append(Note(source=self.source, text=text, severity=severity, cure=cure))


def _fields(line: str) -> list[str]:
    """Also as a spreadsheet saves them: quoted, or with semicolons or tabs and a decimal comma."""
    separator = next((mark for mark in ";\t" if mark in line), ",")
    try:
        fields = next(csv.reader([line.strip("\x02\x03")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise ValueError(_("it is not a row of a point, a sight, a distance and a staff reading")) from None
    return [field.strip().replace(",", ".") for field in fields]
