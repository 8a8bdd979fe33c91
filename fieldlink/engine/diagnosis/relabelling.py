"""Proposes wrong and exchanged names, by asking where a suspect sighting or set really lies."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from adjust import ARCSECOND, Kind, Network, Role, Solution
from adjust.arrays import EAST, NORTH, Floats, Ints, wrap
from drivers.units import INTERNATIONAL_FOOT
from fieldlink.engine.diagnosis.catalogue import Catalogue
from fieldlink.engine.diagnosis.hypothesis import FaultType, Hypothesis
from fieldlink.engine.reduce.occupation import setups_of
from fieldlink.engine.reduce.rounds import SetId
from fieldlink.model.actions import CorrectDistances, ExchangeAxes, ExchangeControl, Rename, ResetCircle, Restation
from fieldlink.model.survey import Setup, Survey
from fieldlink.text.names import second_name

# A name is proposed when the geometry puts it within this share of the distance, plus a margin; a trial then decides.
_NEAR_SHARE, _NEAR = 0.02, 0.5
_MOST_TARGETS = 40
_READS_ZERO = 30 * ARCSECOND


class Places:
    """Where the named points are, according to a solution that leaves the suspects out."""

    def __init__(self, names: Sequence[str], coordinates: Floats) -> None:
        self.names = list(names)
        self.at = coordinates[:, NORTH] + 1j * coordinates[:, EAST]

    def nearest(self, misfit: Floats, reach: float, excluded: str) -> list[str]:
        order = np.argsort(np.nan_to_num(misfit, nan=np.inf), kind="stable")[:3]
        near = [self.names[place] for place in order if misfit[place] < _NEAR + _NEAR_SHARE * reach]
        return [name for name in near if name != excluded][:2]


def _readings(network: Network, rows: Ints, kind: Kind) -> dict[int, float]:
    rows = rows[network.kind[rows] == kind]
    return dict(zip(network.target[rows].tolist(), network.value[rows].tolist(), strict=True))


def other_targets(catalogue: Catalogue, line: Ints, without: Solution, places: Places) -> Iterator[Hypothesis]:
    """A sighting that was to another point; and if the setup also sighted that point, the two names exchanged."""
    network = catalogue.network
    station, target = int(network.station[line[0]]), int(network.target[line[0]])
    offsets = places.at - places.at[station]
    distance = next(iter(_readings(network, line, Kind.DISTANCE).values()), math.nan)
    misfit = np.abs(np.abs(offsets) - distance)
    directions = line[network.kind[line] == Kind.DIRECTION]
    if len(directions):
        zero = without.parameters[without.fit.model.first_orientation + network.circle[directions[0]]]
        if not math.isnan(zero):
            reach = np.abs(offsets) if math.isnan(distance) else distance
            misfit = np.abs(offsets - reach * cmath.rect(1, zero + network.value[directions[0]]))
    misfit[station] = np.nan
    old = network.names[target]
    for new in places.nearest(misfit, np.nan_to_num(distance, nan=100.0), old):
        rename = Rename(old=old, new=new, sources=network.sources_of(line))
        yield Hypothesis(FaultType.RENAMED_TARGET, line, names=(network.names[station], old, new), relabel=(rename,))
        if new in network.index:
            yield from swapped_targets(catalogue, line[0], network.index[new])


def swapped_targets(catalogue: Catalogue, row: int, other: int) -> Iterator[Hypothesis]:
    network = catalogue.network
    pair = [int(network.target[row]), other]
    here = catalogue.setup == catalogue.setup[row]
    rows = np.flatnonzero(
        here & (np.isin(network.target, pair) | np.isin(network.backsight, pair)) & (network.sigma > 0)
    )
    if pair[0] != other and other in (*network.target[rows], *network.backsight[rows]):
        old, new = sorted(network.names[point] for point in pair)
        rename = Rename(old=old, new=new, sources=network.sources_of(rows), exchange=True)
        yield Hypothesis(
            FaultType.SWAPPED_TARGETS, rows, names=(network.names[network.station[row]], old, new), relabel=(rename,)
        )


def swapped_in_set(catalogue: Catalogue, rows: Ints, places: Places) -> Iterator[Hypothesis]:
    """Two targets that each lie where the other's readings point."""
    network = catalogue.network
    distances, directions = _readings(network, rows, Kind.DISTANCE), _readings(network, rows, Kind.DIRECTION)
    offsets = places.at - places.at[network.station[rows[0]]]
    targets = [target for target in dict.fromkeys([*distances, *directions]) if not np.isnan(offsets[target])]
    lengths, turns = (np.array([read.get(target, np.nan) for target in targets]) for read in (distances, directions))

    def misfit(order: list[int]) -> float:
        arms = offsets[order]
        turned = np.nan_to_num(arms * np.exp(-1j * turns))
        sideways = np.abs(turned - np.abs(turned) * np.exp(1j * np.angle(turned.sum())))
        return float(np.nansum(np.abs(np.abs(arms) - lengths)) + sideways.sum())

    swaps = [
        (misfit([other if target == one else one if target == other else target for target in targets]), one, other)
        for one, other in combinations(targets[:_MOST_TARGETS], 2)
    ]
    if swaps and min(swaps)[0] < 0.2 * misfit(targets):
        _, one, other = min(swaps)
        yield from swapped_targets(catalogue, int(rows[network.target[rows] == one][0]), other)


def other_stations(network: Network, survey: Survey, rows: Ints, places: Places) -> Iterator[Hypothesis]:
    """A set that fits its targets from another point. A target of that name would then be the booked station."""
    station = int(network.station[rows[0]])
    distances, directions = _readings(network, rows, Kind.DISTANCE), _readings(network, rows, Kind.DIRECTION)
    misfit, checks = np.zeros(len(places.at)), np.zeros(len(places.at))
    turned = []
    for target in dict.fromkeys([*distances, *directions]):
        offsets = places.at[target] - places.at
        offsets[target] = places.at[station] - places.at[target]
        known = ~np.isnan(offsets)
        if target in distances:
            misfit += np.where(known, np.abs(np.abs(offsets) - distances[target]), 0)
            checks += known
        if target in directions:
            turned.append(np.nan_to_num(offsets * cmath.rect(1, -directions[target])))
    if len(turned) > 1:
        rotation = np.exp(1j * np.angle(np.sum(turned, axis=0)))
        misfit += sum(np.abs(arm - np.abs(arm) * rotation) for arm in turned)
        checks += np.maximum(np.count_nonzero(turned, axis=0) - 1, 0)
    mean = np.where(checks > 0, misfit / np.maximum(checks, 1), np.nan)
    for name in places.nearest(mean, max(distances.values(), default=100.0), network.names[station]):
        yield restationed(network, survey, rows, name)


def from_elsewhere(network: Network, survey: Survey, rows: Ints) -> Hypothesis:
    """A set that was taken at no named point. It is tried by leaving it out, and cured by naming its station."""
    name = second_name(network.observations[rows[0]].station, network.index)
    return Hypothesis(FaultType.SET, rows, cure=restationed(network, survey, rows, name).relabel)


def restationed(network: Network, survey: Survey, rows: Ints, name: str) -> Hypothesis:
    first, sources = network.observations[rows[0]], network.sources_of(rows)
    cure: tuple[Restation | Rename, ...] = (Rename(old=first.station, new=name, sources=sources, exchange=True),)
    if isinstance(first.circle, SetId):
        others = np.setdiff1d(np.flatnonzero(network.station == network.station[rows[0]]), rows)
        # A mean distance may hold readings of other sets too, which their directions show.
        moving = set(sources).difference(network.sources_of(others[network.kind[others] == Kind.DIRECTION]))
        staying = set(network.sources_of(others)) - moving
        moves = (_move(survey.setup_by_source[setup], moving, staying, name) for setup in setups_of(first))
        cure = tuple(move for move in moves if move)
    return Hypothesis(FaultType.RESTATIONED, rows, names=(first.station, name), relabel=cure)


def _move(setup: Setup, moving: set[str], staying: set[str], station: str) -> Restation | None:
    """Takes a run of a setup's sightings to another station, with the side shots that follow it."""
    own = [sighting.source for sighting in setup.sightings]
    inside = [place for place, source in enumerate(own) if source in moving]
    if not inside:
        return None
    start = own[inside[0]] if staying.intersection(own[: inside[0]]) else ""
    stop = next((source for source in own[inside[-1] :] if source in staying), "")
    return Restation(setup=setup.source, station=station, start=start, stop=stop)


def other_units(lengths: Ints) -> Iterator[Hypothesis]:
    for factor in (INTERNATIONAL_FOOT, 1 / INTERNATIONAL_FOOT):
        yield Hypothesis(FaultType.SCALE, lengths, relabel=(CorrectDistances(factor=factor),))


def other_axes(network: Network) -> Iterator[Hypothesis]:
    known = np.flatnonzero(network.roles[:, EAST] == Role.FIXED)
    if len(known) > 2:  # with two, a mirror image fits as well
        rows, names = (
            np.flatnonzero(network.used & network.in_plan),
            tuple(network.names[place] for place in known.tolist()),
        )
        yield Hypothesis(FaultType.SWAPPED_AXES, rows, names=names, relabel=(ExchangeAxes(),))


def zeroed_again(network: Network, rows: Ints) -> Iterator[Hypothesis]:
    """A set in which a direction other than the first reads zero."""
    rows = rows[network.kind[rows] == Kind.DIRECTION]
    zeros = np.flatnonzero(np.abs(wrap(network.value[rows])) < _READS_ZERO)
    for place in zeros[zeros > 0][:2].tolist():
        reset = ResetCircle(source=network.observations[rows[place]].sources[0])
        yield Hypothesis(FaultType.ZEROED_AGAIN, rows[place:], relabel=(reset,))


def swapped_control(network: Network, suspects: Sequence[str]) -> Iterator[Hypothesis]:
    for pair in combinations(suspects, 2):
        yield exchanged_control(network, *sorted(pair))


def swapped_with_neighbour(network: Network, name: str) -> Iterator[Hypothesis]:
    """Freeing one of two exchanged points lets the network turn about the other, so it lands nowhere that tells."""
    place = network.index[name]
    others = np.setdiff1d(np.flatnonzero(network.roles[:, EAST] == Role.FIXED), [place])
    if len(others):
        nearest = others[np.linalg.norm(network.given[others, :2] - network.given[place, :2], axis=1).argmin()]
        yield exchanged_control(network, *sorted((name, network.names[nearest])))


def exchanged_control(network: Network, first: str, second: str) -> Hypothesis:
    pair = [network.index[first], network.index[second]]
    rows = np.flatnonzero(np.isin(network.ends, pair).any(axis=1))
    return Hypothesis(
        FaultType.SWAPPED_CONTROL, rows, names=(first, second), relabel=(ExchangeControl(first=first, second=second),)
    )


def control_found_at(network: Network, name: str, position: Floats) -> Iterator[Hypothesis]:
    """A freed control point that lands on another one's coordinates."""
    given = np.where(network.roles[:, :2] == Role.FIXED, network.given[:, :2], np.nan)
    apart = np.nan_to_num(np.linalg.norm(given - position[:2], axis=1), nan=np.inf)
    nearest = int(apart.argmin())
    if network.names[nearest] != name and apart[nearest] < _NEAR + _NEAR_SHARE * apart[network.index[name]]:
        yield exchanged_control(network, *sorted((name, network.names[nearest])))
