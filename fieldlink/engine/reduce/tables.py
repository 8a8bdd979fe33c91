"""Observations that come already reduced. A blank sigma takes the instrument's figures, each error with its owner."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from operator import itemgetter
from statistics import fmean
from typing import NamedTuple

from adjust import Kind, Observation
from adjust.network import DISTANCES, TERRESTRIAL, VECTOR_COMPONENTS
from drivers import records
from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.reduce.means import APART_SIGMAS, LEAST_SCATTER_M
from fieldlink.model.survey import file_of

_KINDS = {kind.name.lower(): kind for kind in Kind}
# Large networks have hundreds of thousands of rows, so these avoid a Python call for each field.
_FIELDS = itemgetter(*(name for name in records.Observation.model_fields if name not in ("kind", "unreduced")))
_new_row = partial(tuple.__new__, Observation)
_LEAST_HEIGHT_SIGMA_M = 1e-4  # a blank sigma must never hold an observation


class _Line(NamedTuple):
    file: str
    station: str
    target: str


def table_observations(
    given: Sequence[records.Observation], excluded: frozenset[str], errors: ErrorSizes
) -> list[Observation]:
    """A row with a sigma is used as it stands. The others from one station in one file are one occupation."""
    rows: list[Observation] = []
    blank: list[int] = []
    for source, quantity, station, target, value, sigma, back, circle, below, above in map(_FIELDS, map(vars, given)):
        if source not in excluded:
            if sigma is None:
                blank.append(len(rows))
            kind = _KINDS[quantity]
            base = (errors.placing(circle),) if circle and kind in VECTOR_COMPONENTS else ()
            fields = (kind, station, target, value, sigma, back, circle, below, above, "", (source,), base, ())
            rows.append(_new_row(fields))
    if not blank:
        return rows
    weigher = _Weigher(rows, errors)
    repeats: dict[object, list[int]] = defaultdict(list)
    for place in blank:
        row = rows[place] = weigher.weighted(rows[place])
        if row.placings:
            repeats[row._replace(value=0.0, sigma=0.0, sources=())].append(place)
    merged: set[int] = set()
    for places in repeats.values():
        if len(places) > 1 and _agree(same := [rows[place] for place in places]):
            rows[places[0]] = weigher.mean(same)
            merged.update(places[1:])
    return [row for place, row in enumerate(rows) if place not in merged]


class _Weigher:
    def __init__(self, rows: Sequence[Observation], errors: ErrorSizes) -> None:
        self._errors = errors
        self._lengths = {_line(row, row.target): abs(row.value) for row in rows if row.kind in DISTANCES}
        self._sighted = {
            _line(row, end)
            for row in rows
            if row.kind.angular or row.kind == Kind.SLOPE_DISTANCE
            for end in (row.target, row.backsight)
        }

    def weighted(self, row: Observation) -> Observation:
        errors = self._errors
        if row.kind not in TERRESTRIAL:
            return row._replace(sigma=errors.distance_meter(0.0))
        if row.kind == Kind.HEIGHT_DIFFERENCE and _line(row, row.target) not in self._sighted:
            # Perhaps levelled: then nothing stood over the station, and each run has its own errors.
            return row._replace(sigma=math.sqrt(2) * max(errors.taped_height, _LEAST_HEIGHT_SIGMA_M))
        file = _line(row, row.target).file
        tripod = errors.placing((file, row.station))
        poles = [errors.placing((file, row.station, end)) for end in (row.target, row.backsight) if end]
        return row._replace(sigma=self._sigma(row, 1), placings=(tripod, *poles))

    def mean(self, rows: Sequence[Observation]) -> Observation:
        first = rows[0]
        return first._replace(
            value=first.value + fmean(_difference(row, first) for row in rows),
            sigma=self._sigma(first, len(rows)),
            sources=tuple(source for row in rows for source in row.sources),
        )

    def _sigma(self, row: Observation, count: int) -> float:
        """Of the mean of so many rows, without the placings. A row is taken to be a mean of two faces."""
        errors, pointings = self._errors, 2 * count
        if row.kind in DISTANCES:
            return errors.distance_meter(abs(row.value))
        if row.kind == Kind.HEIGHT_DIFFERENCE:
            length = self._lengths.get(_line(row, row.target), 0.0)
            pointing = length * errors.zenith / math.sqrt(pointings)
            return max(math.hypot(pointing, errors.refraction(length)), _LEAST_HEIGHT_SIGMA_M)
        if row.kind == Kind.ZENITH:
            return errors.zenith / math.sqrt(pointings)
        directions = 2 if row.kind == Kind.ANGLE else 1
        return errors.direction * math.sqrt(directions / pointings)


def _line(row: Observation, end: str) -> _Line:
    return _Line(file_of(row.sources[0]), row.station, end)


def _difference(row: Observation, other: Observation) -> float:
    return math.remainder(row.value - other.value, math.tau) if row.kind.angular else row.value - other.value


def _agree(repeats: Sequence[Observation]) -> bool:
    """If they do not, each enters alone, and the network shows which is wrong."""
    first = repeats[0]
    sigma = math.sqrt(2) * first.sigma
    differences = [_difference(row, first) for row in repeats]
    limit = APART_SIGMAS * (sigma if first.kind.angular else max(sigma, LEAST_SCATTER_M))
    return max(differences) - min(differences) < limit
