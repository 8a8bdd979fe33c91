"""What has checked a setup from outside, and by how much it disagrees. Its own faces and sets check only pointing."""

from __future__ import annotations

import math
from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from adjust import Kind, Role, Solution
from adjust.arrays import EAST, HEIGHT, Ints
from fieldlink.engine.checks.coverage import WEAKLY_CHECKED

# Under this redundancy number, what the network predicts for a reading is mostly the network's own noise.
_FAIRLY_CHECKED = 0.1
_SHOWS_A_FAULT = 3.0  # w

Against = Literal["control", "reading", "network"]


class Agreement(NamedTuple):
    """One of the setup's observations, against the control or against what was measured from elsewhere."""

    target: str
    in_height: bool
    difference_m: float
    """At the target, and without its sign."""
    length_m: float
    sources: tuple[str, ...]
    """Of both sides of the comparison."""
    against: Against

    @property
    def direct(self) -> bool:
        """Whether it was held against another value for the same line."""
        return self.against != "network"


def agreements_of(solution: Solution, own_rows: Ints) -> list[Agreement]:
    """The comparisons that the setup with these observations allows."""
    checked = _checked(solution, own_rows)
    found, indirect = [], []
    for row in checked:
        if direct := _against_the_same_line(solution, row, own_rows):
            found += direct
        else:
            indirect.append(row)
    indirect = _not_repeated(solution, indirect, own_rows)
    telling = [row for row in indirect if solution.checked_share[row] >= _FAIRLY_CHECKED]
    if not (found or telling) and indirect:
        telling = [max(indirect, key=lambda row: solution.checked_share[row])]
    found += [_against_the_network(solution, row) for row in telling]
    return [agreement for agreement in found if math.isfinite(agreement.difference_m)]


def misfitting_targets(solution: Solution, own_rows: Ints) -> tuple[str, ...]:
    """The targets at which a fault of the whole job would be showing: they misfit clearly, or worst of all."""
    rows = _checked(solution, own_rows)
    if not rows:
        return ()
    sizes = np.nan_to_num(np.abs(solution.w)).round(6)
    # A line that is only held against its own reverse has the same scale, constant and control both ways.
    rows = [row for row in rows if _known_value(solution, row) is not None or not _earlier(solution, row, own_rows)]
    worst_first = sorted(rows, key=lambda row: -sizes[row])
    least = min(_SHOWS_A_FAULT, sizes.max())
    misfitting = (solution.network.observations[row] for row in worst_first if sizes[row] >= least > 0)
    return tuple(dict.fromkeys(observation.target for observation in misfitting))


def _checked(solution: Solution, rows: Ints) -> list[int]:
    checked: list[int] = rows[solution.checked_share[rows] >= WEAKLY_CHECKED].tolist()
    return checked


def _not_repeated(solution: Solution, rows: list[int], own_rows: Ints) -> list[int]:
    """Sets that were not averaged give redundancy to each other, and that is no check from outside."""
    network = solution.network
    counts = Counter((network.kind[row], network.target[row]) for row in own_rows)
    return [row for row in rows if counts[network.kind[row], network.target[row]] == 1]


def _against_the_same_line(solution: Solution, row: int, own_rows: Ints) -> list[Agreement]:
    """A distance or height difference against the control, and against its last measurement from another setup."""
    network = solution.network
    own = network.observations[row]
    found = []
    if (known := _known_value(solution, row)) is not None:
        found.append(_agreement(solution, row, network.value[row] - known, own.sources, "control"))
    for other in _earlier(solution, row, own_rows)[-1:]:
        reversed_height = own.kind == Kind.HEIGHT_DIFFERENCE and network.station[other] != network.station[row]
        earlier = -network.value[other] if reversed_height else network.value[other]
        sources = own.sources + network.observations[other].sources
        found.append(_agreement(solution, row, network.value[row] - earlier, sources, "reading"))
    return found


def _known_value(solution: Solution, row: int) -> float | None:
    """The distance or the height difference that the control gives for this row, if both ends are held."""
    network = solution.network
    station, target = network.station[row], network.target[row]
    east, north, height = network.given[target] - network.given[station]
    held = (network.roles[[station, target]] == Role.FIXED).all(axis=0)
    if network.kind[row] == Kind.DISTANCE and held[EAST]:
        return math.hypot(east, north)
    if network.kind[row] == Kind.HEIGHT_DIFFERENCE and held[HEIGHT]:
        return float(height)
    return None


def _earlier(solution: Solution, row: int, own_rows: Ints) -> list[int]:
    """The other measurements of this row's distance or height difference, from either end."""
    network = solution.network
    if network.kind[row] not in (Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE):
        return []
    station, target = network.station[row], network.target[row]
    same_way = (network.station == station) & (network.target == target)
    other_way = (network.station == target) & (network.target == station)
    same = (same_way | other_way) & (network.kind == network.kind[row]) & network.used & (network.sigma > 0)
    same[own_rows] = False
    rows: list[int] = np.flatnonzero(same).tolist()
    return rows


def _against_the_network(solution: Solution, row: int) -> Agreement:
    """The reading against what all the others predict for it. Its residual would show only a part of that."""
    difference = solution.w[row] / math.sqrt(solution.checked_weights[row])
    return _agreement(solution, row, difference, solution.network.observations[row].sources, "network")


def _agreement(
    solution: Solution, row: int, difference: float, sources: tuple[str, ...], against: Against
) -> Agreement:
    network, coordinates = solution.network, solution.coordinates
    observation = network.observations[row]
    length = math.hypot(*(coordinates[network.target[row]] - coordinates[network.station[row]])[:HEIGHT])
    size = abs(float(difference))
    if observation.kind.angular:
        size *= length
    in_height = observation.kind == Kind.HEIGHT_DIFFERENCE
    return Agreement(observation.target, in_height, size, 0.0 if math.isnan(length) else length, sources, against)
