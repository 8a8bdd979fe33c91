"""Error ellipses and lines of sight, as the plan and the DXF draw them."""

from __future__ import annotations

import math

import numpy as np

from adjust import Kind
from adjust.arrays import EAST, Floats
from adjust.network import OBSERVED_COORDINATES
from adjust.statistics.ellipses import ellipse_axes, ellipse_factor
from fieldlink.engine.result import Result
from fieldlink.model.rtk import row_sources
from fieldlink.text.figures import round_below


def factor_95(result: Result) -> float:
    return ellipse_factor(0.95, result.solution.ellipse_dof if result.solution else None)


def sight_lines(result: Result) -> list[tuple[int, int]]:
    """Each observed line of the network once, by its ends' places in `result.points`."""
    if not result.solution:
        return []
    network, placed = result.solution.network, ~np.isnan(result.points.coordinates[:, EAST])
    rows, angles = np.flatnonzero(~OBSERVED_COORDINATES.mask(network.kind)), network.rows(Kind.ANGLE)
    # RTK needs no line of sight. Its vectors would cover the plan, and stretch it to a base that is miles away.
    of_rtk = {source for shot in result.assembly.survey.rtk for source in row_sources(shot)}
    if of_rtk:
        rows = np.setdiff1d(
            rows, [place for place, row in enumerate(network.observations) if of_rtk & set(row.sources)]
        )
    ends = np.column_stack(
        [np.r_[network.station[rows], network.station[angles]], np.r_[network.target[rows], network.backsight[angles]]]
    )
    return [(start, end) for start, end in np.unique(np.sort(ends[placed[ends].all(axis=1)]), axis=0).tolist()]


def magnified_ellipses(result: Result, extent: float) -> tuple[float, Floats]:
    """The magnification; and east, north, semi-axes and bearing of each network point's magnified 95% ellipse."""
    points = result.points
    major, minor, bearing = ellipse_axes(points.covariances[: points.first_shot])
    drawn = major > 0
    if not drawn.any():
        return 1.0, np.empty((0, 5))
    room, factor = extent * min(0.06, 0.35 / math.sqrt(drawn.sum())), factor_95(result)
    magnification = max(round_below(room / (major[drawn].max() * factor)), 1.0)
    axes = np.column_stack([major, minor]) * factor * magnification
    return magnification, np.column_stack([points.coordinates[: points.first_shot, :2], axes, bearing])[drawn]
