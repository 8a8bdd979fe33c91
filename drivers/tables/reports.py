"""Tells a table from a report or prose in which some line happens to name two of a table's columns."""

from __future__ import annotations

import re
from typing import Literal

from drivers.tables.headers import read_header
from drivers.tables.layout import Layout, split_cells

Nature = Literal["table", "report", "prose"]

_DIGIT = re.compile(r"[0-9]")
_LETTER_OR_DIGIT = re.compile(r"[^\W_]")
_VALUE = re.compile(r"[+-]?[.,]?[0-9][0-9.,:' °º\"′″’”-]*[a-z]{0,3}")
_TWO_FIGURES = re.compile(r"[0-9](?:[;\t| ]+|, +|\.[0-9]{1,12},|,[0-9]{1,12},)-?[0-9]")
_OF_FIGURES = {"east", "north", "x", "y", "height", "hz", "zenith", "slope_distance", "horizontal_distance", "value"}
_LEAST_HEADING_CELLS = 3
_MOST_HEADINGS_TRIED = 200
_ROWS_SAMPLED = 200
_FEW_STRAY_LINES = 3  # a signature, a date or a remark under a table


def nature_of(lines: list[str], layout: Layout, more: dict[str, str] | None = None) -> Nature:
    """A table has one heading, and rows under it. Some bad rows leave it a table, and are reported as such."""
    if layout.header_line < 0:
        return "table"
    above, below = (_filled(part) for part in (lines[: layout.header_line], lines[layout.header_line + 1 :]))
    is_aligned = layout.separator in (" ", "  ")
    first_row = next((place for place, line in enumerate(below) if _DIGIT.search(line)), len(below))
    # A spreadsheet may keep a small block of its own among its titles.
    if any(_has_another_heading(part, layout, more) for part in (below[first_row:], above if is_aligned else [])):
        return "report"
    sample = below[:_ROWS_SAMPLED]
    rows = sum(_is_row(line, layout, is_aligned=is_aligned) for line in sample)
    strays = len(sample) - rows
    has_values = any(_VALUE.match(cell) for line in sample for cell in re.split(r"[;,\t|\" ]+", line))
    if (is_aligned and strays and not rows) or (len(sample) > _FEW_STRAY_LINES and not has_values):
        return "prose"
    if strays > max(_FEW_STRAY_LINES, rows if is_aligned else 2 * rows):
        return "report" if rows >= _FEW_STRAY_LINES else "prose"
    return "table"


def _filled(lines: list[str]) -> list[str]:
    return [line for line in lines if _LETTER_OR_DIGIT.search(line) and not line.lstrip().startswith("#")]


def _is_row(line: str, layout: Layout, *, is_aligned: bool) -> bool:
    if not is_aligned:  # even with the wrong separator, which is then the row's own error
        return layout.separator in line or _is_mostly_values(re.split(r"[;,\t| ]+", line.strip()))
    cells, places = split_cells(line, layout.separator), _places_of_figures(layout)
    has_figure = any(_VALUE.match(cells[place]) for place in places if place < len(cells))
    return has_figure or _is_mostly_values(line.split()) or (not places and len(cells) == len(layout.headers))


def _places_of_figures(layout: Layout) -> list[int]:
    return [place for place, header in enumerate(layout.headers) if header and header.column in _OF_FIGURES]


def _is_mostly_values(words: list[str]) -> bool:
    return 3 * sum(bool(_VALUE.fullmatch(word)) for word in words) >= len(words) > 1


def _has_another_heading(lines: list[str], layout: Layout, more: dict[str, str] | None) -> bool:
    """One that names other columns, over figures of its own. The same heading may come again on every page."""
    ours = [header.column for header in layout.headers if header]
    places = _places_of_figures(layout)
    last_row = next((place for place in reversed(range(len(lines))) if _TWO_FIGURES.search(lines[place])), 0)
    wordy = dict.fromkeys(line for line in lines[:last_row] if not _DIGIT.search(line))
    for line in list(wordy)[:_MOST_HEADINGS_TRIED]:
        cells = split_cells(line, layout.separator)
        headers = [read_header(cell, more) for cell in cells]
        theirs = [header.column for header in headers if header]
        # Points may be called E, N or H, so it takes words where the table has its figures, or has no column.
        has_words = len(cells) >= _LEAST_HEADING_CELLS and any(cells[place] for place in places if place < len(cells))
        has_words = has_words or (not places and any(cells[len(layout.headers) :]))
        opens_with_a_name = bool(headers and headers[0] and headers[0].column in ("point", "station"))
        if has_words and theirs != ours and (opens_with_a_name or len(set(theirs)) >= max(2, len(cells) / 3)):
            return True
    return False
