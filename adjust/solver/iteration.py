"""Damped Gauss-Newton iteration. Every step is linearised afresh against the original observations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.arrays import EAST, HEIGHT, Bools, Floats, Ints, Sparse
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import HORIZONTAL_ANGULAR, Network, Role
from adjust.solver.datum import ORIENTATION, OTHER, datum_anchors
from adjust.solver.models import Model
from adjust.solver.normals import Normals
from adjust.solver.weights import weight_matrix, working_sigmas
from adjust.sparse.cholesky import Structure
from adjust.start import Start

CONVERGED = 1e-6  # metres; the iteration ends when no coordinate would move this far
# The offsets' levers are renewed only after a step this many times shorter than the last time, so they cannot keep
# the iteration from settling.
_SHORTER_STEP = 4
_SAME_NORMALS = 1e-4  # metres; after so short a step, factorising again would change nothing

# A gross fault can make a step of any length; none need be much longer than the network is wide.
_STEP_LIMIT_IN_WIDTHS = 10
_LEAST_STEP_LIMIT = 100.0  # metres

# When a step is accepted, by the change in vᵀPv that the linear model predicts for it.
_MOST_HALVINGS = 12
_LEAST_SHARE_OF_FALL = 0.25  # the model holds well enough if this much of a predicted fall comes true
_MOST_TIMES_THE_RISE = 2  # exact constraints can make the prediction a rise
_RELATIVE_SLACK = 1e-7  # near the minimum, the change is lost in the rounding of a large vᵀPv
_ABSOLUTE_SLACK = 1e-3  # a change in vᵀPv that is too small to matter to any test

_GAPS_TO_TELL = 3  # keeps the message short


@dataclass(frozen=True)
class Fit:
    """Where the iteration ended. Arrays over equations follow `model.rows`, and end with the offsets'."""

    model: Model
    parameters: Floats
    unknowns: Ints  # the parameter that each column of the design matrix stands for
    residuals: Floats  # v, adjusted minus observed; between instrument and prism where these have offsets
    jacobian: Sparse  # by every parameter; its columns `unknowns` are the design matrix A
    weights: Sparse
    normals: Normals
    iterations: int
    last_step: Floats  # of the coordinates, in metres, before any damping

    @property
    def converged(self) -> bool:
        return bool(np.abs(self.last_step).max(initial=0) < CONVERGED)

    @cached_property
    def by_offsets(self) -> Sparse:
        """The derivatives of the rows by the unknown offsets."""
        return self.jacobian[: len(self.model.rows), self.model.offsets.unknowns]

    def between_marks(self, residuals: Floats) -> Floats:
        """Residuals of the equations as those of the rows from mark to mark, which take in the offsets."""
        of_rows, offsets = np.split(residuals, [len(self.model.rows)])
        return of_rows - self.by_offsets @ offsets if len(offsets) else of_rows

    def squares_of(self, residuals: Floats) -> Floats:
        """Each row's term of vᵀPv, for least-squares residuals of the equations. The offsets' share is in them."""
        squares: Floats = self.between_marks(residuals) * (self.weights @ residuals)[: len(self.model.rows)]
        return squares

    @property
    def weighted_squares(self) -> Floats:
        """Each row's term of vᵀPv."""
        return self.squares_of(self.residuals)

    def by_equation(self, columns: Sparse) -> Sparse:
        """Columns with a row for each of the network's observations, as columns with one for each equation."""
        chosen = columns.tocsr()[self.model.rows]
        chosen.resize((self.model.equations, columns.shape[1]))
        return chosen


class _Datum(NamedTuple):
    """What settles the datum. Arrays follow the unknowns."""

    anchors: Ints  # the unknowns that are held while factorising
    carriers: Bools  # the coordinates whose shifts are made least
    reference: Floats  # the values that those shifts are counted from


def iterate(network: Network, start: Start, max_iterations: int) -> Fit:
    """The least-squares fit from these starting values, or as far as it got: see `Fit.converged`.

    A misclosure here is computed minus observed at the current parameters. At the solution it is the residual.
    """
    model = Model(network, _usable_rows(network, start), start.direction_only)
    parameters = model.start(start.coordinates)
    misclosures, jacobian = model.linearise(parameters)
    unknowns = _unknowns(model, jacobian)
    axes, points = _axes_and_points(model, unknowns)
    positions = parameters[: model.first_orientation].reshape(-1, 3)[points]
    weights = weight_matrix(network, model.rows, model.offsets.sigmas)
    exact = np.flatnonzero(network.sigma[model.rows] == 0)

    design = jacobian[:, unknowns]
    pattern = _pattern(design, weights, np.where(axes <= HEIGHT, points, -1))
    structure = Structure(pattern, start.coordinates[points, :HEIGHT])
    datum = _find_datum(model, design, pattern, axes, points, positions, parameters[unknowns])
    del pattern  # as large as the normal matrix

    step_limit = _step_limit(model, positions, misclosures)
    iterations, normals, renewed_after = 0, None, np.inf
    while True:
        iterations += 1
        if normals is None:
            normals = Normals(structure, design, weights, exact, datum.anchors, datum.carriers)
        step = np.zeros(model.size)
        gradient = design.T @ (weights @ misclosures)
        step[unknowns] = normals.step(gradient, misclosures, parameters[unknowns] - datum.reference)
        shifts = step[: model.first_orientation].copy()
        longest = np.abs(shifts).max(initial=0)
        if longest > step_limit:
            step *= step_limit / longest
        accepted = _descend(model, weights, parameters, step, misclosures, jacobian @ step)
        if accepted:
            parameters, misclosures, jacobian = accepted
        fit = Fit(model, parameters, unknowns, misclosures, jacobian, weights, normals, iterations, shifts)
        if fit.converged or not accepted or iterations >= max_iterations:
            return fit
        del fit  # it would keep the old factor in memory while the next is made
        if longest >= _SAME_NORMALS:
            normals = None
            if model.offsets.count and longest < renewed_after / _SHORTER_STEP:
                model.offsets.renew_levers()
                misclosures, jacobian = model.linearise(parameters)
                renewed_after = longest
        design = jacobian[:, unknowns]


def _find_datum(
    model: Model, design: Sparse, pattern: Sparse, axes: Ints, points: Ints, positions: Floats, approximate: Floats
) -> _Datum:
    """The datum. For each unknown: its axis, its point, where that lies, and its starting value."""
    network = model.network
    column = axes % 3  # any column will do for an unknown that is no coordinate: it never carries the datum
    carriers = (axes <= HEIGHT) & (network.roles[points, column] == Role.DATUM)
    given = network.given[points, column]
    sigmas = np.r_[working_sigmas(network, model.rows), model.offsets.sigmas]
    unit_weight_design = sparse.diags_array(1 / sigmas) @ design
    anchors = datum_anchors(unit_weight_design.tocsr(), pattern, axes, positions, carriers)
    return _Datum(anchors, carriers, reference=np.where(np.isnan(given), approximate, given))


def _step_limit(model: Model, positions: Floats, misclosures: Floats) -> float:
    """The furthest that one step may move a coordinate, in metres."""
    width = 0.0
    if len(positions):
        width = np.ptp(positions, axis=0).max() + np.abs(model.network.value[model.rows]).max()
    return float(max(_STEP_LIMIT_IN_WIDTHS * width, np.abs(misclosures).max(), _LEAST_STEP_LIMIT))


def _descend(
    model: Model, weights: Sparse, parameters: Floats, step: Floats, misclosures: Floats, change: Floats
) -> tuple[Floats, Floats, Sparse] | None:
    """The parameters, misclosures and Jacobian after the step; None if no part of it can be accepted.

    The step is halved until vᵀPv does roughly what the linear model predicts. By that model, the whole step would add
    `change` to the misclosures.
    """

    def sum_of_squares(values: Floats) -> float:
        return float(values @ (weights @ values))

    before = sum_of_squares(misclosures)
    for halving in range(_MOST_HALVINGS + 1):
        share = 0.5**halving
        predicted = sum_of_squares(misclosures + share * change) - before
        allowed = _LEAST_SHARE_OF_FALL * predicted if predicted < 0 else _MOST_TIMES_THE_RISE * predicted
        moved = parameters + share * step
        after, jacobian = model.linearise(moved)
        if sum_of_squares(after) - before <= allowed + _RELATIVE_SLACK * before + _ABSOLUTE_SLACK:
            return moved, after, jacobian
    return None


def _usable_rows(network: Network, start: Start) -> Ints:
    """The observations in use whose points have the starting values that they need."""
    placed = ~np.isnan(start.coordinates)
    usable: Bools = network.used.copy()
    needs_only_azimuths = HORIZONTAL_ANGULAR.mask(network.kind)
    for ends in (network.station, network.target, network.backsight):
        usable &= ~network.in_plan | placed[ends, EAST] | (start.direction_only[ends] & needs_only_azimuths)
        usable &= ~network.in_height | placed[ends, HEIGHT]
    if not usable.any():
        causes = " ".join(f"{gap.cause} {gap.cure}" for gap in start.gaps[:_GAPS_TO_TELL])
        raise NothingToAdjustError(
            _("No observation can be used. {causes}", causes=causes or _("All are left out; restore some.")), start
        )
    return np.flatnonzero(usable)


class NothingToAdjustError(AdjustmentError):
    """No observation joins points that can be placed. `start.gaps` says what each lacks."""

    def __init__(self, message: str, start: Start) -> None:
        super().__init__(message)
        self.start = start


def _unknowns(model: Model, jacobian: Sparse) -> Ints:
    """The parameters to estimate: those that an observation depends on and that are not fixed."""
    estimated = np.bincount(jacobian.indices, minlength=model.size) > 0
    by_point = estimated[: model.first_orientation].reshape(-1, 3)  # a view: what follows changes `estimated`
    by_point[:, :HEIGHT] = by_point[:, :HEIGHT].any(axis=1, keepdims=True)  # east and north go together
    by_point &= (model.network.roles != Role.FIXED) & ~model.direction_only[:, None]
    return np.flatnonzero(estimated)


def _axes_and_points(model: Model, unknowns: Ints) -> tuple[Ints, Ints]:
    """For each unknown: its axis (or ORIENTATION, or OTHER), and the point where it belongs."""
    network = model.network
    axes, points = np.full(model.size, OTHER), np.zeros(model.size, dtype=np.int64)
    points[: model.first_orientation], axes[: model.first_orientation] = np.divmod(
        np.arange(model.first_orientation), 3
    )
    axes[model.first_orientation : model.first_extra] = ORIENTATION
    directions = network.circle >= 0
    points[model.first_orientation + network.circle[directions]] = network.station[directions]
    points[model.first_offset :] = network.placing_marks.repeat(3)
    return axes[unknowns], points[unknowns]


def _pattern(design: Sparse, weights: Sparse, points: Ints) -> Sparse:
    """Where the normal matrix can be non-zero, whatever the values.

    `points` has each coordinate's point, and -1 for other unknowns. A point's own coordinates are always joined, so
    that the selected inverse holds its whole covariance.
    """

    def ones(matrix: Sparse) -> Sparse:
        return sparse.csr_array((np.ones(matrix.nnz, dtype=np.float32), matrix.indices, matrix.indptr), matrix.shape)

    size = design.shape[1]
    # An unknown that is no coordinate gets an owner of its own.
    owners = np.where(points >= 0, points, points.max(initial=0) + 1 + np.arange(size))
    own = sparse.csr_array(
        (np.ones(size, dtype=np.float32), (owners, np.arange(size))), shape=(owners.max(initial=0) + 1, size)
    )
    touched = ones(design)
    if weights.nnz > weights.shape[0]:  # correlated observations join each other's unknowns
        touched = ones(weights) @ touched
    return (touched.T @ touched + own.T @ own).tocsr()
