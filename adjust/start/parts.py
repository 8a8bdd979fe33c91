"""Builds what the known points cannot reach as separate parts, and joins the parts by their common points."""

from __future__ import annotations

import cmath
import math
from random import Random

import numpy as np

from adjust.arrays import EAST, NORTH, Bools, Floats
from adjust.errors import Gap
from adjust.network import Network, Role
from adjust.start.frame import Frame
from adjust.start.gaps import mirror_gap
from adjust.start.lines import TRUE_NORTH, Line, Lines, find_lines
from adjust.start.loci import tied

_OFF_THE_LINE = 0.02  # of its length


def place_in_plan(
    network: Network, coordinates: Floats, wanted: Bools, chance: Random | None
) -> tuple[list[Gap], list[int]]:
    """Fills in east and north wherever they can be found.

    Returns the choices that had to be guessed, and the points that were hung at any angle. `chance` decides both.
    """
    known = np.flatnonzero(~np.isnan(coordinates[:, EAST]))
    positions = coordinates[known, NORTH] + 1j * coordinates[known, EAST]
    origin = positions[0] if len(known) else 0j
    main = Frame(find_lines(network, coordinates), rotations={TRUE_NORTH: 1})
    main.place(dict(zip(known.tolist(), (positions - origin).tolist(), strict=True)))
    points = np.flatnonzero(wanted).tolist()
    free_datum = set(np.flatnonzero(network.roles[:, EAST] == Role.DATUM).tolist())
    guesses: list[tuple[list[int], complex, complex]] = []
    hung: list[int] = []
    while True:
        main.grow()
        missing = [point for point in points if point not in main.positions]
        if not missing:
            break
        parts = _build_parts(main.lines, [point for point in missing if len(main.lines[point]) > 1] or missing)
        if any(_join(main, part) for part in parts) or main.settle_a_fork() or _add_hinge_lines(main, parts):
            continue
        if main.forks:
            _guess(main, guesses, chance)
        elif part := next((part for part in parts if _hang(main, part, free_datum, chance)), None):
            hung += [point for point in missing if point in part.positions]
        else:
            break
    if len(known) == 2 and not guesses and not main.is_handed():
        guesses += _reflected(main)
    placed = np.array(list(main.positions), dtype=np.int64)
    found = np.array(list(main.positions.values()), dtype=complex)[len(known) :] + origin
    coordinates[placed[len(known) :], EAST], coordinates[placed[len(known) :], NORTH] = found.imag, found.real
    return [mirror_gap(network, moved, taken + origin, other + origin) for moved, taken, other in guesses], hung


def _guess(main: Frame, guesses: list[tuple[list[int], complex, complex]], chance: Random | None) -> None:
    """Takes one of two positions and notes it. Points that lead nowhere are all taken at once."""
    ends = [point for point in main.forks if all(other in main.positions for other in main.lines[point])]
    for point in ends or [next(iter(main.forks))]:
        taken, other = chance.sample(main.forks[point], 2) if chance else main.forks[point]
        before = len(main.positions)
        main.place({point: taken})
        if not ends:
            main.grow()
        guesses.append((list(main.positions)[before:] if not ends else [point], taken, other))


def _reflected(main: Frame) -> list[tuple[list[int], complex, complex]]:
    """Distances from two known points fit as well on the other side of their line. The first is the origin."""
    _origin, second, *found = main.positions
    along = main.positions[second]
    images = {point: (main.positions[point] / along).conjugate() * along for point in found if along}
    moved = [
        point for point, image in images.items() if abs(image - main.positions[point]) > _OFF_THE_LINE * abs(along)
    ]
    return [(moved, main.positions[moved[0]], images[moved[0]])] if moved else []


def _build_parts(lines: Lines, missing: list[int]) -> list[Frame]:
    parts: list[Frame] = []
    for scaled in (True, False):
        covered: set[int] = set()
        for point in missing:
            seeds = [(line.cluster >= 0, other) for other, line in lines[point].items() if bool(line.length) == scaled]
            if point in covered or not seeds:
                continue
            other = max(seeds, key=lambda seed: (seed[0], len(lines[seed[1]])))[1]
            part = Frame(lines, scaled=scaled)
            part.place({point: 0j, other: complex(lines[point][other].length or 100.0)})
            _grow_alone(part)
            part.mirrorable |= not part.is_handed()
            covered.update(part.positions)
            for earlier in parts[-20:]:
                if _join(part, earlier):
                    _grow_alone(part)
            parts.append(part)
    return sorted(parts, key=lambda part: -len(part.positions))


def _grow_alone(part: Frame) -> None:
    part.grow()
    while part.forks:
        if part.settle_a_fork():
            continue
        by_distances = [fork for fork in part.forks if len(part.loci(fork).circles) == len(part.loci(fork))]
        if len(part.positions) > 2 or not by_distances:
            return
        # Either side of the first line will do; the fit to known points decides. Angles would not hold in a mirror.
        part.mirrorable, part.lines, part.rotations = True, _lengths_alone(part.lines), {}
        point = max(by_distances, key=lambda fork: len(part.lines[fork]))
        part.place({point: part.forks[point][0]})
        part.grow()


def _lengths_alone(lines: Lines) -> Lines:
    return {start: {end: Line(line.length) for end, line in out.items() if line.length} for start, out in lines.items()}


def _join(frame: Frame, part: Frame) -> bool:
    """Moves a part's points into the frame by a similarity fitted to their common points, if they decide one."""
    common = [point for point in part.positions if point in frame.positions]
    new = [point for point in part.positions if point not in frame.positions]
    if len(common) < 2 or not new:
        return False
    target = np.array([frame.positions[point] for point in common])
    spread = target - target.mean()
    fits = []
    for mirrored in (False, True) if part.mirrorable or frame.mirrorable else (False,):
        source = np.array([part.positions[point] for point in (*common, *new)])
        source = source.conj() if mirrored else source
        source -= source[: len(common)].mean()
        shared = source[: len(common)]
        factor = np.vdot(shared, spread)
        if not factor:
            return False
        factor /= abs(factor) if part.scaled and frame.scaled else np.vdot(shared, shared).real
        fits.append((float(np.abs(shared * factor - spread).sum()), source[len(common) :] * factor + target.mean()))
    fits.sort(key=lambda fit: fit[0])
    if len(fits) > 1 and tied(fits[0][0], fits[1][0], 1e-3 * float(np.abs(spread).max())):
        return False
    frame.place(dict(zip(new, fits[0][1].tolist(), strict=True)))
    return True


def _add_hinge_lines(main: Frame, parts: list[Frame]) -> bool:
    """A rigid part tells how far its points are from each known point in it, which may complete an intersection."""
    added = {}
    for part in parts:
        for hinge in [point for point in part.positions if point in main.positions and part.scaled][:2]:
            for point, position in part.positions.items():
                if point in main.positions or not len(main.loci(point)) or main.lines[point][hinge].length:
                    continue
                length = abs(position - part.positions[hinge])
                main.lines[point][hinge].length = main.lines[hinge][point].length = length
                if length:
                    added[hinge] = main.positions[hinge]
    main.place(added)
    return bool(added)


def _hang(main: Frame, part: Frame, free_datum: set[int], chance: Random | None) -> bool:
    """Places a part whose rotation or position nothing fixes. The solver then finds the datum defect."""
    common = [point for point in part.positions if point in main.positions]
    if len(common) > 1 or not (common or free_datum.intersection(part.positions)):
        return False
    if len(part.positions) < 3 and not free_datum.intersection(part.positions):
        return False
    shared = [cluster for cluster in part.rotations if cluster in main.rotations]
    rotation = cmath.rect(1, chance.uniform(0, math.tau) if chance else 0)
    rotation = main.rotations[shared[0]] / part.rotations[shared[0]] if shared else rotation
    flipped = chance and part.mirrorable and chance.random() < 0.5
    turned = {point: (at.conjugate() if flipped else at) * rotation for point, at in part.positions.items()}
    shift = main.positions[common[0]] - turned[common[0]] if common else 0
    main.place({point: at + shift for point, at in turned.items() if point not in common})
    return True
