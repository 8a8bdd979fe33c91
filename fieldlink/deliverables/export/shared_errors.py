"""A network's observations with their covariance taken apart into independent errors, for a format of single values."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adjust import Kind, Observation, Solution
from adjust.placings import shared_errors
from drivers.errors import InputError
from fieldlink.text.language import _

_SHORTEST_VECTOR_M = 0.5  # across a shorter one, an azimuth is too far from linear


class Value(NamedTuple):
    row: Observation
    errors: dict[Hashable, float]
    """What one sigma of each independent error does to it."""

    @property
    def sigma(self) -> float:
        return math.hypot(*self.errors.values())


def values_of(solution: Solution, more: Sequence[Observation]) -> list[Value]:
    """Those that took part, and then `more`. A vector becomes an azimuth, a distance and a height difference."""
    network = solution.network
    errors: list[dict[Hashable, float]] = [{place: sigma} for place, sigma in enumerate(network.sigma.tolist())]
    for members, covariance in network.correlations:
        for place, loadings in zip(members, np.linalg.cholesky(covariance).tolist(), strict=True):
            errors[place] = {other: loading for other, loading in zip(members, loadings, strict=True) if loading}
    placings = shared_errors(network, solution.as_start().coordinates).tocoo()
    for place, column, loading in zip(
        placings.row.tolist(), placings.col.tolist(), placings.data.tolist(), strict=True
    ):
        errors[place]["placing", column] = loading
    took_part = ~np.isnan(solution.residuals)
    values = [
        Value(*pair)
        for pair, used in zip(zip(network.observations, errors, strict=True), took_part, strict=True)
        if used
    ]
    values += (Value(row, {("more", number): row.sigma}) for number, row in enumerate(more))
    return list(_without_vectors(values))


def numbers_of_shared(values: Sequence[Value]) -> dict[Hashable, int]:
    """A number for each error that acts on more than one value."""
    counts = Counter(error for value in values for error, loading in value.errors.items() if loading)
    return {error: number for number, error in enumerate((each for each, count in counts.items() if count > 1), 1)}


def _without_vectors(values: Sequence[Value]) -> Iterator[Value]:
    waiting: dict[tuple[str, str], Value] = {}
    for value in values:
        row = value.row
        if row.kind == Kind.VECTOR_HEIGHT:
            yield Value(row._replace(kind=Kind.HEIGHT_DIFFERENCE), value.errors)
        elif row.kind not in (Kind.VECTOR_EAST, Kind.VECTOR_NORTH):
            yield value
        elif (other := waiting.pop((row.station, row.target), None)) is None:
            waiting[row.station, row.target] = value
        elif other.row.kind == row.kind:
            raise _not_polar(other.row)
        else:
            yield from _polar(*sorted((value, other), key=lambda each: each.row.kind != Kind.VECTOR_EAST))
    for value in waiting.values():
        raise _not_polar(value.row)


def _polar(east: Value, north: Value) -> Iterator[Value]:
    length, azimuth = math.hypot(east.row.value, north.row.value), math.atan2(east.row.value, north.row.value)
    if length < _SHORTEST_VECTOR_M:
        raise _not_polar(east.row)
    sine, cosine = math.sin(azimuth), math.cos(azimuth)
    for kind, value, by_east, by_north in (
        (Kind.AZIMUTH, azimuth, cosine / length, -sine / length),
        (Kind.DISTANCE, length, sine, cosine),
    ):
        errors = {
            error: by_east * east.errors.get(error, 0.0) + by_north * north.errors.get(error, 0.0)
            for error in east.errors | north.errors
        }
        yield Value(east.row._replace(kind=kind, value=value), errors)


def _not_polar(row: Observation) -> InputError:
    cause = _("The {observation} cannot be written as an azimuth and a distance.", observation=row)
    return InputError(row.sources[0], cause, _("Exclude that vector, or export another format."))
