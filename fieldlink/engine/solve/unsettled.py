"""The last resort for an adjustment that still does not converge when the diagnosis has set its faults aside."""

from __future__ import annotations

from dataclasses import replace

from adjust.parametric import settled_part
from fieldlink.engine.solve.adjusted import Adjusted


def without_unsettled_points(failed: Adjusted) -> Adjusted:
    """The adjustment without the points that keep it from settling, each with a gap; or `failed`, if nothing helps."""
    solution = settled_part(failed.solution) if failed.solution else None
    if not solution:
        return failed
    return replace(failed, network=solution.network, solution=solution, failure=None, gaps=solution.gaps)
