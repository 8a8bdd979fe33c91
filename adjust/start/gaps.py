"""Says which points cannot be placed, and what each lacks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust.arrays import Bools, Floats
from adjust.errors import Gap
from adjust.language import _
from adjust.network import DIRECTIONS_AND_ANGLES, DISTANCES, HORIZONTAL_ANGULAR, Kind, Network


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names for a sentence: "A, B and C", cut short when there are many."""
    if len(names) > most:
        return _("{names} and {count} more", names=", ".join(names[:most]), count=len(names) - most)
    return names[0] if len(names) == 1 else _("{names} and {last}", names=", ".join(names[:-1]), last=names[-1])


def mirror_gap(network: Network, points: list[int], taken: complex, other: complex) -> Gap:
    """The gap for a point with two positions, each north + i·east. It is the first of `points`; the rest follow it."""
    name, *following = (network.names[point] for point in points)
    cause = _(
        "{name} has a mirror solution: E {east:.3f} N {north:.3f} was taken, but E {other_east:.3f} N "
        "{other_north:.3f} fits its observations too.",
        name=name,
        east=taken.imag,
        north=taken.real,
        other_east=other.imag,
        other_north=other.real,
    )
    if following:
        cause += " " + _("The choice also moves {names}.", names=listed(following))
    cure = _(
        "Give approximate coordinates for {name}, or measure an angle or a distance to it from another side.", name=name
    )
    return Gap("ambiguous", (name, *following), cause, cure)


def either_side_gap(network: Network, points: list[int], taken: Floats, other: Floats) -> Gap:
    """The gap for a point with two positions in space. It is the first of `points`; the rest follow it."""
    name, *following = (network.names[point] for point in points)
    one, two = (_("{east:.3f}, {north:.3f}, {up:.3f}", east=at[0], north=at[1], up=at[2]) for at in (taken, other))
    cause = _(
        "{name} fits its distances on either side of the known points' plane: ({taken}) was taken, ({other}) fits too.",
        name=name,
        taken=one,
        other=two,
    )
    if following:
        cause += " " + _("The choice also moves {names}.", names=listed(following))
    cure = _("Give approximate coordinates for {name}, or a zenith angle or height difference to it.", name=name)
    return Gap("ambiguous", (name, *following), cause, cure)


def unsure_gap(names: tuple[str, ...]) -> Gap:
    """The gap for points that a search placed with difficulty, and that nothing checks."""
    cause = _(
        "{names} have just enough observations, and other positions than those found may fit them too.",
        names=listed(names),
    )
    return Gap("ambiguous", names, cause, _("Give approximate coordinates, or measure a distance to one of them."))


def no_fit_gap(group: tuple[str, ...], misfits: list[str]) -> Gap:
    """The gap for a group of points, of which `misfits` have enough observations."""
    cause = _(
        "There are enough observations to fix {names}, but no positions were found that fit them.",
        names=listed(misfits),
    )
    if rest := [name for name in group if name not in misfits]:
        cause += " " + _("The observations also leave open {names}.", names=listed(rest))
    cure = _("Check those observations for a gross fault or a wrong name, or give approximate coordinates.")
    return Gap("undetermined", group, cause, cure)


def no_crossing_gap(network: Network, points: list[int], rows: list[int], *, in_height: bool = False) -> Gap:
    """The gap for points whose observations `rows` are enough in number, but meet at no single position."""
    names, kinds = tuple(network.names[point] for point in points), {Kind(network.kind[row]) for row in rows}
    who, observations = listed(names), _named(network, rows)
    others = [name for name in _names_in(network, rows) if name not in names]
    cure = _("Check these observations and their points' names, and measure from a station off to one side.")
    if in_height:
        cause = _(
            "The height of {name} cannot be fixed by {observations}: they are too short to reach it, or only just do.",
            name=who,
            observations=observations,
        )
        cure = _("Check these observations, and measure a zenith angle or a height difference.")
    elif len(points) == 1 and kinds <= DIRECTIONS_AND_ANGLES and set(network.station[rows]) == set(points):
        cause, cure = _on_danger_circle(who, listed(others))
    elif len(others) == 1 and Kind.SLOPE_DISTANCE in kinds:
        cause = _(
            "{name} cannot be fixed by {observations}: the slope distance is no longer than the height difference.",
            name=who,
            observations=observations,
        )
        cure = _("Check the slope distance and the heights, or measure from a station off to one side.")
    elif kinds <= DISTANCES:
        cause = _(
            "{name} cannot be fixed by {observations}: their circles do not meet, or only touch.",
            name=who,
            observations=observations,
        )
    else:
        cause = _(
            "{name} cannot be fixed by {observations}: they do not intersect.", name=who, observations=observations
        )
    return Gap("undetermined", names, cause, cure, network.sources_of(rows))


def unsettled_gap(network: Network, point: int, worst: int) -> Gap:
    """The gap for a point that kept the iteration from settling. `worst` is its worst-fitting observation."""
    name = network.names[point]
    cause = _(
        "The adjustment does not converge with {name} in it, so it is left out. Its worst fit is {observation}.",
        name=name,
        observation=_named(network, [worst]),
    )
    cure = _("Check those observations for a gross fault or a wrong name, or give approximate coordinates.")
    return Gap("undetermined", (name,), cause, cure, network.sources_of([worst]))


def dependent_gap(names: list[str], unsolvable: list[str]) -> Gap:
    """The gap for points that were fixed only from unsolvable ones."""
    cause = _("Without {unsolvable}, nothing fixes {names}.", unsolvable=listed(unsolvable), names=listed(names))
    return Gap(
        "undetermined", tuple(names), cause, _("Mend the observations of {names} first.", names=listed(unsolvable))
    )


def coincident_gap(network: Network, ends: list[int], rows: list[int]) -> Gap:
    """The gap for two points at one place, and the observations between them that are left out."""
    names = tuple(network.names[end] for end in ends)
    cause = _(
        "{names} come out at one place, so the line between them has no direction. Left out: {observations}.",
        names=listed(names),
        observations=_named(network, rows),
    )
    cure = _("Check the names, and use one name if they are one point.")
    return Gap("undetermined", names, cause, cure, network.sources_of(rows))


def _named(network: Network, rows: list[int]) -> str:
    return listed([_("the {observation}", observation=network.observations[row]) for row in rows], most=4)


def _names_in(network: Network, rows: list[int]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in network.observations[row].points))


def _on_danger_circle(name: str, others: str) -> tuple[str, str]:
    cause = _(
        "{name} lies on the danger circle through {others}, where a resection has no single answer.",
        name=name,
        others=others,
    )
    return cause, _("Measure a distance to one of them, or sight a known point off that circle.")


def near_danger_circle(name: str, sigma: float) -> Gap:
    """The gap for a weak resection. `sigma` is its ellipse's semi-major axis, in metres."""
    cause = _(
        "The resection of {name} is close to the danger circle through its targets: its sigma is {sigma:.2f} m.",
        name=name,
        sigma=sigma,
    )
    return Gap(
        "ambiguous", (name,), cause, _("Measure a distance to one of them, or sight a known point off that circle.")
    )


def unplaced_gaps(network: Network, unplaced: Bools) -> list[Gap]:
    """One gap for each connected group of points whose plan position is open."""
    gaps = []
    for members, ties, rows in groups(network, unplaced, network.in_plan):
        names = [network.names[point] for point in members]
        who, kinds = listed(names), {Kind(network.kind[row]) for row in rows}
        anchors = [network.names[point] for point in ties]
        incomplete = len(anchors) < 2 or len(_distinct(network, rows)) < 2 * len(members) + _orientations(
            network, rows, members
        )
        if not anchors:
            cause = _("No observation ties {who} to a point with known coordinates.", who=who)
            cure = _("Add two of them to the control, or sight known points from them. Check the names' spelling.")
        elif len(names) > 1 and len(anchors) == 1:
            cause = _(
                "{who} hang on {anchor} alone, with nothing to fix their direction or scale.",
                who=who,
                anchor=anchors[0],
            )
            cure = _("Sight a second known point or a backsight from {anchor}, or give an azimuth.", anchor=anchors[0])
        elif len(names) > 1:
            if len(_distinct(network, rows)) < 2 * len(members):
                cause = _("The observations are too few to fix {who} from {names}.", who=who, names=listed(anchors))
            else:
                cause = _("No positions were found for {who} from {names}.", who=who, names=listed(anchors))
            cure = _(
                "Measure a direction and a distance to each from a known, oriented station. If there are enough "
                "observations after all, give approximate coordinates."
            )
        else:
            cause, cure = _lack(names[0], anchors, kinds, resected=set(network.station[rows]) == set(members))
        sources = network.sources_of(rows) if len(names) == 1 else ()
        gaps.append(Gap("undetermined", tuple(names), cause, cure, sources, incomplete))
    return gaps


def unlevelled_gaps(network: Network, unplaced: Bools) -> list[Gap]:
    """One gap for each connected group of points whose height is open."""
    gaps = []
    for members, _ties, _rows in groups(network, unplaced, network.in_height):
        names = tuple(network.names[point] for point in members)
        cause = _("No observation fixes the height of {names} from a known height.", names=listed(names))
        cure = _("Give one of them a height, or level to a benchmark.")
        gaps.append(Gap("undetermined", names, cause, cure, incomplete=True))
    return gaps


def _orientations(network: Network, rows: Sequence[int], stations: Sequence[int]) -> int:
    """How many of these stations read directions. Each needs one observation more, for its orientation."""
    return len({network.station[row] for row in rows if network.kind[row] == Kind.DIRECTION}.intersection(stations))


def _distinct(network: Network, rows: Sequence[int]) -> list[int]:
    """One row for each thing that was measured, however often and from whichever end."""
    found: dict[tuple[int, frozenset[int], int], int] = {}
    for row in rows:
        line = frozenset((network.station[row], network.target[row]))
        backsight = network.backsight[row] if network.kind[row] == Kind.ANGLE else -1
        found.setdefault((network.kind[row], line, max(network.circle[row], backsight)), row)
    return list(found.values())


def _lack(name: str, anchors: list[str], kinds: set[Kind], *, resected: bool) -> tuple[str, str]:
    """The cause and the cure for a single point that has these kinds of observation with `anchors`."""
    has_length = bool(kinds & DISTANCES)
    has_angle = bool(kinds & HORIZONTAL_ANGULAR)
    others = listed(anchors)
    if resected and not has_length and len(anchors) >= 3:
        return _on_danger_circle(name, others)
    if has_length and not has_angle:
        cause = _("{name} has only a distance, from {others}.", name=name, others=others)
        return cause, _("Measure a direction to it, or more distances.")
    if has_length:
        cause = _(
            "{name} is tied only to {others}, by a direction that no backsight orients.", name=name, others=others
        )
        return cause, _("Sight a known point in the same set, or give an azimuth.")
    cause = _("{name} has only directions, with {others}, and they do not intersect.", name=name, others=others)
    return cause, _("Measure a distance to it, or sight it from another known station.")


def groups(network: Network, unplaced: Bools, relevant: Bools) -> Iterator[tuple[list[int], list[int], list[int]]]:
    """Each connected group of unplaced points, the placed points that it touches, and its observations."""
    if not unplaced.any():
        return
    ends = network.ends
    rows = np.flatnonzero(relevant & network.used & unplaced[ends].any(axis=1))
    # Each observation joins its station to its target and to its backsight.
    tails, heads = np.tile(network.station[rows], 2), ends[rows, 1:].T.ravel()
    inner = unplaced[tails] & unplaced[heads]
    graph = sparse.coo_array((np.ones(inner.sum()), (tails[inner], heads[inner])), shape=(len(unplaced),) * 2)
    group_of = connected_components(graph, directed=False)[1]
    rows_of: dict[int, list[int]] = defaultdict(list)
    for row in rows.tolist():
        for group in {group_of[point] for point in ends[row] if unplaced[point]}:
            rows_of[group].append(row)
    for group, own in rows_of.items():
        touched = np.unique(ends[own])
        yield touched[group_of[touched] == group].tolist(), touched[~unplaced[touched]].tolist(), own
