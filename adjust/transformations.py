"""Transformations fitted to common points, at any rotation, with errors in both systems."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import block_diag

from adjust.arrays import Floats
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.mixed import rotation, solve_mixed, spread
from adjust.propagation import Uncertain, carry, propagate
from adjust.statistics.significance import GlobalTest, level_for_each

ModelName = Literal["similarity", "affine", "helmert"]


class Form(NamedTuple):
    axes: int
    parameters: int
    least_points: int


FORMS: dict[ModelName, Form] = {"similarity": Form(2, 4, 2), "affine": Form(2, 6, 3), "helmert": Form(3, 7, 3)}


@dataclass(frozen=True)
class Transformation:
    """new = `after` + t + A·(old − `before`). `terms` is [A | t]. The two centres are exact."""

    model: ModelName
    before: Floats
    after: Floats
    terms: Uncertain

    def apply(self, points: Floats, covariances: Floats | None = None) -> tuple[Floats, Floats]:
        """New coordinates and each point's covariance, for points whose errors took no part in the fit."""
        size, rows = len(self.before), np.column_stack([points - self.before, np.ones(len(points))])
        by_terms = np.einsum("ij,nk->nijk", np.eye(size), rows).reshape(len(points), size, size * (size + 1))
        spreads = carry(by_terms, self.terms.covariance)
        if covariances is not None:
            spreads = spreads + carry(self.terms.values[:, :-1], covariances)
        return self.after + rows @ self.terms.values.T, spreads

    def inverse(self) -> Transformation:
        def inverted(terms: Floats) -> Floats:
            unshifted = np.column_stack([np.eye(len(terms)), -terms[:, -1]])
            return np.asarray(np.linalg.inv(terms[:, :-1]) @ unshifted, dtype=np.float64)

        return Transformation(self.model, self.after, self.before, propagate(inverted, self.terms))

    def shift(self) -> Uncertain:
        """Where the old origin goes."""
        place, covariance = self.apply(np.zeros((1, len(self.before))))
        return Uncertain(place[0], covariance[0])

    def shape(self) -> Uncertain:
        """Scales, then anticlockwise turns of the points in radians.

        A similarity has one of each; an affine has those of its first and second axes; `helmert` has one scale and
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
    if math.cos(about_y) < 1e-9:  # the first and last turns are then about one axis
        return np.array([scales[0], math.atan2(-a[1, 2], a[1, 1]), about_y, 0])
    return np.array([scales[0], math.atan2(a[2, 1], a[2, 2]), about_y, first])


class Fitted(NamedTuple):
    """`residuals` are transformed less target. `chances` say how often a sound point fits as badly; NaN if unchecked.

    `moved` holds the common points once transformed, with their own errors' part in the fit allowed for.
    """

    transformation: Transformation
    test: GlobalTest
    sigma_scale: float
    residuals: Floats
    chances: Floats
    moved: Uncertain

    @property
    def outliers(self) -> list[int]:
        """Worst first."""
        level = level_for_each(self.test.alpha, len(self.chances))
        return [place for place in np.argsort(self.chances).tolist() if self.chances[place] < level]


def degenerate(model: ModelName, points: Floats) -> bool:
    """Whether the points are too near one place, or one line, for this model."""
    extents = spread(points)[0]
    return bool(extents[0] < 1e-6 or (model != "similarity" and extents[1] < 1e-4 * extents[0]))


def is_mirror_image(source: Floats, target: Floats) -> bool:
    """Whether a similarity fits far better with two axes exchanged."""
    before, after = source - source.mean(axis=0), target - target.mean(axis=0)
    proper, flipped = (
        np.linalg.norm(each @ _nearest_similarity(each, after).T - after) for each in (before, before[:, ::-1])
    )
    return bool(proper > 20 * flipped + 0.01 * np.linalg.norm(after))


def _nearest_similarity(before: Floats, after: Floats) -> Floats:
    """In closed form, for centred points (Umeyama 1991)."""
    left, strengths, right = np.linalg.svd(after.T @ before)
    signs = np.r_[np.ones(len(strengths) - 1), np.sign(np.linalg.det(left @ right))]
    return np.asarray((left * signs) @ right * (strengths @ signs) / (before**2).sum())


def fit_transformation(model: ModelName, source: Uncertain, target: Uncertain, alpha: float = 0.05) -> Fitted:
    """If neither system has sigmas, the targets weigh alike and the residuals give the scale of all covariances.

    Otherwise covariances are a priori, scaled up when the global test fails high.
    """
    (size, count, least), points = FORMS[model], len(source.values)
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
        own = parameters[size:]
        if model == "helmert":
            change = (1 + own[0]) * rotation(own[1:])
        else:
            change = np.eye(2) + (own.reshape(2, 2) if model == "affine" else [[own[0], -own[1]], [own[1], own[0]]])
        return np.column_stack([change @ start, parameters[:size]])

    def conditions(parameters: Floats, observed: Floats) -> Floats:
        (old, new), found = observed.reshape(2, -1, size), terms(parameters)
        return np.asarray(old @ found[:, :-1].T + found[:, -1] - new)

    covariance = block_diag(source.covariance, target.covariance if weighted else np.eye(after.size))
    fit = solve_mixed(conditions, np.zeros(count), Uncertain(np.r_[before.ravel(), after.ravel()], covariance))
    test = GlobalTest(model, fit.dof, fit.chi_square, alpha)
    factor = test.variance_factor if test.too_high or not weighted else 1.0
    found = fit.derive(lambda parameters, _: terms(parameters))
    residuals = conditions(fit.parameters, fit.observed.values)
    drops, ranks = np.array([fit.drop(before.size + size * point + np.arange(size)) for point in range(points)]).T
    ranks = np.where(ranks > 0, ranks, np.nan)
    if weighted:
        chances = special.chdtrc(ranks, drops)
    else:
        rest = np.where(fit.dof > ranks, fit.dof - ranks, np.nan)
        # Coordinates that agree to the micrometre hold no outlier.
        chances = special.fdtrc(ranks, rest, drops / ranks / np.maximum((fit.chi_square - drops) / rest, 1e-12))
    by_observed = fit.linearised(lambda parameters, _: conditions(parameters, fit.observed.values))[1]
    by_observed[:, : before.size] += np.kron(np.eye(points), found.values[:, :-1])
    moved = Uncertain(target.values + residuals, carry(by_observed, covariance) * factor)
    transformation = Transformation(model, *centres, Uncertain(found.values, found.covariance * factor))
    return Fitted(transformation, test, math.sqrt(factor), residuals, chances, moved)
