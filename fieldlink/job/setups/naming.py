"""Gives sightings the name, height and code that the operator typed, and a number where nobody named them."""

from __future__ import annotations

import math

from drivers.records import Sighting
from fieldlink.job.setups.numbering import PointNumbers
from fieldlink.model.actions import NameTarget

_SAME_DIRECTION = math.radians(0.1)
_SAME_DISTANCE = 0.05
_RECENT_CODES = 8
_NOTHING_TOLD = NameTarget.model_construct()


class TargetNamer:
    def __init__(self, names: set[str]) -> None:
        """`names` are those in use. The live sightings' are added."""
        self.counts_on = False
        self.code = ""
        self.recent_codes: tuple[str, ...] = ()
        self.target_height_m: float | None = None
        self._names, self._numbers = names, PointNumbers(names)
        self._told = _NOTHING_TOLD
        self._previous: Sighting | None = None  # if it was named here
        self._unnamed = 0

    @property
    def told_name(self) -> str:
        return self._told.name

    @property
    def told_code(self) -> str:
        return self._told.code

    @property
    def next_name(self) -> str:
        return self._numbers.next() if self.counts_on else ""

    def tell(self, action: NameTarget) -> None:
        if action.target_height_m is not None or action.height_from_instrument:
            self.target_height_m = action.target_height_m
        if action.name or action.code:
            self._told = action

    def set_code(self, code: str) -> None:
        self.code = code
        self._note_code(code)

    def forget_target(self) -> None:
        self._previous = None

    def name_as(self, sighting: Sighting, name: str) -> Sighting:
        """A live sighting whose name the rounds or a stake-out decide."""
        self._told, self._previous = _NOTHING_TOLD, None
        self._names.add(name)
        return sighting.model_copy(update={"target": name, **self._typed_height()})

    def name(self, sighting: Sighting, *, by_operator: bool) -> Sighting:
        told, previous = self._told if by_operator else _NOTHING_TOLD, self._previous
        changes = self._typed_height() if by_operator else {}
        if told is not _NOTHING_TOLD:
            changes |= {"target": told.name or sighting.target, "code": told.code or sighting.code}
            self._told = _NOTHING_TOLD
        elif previous and _same_place(previous, sighting):
            changes |= {"target": previous.target, "code": previous.code}
        name = str(changes.get("target", sighting.target))
        if not name:
            changes["target"] = name = (self.next_name if by_operator else "") or self._shot_name()
        if by_operator:
            code = str(changes.get("code", sighting.code))
            if self.code and not code and name not in self._names:
                changes["code"] = self.code
            self._note_code(code)
            if told.name and told.name not in self._names:
                self._numbers.count_from(told.name)
            self._names.add(name)
        named = sighting.model_copy(update=changes) if changes else sighting
        self._previous = named if "target" in changes else None
        return named

    def _typed_height(self) -> dict[str, object]:
        return {} if self.target_height_m is None else {"target_height_m": self.target_height_m}

    def _shot_name(self) -> str:
        self._unnamed += 1
        return f"SHOT{self._unnamed}"

    def _note_code(self, code: str) -> None:
        if code:
            self.recent_codes = tuple(dict.fromkeys((code, *self.recent_codes)))[:_RECENT_CODES]


def _same_place(one: Sighting, other: Sighting) -> bool:
    """In either face."""
    if one.hz_rad is None or other.hz_rad is None:
        return False
    if one.slope_m and other.slope_m and abs(one.slope_m - other.slope_m) > _SAME_DISTANCE:
        return False
    turned = ((one.zenith_rad or 0) > math.pi) != ((other.zenith_rad or 0) > math.pi)
    return abs(math.remainder(one.hz_rad - other.hz_rad + turned * math.pi, math.tau)) < _SAME_DIRECTION
