"""The compass (Bowditch) and transit rules. They spread a misclosure by convention, and give no precision."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Network, Role
from adjust.solution import Solution
from adjust.traverse.closure import Closure
from adjust.traverse.legs import Legs
from adjust.traverse.search import mean_traverses

Rule = Literal["compass", "transit"]

_LEAST_SHARE = 1e-12  # metres; a traverse that runs due north has no departures to divide by


def solve_by_rule(solution: Solution, rule: Rule) -> Floats:
    """Coordinates for the points of each closed route in turn, the main one first; NaN for points on none.

    The angular misclosure is spread equally first. The solution only places a loop that touches no known point.
    """
    network = solution.network
    found = np.full_like(network.given, np.nan)
    while closure := _next_traverse(network, solution.coordinates):
        route = [network.index[name] for name in closure.route]
        legs = Legs(network)
        fallback = solution.coordinates if np.isnan(found[route[0], EAST]) else found
        origin = _known_coordinates(legs, route[0], fallback[route[0]])
        corrected = _corrected_legs(closure, _height_differences(legs, route), rule)
        along = origin + np.vstack([np.zeros(3), np.cumsum(corrected, axis=0)])
        fresh = (network.roles[route] != Role.FIXED) & ~np.isnan(along)
        found[route] = np.where(fresh, along, found[route])
        if not fresh[:, EAST].any():
            break
        # What is adjusted serves as control for the routes that follow.
        known = ~np.isnan(found)
        network = replace(
            network, given=np.where(known, found, network.given), roles=np.where(known, Role.FIXED, network.roles)
        )
    if np.isnan(found).all():
        raise AdjustmentError(
            _("The {rule} rule needs a closed traverse, and there is none. Use the parametric method.", rule=rule)
        )
    return found


def _next_traverse(network: Network, coordinates: Floats) -> Closure | None:
    """The first closed traverse with a point that is not fixed yet."""
    fixed = network.roles[:, EAST] == Role.FIXED
    for closure in mean_traverses(network, coordinates):
        if not all(fixed[network.index[name]] for name in closure.route):
            return closure
    return None


def _known_coordinates(legs: Legs, point: int, fallback: Floats) -> Floats:
    """A point's east, north and height from the control, and from `fallback` where that has none."""
    coordinates = fallback.copy()
    if point in legs.positions:
        coordinates[EAST], coordinates[NORTH] = legs.positions[point].imag, legs.positions[point].real
    if point in legs.heights:
        coordinates[HEIGHT] = legs.heights[point]
    return coordinates


def _height_differences(legs: Legs, route: list[int]) -> list[float]:
    differences = legs.height_differences(tuple(route), legs.visits.whole)
    return [difference.value for difference in differences] if differences else [math.nan] * (len(route) - 1)


def _corrected_legs(closure: Closure, height_differences: list[float], rule: Rule) -> Floats:
    """Each leg's east, north and height difference, less its share of the misclosure.

    The compass rule shares by length, and the transit rule by departure and latitude. Heights always go by length.
    """
    plan = np.array(closure.legs)
    legs = np.column_stack([plan.imag, plan.real, height_differences])
    shares = np.repeat(np.abs(plan)[:, None], 3, axis=1)
    if rule == "transit":
        shares[:, [EAST, NORTH]] = np.abs(legs[:, [EAST, NORTH]]) + _LEAST_SHARE
    misclosure = np.array([closure.balanced_east, closure.balanced_north, closure.height])
    corrected: Floats = legs - misclosure * shares / shares.sum(axis=0)
    return corrected
