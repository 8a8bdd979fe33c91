"""When each observation was made, so that a closure keeps the readings that it was walked with."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from adjust.network import DIRECTIONS_AND_ANGLES, Network


class Span(NamedTuple):
    """The visits from `first` to `last`: those of one field book, or with None those of all."""

    first: int
    last: int
    book: int | None = None


class Visits:
    """The observations in visits, which are numbered in the order of the rows.

    A visit is one setup. Where `setups` names none for a row, as in a table, it is a run of rows from one station.
    `books` names each row's field book; without it, all are in one.
    """

    def __init__(
        self, network: Network, setups: Sequence[Hashable] | None = None, books: Sequence[Hashable] | None = None
    ) -> None:
        count = len(network.station)
        labels = np.array([network.station, _numbered(setups, count), _numbered(books, count)])
        starts = np.flatnonzero(np.diff(labels, prepend=-1).any(axis=0))
        self.station: list[int] = []
        self.book: list[int] = []
        numbers: dict[Hashable, int] = {}
        runs = []
        for row, (station, setup, book) in zip(starts.tolist(), labels.T[starts].tolist(), strict=True):
            key = (station, setup) if setups and setups[row] is not None else row
            if key not in numbers:
                numbers[key] = len(self.station)
                self.station.append(station)
                self.book.append(book)
            runs.append(numbers[key])
        self.of_row: list[int] = np.repeat(runs, np.diff(starts, append=count)).tolist()
        self.with_angles = {self.of_row[row] for row in network.rows(*DIRECTIONS_AND_ANGLES).tolist()}
        self.whole = Span(0, len(self.station))

    def within(self, visit: int, span: Span) -> bool:
        """Whether the visit is one of the span's."""
        return span.first <= visit <= span.last and span.book in (None, self.book[visit])

    def following(self, span: Span) -> int | None:
        """The visit that the crew moved on to after the span, in the same book."""
        for visit in range(span.last + 1, len(self.station)):
            if self.book[visit] != self.book[span.last]:
                break
            if self.station[visit] != self.station[span.last]:
                return visit
        return None

    def nearest_first(self, visits: Iterable[int], span: Span) -> list[int]:
        """Visits outside the span, in the order in which they may supply what it lacks.

        The following one is the closing setup. Then earlier ones come before later ones, so that more work in the
        field replaces nothing; and the span's own book comes first, so that the order of the books does not matter.
        """
        following = self.following(span)

        def rank(visit: int) -> tuple[bool, bool, bool, int]:
            other_book = span.book not in (None, self.book[visit])
            return visit != following, other_book, visit > span.last, abs(visit - span.last)

        return sorted(visits, key=rank)


def _numbered(labels: Sequence[Hashable] | None, count: int) -> list[int]:
    if labels is None:
        return [0] * count
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return list(map(numbers.__getitem__, labels))
