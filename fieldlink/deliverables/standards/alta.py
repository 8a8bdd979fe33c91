"""ALTA/NSPS relative positional precision, between adjacent corners."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from adjust.statistics.ellipses import ellipse
from fieldlink.deliverables.standards.soundness import measurements_passed
from fieldlink.engine.parcels.parcel import Side
from fieldlink.engine.result import Result

_CONSTANT, _PER_METRE = 0.02, 50e-6


class CornerPair(NamedTuple):
    """`major` is the semi-major axis of the 95% relative ellipse, in metres."""

    parcel: str
    side: Side
    major: float
    limit: float
    passed: bool | None


def check_alta(result: Result) -> Iterator[CornerPair]:
    """A pair within its limit passes only where the weights were tested, and the two corners are not both held."""
    tested = measurements_passed(result) and any(test.dof for test in result.adjustments if test.name != "vertical")
    dof = result.solution.ellipse_dof if result.solution else None
    for name, parcel in result.parcels.items():
        for ring in parcel.rings:
            count = len(ring.vertices)
            joint = result.points.covariance(ring.vertices).reshape(count, 3, count, 3)[:, :2, :, :2]
            for one, side in enumerate(ring.sides):
                other = (one + 1) % count
                relative = joint[one, :, one] + joint[other, :, other] - joint[one, :, other] - joint[other, :, one]
                major, limit = ellipse(relative, 0.95, dof).major, _CONSTANT + _PER_METRE * side.length
                yield CornerPair(
                    name, side, major, limit, False if major > limit else True if tested and major > 0 else None
                )
