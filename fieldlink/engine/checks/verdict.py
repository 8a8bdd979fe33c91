"""Before you move: one verdict on the current setup."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from adjust import ARCSECOND, Role, Solution
from adjust.arrays import EAST, HEIGHT, Bools
from adjust.start.gaps import listed
from adjust.statistics.design import influence, redundancy_gained
from fieldlink.engine.checks.coverage import unchecked_rows
from fieldlink.engine.reduce.occupation import setups_of
from fieldlink.job.settings import Instrument
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup
from fieldlink.text.language import _

_MATTERS = 0.01  # of the station's variance
_NEAREST = 10
_WELL_CHECKED = 0.3  # a redundancy number; more adds little
_LEAST_GAIN = 0.02


class Support(NamedTuple):
    """What the network says about a setup: whether anything checks it, what nothing checks, what would help."""

    checked: bool
    unchecked: tuple[str, ...] = ()
    best_target: str | None = None


@dataclass(frozen=True)
class Verdict:
    state: Literal["good", "remeasure", "unchecked"]
    station: str
    message: str
    remeasure: tuple[str, ...] = ()
    """The targets to sight again."""
    unchecked: tuple[str, ...] = ()
    """The sightings, from here or earlier, that this setup leans on and that nothing checks."""
    best_target: str | None = None


def verdict_on(setup: Setup, findings: Sequence[Finding], support: Support) -> Verdict:
    targets = {sighting.source: sighting.target for sighting in setup.sightings}
    errors = [finding for finding in findings if finding.severity == "error"]
    own = [finding for finding in errors if _concerns(finding, setup, targets)]
    rest = (support.unchecked, support.best_target)
    if own:
        # A symptom's sightings are its cause's, where that names any here.
        leading = [finding for finding in own if finding.under is None and targets.keys() & finding.sources] or own
        again = [targets[source] for finding in leading for source in finding.sources if source in targets]
        again = again or [name for finding in own for name in finding.points if name in targets.values()]
        again = list(dict.fromkeys(again or list(targets.values())[:2]))
        return Verdict(
            "remeasure",
            setup.station,
            _("Re-measure before you move: {names}.", names=listed(again)),
            tuple(again),
            *rest,
        )
    elsewhere = " " + _("There are errors elsewhere in the job.") if errors else ""
    if support.checked and not support.unchecked:
        return Verdict("good", setup.station, _("Good to move.") + elsewhere, (), *rest)
    message = (
        _("Unchecked: {names}.", names=listed(support.unchecked, 4))
        if support.unchecked
        else _("Nothing checks this setup yet.")
    )
    if support.best_target:
        message += " " + _("A sighting to {best_target} would help most.", best_target=support.best_target)
    return Verdict("unchecked", setup.station, message + elsewhere, (), *rest)


def _concerns(finding: Finding, setup: Setup, targets: dict[str, str]) -> bool:
    if finding.sources:
        return setup.source in finding.sources or bool(targets.keys() & finding.sources)
    if finding.points:
        return setup.station in finding.points or not set(targets.values()).isdisjoint(finding.points)
    return finding.under is None  # a fault of the whole job, or a failed test with no known cause


def support_of(setup: Setup, solution: Solution | None, instrument: Instrument) -> Support:
    network = solution.network if solution else None
    if not (solution and network) or setup.station not in network.index:
        return Support(checked=False)
    station = network.index[setup.station]
    own = np.zeros(len(network.kind), dtype=bool)
    for row in np.flatnonzero(network.station == station).tolist():
        own[row] = setup.source in setups_of(network.observations[row])
    circles = np.unique(network.circle[own & (network.circle >= 0)]).tolist()
    if not circles or math.isnan(solution.coordinates[station, EAST]):
        return Support(checked=False)
    parameters = np.r_[3 * station + np.arange(3), solution.fit.model.first_orientation + circles[-1]]
    weak = unchecked_rows(solution)
    weak &= own | (influence(solution, parameters) > _MATTERS) if weak.any() else False
    lines = (network.observations[row] for row in np.flatnonzero(weak)[::-1].tolist())
    unchecked = tuple(dict.fromkeys(f"{line.station} > {line.target}" for line in lines))
    checked = bool((solution.checked_share[own] > 0).any())
    if checked and not unchecked:
        return Support(checked)
    return Support(checked, unchecked, _best_target(solution, station, circles[-1], own, weak, instrument))


def _best_target(
    solution: Solution, station: int, circle: int, own: Bools, weak: Bools, instrument: Instrument
) -> str | None:
    """Among the nearest points: whether one can be seen from here is for the crew to judge."""
    network, offsets = solution.network, solution.coordinates - solution.coordinates[station]
    lengths = np.nan_to_num(np.linalg.norm(offsets[:, :HEIGHT], axis=1), nan=np.inf)
    lengths[network.target[own]] = lengths[lengths < 0.5] = np.inf
    nearest = np.argsort(lengths, kind="stable")
    known = nearest[network.roles[nearest, EAST] == Role.FIXED]
    targets = np.array(
        [place for place in dict.fromkeys([*nearest[:_NEAREST], *known[:2]]) if lengths[place] < np.inf], dtype=int
    )
    if not len(targets):
        return None
    centring = math.sqrt(2) * instrument.centring_sigma_mm * 1e-3
    sigmas = [
        (
            math.hypot(instrument.direction_sigma_arcsec * ARCSECOND, centring / length),
            math.hypot(instrument.distance_sigma(length), centring),
            math.hypot(
                instrument.zenith_sigma_arcsec * ARCSECOND * length, math.sqrt(2) * instrument.height_sigma_mm * 1e-3
            ),
        )
        for length in lengths[targets].tolist()
    ]
    gained = redundancy_gained(solution, station, circle, targets, offsets[targets], np.array(sigmas))
    merit = np.minimum(gained[weak | own], _WELL_CHECKED).sum(axis=0)
    if merit.max() < _LEAST_GAIN:
        return None
    # A near point that does nearly as well is likelier to be in sight.
    good = targets[merit > 0.8 * merit.max()]
    return network.names[int(good[lengths[good].argmin()])]
