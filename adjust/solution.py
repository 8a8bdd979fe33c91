"""The result of an adjustment. Statistics are worked out when first asked for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints, zero_or_nan
from adjust.errors import AdjustmentError, Gap
from adjust.language import _
from adjust.network import DIRECTIONS_AND_ANGLES, Network, Role
from adjust.placings import total_sigmas
from adjust.propagation import sigmas_of
from adjust.solver.iteration import Fit
from adjust.sparse.threads import single_threaded
from adjust.start import Start
from adjust.start.gaps import near_danger_circle, unlevelled_gaps, unplaced_gaps
from adjust.statistics.ellipses import Ellipse, ellipse
from adjust.statistics.reliability import Reliability, reliability
from adjust.statistics.significance import GlobalTest, OutlierTest, minimal_detectable_bias

# With no redundancy, `aposteriori` falls back on the a priori sigmas; `gama` makes them 0, as GNU Gama does.
Sigmas = Literal["apriori", "aposteriori", "auto", "gama"]

# A resection that magnifies a direction's sideways error this many times is reported as near the danger circle.
_WEAK_RESECTION = 50
# With a smaller variance factor the residuals are rounding error, and tau would be noise divided by noise.
_PERFECT_FIT = 1e-12


class Solution:
    """An adjusted network, with its tests, precision and reliability.

    Arrays over points follow `network.names`; arrays over observations follow `network.observations`. Units are metres
    and radians. NaN stands for what is not known: an undetermined coordinate, the residual of an observation that took
    no part, the test value of one that nothing checks.
    """

    def __init__(self, network: Network, start: Start, fit: Fit, sigmas: Sigmas, alpha: float) -> None:
        self.network, self.start, self.fit, self.sigmas, self.alpha = network, start, fit, sigmas, alpha
        self._column = np.full(fit.model.size, -1)  # each parameter's, in the design matrix; -1 if it is no unknown
        self._column[fit.unknowns] = np.arange(len(fit.unknowns))
        self.parameters: Floats = np.where(self._determined(), fit.parameters, np.nan)
        self.coordinates: Floats = self.parameters[: fit.model.first_orientation].reshape(-1, 3)
        self.residuals = self._by_observation(fit.between_marks(fit.residuals))
        """Adjusted minus observed."""
        self.chi_square = float(fit.residuals @ (fit.weights @ fit.residuals))
        """vᵀPv, with the a priori sigmas."""
        exact = int((network.sigma[fit.model.rows] == 0).sum())
        rank = len(fit.unknowns) - fit.normals.defect - fit.normals.constraint_rank
        self.dof: int = len(fit.residuals) - exact - rank
        self.datum_defect: int = fit.normals.datum_defect

    def _determined(self) -> Bools:
        """Which parameters are fixed or estimable."""
        fit = self.fit
        determined = np.zeros(fit.model.size, dtype=bool)
        determined[fit.unknowns] = ~fit.normals.not_estimable
        by_point = determined[: fit.model.first_orientation].reshape(-1, 3)  # a view: what follows changes `determined`
        by_point |= self.network.roles == Role.FIXED
        by_point[:, :HEIGHT] = by_point[:, :HEIGHT].all(axis=1, keepdims=True)  # east and north go together
        return determined

    def _by_observation(self, values: Floats) -> Floats:
        """Values for the fit's rows as an array over all observations, with NaN for those that took no part."""
        every = np.full(len(self.network.kind), np.nan)
        every[self.fit.model.rows] = values
        return every

    def point(self, name: str) -> Floats:
        """A point's east, north and height, in metres."""
        position: Floats = self.coordinates[self._places([name])[0]]
        return position

    def as_start(self) -> Start:
        """These coordinates as starting values, for adjusting much the same network again."""
        known = np.where(np.isnan(self.coordinates), self.start.coordinates, self.coordinates)
        return Start(known, self.start.direction_only, self.start.gaps, unsolvable=self.start.unsolvable)

    def _places(self, names: Sequence[str]) -> Ints:
        for name in names:
            if name not in self.network.index:
                raise AdjustmentError(_("There is no point {name} in this network. Check its spelling.", name=name))
        return np.array([self.network.index[name] for name in names], dtype=np.int64)

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        """What the observations leave undetermined or ambiguous."""
        is_unknown = self._column[: self.coordinates.size].reshape(-1, 3) >= 0
        not_estimable = np.isnan(self.coordinates) & is_unknown
        in_plan = unplaced_gaps(self.network, not_estimable[:, EAST])
        in_height = unlevelled_gaps(self.network, not_estimable[:, HEIGHT])
        return (*self.start.gaps, *in_plan, *in_height, *self._weak_resections())

    def _weak_resections(self) -> Iterator[Gap]:
        """A gap for each station that only its own directions or angles fix, and fix badly."""
        network = self.network
        sights = network.rows(*DIRECTIONS_AND_ANGLES)
        others = np.flatnonzero(network.used & network.in_plan & ~DIRECTIONS_AND_ANGLES.mask(network.kind))
        tied = np.r_[network.station[others], network.target[others], network.target[sights], network.backsight[sights]]
        for place in np.setdiff1d(network.station[sights], tied).tolist():
            own = sights[network.station[sights] == place]
            offsets = self.coordinates[network.target[own]] - self.coordinates[place]
            sideways_sigma = np.mean(np.linalg.norm(offsets[:, :HEIGHT], axis=1) * self.observation_sigmas[own])
            major = ellipse(self.cofactors(3 * place + np.array([[EAST, NORTH]]))[0]).major
            if sideways_sigma > 0 and major > _WEAK_RESECTION * sideways_sigma:
                yield near_danger_circle(network.names[place], major)

    @cached_property
    def parts(self) -> dict[str, Bools]:
        """The observations of each adjustment that is tested by itself: `horizontal` and `vertical`, or `3d`."""
        network, used = self.network, ~np.isnan(self.residuals)
        plan, height = network.in_plan & used, network.in_height & used
        groups = [list(group.rows) for group in network.correlations] + [list(extra.rows) for extra in network.extras]
        tied = (plan & height).any() or any(plan[rows].any() and height[rows].any() for rows in groups)
        if tied or (network.joint and plan.any() and height.any()):
            return {"3d": used}
        return {name: rows for name, rows in (("horizontal", plan), ("vertical", height)) if rows.any()}

    @cached_property
    def tests(self) -> tuple[GlobalTest, ...]:
        """The global test of each of `parts`."""
        squares = self._by_observation(self.fit.weighted_squares)
        tests = []
        for name, rows in self.parts.items():
            # Redundancy numbers sum to the degrees of freedom, but they cost a selected inverse.
            dof = self.dof if len(self.parts) == 1 else round(float(self.redundancy[rows].sum()))
            tests.append(GlobalTest(name, dof, max(float(squares[rows].sum()), 0.0), self.alpha))
        return tuple(tests)

    def _scaled_by(self, axis: int) -> GlobalTest | None:
        """The test whose variance factor multiplies this axis's covariances, if any does."""
        part = "vertical" if axis == HEIGHT else "horizontal"
        for test in self.tests:
            if test.name not in ("3d", part) or not test.dof:
                continue
            if self.sigmas in ("aposteriori", "gama") or (self.sigmas == "auto" and test.too_high):
                return test
        return None

    @cached_property
    def sigma_scale(self) -> Floats:
        """What the a priori sigmas of east, north and height are multiplied by."""
        tests = [self._scaled_by(axis) for axis in range(3)]
        otherwise = 0.0 if self.sigmas == "gama" else 1.0
        return np.array([math.sqrt(test.variance_factor) if test else otherwise for test in tests])

    @cached_property
    def observation_sigmas(self) -> Floats:
        """Each observation's a priori sigma, with the errors of its placings."""
        return total_sigmas(self.network, self.as_start().coordinates)

    @cached_property
    def checked_weights(self) -> Floats:
        """diag(P·Qv·P): the weight with which a blunder in each observation can be estimated."""
        weights = self.fit.weights.diagonal()[: len(self.fit.model.rows)]
        return self._by_observation(np.nan_to_num(self._reliability.checked_share) * weights)

    @cached_property
    def checked_share(self) -> Floats:
        """How well each observation is checked, from 0 to 1: the redundancy number, for an uncorrelated one.

        That of a correlated one can be 0 or less although a blunder in it would show.
        """
        return np.minimum(self.checked_weights * self.observation_sigmas**2, 1)

    @cached_property
    def _reliability(self) -> Reliability:
        with single_threaded():
            return reliability(self.fit, self.network.sigma[self.fit.model.rows] == 0)

    @cached_property
    def redundancy(self) -> Floats:
        """Each observation's redundancy number: the share of an error in it that shows in its own residual."""
        return self._by_observation(self._reliability.redundancy)

    @cached_property
    def w(self) -> Floats:
        """Baarda's test value, which trusts the given sigmas. It is positive for an observation that reads too low."""
        return self._by_observation(self._reliability.w)

    @cached_property
    def tau(self) -> Floats:
        """Pope's test value, which takes the variance factor from the residuals."""
        tau = np.full(len(self.w), np.nan)
        for test, rows in zip(self.tests, self.parts.values(), strict=True):
            if test.variance_factor > _PERFECT_FIT:
                tau[rows] = self.w[rows] / math.sqrt(test.variance_factor)
        return tau

    @cached_property
    def outlier_test(self) -> OutlierTest:
        """The level and critical values for testing all checked observations together."""
        return OutlierTest(int((~np.isnan(self.w)).sum()), self.alpha)

    @cached_property
    def outliers(self) -> Bools:
        """Which observations fail the w-test."""
        return np.abs(self.w) > self.outlier_test.critical_w

    @cached_property
    def tau_outliers(self) -> Bools:
        """Which observations fail the tau-test."""
        failed = np.zeros(len(self.w), dtype=bool)
        for test, rows in zip(self.tests, self.parts.values(), strict=True):
            failed[rows] = np.abs(self.tau[rows]) > self.outlier_test.critical_tau(test.dof)
        return failed

    @cached_property
    def mdb(self) -> Floats:
        """Each observation's minimal detectable bias, in its own unit."""
        sigma = self.fit.weights.diagonal()[: len(self.fit.model.rows)] ** -0.5
        return self._by_observation(minimal_detectable_bias(sigma, self._reliability.checked_share, self.outlier_test))

    @cached_property
    def external_reliability(self) -> Floats:
        """The most that an undetected blunder in each observation moves any result, in that result's sigmas."""
        share = self._reliability.checked_share
        return self._by_observation(np.sqrt(self.outlier_test.noncentrality * np.maximum(1 - share, 0) / share))

    def effect_of_mdb(self, row: int) -> Floats:
        """Each point's shift in metres, if this observation is too large by its minimal detectable bias."""
        place = np.flatnonzero(self.fit.model.rows == row)
        normals, shifts = self.fit.normals, np.zeros(self.fit.model.size)
        shifts[self.fit.unknowns] = normals.times(normals.weighted_design[place].sum(axis=0) * self.mdb[row])
        return shifts[: self.coordinates.size].reshape(-1, 3) + zero_or_nan(self.coordinates)

    def cofactors(self, parameters: Ints) -> Floats:
        """A priori covariance blocks, one for each row of parameters that share a point or an observation.

        A fixed parameter's entries are 0, and an undetermined one's are NaN.
        """
        columns = self._column[parameters]
        down, across = np.broadcast_arrays(columns[:, :, None], columns[:, None, :])
        blocks = np.zeros(down.shape)
        free = (down >= 0) & (across >= 0)
        if free.any():
            with single_threaded():
                blocks[free] = self.fit.normals.selected[down[free], across[free]]
        undetermined = zero_or_nan(self.parameters[parameters])
        return blocks + undetermined[:, :, None] + undetermined[:, None, :]

    @cached_property
    def covariances(self) -> Floats:
        """Each point's 3 × 3 covariance of east, north and height, in m², scaled as `sigmas` asks."""
        blocks = self.cofactors(np.arange(self.coordinates.size).reshape(-1, 3))
        return blocks * np.outer(self.sigma_scale, self.sigma_scale)

    @cached_property
    def point_sigmas(self) -> Floats:
        """Each point's standard deviations of east, north and height, in metres."""
        return sigmas_of(self.covariances)

    def joint_cofactors(self, parameters: Ints) -> Floats:
        """The full a priori covariance of any parameters. It costs one solve for each."""
        columns = self._column[parameters]
        free = np.flatnonzero(columns >= 0)
        units = np.zeros((len(self.fit.unknowns), len(free)))
        units[columns[free], np.arange(len(free))] = 1
        joint = np.zeros((len(parameters),) * 2)
        with single_threaded():
            joint[np.ix_(free, free)] = self.fit.normals.times(units)[columns[free]]
        undetermined = zero_or_nan(self.parameters[parameters])
        return (joint + joint.T) / 2 + undetermined[:, None] + undetermined

    def covariance(self, names: Sequence[str]) -> Floats:
        """The joint covariance of any points, in m²: east, north and height of each in turn."""
        scale = np.tile(self.sigma_scale, len(names))
        parameters = (3 * self._places(names)[:, None] + np.arange(3)).ravel()
        return self.joint_cofactors(parameters) * np.outer(scale, scale)

    def ellipse(self, name: str, relative_to: str | None = None, confidence: float | None = None) -> Ellipse:
        """A point's error ellipse, absolute or relative to another; standard unless given a confidence such as 0.95."""
        covariance = self.covariances[self._places([name])[0]]
        if relative_to is not None:
            joint = self.covariance([name, relative_to])
            covariance = joint[:2, :2] + joint[3:5, 3:5] - joint[:2, 3:5] - joint[3:5, :2]
        return ellipse(covariance, confidence, self.ellipse_dof)

    @property
    def ellipse_dof(self) -> int | None:
        """The degrees of freedom behind the plan covariances' scale, where that is estimated."""
        test = self._scaled_by(EAST)
        return test.dof if test else None

    @cached_property
    def extras(self) -> dict[str, tuple[float, float]]:
        """Each additional parameter's value and sigma, by name."""
        found = {}
        for number, extra in enumerate(self.network.extras, self.fit.model.first_extra):
            axis = EAST if self.network.in_plan[extra.rows].any() else HEIGHT
            sigma = math.sqrt(abs(self.cofactors(np.array([[number]])).item())) * self.sigma_scale[axis]
            found[extra.name] = (float(self.parameters[number]), float(sigma))
        return found
