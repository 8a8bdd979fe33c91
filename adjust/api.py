"""The names that `adjust` offers. It loads them on first use."""

import adjust.extras as extras
from adjust.arrays import ARCSECOND
from adjust.errors import AdjustmentError, Gap
from adjust.network import Correlation, Extra, Kind, Network, Observation, Placing, Point, Role
from adjust.parametric import NotConvergedError, solve
from adjust.solution import Solution
from adjust.statistics.ellipses import Ellipse
from adjust.statistics.reweighting import snoop, solve_robustly, variance_components
from adjust.statistics.significance import GlobalTest
from adjust.traverse.closure import Closure
from adjust.traverse.conditions import solve_by_conditions
from adjust.traverse.rules import solve_by_rule
from adjust.traverse.search import find_closures

__all__ = [
    "ARCSECOND",
    "AdjustmentError",
    "Closure",
    "Correlation",
    "Ellipse",
    "Extra",
    "Gap",
    "GlobalTest",
    "Kind",
    "Network",
    "NotConvergedError",
    "Observation",
    "Placing",
    "Point",
    "Role",
    "Solution",
    "extras",
    "find_closures",
    "snoop",
    "solve",
    "solve_by_conditions",
    "solve_by_rule",
    "solve_robustly",
    "variance_components",
]
