"""Coordinates by another method than the parametric one, and the comparison of the two."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from adjust import AdjustmentError, Role, Solution, solve
from adjust.traverse.conditions import ConditionSolution, solve_by_conditions
from adjust.traverse.rules import Rule, solve_by_rule
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.horizontal_legs import with_horizontal_legs
from fieldlink.engine.solve.points import Points
from fieldlink.text.language import _, decimal, later

METHODS = ("parametric", "conditions", "compass", "transit")
AGREEMENT = 1e-5  # metres


@dataclass(frozen=True)
class Comparison:
    """The largest differences between a method's results and the parametric ones, in metres."""

    method: str
    coordinates: float
    sigmas: float = np.nan
    conditions: ConditionSolution | None = None

    @property
    def agreed(self) -> bool | None:
        """None for a rule, which is not expected to agree."""
        return max(self.coordinates, self.sigmas) <= AGREEMENT if self.conditions else None

    def __str__(self) -> str:
        apart = decimal(self.coordinates * 1000, ".4f" if self.conditions else ".1f")
        if not self.conditions:
            return _(
                later("Coordinates by the compass rule, which gives no sigmas: up to {apart} mm from least squares.")
                if self.method == "compass"
                else later(
                    "Coordinates by the transit rule, which gives no sigmas: up to {apart} mm from least squares."
                ),
                apart=apart,
            )
        return _(
            later("The condition and parametric methods were compared and agree: at most {apart} mm apart.")
            if self.agreed
            else later(
                "The condition and parametric methods were compared and DO NOT AGREE: at most {apart} mm apart."
            ),
            apart=apart,
        )


def compare_with_conditions(solution: Solution) -> Comparison:
    """Raises AdjustmentError for a network that is not made of traverses and level lines."""
    if any(gap.code == "undetermined" for gap in solution.gaps):
        raise AdjustmentError(
            _("Condition equations need every point determined. {cause}", cause=solution.gaps[0].cause)
        )
    other = solve_by_conditions(solution.network)
    sigmas = np.sqrt(np.diagonal(other.covariances, axis1=1, axis2=2)) * solution.sigma_scale
    apart = np.abs(other.coordinates - solution.coordinates)
    apart[np.isnan(other.coordinates) != np.isnan(solution.coordinates)] = np.inf
    largest = [float(np.nan_to_num(each, posinf=1e9).max()) for each in (apart, np.abs(sigmas - solution.point_sigmas))]
    return Comparison("conditions", largest[0], largest[1], other)


def points_by_conditions(adjusted: Adjusted, assembly: Assembly, solution: Solution) -> tuple[Points, Comparison]:
    comparison, points = compare_with_conditions(solution), Points(adjusted, assembly)
    assert comparison.conditions
    scale = np.outer(solution.sigma_scale, solution.sigma_scale)
    points.coordinates[: points.first_shot] = comparison.conditions.coordinates
    points.covariances[: points.first_shot] = comparison.conditions.covariances * scale
    return points, comparison


def points_by_rule(adjusted: Adjusted, assembly: Assembly, solution: Solution, rule: Rule) -> tuple[Points, Comparison]:
    """Points off the closed routes, side shots too, are computed from the rule's coordinates."""
    network, as_traverse = solution.network, with_horizontal_legs(solution.network)
    by_rule = solve_by_rule(solution if as_traverse is network else solve(as_traverse), rule)
    held = ~np.isnan(by_rule)
    given, roles = np.where(held, by_rule, network.given), np.where(held, Role.FIXED, network.roles)
    # A fixed azimuth between two held points has done its work, and the rule has bent it.
    settled = (
        (network.sigma == 0) & (roles[network.station, 0] == Role.FIXED) & (roles[network.target, 0] == Role.FIXED)
    )
    hung = solve(replace(network, given=given, roles=roles).without(np.flatnonzero(settled)))
    points, rigorous = Points(replace(adjusted, solution=hung), assembly), Points(adjusted, assembly)
    points.withhold_precision()
    return points, Comparison(rule, float(np.nan_to_num(np.abs(points.coordinates - rigorous.coordinates)).max()))
