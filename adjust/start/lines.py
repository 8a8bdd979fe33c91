"""The network seen as lines between points, each with a length, a heading or both.

A position is the complex number north + i·east, so that its argument is an azimuth, and a heading is such a number of
length 1. A bundle is the sights that share one zero, such as a set of directions. Bundles with a line in common fix
their headings relative to each other; their lines form a cluster, which has one unknown rotation.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from adjust.arrays import HEIGHT, Floats
from adjust.network import DIRECTIONS_AND_ANGLES, Kind, Network

TRUE_NORTH = 0  # the cluster of azimuths, whose rotation is known
_MEDOID_SAMPLE = 7  # the work grows with the square of this
_LEAST_VECTOR = 1e-9  # metres; stands in for a vertical vector, whose heading would be 0/0


@dataclass(slots=True)
class Line:
    """From one point towards another."""

    length: float = 0.0  # 0: not measured
    cluster: int = -1  # -1: no heading
    heading: complex = 0j


Lines = dict[int, dict[int, Line]]
_Sight = tuple[int, int, complex]  # station, target, and the reading as a heading


def medoid(values: Sequence[complex]) -> complex:
    """The value nearest to all the others, so that one gross fault among three or more does no harm."""
    if len(values) < 3:
        return values[0]
    some = values[:_MEDOID_SAMPLE]
    return min(some, key=lambda value: sum(abs(value - other) for other in some))


def find_lines(network: Network, coordinates: Floats) -> Lines:
    """Every observed line, by its start and then its end, in both senses."""
    lines: Lines = defaultdict(lambda: defaultdict(Line))
    vectors = _vectors(network)
    vector_lengths = [(start, end, abs(vector)) for start, end, vector in vectors]
    lengths: dict[tuple[int, int], list[float]] = defaultdict(list)
    for start, end, length in horizontal_lengths(network, coordinates) + vector_lengths:
        lengths[(start, end) if start < end else (end, start)].append(length)
    for first, second, length in network.starting_lengths:
        if first != second and length > 0 and first in network.index and second in network.index:
            start, end = sorted((network.index[first], network.index[second]))
            lengths.setdefault((start, end), [length])
    for (start, end), measured in lengths.items():
        lines[start][end].length = lines[end][start].length = sorted(measured)[(len(measured) - 1) // 2]  # the median
    _give_headings(lines, _bundles(network, vectors))
    return lines


def ends_and_values(network: Network, *kinds: Kind) -> list[tuple[int, int, float]]:
    """Station, target and value of each observation in use that is of these kinds."""
    rows = network.rows(*kinds)
    columns = (network.station[rows].tolist(), network.target[rows].tolist(), network.value[rows].tolist())
    return list(zip(*columns, strict=True))


def horizontal_lengths(network: Network, coordinates: Floats) -> list[tuple[int, int, float]]:
    """Station, target and horizontal length of each distance. A slope distance is reduced with what is known."""
    lengths = ends_and_values(network, Kind.DISTANCE)
    sines = {frozenset(ends): abs(math.sin(zenith)) for *ends, zenith in ends_and_values(network, Kind.ZENITH)}
    rises = network.target_minus_instrument_height[network.rows(Kind.SLOPE_DISTANCE)].tolist()
    for (start, end, slope), rise in zip(ends_and_values(network, Kind.SLOPE_DISTANCE), rises, strict=True):
        up = coordinates[end, HEIGHT] - coordinates[start, HEIGHT] + rise
        line = frozenset((start, end))
        if line in sines:
            sine = sines[line]
        elif abs(up) < slope:
            sine = math.sqrt(1 - (up / slope) ** 2)
        else:  # the heights are unknown, or impossible
            sine = 1.0
        lengths.append((start, end, slope * sine))
    return lengths


def _vectors(network: Network) -> list[tuple[int, int, complex]]:
    """Station, target and plan offset of each vector that has both east and north."""
    easts = {(start, end): east for start, end, east in ends_and_values(network, Kind.VECTOR_EAST)}
    return [
        (start, end, complex(north, easts[start, end]) or _LEAST_VECTOR)
        for start, end, north in ends_and_values(network, Kind.VECTOR_NORTH)
        if (start, end) in easts
    ]


def _bundles(network: Network, vectors: list[tuple[int, int, complex]]) -> dict[Hashable, list[_Sight]]:
    """Sights that share a zero: all azimuths (first, so as to be TRUE_NORTH), each set, each angle's two arms."""
    bundles: dict[Hashable, list[_Sight]] = defaultdict(list)
    bundles["north"] = [(start, end, vector / abs(vector)) for start, end, vector in vectors]
    bundles["north"] += [(a, b, cmath.rect(1, value)) for a, b, value in ends_and_values(network, Kind.AZIMUTH)]
    rows = network.rows(*DIRECTIONS_AND_ANGLES)
    columns = (network.circle, network.station, network.backsight, network.target, np.exp(1j * network.value))
    for row, circle, station, back, target, reading in zip(
        rows.tolist(), *(column[rows].tolist() for column in columns), strict=True
    ):
        if circle >= 0:
            bundles[circle].append((station, target, reading))
        else:
            bundles["angle", row] = [(station, back, 1), (station, target, reading)]
    return bundles


def _give_headings(lines: Lines, bundles: dict[Hashable, list[_Sight]]) -> None:
    """Gives each sighted line its cluster and heading, by carrying the zero from bundle to bundle over shared lines."""
    sharing: dict[tuple[int, int], list[Hashable]] = defaultdict(list)
    for key, sights in bundles.items():
        for start, end, _ in sights:
            sharing[(start, end) if start < end else (end, start)].append(key)
    reached: set[Hashable] = set()
    for cluster, first in enumerate(bundles):
        if first in reached:
            continue
        reached.add(first)
        queue = deque([first])
        while queue:
            sights = bundles[queue.popleft()]
            zeros = [lines[a][b].heading / reading for a, b, reading in sights if lines[a][b].cluster >= 0]
            zero = medoid(zeros) if zeros else 1
            for start, end, reading in sights:
                out, back = lines[start][end], lines[end][start]
                if out.cluster >= 0:
                    continue
                out.cluster = back.cluster = cluster
                out.heading, back.heading = zero * reading, -zero * reading
                for key in sharing[(start, end) if start < end else (end, start)]:
                    if key not in reached:
                        reached.add(key)
                        queue.append(key)
