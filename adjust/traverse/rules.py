"""The compass (Bowditch) and transit rules. They spread a misclosure by convention, and give no precision."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Role
from adjust.solution import Solution
from adjust.traverse.closure import Closure, find_closures
from adjust.traverse.legs import Legs

Rule = Literal["compass", "transit"]


def solve_by_rule(solution: Solution, rule: Rule) -> Floats:
    """Coordinates for the points of each closed route in turn, the main one first; NaN for points on none.

    The angular misclosure is spread equally first. The solution only places a loop that touches no known point.
    """
    network = solution.network
    found = np.full_like(network.given, np.nan)
    while True:
        closures = (each for each in find_closures(network, solution.coordinates) if each.legs)
        routes = ((each, [network.index[name] for name in each.route]) for each in closures)
        held = network.roles[:, EAST] == Role.FIXED
        closure, route = next(((each, route) for each, route in routes if not held[route].all()), (None, []))
        if not closure:
            break
        legs = Legs(network)
        origin = solution.coordinates[route[0]] if np.isnan(found[route[0], EAST]) else found[route[0]].copy()
        if route[0] in legs.positions:
            origin = np.array([legs.positions[route[0]].imag, legs.positions[route[0]].real, origin[HEIGHT]])
        origin = np.r_[origin[:HEIGHT], legs.heights.get(route[0], origin[HEIGHT])]
        rises = [rise.value if (rise := legs.rise(*leg)) else math.nan for leg in pairwise(route)]
        along = origin + np.vstack([np.zeros(3), np.cumsum(_corrected_legs(closure, rises, rule), axis=0)])
        fresh = (network.roles[route] != Role.FIXED) & ~np.isnan(along)
        found[route] = np.where(fresh, along, found[route])
        if not fresh[:, EAST].any():
            break
        known = ~np.isnan(found)
        network = replace(
            network, given=np.where(known, found, network.given), roles=np.where(known, Role.FIXED, network.roles)
        )
    if np.isnan(found).all():
        raise AdjustmentError(
            _("The {rule} rule needs a closed traverse, and there is none. Use the parametric method.", rule=rule)
        )
    return found


def _corrected_legs(closure: Closure, rises: list[float], rule: Rule) -> Floats:
    plan = np.array(closure.legs)
    legs = np.column_stack([plan.imag, plan.real, rises])
    shares = np.repeat(np.abs(plan)[:, None], 3, axis=1)
    if rule == "transit":
        shares[:, [EAST, NORTH]] = np.abs(legs[:, [EAST, NORTH]]) + 1e-12
    misclosure = np.array([closure.balanced_east, closure.balanced_north, closure.height])
    corrected: Floats = legs - misclosure * shares / shares.sum(axis=0)
    return corrected
