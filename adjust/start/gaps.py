"""Says which points cannot be placed, and what each lacks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust.arrays import Bools
from adjust.errors import Gap
from adjust.language import _
from adjust.network import DISTANCES, HORIZONTAL_ANGULAR, Kind, Network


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
    for members, ties, rows in _groups(network, unplaced, network.in_plan):
        names = [network.names[point] for point in members]
        who, kinds = listed(names), {Kind(network.kind[row]) for row in rows}
        anchors = [network.names[point] for point in ties]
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
            cause = _("The observations are too few to fix {who} from {names}.", who=who, names=listed(anchors))
            cure = _(
                "Measure a direction and a distance to each from a known, oriented station. If there are enough "
                "observations after all, give approximate coordinates."
            )
        else:
            cause, cure = _lack(names[0], anchors, kinds, resected=set(network.station[rows]) == set(members))
        gaps.append(Gap("undetermined", tuple(names), cause, cure))
    return gaps


def unlevelled_gaps(network: Network, unplaced: Bools) -> list[Gap]:
    """One gap for each connected group of points whose height is open."""
    gaps = []
    for members, _ties, _rows in _groups(network, unplaced, network.in_height):
        names = tuple(network.names[point] for point in members)
        cause = _("No observation fixes the height of {names} from a known height.", names=listed(names))
        gaps.append(Gap("undetermined", names, cause, _("Give one of them a height, or level to a benchmark.")))
    return gaps


def _lack(name: str, anchors: list[str], kinds: set[Kind], *, resected: bool) -> tuple[str, str]:
    """The cause and the cure for a single point that has these kinds of observation with `anchors`."""
    has_length = bool(kinds & DISTANCES)
    has_angle = bool(kinds & HORIZONTAL_ANGULAR)
    others = listed(anchors)
    if resected and not has_length and len(anchors) >= 3:
        cause = _(
            "{name} lies on the danger circle through {others}, where a resection has no single answer.",
            name=name,
            others=others,
        )
        return cause, _("Measure a distance to one of them, or sight a known point off that circle.")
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


def _groups(network: Network, unplaced: Bools, relevant: Bools) -> Iterator[tuple[list[int], list[int], list[int]]]:
    """Each connected group of unplaced points, the placed points that it touches, and its observations."""
    if not unplaced.any():
        return
    ends = np.column_stack([network.station, network.target, network.backsight])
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
