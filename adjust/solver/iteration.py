"""Damped Gauss-Newton iteration. Every step is linearised afresh against the original observations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import HEIGHT, Bools, Floats, Ints, Sparse
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Kind, Network, Role
from adjust.solver.datum import ORIENTATION, OTHER, datum_anchors
from adjust.solver.models import Model
from adjust.solver.normals import Normals
from adjust.solver.weights import weight_matrix, working_sigmas
from adjust.sparse.cholesky import Structure
from adjust.start import Start

CONVERGED = 1e-6  # metres
_HALVINGS = 12
_SAME_NORMALS = 1e-4  # metres; after so short a step, factorising again would change nothing


@dataclass(frozen=True)
class Fit:
    """Where the iteration ended. Arrays over observations follow `model.rows`."""

    model: Model
    parameters: Floats
    unknowns: Ints  # the parameter that each column of the design matrix stands for
    misfit: Floats
    jacobian: Sparse
    weights: Sparse
    normals: Normals
    iterations: int
    last_step: Floats

    @property
    def converged(self) -> bool:
        return bool(np.abs(self.last_step).max(initial=0) < CONVERGED)


def iterate(network: Network, start: Start, max_iterations: int) -> Fit:
    model = Model(network, _usable_rows(network, start), start.marks)
    parameters = model.start(start.coordinates)
    misfit, jacobian = model.linearise(parameters)
    unknowns = _unknowns(model, jacobian)
    axes, points = _describe(model, unknowns)
    weights = weight_matrix(network, model.rows)
    exact = np.flatnonzero(network.sigma[model.rows] == 0)
    is_coordinate = axes <= HEIGHT
    carries_datum = is_coordinate & (network.roles[points, axes % 3] == Role.DATUM)
    given = network.given[points, axes % 3]
    origin = np.where(np.isnan(given), parameters[unknowns], given)

    design = jacobian[:, unknowns]
    pattern = _pattern(design, weights, np.where(is_coordinate, points, -1))
    structure = Structure(pattern, start.coordinates[points, :HEIGHT])
    unit_rows = sparse.diags_array(1 / working_sigmas(network, model.rows)) @ design
    positions = parameters[: model.first_circle].reshape(-1, 3)[points]
    anchors = datum_anchors(unit_rows.tocsr(), pattern, axes, positions, carries_datum)
    del pattern, unit_rows

    # A gross fault can make a step of any length; none need be longer than the network is wide.
    reach = 10 * (np.ptp(positions, axis=0).max() + np.abs(network.value[model.rows]).max()) if len(points) else 0.0
    reach = max(reach, np.abs(misfit).max(), 100.0)
    iterations, normals = 0, None
    while True:
        iterations += 1
        normals = normals or Normals(structure, design, weights, exact, anchors, carries_datum)
        step = np.zeros(model.size)
        step[unknowns] = normals.step(design.T @ (weights @ misfit), misfit, parameters[unknowns] - origin)
        moved = step[: model.first_circle].copy()
        if (longest := np.abs(moved).max(initial=0)) > reach:
            step *= reach / longest
        lower = _descend(model, weights, parameters, step, misfit, jacobian @ step)
        parameters, misfit, jacobian = lower or (parameters, misfit, jacobian)
        fit = Fit(model, parameters, unknowns, misfit, jacobian, weights, normals, iterations, moved)
        if fit.converged or not lower or iterations >= max_iterations:
            return fit
        del fit
        normals = normals if longest < _SAME_NORMALS else None
        design = jacobian[:, unknowns]


def _descend(
    model: Model, weights: Sparse, parameters: Floats, step: Floats, misfit: Floats, change: Floats
) -> tuple[Floats, Floats, Sparse] | None:
    """Halves the step until the sum of squares does roughly what the linear model promised; None if it never does."""

    def squares(values: Floats) -> float:
        return float(values @ (weights @ values))

    before = squares(misfit)
    for halving in range(_HALVINGS + 1):
        share = 0.5**halving
        # Exact constraints can make the promise a rise.
        promised = squares(misfit + share * change) - before
        moved = parameters + share * step
        after, jacobian = model.linearise(moved)
        if squares(after) - before <= max(0.25 * promised, 2 * promised) + 1e-7 * before + 1e-3:
            return moved, after, jacobian
    return None


def _usable_rows(network: Network, start: Start) -> Ints:
    placed = ~np.isnan(start.coordinates)
    usable: Bools = network.used.copy()
    for ends in (network.station, network.target, network.backsight):
        usable &= ~network.in_plan | placed[ends, 0] | (start.marks[ends] & (network.kind <= Kind.AZIMUTH))
        usable &= ~network.in_height | placed[ends, HEIGHT]
    if not usable.any():
        causes = " ".join(f"{gap.cause} {gap.cure}" for gap in start.gaps[:3])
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
    observed = np.bincount(jacobian.indices, minlength=model.size) > 0
    points = observed[: model.first_circle].reshape(-1, 3)
    points[:, :HEIGHT] = points[:, :HEIGHT].any(axis=1, keepdims=True)
    points &= (model.network.roles != Role.FIXED) & ~model.marks[:, None]
    return np.flatnonzero(observed)


def _describe(model: Model, unknowns: Ints) -> tuple[Ints, Ints]:
    """For each unknown: its axis (or ORIENTATION, or OTHER), and the point where it belongs."""
    network = model.network
    axes, points = np.full(model.size, OTHER), np.zeros(model.size, dtype=np.int64)
    points[: model.first_circle], axes[: model.first_circle] = np.divmod(np.arange(model.first_circle), 3)
    axes[model.first_circle : model.first_extra] = ORIENTATION
    directions = network.circle >= 0
    points[model.first_circle + network.circle[directions]] = network.station[directions]
    return axes[unknowns], points[unknowns]


def _pattern(design: Sparse, weights: Sparse, points: Ints) -> Sparse:
    """Where the normal matrix can be non-zero, whatever the values; a point's own coordinates always are."""

    def ones(matrix: Sparse) -> Sparse:
        return sparse.csr_array((np.ones(matrix.nnz, dtype=np.float32), matrix.indices, matrix.indptr), matrix.shape)

    size = design.shape[1]
    owners = np.where(points >= 0, points, points.max(initial=0) + 1 + np.arange(size))
    own = sparse.csr_array(
        (np.ones(size, dtype=np.float32), (owners, np.arange(size))), shape=(owners.max(initial=0) + 1, size)
    )
    touched = ones(design)
    if weights.nnz > weights.shape[0]:
        touched = ones(weights) @ touched
    return (touched.T @ touched + own.T @ own).tocsr()
