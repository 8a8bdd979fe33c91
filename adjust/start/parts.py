"""Builds what the known points cannot reach as separate parts, and joins the parts by their common points."""

from __future__ import annotations

import cmath
import math
from random import Random
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, NORTH, Bools, Floats
from adjust.errors import Gap
from adjust.network import Network, Role
from adjust.start.figure import Figure
from adjust.start.gaps import mirror_gap
from adjust.start.lines import TRUE_NORTH, Line, Lines, find_lines
from adjust.start.loci import tied

_OFF_THE_LINE = 0.02  # of the base line's length; a point nearer than this to its mirror image is not reported
_ASSUMED_LENGTH = 100.0  # metres, for a first line with no distance; the join finds the true scale
_RECENT_PARTS = 20  # a new part tries to absorb only these, so that the work does not grow with the square
_JOIN_NOISE = 1e-3  # of the common points' extent; misclosures that differ by less cannot tell a mirror image


class _Guess(NamedTuple):
    """A choice between two positions of the first of `points`. The others follow from it."""

    points: list[int]
    taken: complex
    other: complex


class Doubts(NamedTuple):
    """What had to be guessed in plan."""

    mirrors: list[Gap]
    unoriented: list[int]  # points placed at a guessed rotation
    points: list[int]  # all that were placed from the first guess on


def place_in_plan(network: Network, coordinates: Floats, wanted: Bools, chance: Random | None) -> Doubts:
    """Fills in east and north wherever they can be found. `chance` decides what has to be guessed."""
    known = np.flatnonzero(~np.isnan(coordinates[:, EAST]))
    positions = coordinates[known, NORTH] + 1j * coordinates[known, EAST]
    origin = positions[0] if len(known) else 0j
    main = Figure(find_lines(network, coordinates), rotations={TRUE_NORTH: 1})
    main.place(dict(zip(known.tolist(), (positions - origin).tolist(), strict=True)))
    datum_points = set(np.flatnonzero(network.roles[:, EAST] == Role.DATUM).tolist())
    guesses, unoriented = _complete(main, np.flatnonzero(wanted).tolist(), datum_points, chance)
    if len(known) == 2 and not guesses and not main.is_handed():
        guesses += _reflected(main)
    # The known points were placed first.
    new = np.array(list(main.positions), dtype=np.int64)[len(known) :]
    found = np.array(list(main.positions.values()), dtype=complex)[len(known) :] + origin
    coordinates[new, EAST], coordinates[new, NORTH] = found.imag, found.real
    mirrors = [mirror_gap(network, moved, taken + origin, other + origin) for moved, taken, other in guesses]
    guessed, placed = {*unoriented, *(guess.points[0] for guess in guesses)}, new.tolist()
    first_guess = next((turn for turn, point in enumerate(placed) if point in guessed), len(placed))
    return Doubts(mirrors, unoriented, placed[first_guess:])


def _complete(
    main: Figure, wanted: list[int], datum_points: set[int], chance: Random | None
) -> tuple[list[_Guess], list[int]]:
    """Places what it can of `wanted`, guessing only as a last resort. Returns the guesses and the unoriented points."""
    guesses: list[_Guess] = []
    unoriented: list[int] = []
    while True:
        main.grow()
        missing = [point for point in wanted if point not in main.positions]
        if not missing:
            break
        well_connected = [point for point in missing if len(main.lines[point]) > 1]
        parts = _build_parts(main.lines, well_connected or missing)
        if any(_join(main, part) for part in parts) or main.resolve_an_ambiguity() or _add_hinge_lines(main, parts):
            continue
        if main.ambiguous:
            guesses += _guess(main, chance)
            continue
        for part in parts:
            if _place_unoriented(main, part, datum_points, chance):
                unoriented += [point for point in missing if point in part.positions]
                break
        else:
            break
    return guesses, unoriented


def _guess(main: Figure, chance: Random | None) -> list[_Guess]:
    """Takes one of two positions: for all ambiguous points that lead nowhere, or else for the first one."""

    def choose(point: int) -> tuple[complex, complex]:
        taken, other = chance.sample(main.ambiguous[point], 2) if chance else main.ambiguous[point]
        main.place({point: taken})
        return taken, other

    if dead_ends := [point for point in main.ambiguous if main.leads_nowhere(point)]:
        return [_Guess([point], *choose(point)) for point in dead_ends]
    before = len(main.positions)
    taken, other = choose(next(iter(main.ambiguous)))
    main.grow()
    return [_Guess(list(main.positions)[before:], taken, other)]


def _reflected(main: Figure) -> list[_Guess]:
    """The guess made in a figure of distances from two known points: it fits as well on their line's other side."""
    _origin, second, *found = main.positions
    base_line = main.positions[second]  # the first known point is at 0
    if not base_line:
        return []
    images = {point: (main.positions[point] / base_line).conjugate() * base_line for point in found}
    moved = [point for point in found if abs(images[point] - main.positions[point]) > _OFF_THE_LINE * abs(base_line)]
    return [_Guess(moved, main.positions[moved[0]], images[moved[0]])] if moved else []


def _build_parts(lines: Lines, missing: list[int]) -> list[Figure]:
    """Figures in local systems that cover the missing points, largest first. Each grows from one line."""
    parts: list[Figure] = []
    for scaled in (True, False):
        covered: set[int] = set()
        for point in missing:
            seeds = [(line.cluster >= 0, other) for other, line in lines[point].items() if bool(line.length) == scaled]
            if point in covered or not seeds:
                continue
            # Best is a line with a heading, and then one to a point with many lines.
            other = max(seeds, key=lambda seed: (seed[0], len(lines[seed[1]])))[1]
            part = Figure(lines, scaled=scaled)
            part.place({point: 0j, other: complex(lines[point][other].length or _ASSUMED_LENGTH)})
            _grow_alone(part)
            part.mirrorable |= not part.is_handed()
            covered.update(part.positions)
            for earlier in parts[-_RECENT_PARTS:]:
                if _join(part, earlier):
                    _grow_alone(part)
            parts.append(part)
    return sorted(parts, key=lambda part: -len(part.positions))


def _grow_alone(part: Figure) -> None:
    """Grows a part as far as it goes with no known point."""
    part.grow()
    while part.ambiguous:
        if part.resolve_an_ambiguity():
            continue
        by_distances = [
            candidate for candidate in part.ambiguous if len(part.loci(candidate).circles) == len(part.loci(candidate))
        ]
        if len(part.positions) > 2 or not by_distances:
            return
        # Either side of the first line will do; the fit to known points decides. Angles would not hold in a mirror.
        part.mirrorable = True
        part.lines, part.rotations = _lengths_alone(part.lines), {}
        point = max(by_distances, key=lambda candidate: len(part.lines[candidate]))
        part.place({point: part.ambiguous[point][0]})
        part.grow()


def _lengths_alone(lines: Lines) -> Lines:
    return {start: {end: Line(line.length) for end, line in out.items() if line.length} for start, out in lines.items()}


def _join(figure: Figure, part: Figure) -> bool:
    """Moves a part's points into the figure by a similarity fitted to their common points, if they decide one."""
    common = [point for point in part.positions if point in figure.positions]
    new = [point for point in part.positions if point not in figure.positions]
    if len(common) < 2 or not new:
        return False
    target = np.array([figure.positions[point] for point in common])
    centred = target - target.mean()
    as_built = np.array([part.positions[point] for point in (*common, *new)])
    versions = [as_built, as_built.conj()] if part.mirrorable or figure.mirrorable else [as_built]
    fits = []
    for version in versions:
        source = version - version[: len(common)].mean()
        shared = source[: len(common)]
        factor = np.vdot(shared, centred)  # rotation and scale in one complex number
        if not factor:
            return False
        if part.scaled and figure.scaled:  # rotation alone
            factor /= abs(factor)
        else:
            factor /= np.vdot(shared, shared).real
        misclosure = float(np.abs(shared * factor - centred).sum())
        fits.append((misclosure, source[len(common) :] * factor + target.mean()))
    fits.sort(key=lambda fit: fit[0])
    if len(fits) > 1 and tied(fits[0][0], fits[1][0], _JOIN_NOISE * float(np.abs(centred).max())):
        return False
    figure.place(dict(zip(new, fits[0][1].tolist(), strict=True)))
    return True


def _add_hinge_lines(main: Figure, parts: list[Figure]) -> bool:
    """Adds the distances that a rigid part implies from its placed points (hinges). Says whether any is new.

    They may complete an intersection.
    """
    added = {}
    for part in parts:
        hinges = [point for point in part.positions if point in main.positions and part.scaled]
        for hinge in hinges[:2]:
            for point, position in part.positions.items():
                if point in main.positions or not len(main.loci(point)) or main.lines[point][hinge].length:
                    continue
                length = abs(position - part.positions[hinge])
                main.lines[point][hinge].length = main.lines[hinge][point].length = length
                if length:
                    added[hinge] = main.positions[hinge]
    main.place(added)  # again, so that their neighbours are tried again
    return bool(added)


def _place_unoriented(main: Figure, part: Figure, datum_points: set[int], chance: Random | None) -> bool:
    """Places a part whose rotation or position nothing fixes, and says whether it did.

    The part needs a datum point, or else one placed point and two more. The solver then finds the datum defect.
    """
    common = [point for point in part.positions if point in main.positions]
    if len(common) > 1:
        return False
    if datum_points.isdisjoint(part.positions) and (not common or len(part.positions) < 3):
        return False
    rotation = cmath.rect(1, chance.uniform(0, math.tau) if chance else 0)
    if shared := [cluster for cluster in part.rotations if cluster in main.rotations]:
        rotation = main.rotations[shared[0]] / part.rotations[shared[0]]
    flipped = chance and part.mirrorable and chance.random() < 0.5
    turned = {point: (at.conjugate() if flipped else at) * rotation for point, at in part.positions.items()}
    shift = main.positions[common[0]] - turned[common[0]] if common else 0
    main.place({point: at + shift for point, at in turned.items() if point not in common})
    return True
