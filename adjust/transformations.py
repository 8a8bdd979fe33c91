"""Transformations fitted to common points, at any rotation, with errors in both systems."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import block_diag

from adjust.arrays import Floats, Ints
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.mixed import MixedFit, principal_axes, rotation, solve_mixed
from adjust.propagation import Uncertain, carry, propagate
from adjust.statistics.significance import GlobalTest, level_for_each

ModelName = Literal["similarity", "affine", "helmert"]

_GIMBAL_LOCK = 1e-9  # the cosine of the turn about y, below which the turns about x and z are about one axis
_COINCIDENT = 1e-6  # metres
_COLLINEAR = 1e-4  # the points' width over their length
# A mirror image fits this many times better, and by more than this share of the points' extent.
_MIRROR_RATIO, _MIRROR_MARGIN = 20, 0.01
_LEAST_VARIANCE = 1e-12  # m²; coordinates that agree to the micrometre hold no outlier


class ModelSize(NamedTuple):
    """How many axes and parameters a model has, and how many common points it needs."""

    axes: int
    parameters: int
    least_points: int


MODEL_SIZES: dict[ModelName, ModelSize] = {
    "similarity": ModelSize(2, 4, 2),
    "affine": ModelSize(2, 6, 3),
    "helmert": ModelSize(3, 7, 3),
}


@dataclass(frozen=True)
class Transformation:
    """new = `after` + t + A·(old − `before`). `terms` is [A | t]. The two centres are exact."""

    model: ModelName
    before: Floats
    after: Floats
    terms: Uncertain

    def apply(self, points: Floats, covariances: Floats | None = None) -> tuple[Floats, Floats]:
        """New coordinates and points point's covariance, for points whose errors took no part in the fit."""
        size, rows = len(self.before), np.column_stack([points - self.before, np.ones(len(points))])
        by_terms = np.einsum("ij,nk->nijk", np.eye(size), rows).reshape(len(points), size, size * (size + 1))
        propagated = carry(by_terms, self.terms.covariance)
        if covariances is not None:
            propagated = propagated + carry(self.terms.values[:, :-1], covariances)
        return self.after + rows @ self.terms.values.T, propagated

    def inverse(self) -> Transformation:
        """The transformation from the new system back to the old, with its covariance."""

        def inverted(terms: Floats) -> Floats:
            unshifted = np.column_stack([np.eye(len(terms)), -terms[:, -1]])
            return np.asarray(np.linalg.inv(terms[:, :-1]) @ unshifted, dtype=np.float64)

        return Transformation(self.model, self.after, self.before, propagate(inverted, self.terms))

    def shift(self) -> Uncertain:
        """The translation: where the old origin goes."""
        place, covariance = self.apply(np.zeros((1, len(self.before))))
        return Uncertain(place[0], covariance[0])

    def shape(self) -> Uncertain:
        """Scales, then anticlockwise turns of the points in radians.

        A similarity has one of points; an affine has those of its first and second axes; `helmert` has one scale and
        the turns about x, y and z, in that order (the position-vector convention).
        """
        centre = _shape(self.model, self.terms.values)
        # Differences are wrapped, for a turn near 180°.
        change = propagate(lambda terms: np.angle(np.exp(1j * (_shape(self.model, terms) - centre))), self.terms)
        return Uncertain(centre, change.covariance)


def _shape(model: ModelName, terms: Floats) -> Floats:
    a, scales = terms[:, :-1], np.linalg.norm(terms[:, :-1], axis=0)
    first = math.atan2(a[1, 0], a[0, 0])
    if model == "similarity":
        return np.array([scales[0], first])
    if model == "affine":
        return np.array([*scales, first, math.atan2(-a[0, 1], a[1, 1])])
    about_y = math.atan2(-a[2, 0], math.hypot(a[0, 0], a[1, 0]))
    if math.cos(about_y) < _GIMBAL_LOCK:
        return np.array([scales[0], math.atan2(-a[1, 2], a[1, 1]), about_y, 0])
    return np.array([scales[0], math.atan2(a[2, 1], a[2, 2]), about_y, first])


class Fitted(NamedTuple):
    """A fitted transformation, with the test of the fit and of points common point.

    `residuals` are transformed minus target. `p_values` are p-values: how often a sound point fits as badly; NaN if
    nothing checks it. `moved` holds the common points once transformed, with their own errors' part in the fit
    allowed for.
    """

    transformation: Transformation
    test: GlobalTest
    sigma_scale: float
    residuals: Floats
    p_values: Floats
    transformed: Uncertain

    @property
    def outliers(self) -> list[int]:
        """The places of the common points that fail their test, worst first."""
        level = level_for_each(self.test.alpha, len(self.p_values))
        return [place for place in np.argsort(self.p_values).tolist() if self.p_values[place] < level]


def degenerate(model: ModelName, points: Floats) -> bool:
    """Whether the points are too near one place, or one line, for this model."""
    extents = principal_axes(points)[0]
    if extents[0] < _COINCIDENT:
        return True
    return bool(model != "similarity" and extents[1] < _COLLINEAR * extents[0])


def is_mirror_image(source: Floats, target: Floats) -> bool:
    """Whether a similarity fits far better with two axes exchanged."""
    before, after = source - source.mean(axis=0), target - target.mean(axis=0)
    proper, flipped = (
        np.linalg.norm(points @ _nearest_similarity(points, after).T - after) for points in (before, before[:, ::-1])
    )
    return bool(proper > _MIRROR_RATIO * flipped + _MIRROR_MARGIN * np.linalg.norm(after))


def _nearest_similarity(before: Floats, after: Floats) -> Floats:
    """The scaled rotation that best takes centred points to centred points, in closed form (Umeyama 1991)."""
    left, singular_values, right = np.linalg.svd(after.T @ before)
    signs = np.r_[np.ones(len(singular_values) - 1), np.sign(np.linalg.det(left @ right))]
    return np.asarray((left * signs) @ right * (singular_values @ signs) / (before**2).sum())


def fit_transformation(model: ModelName, source: Uncertain, target: Uncertain, alpha: float = 0.05) -> Fitted:
    """The least-squares transformation from `source` to `target`, which list the same points in metres.

    If neither system has sigmas, the targets weigh alike and the residuals give the scale of all covariances.
    Otherwise covariances are a priori, scaled up when the global test fails high.
    """
    size, count, least = MODEL_SIZES[model]
    points = len(source.values)
    if points < least or degenerate(model, source.values) or degenerate(model, target.values):
        raise AdjustmentError(
            _(
                "The {model} transformation needs {least} points that are well apart and off one line.",
                model=model,
                least=least,
            )
        )
    weighted = bool(source.covariance.any() or target.covariance.any())
    centres = source.values.mean(axis=0), target.values.mean(axis=0)
    before, after = source.values - centres[0], target.values - centres[1]
    start = np.linalg.lstsq(before, after)[0].T if model == "affine" else _nearest_similarity(before, after)

    def terms(parameters: Floats) -> Floats:
        """[A | t]. The parameters are t, then a small change to the closed-form `start`."""
        shift, own = parameters[:size], parameters[size:]
        if model == "helmert":
            change = (1 + own[0]) * rotation(own[1:])
        elif model == "affine":
            change = np.eye(2) + own.reshape(2, 2)
        else:
            change = np.eye(2) + np.array([[own[0], -own[1]], [own[1], own[0]]])
        return np.column_stack([change @ start, shift])

    def conditions(parameters: Floats, observed: Floats) -> Floats:
        old, new = observed.reshape(2, -1, size)
        found = terms(parameters)
        return np.asarray(old @ found[:, :-1].T + found[:, -1] - new)

    covariance = block_diag(source.covariance, target.covariance if weighted else np.eye(after.size))
    fit = solve_mixed(conditions, np.zeros(count), Uncertain(np.r_[before.ravel(), after.ravel()], covariance))
    test = GlobalTest(model, fit.dof, fit.chi_square, alpha)
    factor = test.variance_factor if test.too_high or not weighted else 1.0
    found = fit.derive(lambda parameters, _: terms(parameters))
    residuals = conditions(fit.parameters, fit.observed.values)
    target_rows = before.size + np.arange(after.size).reshape(points, size)
    p_values = _p_values(fit, target_rows, weighted=weighted)
    # A common point's errors reach its new place twice: through the fitted terms, and directly.
    by_observed = fit.linearised(lambda parameters, _: conditions(parameters, fit.observed.values))[1]
    by_observed[:, : before.size] += np.kron(np.eye(points), found.values[:, :-1])
    transformed = Uncertain(target.values + residuals, carry(by_observed, covariance) * factor)
    transformation = Transformation(model, *centres, Uncertain(found.values, found.covariance * factor))
    return Fitted(transformation, test, math.sqrt(factor), residuals, p_values, transformed)


def _p_values(fit: MixedFit, rows_of_points: Ints, *, weighted: bool) -> Floats:
    """For each point, the chance that freeing a sound one would lower chi-square as far.

    With sigmas the test is by chi-square. Without, it is by Fisher's F against the variance of the other points.
    """
    drops, ranks = np.array([fit.chi_square_drop(rows) for rows in rows_of_points]).T
    ranks = np.where(ranks > 0, ranks, np.nan)
    if weighted:
        return np.asarray(special.chdtrc(ranks, drops))
    other_dof = np.where(fit.dof > ranks, fit.dof - ranks, np.nan)
    other_variance = np.maximum((fit.chi_square - drops) / other_dof, _LEAST_VARIANCE)
    return np.asarray(special.fdtrc(ranks, other_dof, drops / ranks / other_variance))
