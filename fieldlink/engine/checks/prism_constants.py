"""What the file shows by itself: a line measured with two prism constants, whose distances differ by just that much."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from statistics import median
from typing import NamedTuple

from adjust.start.gaps import listed
from drivers.records import Sighting
from fieldlink.job.settings import Tolerance
from fieldlink.model.actions import CorrectDistances
from fieldlink.model.cache import per_setup
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup
from fieldlink.text.figures import amount, signed_mm, span
from fieldlink.text.language import _

_LEAST_DIFFERENCE_M = 0.004  # less is lost in the scatter, or is one constant rounded in two ways
_MATCH_M, _MATCH_SHARE = 0.005, 1 / 3  # how nearly the distances must differ by what the constants do


class Conflict(NamedTuple):
    """One prism, measured with two constants. `right` is the likelier, and is `sure` if something speaks for it."""

    target: str
    right_m: float
    wrong_m: float
    right_sources: tuple[str, ...]
    wrong_sources: tuple[str, ...]
    length_m: float
    sure: bool

    def reversed(self) -> Conflict:
        return Conflict(
            self.target, self.wrong_m, self.right_m, self.wrong_sources, self.right_sources, self.length_m, self.sure
        )

    def cure(self) -> CorrectDistances:
        return CorrectDistances(sources=self.wrong_sources, constant_m=round(self.right_m - self.wrong_m, 4))


class _Distance(NamedTuple):
    sighting: Sighting
    constant_m: float
    corrected: bool


class _Change(NamedTuple):
    """The constant was set to another value for a sighting to this target."""

    target: str
    constant_m: float


def conflicts_in(setups: Sequence[Setup]) -> tuple[Conflict, ...]:
    """Each target that one station measured with two constants, where the distances show one and the same prism."""
    counts = sum(map(_constants_in, setups), Counter[float]())
    if len(counts) < 2:
        return ()
    lines: dict[tuple[str, str], dict[float, list[_Distance]]] = defaultdict(lambda: defaultdict(list))
    for setup in setups:
        for distance in _distances_in(setup):
            lines[setup.station, distance.sighting.target][distance.constant_m].append(distance)
    pairs = [
        (one, other)
        for by_constant in lines.values()
        for one, other in combinations(by_constant.values(), 2)
        if _differ_by_their_constants(one, other)
    ]
    if not pairs:
        return ()
    return _with_likelier_constants(pairs, list(_changes(setups)), counts)


@per_setup
def _distances_in(setup: Setup) -> list[_Distance]:
    return [
        _Distance(sighting, prism.constant_m, prism.added_m is not None)
        for sighting in setup.sightings
        if sighting.prism_constant_m is not None
        and (sighting.slope_m or sighting.horizontal_m)
        and (sighting.source, "distance") not in setup.excluded
        and (prism := setup.prism_of(sighting))
        and prism.constant_m is not None
    ]


@per_setup
def _constants_in(setup: Setup) -> Counter[float]:
    return Counter(distance.constant_m for distance in _distances_in(setup))


def _differ_by_their_constants(one: Sequence[_Distance], other: Sequence[_Distance]) -> bool:
    """Compares horizontal distances, since the heights may have changed in between."""
    zenith = one[0].sighting.zenith_rad
    expected = (one[0].constant_m - other[0].constant_m) * (1.0 if zenith is None else abs(math.sin(zenith)))
    found = _horizontal(one) - _horizontal(other)
    return abs(expected) > _LEAST_DIFFERENCE_M and abs(found - expected) < min(_MATCH_M, _MATCH_SHARE * abs(expected))


def _horizontal(distances: Sequence[_Distance]) -> float:
    return median(
        each.slope_m * abs(math.sin(each.zenith_rad))
        if each.slope_m and each.zenith_rad is not None
        else each.horizontal_m or each.slope_m or 0.0
        for each, *_rest in distances
    )


def _changes(setups: Sequence[Setup]) -> Iterator[_Change]:
    before = None
    for setup in setups:
        for distance in _distances_in(setup):
            recorded = distance.sighting.prism_constant_m
            if before is not None and recorded is not None and recorded != before:
                yield _Change(distance.sighting.target, round(recorded, 4))
            before = recorded


def _with_likelier_constants(
    pairs: Sequence[tuple[list[_Distance], list[_Distance]]], changes: Sequence[_Change], counts: Mapping[float, int]
) -> tuple[Conflict, ...]:
    """One conflict for each target and pair of constants, whatever the station."""
    merged: dict[tuple[str, float, float], tuple[list[_Distance], list[_Distance]]] = {}
    for pair in pairs:
        rare, usual = sorted(pair, key=lambda each: (counts[each[0].constant_m], each[0].constant_m))
        known = merged.setdefault((rare[0].sighting.target, rare[0].constant_m, usual[0].constant_m), ([], []))
        known[0].extend(rare)
        known[1].extend(usual)
    of_target = Counter(target for target, *_constants in merged)
    conflicts = []
    for (target, rare_m, usual_m), (rare, usual) in merged.items():
        alike = {key[0] for key in merged if key[1:] == (rare_m, usual_m)}
        times_set = sum(change.constant_m == rare_m and change.target in alike for change in changes)
        conflict = Conflict(target, rare_m, usual_m, _sources(rare), _sources(usual), _horizontal(rare), sure=True)
        if any(each.corrected for each in rare) != any(each.corrected for each in usual):  # the operator has said
            conflict = conflict if any(each.corrected for each in rare) else conflict.reversed()
        elif times_set < 2:  # nobody sets a rare constant for a target again and again by mistake
            # Left over from another target, and then put right for this one; or else it may be either.
            left_over = not times_set and _Change(target, usual_m) in changes and changes[0] != _Change(target, usual_m)
            conflict = conflict.reversed()._replace(sure=left_over)
        conflicts.append(conflict._replace(sure=conflict.sure and of_target[target] == 1))
    return tuple(conflicts)


def _sources(distances: Sequence[_Distance]) -> tuple[str, ...]:
    return tuple(each.sighting.source for each in distances)


def conflict_findings(conflicts: Sequence[Conflict], tolerance: Tolerance) -> list[Finding]:
    """One finding, with a cure, for the targets whose right constant is known; and one for the others."""
    sure = [conflict for conflict in conflicts if conflict.sure]
    unsure = [conflict for conflict in conflicts if not conflict.sure]
    return [_finding(group, tolerance) for group in (sure, unsure) if group]


def _finding(conflicts: Sequence[Conflict], tolerance: Tolerance) -> Finding:
    alike: dict[tuple[float, float], list[Conflict]] = defaultdict(list)
    for conflict in conflicts:
        alike[conflict.right_m, conflict.wrong_m].append(conflict)
    names, sure = tuple(dict.fromkeys(conflict.target for conflict in conflicts)), conflicts[0].sure
    if sure:
        advice = _("Check which prism stands on {names}, and set its constant.", names=listed(names))
    else:
        advice = _(
            "Check which prism stood on {names}. Then correct each wrong distance: `constant MM FILE:LINE`.",
            names=listed(names),
        )
    worst = max(conflicts, key=lambda each: abs(each.wrong_m - each.right_m) / tolerance.blunder_m(each.length_m))
    size = worst.wrong_m - worst.right_m
    return Finding(
        "prism_constant",
        tolerance.severity(abs(size), tolerance.blunder_m(worst.length_m)),
        names,
        " ".join(map(_sentence, alike.values())),
        advice,
        tuple(dict.fromkeys(source for each in conflicts for source in (*each.wrong_sources, *each.right_sources))),
        {"size_m": size},
        tuple(conflict.cure() for conflict in conflicts) if sure else (),
    )


def _sentence(alike: Sequence[Conflict]) -> str:
    first = alike[0]
    values = {
        "names": listed([conflict.target for conflict in alike]),
        "right": signed_mm(first.right_m),
        "wrong": signed_mm(first.wrong_m),
        "size": amount(first.wrong_m - first.right_m),
    }
    if first.sure:
        return _(
            "The prism on {names} was measured with a constant of {right}, and also of {wrong}: those distances are "
            "probably {size} {sense}.",
            sense=_("too long") if first.wrong_m > first.right_m else _("too short"),
            **values,
        )
    return _(
        "The prism on {names} was measured with a constant of {right} ({sources}), and also of {wrong} "
        "({other_sources}), so its distances differ by {size}.",
        sources=span(tuple(source for conflict in alike for source in conflict.right_sources)),
        other_sources=span(tuple(source for conflict in alike for source in conflict.wrong_sources)),
        **values,
    )
