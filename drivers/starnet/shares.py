"""Correlations, which STAR*NET has no line for. fieldlink's export writes them as comments, and this reads them back.

`#shares 2:17=0.25` says that a quarter of the sigma of the line's second value comes from the error numbered 17.
Two values are correlated by the sum of the products of their shares.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from drivers.language import _
from drivers.records import Covariance, Note, Observation
from drivers.starnet.values import number

MOST_CORRELATED = 2000  # values in one group; its matrix is full
_SHARE = r"([1-3]):(\d{1,9})=([-+.\de]+)"
_ROUNDING = 1e-6


class Shares:
    def __init__(self) -> None:
        self._rows: list[tuple[Observation, dict[tuple[str, str], float]]] = []

    def take(self, file: str, comment: str, rows: Sequence[Observation]) -> None:
        """`rows` are the line's observations, in the order of its values."""
        by_row: dict[int, dict[tuple[str, str], float]] = defaultdict(dict)
        for place, error, share in re.findall(_SHARE, comment):
            by_row[int(place) - 1][file, error] = number(share)
        if any(sum(share**2 for share in shares.values()) > 1 + _ROUNDING for shares in by_row.values()):
            raise ValueError(_("its shares add up to more than its standard error"))
        self._rows += [
            (row, shares) for place, shares in by_row.items() if place < len(rows) and (row := rows[place]).sigma
        ]

    def records(self) -> Iterator[Covariance | Note]:
        for group in self._groups():
            rows = [self._rows[place][0] for place in group]
            if len(group) > MOST_CORRELATED:
                text = _("over {most} values share errors, so their correlations are left out", most=MOST_CORRELATED)
                yield Note(source=rows[0].source, text=text, severity="warning", cure=_("Adjust the original job."))
            elif len(group) > 1:
                errors = list({error: None for place in group for error in self._rows[place][1]})
                shares = np.array([[self._rows[place][1].get(error, 0.0) for error in errors] for place in group])
                correlations, sigmas = shares @ shares.T, np.array([row.sigma for row in rows], dtype=float)
                np.fill_diagonal(correlations, 1.0)
                matrix = (correlations * np.outer(sigmas, sigmas)).tolist()
                yield Covariance(source=rows[0].source, sources=tuple(row.source for row in rows), matrix=matrix)

    def _groups(self) -> Iterator[list[int]]:
        """The places of the rows that are joined by shared errors."""
        sharing: dict[tuple[str, str], list[int]] = defaultdict(list)
        for place, (_row, shares) in enumerate(self._rows):
            for error in shares:
                sharing[error].append(place)
        seen: set[int] = set()
        for first in range(len(self._rows)):
            group = [] if first in seen else [first]
            seen.add(first)
            for place in group:
                new = {other for error in self._rows[place][1] for other in sharing.pop(error, ())} - seen
                seen |= new
                group += sorted(new)
            yield group
