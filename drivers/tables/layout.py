"""Finds a table's lines, separator and header."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass

from drivers.options import ReadOptions
from drivers.tables.headers import Header, read_header
from drivers.tables.values import tidy
from drivers.text import decode, narrow

_SEPARATORS = (",", ";", "\t", "|", "  ", " ")
_TITLE_ROWS = 40
_LONGEST_CELL = 20  # lines
_PORTUGUESE = set("áàâãéêíóôõúçÁÂÃÉÊÍÓÔÕÚÇ°º")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*$')
_CLOSED_QUOTES = re.compile(r'(^|[,;\t|])"(?:[^"]|"")*"(?!")')
_NUMBER = re.compile(r"[+-]?[0-9][0-9.,]*")
_BARE_POINTS = [Header(column) for column in ("point", "x", "y", "height", "code")]


@dataclass(frozen=True)
class Layout:
    separator: str
    header_line: int  # counted from 0; -1 for a list of points with no header
    headers: list[Header | None]


def split_lines(data: bytes, options: ReadOptions) -> list[str]:
    """A quoted cell that runs over several lines is joined to its first; the others are left empty."""
    lines = re.split(r"\r*\n|\r", _text_of(narrow(data), options.encoding).replace("\x00", "").replace("\x1a", ""))
    for number, line in enumerate(lines):
        if '"' in line and _is_open(line):
            for last in range(number + 1, min(number + _LONGEST_CELL, len(lines))):
                if not _is_open(joined := " ".join(lines[number : last + 1])):
                    if not _CLOSED_QUOTES.search(lines[last]) or lines[last].count('"') % 2:
                        lines[number : last + 1] = [joined, *[""] * (last - number)]
                    break
    return lines


def _is_open(line: str) -> bool:
    return len(line) < 4000 and bool(_OPEN_QUOTE.search(_CLOSED_QUOTES.sub(r"\1", line)))


def _text_of(data: bytes, encoding: str | None) -> str:
    """Excel also saves CSV in the code pages of MS-DOS and the Macintosh."""
    text = decode(data, encoding)
    if encoding or text.isascii() or text.encode() == data:
        return text
    others = (data.decode(page) for page in ("cp850", "mac_roman"))
    return max(text, *others, key=lambda each: _likeness(each) + 0.5 * (each is text) * each.count("’"))


def _likeness(text: str) -> int:
    """To Portuguese. The wrong code page also puts capitals in the middle of words."""
    return sum(map(text.count, _PORTUGUESE)) - 2 * len(re.findall("[a-z][À-Ü]", text))


def split_cells(line: str, separator: str) -> list[str]:
    if separator == "  ":
        return [tidy(cell) for cell in re.split(r"\s{2,}", line.strip())]
    if separator == " ":
        line = " ".join(line.split())
    try:
        return [tidy(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def find_layout(lines: list[str], more: dict[str, str] | None = None) -> Layout | None:
    """The row and separator that name the most known columns; at least two."""
    best, most = None, 1
    for number, line in enumerate(lines[:_TITLE_ROWS]):
        for separator in _SEPARATORS if len(line) < 2000 else ():
            if separator.isspace() and separator != "\t" and any(mark in line for mark in ",;\t|"):
                continue
            cells = _with_their_units(split_cells(line.lstrip("#"), separator), separator)
            headers = [read_header(cell, more) for cell in cells]
            count = len({header.column for header in headers if header})
            if count > most and 3 * count >= len([cell for cell in cells if cell]):
                best, most = Layout(separator, number, headers), count
    return best or _bare_points([line for line in lines[:_TITLE_ROWS] if line.strip() and not line.startswith("#")])


def _with_their_units(cells: list[str], separator: str) -> list[str]:
    """Between blanks, `east (m)` is one heading."""
    return re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(cells)) if separator == " " else cells


def _bare_points(lines: list[str]) -> Layout | None:
    """A name, two or three numbers and perhaps a description, as instruments export points."""
    for separator in (";", "\t", ",", " "):
        rows = [split_cells(line, separator) for line in lines[: max(len(lines) - 1, 1)]]
        if rows and all(3 <= len(row) <= 5 and all(_NUMBER.fullmatch(cell) for cell in row[1:4]) for row in rows):
            return Layout(separator, -1, list(_BARE_POINTS))
    return None
