"""Gives sightings the name, height and code that the operator typed, and a number where nobody named them."""

from __future__ import annotations

import math

from drivers.records import Sighting
from fieldlink.model.actions import NameTarget

_SAME_DIRECTION = math.radians(0.1)
_SAME_DISTANCE = 0.05


class TargetNamer:
    def __init__(self) -> None:
        self._told: NameTarget | None = None
        self._target_height: float | None = None
        self._previous: Sighting | None = None
        self._previous_was_named_here = False
        self._count = 0

    def tell(self, action: NameTarget) -> None:
        if action.target_height_m is not None or action.height_from_instrument:
            self._target_height = action.target_height_m
        if action.name or action.code:
            self._told = action

    def forget_target(self) -> None:
        self._previous = None

    def name(self, sighting: Sighting, *, by_operator: bool) -> Sighting:
        changes: dict[str, object] = {}
        told = self._told if by_operator else None
        if by_operator and self._target_height is not None:
            changes["target_height_m"] = self._target_height
        previous = self._previous
        if told:
            changes |= {"target": told.name or sighting.target, "code": told.code or sighting.code}
            self._told = None
        elif previous and self._previous_was_named_here and _same_place(previous, sighting):
            changes |= {"target": previous.target, "code": previous.code}
        if not changes.get("target", sighting.target):
            self._count += 1
            changes["target"] = f"SHOT{self._count}"
        self._previous_was_named_here = "target" in changes
        self._previous = sighting.model_copy(update=changes) if changes else sighting
        return self._previous


def _same_place(one: Sighting, other: Sighting) -> bool:
    """In either face."""
    if one.hz_rad is None or other.hz_rad is None:
        return False
    if one.slope_m and other.slope_m and abs(one.slope_m - other.slope_m) > _SAME_DISTANCE:
        return False
    turned = ((one.zenith_rad or 0) > math.pi) != ((other.zenith_rad or 0) > math.pi)
    return abs(math.remainder(one.hz_rad - other.hz_rad + turned * math.pi, math.tau)) < _SAME_DIRECTION
