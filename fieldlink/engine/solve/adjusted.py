"""Adjusts an assembly, and remembers the last few networks so that a side shot costs no new solution."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from adjust import (
    AdjustmentError,
    Correlation,
    Gap,
    Network,
    NotConvergedError,
    Observation,
    Solution,
    extras,
    solve,
)
from adjust.arrays import HEIGHT
from adjust.solution import Sigmas
from adjust.solver.iteration import NothingToAdjustError
from adjust.start import Start
from fieldlink.engine.reduce.intersections import intersected_heights, plan_correlations
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.datum import Datum
from fieldlink.engine.solve.on_frame import solve_on_frame
from fieldlink.geodesy.frame import Frame
from fieldlink.job.settings import Settings

_SIGMAS: dict[bool | None, Sigmas] = {None: "auto", True: "gama", False: "apriori"}  # by what a network file asks for


@dataclass(frozen=True, eq=False)
class Adjusted:
    """With a `failure`, any solution is only where the iteration stopped."""

    assembly: Assembly
    datum: Datum
    network: Network | None = None
    solution: Solution | None = None
    failure: str | None = None
    gaps: tuple[Gap, ...] = ()
    unsettled: str | None = None
    """The failure to converge, where the user has asked to see the solution all the same."""

    @property
    def frame(self) -> Frame | None:
        """The frame that the measurements were reduced to; none while the datum is assumed."""
        return _reducing_frame(self.assembly, self.datum)

    @property
    def delivered_frame(self) -> Frame | None:
        """The frame that the coordinates are in; none on a local plane, or while no control lies in the system."""
        frame = self.assembly.survey.frame
        return frame if frame and frame.placed and not self.datum.assumed_points else None

    @property
    def usable_solution(self) -> Solution | None:
        return None if self.failure else self.solution


class Solver:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._recent: deque[Adjusted] = deque(maxlen=2)

    def adjust(self, assembly: Assembly) -> Adjusted:
        for earlier in self._recent:
            if earlier.assembly.has_network_of(assembly) and _last_shots(earlier.assembly) == _last_shots(assembly):
                return earlier
        self._recent.append(self.adjust_afresh(assembly))
        return self._recent[-1]

    def adjust_afresh(self, assembly: Assembly, max_iterations: int = 100) -> Adjusted:
        """Always from the observations alone, never from an earlier solution: live and office results are identical."""
        datum = Datum(assembly)
        if not assembly.observations:
            return Adjusted(assembly, datum)
        network = bare = self._network(assembly, datum)
        datum = Datum.of(assembly, bare)
        if datum.findings:
            network = self._network(assembly, datum)
        adjusted = self._solve(assembly, datum, network, max_iterations)
        if not (solution := adjusted.usable_solution):
            return adjusted
        offered = intersected_heights(
            assembly.occupations, solution, self.settings, adjusted.frame, datum.lacks_height_tie
        )
        if not (heights := datum.joining(offered)):
            return adjusted
        datum = datum.joined_by(bare, heights)
        correlations = plan_correlations(heights, solution, first_row=len(network.kind))
        return self._solve(assembly, datum, self._network(assembly, datum, heights, correlations), max_iterations)

    def _network(
        self, assembly: Assembly, datum: Datum, more: Sequence[Observation] = (), correlated: Sequence[Correlation] = ()
    ) -> Network:
        observations, joint = [*datum.measured, *datum.observations, *more], bool(assembly.survey.preferences)
        network = Network.of(datum.points.values(), observations, [*assembly.correlations, *correlated], joint=joint)
        if asked := assembly.survey.preferences:
            network = replace(network, starting_lengths=asked.starting_lengths)
        wanted = [getattr(extras, name)(network) for name in self.settings.adjustment.unknowns]
        return network.with_extras(*(extra for extra in wanted if len(extra.rows))) if wanted else network

    def _solve(self, assembly: Assembly, datum: Datum, network: Network, max_iterations: int) -> Adjusted:
        options, asked = self.settings.adjustment, assembly.survey.preferences
        sigmas = options.sigmas or _SIGMAS[asked.aposteriori if asked else None]
        alpha = asked.alpha if asked and "alpha" not in options.model_fields_set else options.alpha
        frame = _reducing_frame(assembly, datum)

        def run(reduced: Network, start: Start | None = None) -> Solution:
            return solve(reduced, sigmas=sigmas, alpha=alpha, max_iterations=max_iterations, start=start)

        try:
            solution = solve_on_frame(network, frame, run, assembly.survey.on_grid) if frame else run(network)
        except NothingToAdjustError as error:
            return Adjusted(assembly, datum, network, gaps=error.start.gaps)
        except NotConvergedError as error:
            return Adjusted(assembly, datum, error.last.network, error.last, str(error))
        except AdjustmentError as error:
            return Adjusted(assembly, datum, network, failure=str(error))
        return Adjusted(assembly, datum, solution.network, solution, gaps=solution.gaps)


def _last_shots(assembly: Assembly) -> list[tuple[Hashable, bool]]:
    """What the datum takes from the last setup's side shots: which sets have any, and whether they lack heights."""
    count = len(assembly.occupations[-1].rounds) if assembly.occupations else 0
    return [(shots.circle, bool(np.isnan(shots.numbers[:, HEIGHT]).all())) for shots in assembly.shots[-count:]]


def _reducing_frame(assembly: Assembly, datum: Datum) -> Frame | None:
    frame = assembly.survey.frame
    return frame if frame and frame.reduces and not datum.assumed_points else None
