"""What the adjusted network says about one setup: what checks it, what nothing checks, and what would help."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adjust import Network, Solution
from adjust.arrays import EAST, Bools, Ints
from adjust.statistics.design import influence
from fieldlink.engine.checks.agreements import Agreement, agreements_of, misfitting_targets
from fieldlink.engine.checks.best_target import best_target
from fieldlink.engine.checks.coverage import unchecked_rows
from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.reduce.occupation import setups_of
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.closure_limits import CheckedClosure
from fieldlink.model.survey import Setup

_MATTERS = 0.01  # of the variance of the station's position or orientation


@dataclass(frozen=True)
class Support:
    earlier_setups: Sequence[Setup] = ()
    """Those just before it, if the tripod has stood still since."""
    agreements: Sequence[Agreement] = ()
    closures: Sequence[CheckedClosure] = ()
    """Those that this setup's readings are part of. It is the last setup, so it has just closed them."""
    placed: bool = False
    """Whether the station has the position that its readings need."""
    free_station: bool = False
    """Whether nothing sights the station."""
    hinges_alone: bool = False
    unchecked: tuple[str, ...] = ()
    traverse_open: bool = False
    """Whether it leans on earlier sightings that nothing checks, in a job where no route has closed yet."""
    best_target: str | None = None
    misfitting: tuple[str, ...] = ()
    """The targets whose readings misfit."""
    misfitting_as_measured: tuple[str, ...] = ()
    """The same, before any gross fault was set aside."""

    @property
    def checked(self) -> bool:
        # However well a hinged part checks itself, the crew should tie it in before they move.
        return self.placed and not self.hinges_alone and bool(self.agreements or self.closures)


def support_of(first: Adjusted, final: Adjusted, closures: Sequence[CheckedClosure], errors: ErrorSizes) -> Support:
    """The support of the last setup. `first` has every observation, and `final` lacks the gross faults."""
    setup = first.assembly.survey.setups[-1]
    own = _own_rows(setup, final.network)
    own_at_first = own if first is final else _own_rows(setup, first.network)
    misfitting = _misfitting(final, own)
    through = [checked for checked in closures if setup.station in checked.closure.route]
    # A closure with readings that were set aside was found in the first network, and names its rows.
    closed_here = [
        each for each in through if not each.closure.rows.isdisjoint(own_at_first if each.set_aside else own)
    ]
    support = Support(
        earlier_setups=first.assembly.occupations[-1].setups[:-1],
        closures=closed_here,
        hinges_alone=final.datum.hinges_alone(setup),
        misfitting=misfitting,
        misfitting_as_measured=misfitting if first is final else _misfitting(first, own_at_first),
    )
    solution = final.usable_solution
    if not solution or not _is_placed(solution, own):
        return support

    network = solution.network
    last_circle = int(network.circle[own].max())  # -1 with no directions
    unchecked = _unchecked_and_leant_on(solution, own, last_circle)
    latest_first = [network.observations[row] for row in np.flatnonzero(unchecked)[::-1].tolist()]
    support = replace(
        support,
        agreements=agreements_of(solution, own),
        placed=True,
        free_station=network.station[own[0]] not in network.target,
        unchecked=tuple(dict.fromkeys(f"{line.station} > {line.target}" for line in latest_first)),
        traverse_open=not closures and any(line.station != setup.station for line in latest_first),
    )
    if last_circle < 0 or (support.checked and not support.unchecked):
        return support
    return replace(support, best_target=best_target(solution, own, last_circle, unchecked, errors))


def _own_rows(setup: Setup, network: Network | None) -> Ints:
    """The observations from this placing of the tripod."""
    if not network or setup.station not in network.index:
        return np.zeros(0, dtype=np.int64)
    from_station = np.flatnonzero(network.station == network.index[setup.station]).tolist()
    own = [row for row in from_station if setup.source in setups_of(network.observations[row])]
    return np.array(own, dtype=np.int64)


def _misfitting(adjusted: Adjusted, own: Ints) -> tuple[str, ...]:
    if solution := adjusted.usable_solution:
        return misfitting_targets(solution, own)
    if adjusted.failure and adjusted.network:  # nothing tells the readings apart
        return tuple(dict.fromkeys(adjusted.network.observations[row].target for row in own.tolist()))
    return ()


def _is_placed(solution: Solution, own: Ints) -> bool:
    network = solution.network
    if not len(own):
        return False
    heights_only = not network.in_plan[own].any()
    return heights_only or not math.isnan(solution.coordinates[network.station[own[0]], EAST])


def _unchecked_and_leant_on(solution: Solution, own: Ints, circle: int) -> Bools:
    """The unchecked observations that are this setup's, or that its position or orientation depends on."""
    unchecked = unchecked_rows(solution)
    if not unchecked.any():
        return unchecked
    parameters = 3 * solution.network.station[own[0]] + np.arange(3)
    if circle >= 0:
        parameters = np.append(parameters, solution.fit.model.first_orientation + circle)
    leant_on = influence(solution, parameters) > _MATTERS
    leant_on[own] = True
    return unchecked & leant_on
