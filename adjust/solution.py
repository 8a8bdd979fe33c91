"""The result of an adjustment. Statistics are worked out when first asked for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints
from adjust.errors import AdjustmentError, Gap
from adjust.language import _
from adjust.network import Kind, Network, Role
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


class Solution:
    """Arrays over points follow `network.names`; arrays over observations follow `network.observations`.

    Units are metres and radians. NaN stands for what is not known: an undetermined coordinate, the residual of an
    observation that took no part, the test value of one that nothing checks.
    """

    def __init__(self, network: Network, start: Start, fit: Fit, sigmas: Sigmas, alpha: float) -> None:
        self.network, self.start, self.fit, self.sigmas, self.alpha = network, start, fit, sigmas, alpha
        self._column = np.full(fit.model.size, -1)
        self._column[fit.unknowns] = np.arange(len(fit.unknowns))
        known = np.zeros(fit.model.size, dtype=bool)
        known[fit.unknowns] = ~fit.normals.loose
        points = known[: fit.model.first_circle].reshape(-1, 3)
        points |= network.roles == Role.FIXED
        points[:, :HEIGHT] = points[:, :HEIGHT].all(axis=1, keepdims=True)
        self.parameters: Floats = np.where(known, fit.parameters, np.nan)
        self.coordinates: Floats = self.parameters[: fit.model.first_circle].reshape(-1, 3)
        self.residuals = self._spread(fit.misfit)
        """Adjusted minus observed."""
        self.chi_square = float(fit.misfit @ (fit.weights @ fit.misfit))
        exact = int((network.sigma[fit.model.rows] == 0).sum())
        rank = len(fit.unknowns) - fit.normals.defect - fit.normals.constraint_rank
        self.dof: int = len(fit.misfit) - exact - rank
        self.datum_defect: int = fit.normals.datum_defect

    def _spread(self, values: Floats) -> Floats:
        spread = np.full(len(self.network.kind), np.nan)
        spread[self.fit.model.rows] = values
        return spread

    def point(self, name: str) -> Floats:
        """East, north and height."""
        position: Floats = self.coordinates[self._places([name])[0]]
        return position

    def as_start(self) -> Start:
        """For adjusting much the same network again."""
        known = np.where(np.isnan(self.coordinates), self.start.coordinates, self.coordinates)
        return Start(known, self.start.marks, self.start.gaps)

    def _places(self, names: Sequence[str]) -> Ints:
        for name in names:
            if name not in self.network.index:
                raise AdjustmentError(_("There is no point {name} in this network. Check its spelling.", name=name))
        return np.array([self.network.index[name] for name in names], dtype=np.int64)

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        """What the observations leave undetermined or ambiguous."""
        loose = np.isnan(self.coordinates) & (self._column[: self.coordinates.size].reshape(-1, 3) >= 0)
        in_plan = unplaced_gaps(self.network, loose[:, EAST])
        return (*self.start.gaps, *in_plan, *unlevelled_gaps(self.network, loose[:, HEIGHT]), *self._weak_resections())

    def _weak_resections(self) -> Iterator[Gap]:
        """Stations fixed by their own directions alone, which magnify a direction's error fifty times or more."""
        network = self.network
        sights = network.rows(Kind.DIRECTION, Kind.ANGLE)
        others = np.flatnonzero(network.used & network.in_plan & (network.kind > Kind.ANGLE))
        tied = np.r_[network.station[others], network.target[others], network.target[sights], network.backsight[sights]]
        for place in np.setdiff1d(network.station[sights], tied).tolist():
            own = sights[network.station[sights] == place]
            lengths = np.linalg.norm(
                (self.coordinates[network.target[own]] - self.coordinates[place])[:, :HEIGHT], axis=1
            )
            major = ellipse(self.cofactors(3 * place + np.array([[EAST, NORTH]]))[0]).major
            if major > 50 * np.mean(lengths * network.sigma[own]) > 0:
                yield near_danger_circle(network.names[place], major)

    @cached_property
    def parts(self) -> dict[str, Bools]:
        """The observations of each adjustment that is tested by itself."""
        network, used = self.network, ~np.isnan(self.residuals)
        plan, height = network.in_plan & used, network.in_height & used
        groups = [list(group.rows) for group in network.correlations] + [list(extra.rows) for extra in network.extras]
        tied = (plan & height).any() or any(plan[rows].any() and height[rows].any() for rows in groups)
        if tied or (network.joint and plan.any() and height.any()):
            return {"3d": used}
        return {name: rows for name, rows in (("horizontal", plan), ("vertical", height)) if rows.any()}

    @cached_property
    def tests(self) -> tuple[GlobalTest, ...]:
        squares = self._spread(self.fit.misfit * (self.fit.weights @ self.fit.misfit))
        return tuple(
            GlobalTest(
                name,
                self.dof if len(self.parts) == 1 else round(float(self.redundancy[rows].sum())),
                max(float(squares[rows].sum()), 0.0),
                self.alpha,
            )
            for name, rows in self.parts.items()
        )

    def _scaled_by(self, axis: int) -> GlobalTest | None:
        """The test whose variance factor multiplies this axis's covariances, if any does."""
        for test in self.tests:
            wanted = self.sigmas in ("aposteriori", "gama") or (self.sigmas == "auto" and test.too_high)
            if wanted and test.dof and test.name in ("3d", "vertical" if axis == HEIGHT else "horizontal"):
                return test
        return None

    @cached_property
    def sigma_scale(self) -> Floats:
        """What the a priori sigmas of east, north and height are multiplied by."""
        tests = [self._scaled_by(axis) for axis in range(3)]
        otherwise = 0.0 if self.sigmas == "gama" else 1.0
        return np.array([math.sqrt(test.variance_factor) if test else otherwise for test in tests])

    @cached_property
    def _reliability(self) -> Reliability:
        with single_threaded():
            return reliability(self.fit, self.network.sigma[self.fit.model.rows] == 0)

    @cached_property
    def redundancy(self) -> Floats:
        """The share of an error in each observation that shows in its own residual."""
        return self._spread(self._reliability.redundancy)

    @cached_property
    def w(self) -> Floats:
        """Baarda's test value, which trusts the given sigmas."""
        return self._spread(self._reliability.w)

    @cached_property
    def tau(self) -> Floats:
        """Pope's test value, which takes the variance factor from the residuals."""
        tau = np.full(len(self.w), np.nan)
        for test, rows in zip(self.tests, self.parts.values(), strict=True):
            if test.variance_factor > 1e-12:
                tau[rows] = self.w[rows] / math.sqrt(test.variance_factor)
        return tau

    @cached_property
    def outlier_test(self) -> OutlierTest:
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
        """Each observation's minimal detectable bias."""
        sigma = self.fit.weights.diagonal() ** -0.5
        return self._spread(minimal_detectable_bias(sigma, self._reliability.checked_share, self.outlier_test))

    @cached_property
    def external_reliability(self) -> Floats:
        """The most that an undetected blunder in each observation moves any result, in that result's sigmas."""
        share = self._reliability.checked_share
        return self._spread(np.sqrt(self.outlier_test.noncentrality * np.maximum(1 - share, 0) / share))

    def effect_of_mdb(self, row: int) -> Floats:
        """How far each point moves if this observation is too large by its minimal detectable bias."""
        place = np.flatnonzero(self.fit.model.rows == row)
        normals, shifts = self.fit.normals, np.zeros(self.fit.model.size)
        shifts[self.fit.unknowns] = normals.times(normals.weighted_design[place].sum(axis=0) * self.mdb[row])
        return shifts[: self.coordinates.size].reshape(-1, 3) + 0 * self.coordinates

    def cofactors(self, parameters: Ints) -> Floats:
        """A priori covariance blocks, one for each row of parameters that share a point or an observation."""
        columns = self._column[parameters]
        down, across = np.broadcast_arrays(columns[:, :, None], columns[:, None, :])
        blocks, free = np.zeros(down.shape), (down >= 0) & (across >= 0)
        if free.any():
            with single_threaded():
                blocks[free] = self.fit.normals.selected[down[free], across[free]]
        unknown = 0 * self.parameters[parameters]
        return blocks + unknown[:, :, None] + unknown[:, None, :]

    @cached_property
    def covariances(self) -> Floats:
        """Each point's 3 × 3 covariance of east, north and height."""
        blocks = self.cofactors(np.arange(self.coordinates.size).reshape(-1, 3))
        return blocks * np.outer(self.sigma_scale, self.sigma_scale)

    @cached_property
    def point_sigmas(self) -> Floats:
        return sigmas_of(self.covariances)

    def joint_cofactors(self, parameters: Ints) -> Floats:
        """The full a priori covariance of any parameters."""
        columns = self._column[parameters]
        free = np.flatnonzero(columns >= 0)
        units = np.zeros((len(self.fit.unknowns), len(free)))
        units[columns[free], np.arange(len(free))] = 1
        joint = np.zeros((len(parameters),) * 2)
        with single_threaded():
            joint[np.ix_(free, free)] = self.fit.normals.times(units)[columns[free]]
        unknown = 0 * self.parameters[parameters]
        return (joint + joint.T) / 2 + unknown[:, None] + unknown

    def covariance(self, names: Sequence[str]) -> Floats:
        """The joint covariance of any points: east, north and height of the first, then of the second, and so on."""
        scale = np.tile(self.sigma_scale, len(names))
        return self.joint_cofactors((3 * self._places(names)[:, None] + np.arange(3)).ravel()) * np.outer(scale, scale)

    def ellipse(self, name: str, relative_to: str | None = None, confidence: float | None = None) -> Ellipse:
        """A point's error ellipse, absolute or from another point; standard unless a confidence is given."""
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
        """Each extra unknown's value and sigma."""
        found = {}
        for number, extra in enumerate(self.network.extras, self.fit.model.first_extra):
            axis = EAST if self.network.in_plan[extra.rows].any() else HEIGHT
            sigma = math.sqrt(abs(self.cofactors(np.array([[number]])).item())) * self.sigma_scale[axis]
            found[extra.name] = (float(self.parameters[number]), float(sigma))
        return found
