"""How large a fault is on the ground, and so whether it is worth going back for."""

from __future__ import annotations

import math

import numpy as np

from adjust import Role, Solution
from adjust.arrays import EAST, HEIGHT, Floats, Ints
from adjust.network import ANGULAR, DISTANCES, HORIZONTAL_ANGULAR, OBSERVED_COORDINATES
from drivers.records import Severity
from fieldlink.engine.checks.repeats import USUAL_SIGHT_M
from fieldlink.engine.diagnosis.hypothesis import Cause, FaultType, Tested, angle_rows
from fieldlink.job.settings import Tolerance

# An error sends the crew back, so noise may fake one far less often than a warning.
BEYOND_DOUBT = 0.005
_BENEFIT_OF_DOUBT = 0.15  # the probability that a fault is smaller than the size that it is judged by
_SLIGHT_CONTROL_ODDS = 5.0  # control is a little out so much more often than a point has moved
_USUAL_SIGMAS = 3.5


class Yardstick:
    """Measures faults against the job's tolerance. Lengths come from a solution of the same observations."""

    def __init__(self, solution: Solution, tolerance: Tolerance) -> None:
        self._network, self.tolerance = solution.network, tolerance
        self._plan = solution.as_start().coordinates[:, :HEIGHT]

    def severity(self, cause: Cause) -> Severity:
        """By the size of the smallest explanation that is likely enough to count."""
        sizes = np.array([self._times_the_limit(tested, cause.variance) for tested in cause.alternatives])
        in_control = np.array([tested.hypothesis.fault.code == "control_moved" for tested in cause.alternatives])
        odds = np.array(cause.odds) * np.where(in_control & (sizes < 1), _SLIGHT_CONTROL_ODDS, 1)
        order = np.argsort(sizes)
        odds_so_far = np.cumsum(odds[order])
        size = sizes[order][np.searchsorted(odds_so_far, _BENEFIT_OF_DOUBT * odds_so_far[-1])]
        severity = self.tolerance.severity(size, 1.0)
        if self.tolerance.strict:
            return severity
        if cause.stated_drop < _USUAL_SIGMAS**2:  # very fine work shows up what the stated sigmas allow anyway
            return "info"
        return "warning" if severity == "error" and cause.chance > BEYOND_DOUBT else severity

    def metres_per_unit(self, rows: Ints) -> Floats:
        """What an error of one radian or one metre in each of these observations does at its target."""
        return np.where(ANGULAR.mask(self._network.kind[rows]), self._lengths(rows), 1.0)

    def limits_m(self, rows: Ints) -> Floats:
        """The least fault in each of these readings that is an error. Only a line of sight has a ppm part."""
        kinds, network = self._network.kind[rows], self._network
        sighted = ANGULAR.mask(kinds) | DISTANCES.mask(kinds) | (network.placing_of[rows, 0] >= 0)
        return np.array([self.tolerance.blunder_m(length) for length in np.where(sighted, self._lengths(rows), 0.0)])

    def control_limit_m(self, name: str, *, in_plan: bool) -> float:
        """The least shift of a control point that is an error. In plan it grows with the way to the next one."""
        if not in_plan:
            return self.tolerance.control_m()
        apart = np.linalg.norm(self._control_positions() - self._plan[self._network.index[name]], axis=1)
        others = apart[apart > 0]
        return self.tolerance.control_m(float(others.min()) if len(others) else 0.0)

    def _times_the_limit(self, tested: Tested, variance: float) -> float:
        """The fault's size over the size that makes it an error. One in the readings is taken less a sigma."""
        hypothesis = tested.hypothesis
        if not hypothesis.columns or np.isnan(tested.values).any():
            return math.inf
        if hypothesis.fault.code == "control_moved":
            limit = self.control_limit_m(hypothesis.names[0], in_plan=hypothesis.fault == FaultType.CONTROL_PLAN)
            return float(np.linalg.norm(tested.values)) / limit
        rows = hypothesis.rows
        errors_m = np.abs(hypothesis.errors(tested.values, len(self._network.kind))[rows]) * self._levers(tested)
        largest = float((errors_m / self.limits_m(rows)).max())
        if hypothesis.fault.code == "scale":  # it adds up from one end of the control to the other
            extent = self._control_extent()
            largest = max(largest, abs(tested.values[0]) * extent / self.tolerance.control_m(extent))
        if hypothesis.fault == FaultType.REFRACTION:  # it is nobody's fault, and cancels in lines measured both ways
            return min(largest, 1.0)
        sigmas_large = math.sqrt(tested.drop / variance)
        return largest * (1 - 1 / max(sigmas_large, 1))

    def _levers(self, tested: Tested) -> Floats:
        """As `metres_per_unit`; but a wrong angle turns its longer arm."""
        if len(pair := angle_rows(tested)):
            return np.array([self._lengths(pair).max()])
        return self.metres_per_unit(tested.hypothesis.rows)

    def _lengths(self, rows: Ints) -> Floats:
        """Of each line in plan, or of an angle's longer arm. A direction to a point with no position has none."""
        network, stations = self._network, self._plan[self._network.station[rows]]
        arms = [
            np.linalg.norm(self._plan[ends[rows]] - stations, axis=1) for ends in (network.target, network.backsight)
        ]
        lengths: Floats = np.fmax(*arms)
        unknown = np.isnan(lengths)
        if unknown.any():
            measured = network.value[network.rows(*DISTANCES)]
            usual = float(np.median(measured)) if len(measured) else USUAL_SIGHT_M
            lengths[unknown] = np.where(HORIZONTAL_ANGULAR.mask(network.kind[rows[unknown]]), usual, 0.0)
        return lengths

    def _control_positions(self) -> Floats:
        network = self._network
        is_control = network.roles[:, EAST] == Role.FIXED
        is_control[network.station[OBSERVED_COORDINATES.mask(network.kind)]] = True
        is_observed = np.isin(np.arange(len(is_control)), network.ends)
        positions: Floats = self._plan[is_control & is_observed & ~np.isnan(self._plan[:, EAST])]
        return positions

    def _control_extent(self) -> float:
        positions = self._control_positions()
        return float(np.linalg.norm(np.ptp(positions, axis=0))) if len(positions) else 0.0
