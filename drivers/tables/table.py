"""The one way in for every table: its rows, and the notation of their numbers and angles."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from drivers import archives
from drivers.decoder import LONGEST_LINE
from drivers.errors import InputError
from drivers.fillers import is_null_angle
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Note
from drivers.tables.headers import plain, read_header
from drivers.tables.layout import find_layout, split_cells, split_lines
from drivers.tables.reports import nature_of
from drivers.tables.values import decimal_mark, plain_number, sexagesimal_angle
from drivers.tables.workbook import MOST_CELLS, MOST_ROWS
from drivers.text import clean_name
from drivers.units import DEGREE, GON, packed
from drivers.unsupported import REPORT

_TEXT_COLUMNS = {"point", "station", "target", "backsight", "code", "kind", "role", "set"}
_ABSENT = re.compile(r"[-—]*|n/a|na|null|none|#n/a|#n/d", re.IGNORECASE)
_SUMMARIES = {"total", "totals", "totais", "sum", "soma", "mean", "average", "media", "desvio padrao", "rms", "emq"}
_WORDS = re.compile(r"[^\W_º]")  # a row without any is a rule, or holds only the marks of units
_ANGLE_PART = re.compile(r"(?:.* )?(?:[gdms]|graus?|deg(?:rees)?|min\w*|se[cg]\w*)|")
_FEET_IN_TITLE = re.compile(r"\b(?:units?|unidades?|in|em) (?:\w+ ){0,2}(?P<unit>feet|foot|ft|pes|yards?)\b")
_METRES = {"": 1.0, "m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3}
_THREE_PARTS = re.compile(r"[0-9]{1,3} [0-9]{1,2} [0-9]{1,2}(?:[.,][0-9]+)?")
_ANGLE_SUFFIX = re.compile(r"(.*[0-9]) *(°|º|gon|g)")


class Table:
    """The rows under a header. Raises InputError where the whole table is unclear."""

    def __init__(self, data: bytes, name: str, options: ReadOptions, more: dict[str, str] | None = None) -> None:
        self.name, self.options = name, options
        # Of a workbook's sheets, the first that has a header.
        parts = (split_lines(content, options) for _, content in archives.unpack(data, name))
        lines, layout = next(((lines, found) for lines in parts if (found := find_layout(lines, more))), ([], None))
        if not layout:
            raise InputError(f"{name}:1", _("No header row was found."), _("Name the columns in a row above the data."))
        if long := next((number for number, line in enumerate(lines, 1) if len(line) > LONGEST_LINE), None):
            raise InputError(
                f"{name}:{long}",
                _("The line is over the limit of {longest_line} characters.", longest_line=LONGEST_LINE),
                _("Correct it."),
            )
        if len(lines) > MOST_ROWS or sum(line.count(layout.separator.strip() or "\t") for line in lines) > MOST_CELLS:
            raise InputError(
                name,
                _(
                    "The table is over the limit of {most_rows} rows or {most_cells} cells.",
                    most_rows=MOST_ROWS,
                    most_cells=MOST_CELLS,
                ),
                _("Split it."),
            )
        if nature_of(lines, layout, more) == "report":
            raise REPORT.error(name)
        self.header_source, self._has_header = f"{name}:{max(layout.header_line, 0) + 1}", layout.header_line >= 0
        self.separator = layout.separator
        self.guesses: list[Note] = []
        """What was taken one way but might be meant another."""
        self.width = len(layout.headers)
        self.columns: dict[str, tuple[int, str]] = {}
        for place, header in enumerate(layout.headers):
            if header and header.column in self.columns and header.column not in ("code", "point"):
                cause = _(
                    "Columns {column} and {place} both mean {header_column}.",
                    column=self.columns[header.column][0] + 1,
                    place=place + 1,
                    header_column=header.column,
                )
                raise InputError(self.header_source, cause, _("Rename or remove one of them."))
            if header:
                self.columns.setdefault(header.column, (place, header.unit))
                if header.unread_unit and header.column not in _TEXT_COLUMNS:
                    self._report_unit(self.header_source, header.unread_unit)
        heading = split_cells(lines[layout.header_line], layout.separator) if self._has_header else []
        self.rows = [
            Row(self, f"{name}:{number + 1}", line, cells)
            for number, line in enumerate(lines)
            if number > layout.header_line and not line.lstrip().startswith("#")
            if _WORDS.search(line) and (cells := split_cells(line, layout.separator)) != heading
        ]
        self._heading = heading
        self._take_units_row()
        self._report_units_in_titles(name, lines[: max(layout.header_line, 0)])
        self._drop_summary_rows()

    def _report_unit(self, source: str, unit: str) -> None:
        text = _("the unit {unit!r} is not understood here, and is not applied", unit=clean_name(unit))
        cure = _("Give lengths in m, mm, cm, km or ft and angles in degrees or gon, and name the unit in the header.")
        self.guesses.append(Note(source=source, text=text, severity="warning", cure=cure))

    def _report_units_in_titles(self, name: str, titles: list[str]) -> None:
        """A line such as `Units: feet` above the header, which the columns do not repeat."""
        if any(unit == "ft" for _place, unit in self.columns.values()):
            return
        for number, title in enumerate(titles, 1):
            if stated := _FEET_IN_TITLE.search(plain(title)):
                self._report_unit(f"{name}:{number}", stated["unit"])

    def _drop_summary_rows(self) -> None:
        """A spreadsheet's last rows may add up its columns."""
        while len(self.rows) > 1 and plain(label := next(filter(None, self.rows[-1].cells), "")) in _SUMMARIES:
            text = _("the row {label} is taken as a summary of the table, and is not used", label=clean_name(label))
            cure = _("If it is a point, give it another name.")
            self.guesses.append(Note(source=self.rows.pop().source, text=text, severity="info", cure=cure))

    def _take_units_row(self) -> None:
        """A row under the header that holds nothing but units."""
        cells = self.rows[0].cells if self.rows else []
        headers = [read_header(f"x ({cell.strip('()[]')})") for cell in cells]
        units = [header.unit if header else "" for header in headers]
        if any(units) and all(unit or not any(map(str.isalnum, cell)) for unit, cell in zip(units, cells, strict=True)):
            del self.rows[0]
            units += [""] * self.width
            self.columns = {column: (place, unit or units[place]) for column, (place, unit) in self.columns.items()}

    def join_split_angles(self, columns: Collection[str]) -> None:
        """124 27 30 comes apart into three cells between blanks, and many books give each part a column."""
        places = sorted(self.columns[column][0] for column in columns if column in self.columns)
        for place in places if self.separator != " " else ():
            self._join_columns(place)
        for row in self.rows if self.separator == " " else ():
            if len(row.cells) == self.width + 2 * len(places):
                for place in places:
                    row.cells[place : place + 3] = [" ".join(row.cells[place : place + 3])]

    def _join_columns(self, place: int) -> None:
        """The minutes and seconds stand under no heading, or under one that says so."""
        headings = self._heading[place + 1 : place + 3]
        if not all(_ANGLE_PART.fullmatch(plain(heading)) for heading in headings):
            return
        parts = [(row, row.cells[place : place + 3]) for row in self.rows]
        numbers = [(row, " ".join(cells)) for row, cells in parts if any(map(str.isdecimal, cells))]
        if sum(bool(_THREE_PARTS.fullmatch(angle)) for _row, angle in numbers) <= len(numbers) / 2:
            return
        if all(_ANGLE_PART.fullmatch(plain(cell)) for cell in self.rows[0].cells):
            del self.rows[0]
        for row, angle in numbers:
            row.cells[place : place + 3] = [angle, "", ""]

    def require(self, *columns: str) -> None:
        missing = [column for column in columns if column not in self.columns]
        if missing:
            cause = _("The header has no column for {names}.", names=(" " + _("or") + " ").join(missing))
            raise InputError(
                self.header_source, cause, _("This table needs the columns {names}.", names=", ".join(columns))
            )

    def settle_axes(self) -> None:
        """X is east in Brazil and north in much of Europe, so it is never guessed."""
        if "east" in self.columns or not {"x", "y"} <= self.columns.keys():
            return
        if not self.options.axes:
            raise InputError(
                self.header_source,
                _("It is ambiguous which of X and Y is north.")
                if self._has_header
                else _("With no header, it is ambiguous whether east or north comes first."),
                _(
                    'Name the columns east and north, or set axes = "east-north" (X, the first, is east) or '
                    '"north-east" under [reading] in job.toml.'
                ),
            )
        first, second = self.options.axes.split("-")
        self.columns |= {first: self.columns["x"], second: self.columns["y"]}

    @cached_property
    def decimal(self) -> str | None:
        places = [place for column, (place, _) in self.columns.items() if column not in _TEXT_COLUMNS]
        return self.options.decimal or decimal_mark(
            row.cells[place] for row in self.rows for place in places if place < len(row.cells)
        )

    def _guess(self, source: str, text: str, cure: str) -> None:
        self.guesses.append(Note(source=source, text=text, severity="warning", cure=cure, ambiguous=True))

    def doubt_thousands(self, *columns: str) -> None:
        """A spreadsheet that writes semicolons parts thousands with a point; one that writes commas, with a comma."""
        mark = {";": ".", ",": ","}.get(self.separator)
        if self.decimal or not mark:
            return
        grouped = re.compile(rf"[+-]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}")
        cells = ((row.source, row.cell(column)) for row in self.rows for column in columns)
        if found := next((pair for pair in cells if grouped.fullmatch(pair[1])), None):
            text = _("in {cell} the {mark!r} is taken as a decimal mark, not for thousands", cell=found[1], mark=mark)
            self._guess(found[0], text, _('Set decimal = "." or "," under [reading] in job.toml.'))

    def angle_notation(self, cells: Collection[tuple[str, str]], repeated: Collection[str] = ()) -> str:
        """What the bare numbers among these angles, each with its source, are. A repeat checks those `repeated`."""
        if self.options.angles:
            return self.options.angles
        cells = [(source, cell) for source, cell in cells if not is_null_angle(cell)]
        bare = [(source, cell) for source, cell in cells if re.fullmatch(r"[+-]?[0-9]*[.,]?[0-9]+", cell)]
        numbers = [cell.replace(",", ".") for _, cell in bare]
        if any(abs(float(number)) > 360 for number in numbers):
            return "gon"
        if not all(_succeeds(packed, number) for number in numbers):
            if "zenith" not in self.columns:  # which would have shown gon
                text = _("the angles are taken as decimal degrees, though they could be gon")
                self._guess(self.header_source, text, _('Set angles = "degrees" or "gon" under [reading] in job.toml.'))
            return "degrees"
        fractional = [pair for pair, number in zip(bare, numbers, strict=True) if not float(number).is_integer()]
        cure = _('Set angles = "degrees", "packed" or "gon" under [reading] in job.toml, or write it as 124-27-30.')
        # A slip among sexagesimal angles is the same angle typed on a calculator.
        if 2 * len(bare) < len(cells) or not fractional:
            for source, cell in (pair for pair in fractional if pair[0] not in repeated):
                text = _("the angle {cell} is taken as packed DDD.MMSS, though it could be decimal degrees", cell=cell)
                self._guess(source, text, cure)
            return "packed"
        source, cell = fractional[0]
        raise InputError(
            source,
            _("The angle {cell} is ambiguous: it may be decimal degrees or packed DDD.MMSS.", cell=cell),
            cure,
        )


def _succeeds(read: Callable[[str], object], text: str) -> bool:
    try:
        read(text)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Row:
    """Its methods raise ValueError, with the cause as a clause, for a cell that cannot be read."""

    table: Table
    source: str
    line: str
    cells: list[str]

    def cell(self, column: str) -> str:
        place = self.table.columns.get(column, (len(self.cells), ""))[0]
        return self.cells[place] if place < len(self.cells) else ""

    def name(self, column: str) -> str:
        return clean_name(self.cell(column))

    def check_width(self) -> None:
        if any(self.cells[self.table.width :]):
            raise ValueError(_("the row has more cells than the header (a decimal comma needs quotes or semicolons)"))

    def _present(self, column: str) -> Iterator[str]:
        if not _ABSENT.fullmatch(self.cell(column)):
            yield self.cell(column)

    def _number(self, text: str, column: str) -> float:
        try:
            return float(plain_number(text, self.table.decimal, stated=bool(self.table.options.decimal)))
        except ValueError as error:
            raise ValueError(_("{error} (column {column})", error=error, column=column)) from None

    def number(self, column: str) -> float | None:
        for cell in self._present(column):
            return self._number(cell.rstrip('"″”'), column)
        return None

    def length(self, column: str) -> float | None:
        """Metres, from the unit in the cell or else in the header."""
        for cell in self._present(column):
            match = re.fullmatch(r"(.*[0-9]) *(mm|cm|km|m|ft)", cell)
            unit = match[2] if match else self.table.columns[column][1]
            value = self._number(match[1] if match else cell, column)
            return value * (self.table.options.foot_m if unit == "ft" else _METRES.get(unit, 1.0))
        return None

    def angle(self, column: str, notation: Callable[[], str]) -> float | None:
        """Radians. `notation` is asked only for a bare number in a column that names no unit."""
        for cell in self._present(column):
            if is_null_angle(cell):
                return None
            unit = self.table.columns[column][1]
            if match := _ANGLE_SUFFIX.fullmatch(cell):
                cell, unit = match[1], "gon" if match[2][0] == "g" else "degrees"
            try:
                radians = sexagesimal_angle(cell)
                if radians is None:
                    radians = _bare_angle(cell, unit if unit in ("degrees", "packed", "gon") else None, notation)
            except ValueError as error:
                raise ValueError(
                    _("{cell!r} is not an angle: {error} (column {column})", cell=cell[:40], error=error, column=column)
                ) from None
            return radians
        return None


def _bare_angle(cell: str, unit: str | None, notation: Callable[[], str]) -> float:
    if not re.fullmatch(r"[+-]?[0-9]*[.,]?[0-9]+", cell):
        raise ValueError(_("write it as 124-27-30.5"))
    number, unit = cell.replace(",", "."), unit or notation()
    radians = packed(number) if unit == "packed" else float(number) * (GON if unit == "gon" else DEGREE)
    if abs(radians) > math.tau + 1e-9:
        raise ValueError(_("it is over a full circle"))
    return radians
