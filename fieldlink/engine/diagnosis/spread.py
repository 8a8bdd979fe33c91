"""The findings for a misfit that no single cause explains: a noisy day, or control that is poor as a whole."""

from __future__ import annotations

import math

import numpy as np

from adjust import Solution
from adjust.arrays import Floats, Ints
from adjust.start.gaps import listed
from adjust.statistics.significance import chi_square_above
from drivers.records import Severity
from fieldlink.engine.diagnosis.noise import CONTROL, READINGS, Group, Misfit, groups_of
from fieldlink.engine.diagnosis.search import CauseSearch
from fieldlink.engine.diagnosis.sizes import BEYOND_DOUBT, Yardstick
from fieldlink.job.settings import Instrument
from fieldlink.model.finding import Finding
from fieldlink.text.figures import amount
from fieldlink.text.language import _, later

_LABELS = {
    Group.DIRECTIONS: later("directions"),
    Group.ZENITH_ANGLES: later("zenith angles"),
    Group.DISTANCES: later("distances"),
    Group.TRIGONOMETRIC_HEIGHTS: later("height differences"),
    Group.LEVELLED_HEIGHTS: later("levelled height differences"),
    Group.VECTORS: later("vectors"),
}
_SETTINGS = {
    Group.DIRECTIONS: ("direction_sigma_arcsec",),
    Group.ZENITH_ANGLES: ("zenith_sigma_arcsec",),
    Group.DISTANCES: ("distance_sigma_mm", "distance_sigma_ppm", "centring_sigma_mm"),
    Group.TRIGONOMETRIC_HEIGHTS: ("zenith_sigma_arcsec", "height_sigma_mm"),
}
_CONTROL_SIGMA = {
    Group.CONTROL_IN_PLAN: later("{sigma} in plan"),
    Group.CONTROL_IN_HEIGHT: later("{sigma} in height"),
}
_LEAST_DOF = 0.5
_WORTH_NAMING = 1.2  # times the stated sigmas
_ROUGH_DAY = 2.0  # times the stated sigmas; up to here, noise is never an error
_LARGEST_RESIDUAL_SIGMAS = 3.0
_MOST_NAMED = 3


def noise_finding(search: CauseSearch, yardstick: Yardstick, instrument: Instrument) -> Finding | None:
    """One finding for all the kinds of reading that scatter more than their sigmas allow, with sigmas that fit."""
    solution, misfit = search.solution, search.misfit()
    groups = groups_of(solution.network)
    taking_part = ~np.isnan(solution.residuals) & (solution.network.sigma > 0)
    rows = {group: np.flatnonzero(taking_part & (groups == group)) for group in READINGS}
    factors: dict[Group, float] = {}
    parts = []
    for part, inside in solution.parts.items():
        own = [group for group in READINGS if inside[rows[group]].any() and misfit.dof[group] > _LEAST_DOF]
        if _too_high(misfit, own, solution.alpha / 2) or any(_too_high(misfit, [each], BEYOND_DOUBT) for each in own):
            factors |= {group: math.sqrt(misfit.squares[group] / misfit.dof[group]) for group in own}
            parts.append(part)
    noisy = [group for group, factor in factors.items() if factor > min(_WORTH_NAMING, 0.99 * max(factors.values()))]
    if not noisy:
        return None
    residuals = _by_observation(solution, search.residuals())
    excess = max(_times_the_limit(search, yardstick, residuals, rows[group], group, factors[group]) for group in noisy)
    severity = yardstick.tolerance.severity(excess, 1.0)
    if severity == "error" and max(factors.values()) < _ROUGH_DAY and not yardstick.tolerance.strict:
        severity = "warning"

    ratios = [_("{kind} {factor:.1f} times", kind=_(_LABELS[group]), factor=factors[group]) for group in noisy]
    message = _(
        "The readings scatter more than their sigmas allow ({ratios}), and no single fault explains it.",
        ratios=listed(ratios),
    )
    from_the_instrument = [group for group in noisy if (solution.network.placing_of[rows[group], 0] >= 0).any()]
    advice = _noise_advice({group: factors[group] for group in from_the_instrument}, instrument, severity)
    squares, dof = float(misfit.squares[noisy].sum()), float(misfit.dof[noisy].sum())
    figures = {
        "size_factor": math.sqrt(squares / dof),
        "sigma_factor": math.sqrt(squares / dof) / math.sqrt(2 * dof),
        "chi_square_before": squares,
        "chi_square_after": dof,
    }
    return Finding("weights", severity, (), message, advice, figures=figures, part=parts[0] if len(parts) == 1 else "")


def _times_the_limit(
    search: CauseSearch, yardstick: Yardstick, residuals: Floats, rows: Ints, group: Group, factor: float
) -> float:
    """The noise beyond the stated sigma at a usual target, or what the largest residual implies, over the limit."""
    per_unit = yardstick.metres_per_unit(rows) / yardstick.limits_m(rows)
    stated = search.solution.observation_sigmas[rows] / math.sqrt(search.variances[group])
    largest = float(np.abs(residuals[rows] * per_unit).max())
    return max((factor - 1) * float(np.median(stated * per_unit)), largest / _LARGEST_RESIDUAL_SIGMAS)


def _noise_advice(factors: dict[Group, float], instrument: Instrument, severity: Severity) -> str:
    fitting = {
        key: factor * getattr(instrument, key) for group, factor in factors.items() for key in _SETTINGS.get(group, ())
    }
    settings = ", ".join(f"{key} = {value:.1f}" for key, value in fitting.items() if value)
    if settings:
        advice = _("These fit the day, under [instrument] in job.toml: {settings}.", settings=settings)
    else:
        advice = _("Multiply the sigmas in the input by that much.")
    if severity == "error":
        return (
            _("That is too rough to trust: check the tripods, poles and instrument, and measure again.") + " " + advice
        )
    return advice


def poor_control_finding(search: CauseSearch, yardstick: Yardstick) -> Finding | None:
    """Where the control disagrees with the readings, in plan or in height, and no one point is to blame."""
    solution, misfit = search.solution, search.misfit()
    poor = [group for group in CONTROL if misfit.dof[group] > _LEAST_DOF]
    poor = [group for group in poor if _too_high(misfit, [group], solution.alpha / 2)]
    if not poor:
        return None
    network, residuals = solution.network, _by_observation(solution, search.residuals())
    shifts, sigmas, parts = np.zeros(len(network.names)), {}, set[str]()
    groups = groups_of(network)
    for group in poor:
        rows = np.flatnonzero((groups == group) & ~np.isnan(residuals))
        squares = np.bincount(network.station[rows], residuals[rows] ** 2, len(network.names))
        shifts = np.maximum(shifts, np.sqrt(squares))
        sigmas[group] = math.sqrt(squares.sum() / misfit.dof[group])
        parts.update(name for name, inside in solution.parts.items() if inside[rows[0]])
    worst = np.argsort(-shifts, kind="stable")[: min(_MOST_NAMED, np.count_nonzero(shifts))].tolist()
    names = tuple(network.names[place] for place in worst)
    message = _(
        "The control is good only to about {sigmas}. It fits the readings worst at {worst}.",
        sigmas=listed([_(_CONTROL_SIGMA[group], sigma=amount(sigma)) for group, sigma in sigmas.items()]),
        worst=listed([f"{network.names[place]} ({amount(shifts[place])})" for place in worst]),
    )
    advice = _(
        "Held fixed, it bends the survey. If it is no better than this, give it such sigmas in the control file."
    )
    limit = yardstick.control_limit_m(names[0], in_plan=Group.CONTROL_IN_PLAN in poor)
    severity = yardstick.tolerance.severity(shifts[worst[0]], limit)
    figures = {
        "size_m": float(shifts[worst[0]]),
        "sigma_m": max(sigmas.values()),
        "chi_square_before": float(misfit.squares[poor].sum()),
        "chi_square_after": float(misfit.dof[poor].sum()),
    }
    part = parts.pop() if len(parts) == 1 else ""
    return Finding("control_moved", severity, names, message, advice, figures=figures, part=part)


def _too_high(misfit: Misfit, groups: list[Group], level: float) -> bool:
    return bool(groups) and misfit.squares[groups].sum() > chi_square_above(misfit.dof[groups].sum(), level)


def _by_observation(solution: Solution, residuals: Floats) -> Floats:
    """The residuals of the fit's equations as those of the observations; NaN for any that took no part."""
    every = np.full(len(solution.residuals), np.nan)
    every[solution.fit.model.rows] = solution.fit.between_marks(residuals)
    return every
