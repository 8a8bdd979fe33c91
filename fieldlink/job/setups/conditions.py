"""Corrects live distances for the typed air and prism, by the difference from what the instrument has applied."""

from __future__ import annotations

import math
from dataclasses import replace

from drivers.records import Sighting
from fieldlink.geodesy.atmosphere import HPA_PER_MMHG, Maker, celsius_from
from fieldlink.geodesy.prisms import as_keyed
from fieldlink.model.actions import Condition, SetApplied, SetPrism, SetWeather, TimePassed, Weather
from fieldlink.model.conditions import Conditions, Distance, TypedAir, TypedPrism, maker_of
from fieldlink.model.survey import file_of

_ROUNDING_M = 0.00051  # of a constant that is told in whole millimetres
_HOUR_S = 3600


class DistanceCorrector:
    """Takes the operator's actions and the live sightings in the order that they came."""

    def __init__(self) -> None:
        self._air: TypedAir | None = None
        self._prism: TypedPrism | None = None
        self._entry = self._seconds = self._air_typed_at = 0
        self._maker: Maker | None = None
        self._last: Sighting | None = None  # the latest distance, as read
        self._last_to_prism: Sighting | None = None
        self._constants_m: set[float | None] = set()  # the instrument's in prism mode, since the prism was typed
        self._answer = SetApplied()
        self._waiting_for_ppm: list[str] = []
        self._waiting_for_constant: list[str] = []
        self._read: dict[str, Sighting] = {}
        self._distances: dict[str, Distance] = {}

    def tell(self, action: Condition, entry: int) -> bool:
        """True if earlier sightings have changed, and must be `revised`."""
        self._entry = entry or self._entry
        match action:
            case TimePassed():
                self._age(action.seconds)
            case SetWeather():
                self._air = TypedAir(action.weather, action.doubts) if action.weather else None
                self._air_typed_at = self._seconds
                return self._settle_doubts(action)
            case SetPrism():
                self._prism = None if action.constant_m is None else TypedPrism(action.name, action.constant_m)
                self._constants_m = set()
            case SetApplied():
                return self._take_answer(action)
        return False

    def corrected(self, sighting: Sighting) -> Sighting:
        """Return the sighting with the typed air and prism in its distances, its `ppm` and its constant."""
        maker = maker_of(_driver_of(sighting))
        if not maker or not (sighting.slope_m or sighting.horizontal_m):
            return sighting
        self._note_instrument(maker, sighting)
        if not (self._air or self._prism):
            return sighting
        distance = self._conditions_of(sighting)
        self._read[sighting.source], self._distances[sighting.source] = sighting, distance
        if not distance.to_a_surface:
            self._last_to_prism = sighting
        if distance.waits_for_ppm:
            self._waiting_for_ppm.append(sighting.source)
        if distance.waits_for_constant:
            self._waiting_for_constant.append(sighting.source)
        return self.revised(sighting)

    def revised(self, sighting: Sighting) -> Sighting:
        """Return the sighting with its distances worked out afresh from the reading."""
        if sighting.source not in self._read:
            return sighting
        return sighting.model_copy(update=_changes(self._read[sighting.source], self._distances[sighting.source]))

    def conditions(self) -> Conditions:
        now = self._conditions_of(self._last or Sighting.trusted({"source": ""}))
        if now.to_a_surface and self._last_to_prism:
            now = replace(now, to_a_surface=False, own_constant_m=self._own_constant_m(self._last_to_prism))
        return Conditions(now, dict(self._distances), {source: read.slope_m for source, read in self._read.items()})

    def _age(self, seconds: int) -> None:
        self._seconds = seconds
        if self._air:  # a clock that is set back never makes weather fresh again
            hours = abs(seconds - self._air_typed_at) // _HOUR_S
            self._air = self._air._replace(hours=max(hours, self._air.hours))

    def _settle_doubts(self, action: SetWeather) -> bool:
        """The same numbers with their units say what was meant. `weather auto` accepts that weather was dropped."""
        settled = False
        for source, distance in self._distances.items():
            if not (air := distance.air):
                continue
            if air.is_dropped and not action.weather:
                self._distances[source] = replace(distance, air=None)
            elif air.doubts and action.weather and _has_the_numbers_of(action.weather, air.weather):
                doubts = tuple(doubt for doubt in air.doubts if doubt in action.doubts)
                meant = TypedAir(action.weather, doubts, air.hours)
                self._distances[source], settled = replace(distance, air=meant, entry=self._entry), True
        return settled

    def _take_answer(self, answer: SetApplied) -> bool:
        self._answer = self._answer.model_copy(update=answer.model_dump(exclude_none=True))
        for_ppm = self._waiting_for_ppm if answer.ppm is not None else []
        for_constant = self._waiting_for_constant if answer.constant_m is not None else []
        for source in for_ppm:
            self._distances[source] = replace(self._distances[source], own_ppm=answer.ppm, entry=self._entry)
        for source in for_constant:
            distance = self._distances[source]
            self._distances[source] = replace(distance, own_constant_m=answer.constant_m, entry=self._entry)
        return bool(for_ppm or for_constant)

    def _note_instrument(self, maker: Maker, sighting: Sighting) -> None:
        is_another = self._maker not in (None, maker)
        # Until the next distance, a second answer mends the first. After it, the instrument's setting has changed.
        if is_another or self._answer.ppm is not None:
            self._waiting_for_ppm = []
        if is_another or self._answer.constant_m is not None:
            self._waiting_for_constant = []
        if is_another:
            self._answer, self._last_to_prism, self._constants_m = SetApplied(), None, set()
        self._maker, self._last = maker, sighting
        if self._prism and not self._prism.keyed_for:
            self._prism = self._prism._replace(keyed_for=maker)
        if self._prism and not sighting.reflectorless:
            self._constants_m.add(sighting.prism_constant_m)

    def _conditions_of(self, sighting: Sighting) -> Distance:
        distance = Distance(
            self._maker,
            self._air,
            self._prism,
            own_ppm=self._answer.ppm if sighting.ppm is None else sighting.ppm,
            own_constant_m=self._own_constant_m(sighting),
            reflectorless=sighting.reflectorless,
            entry=self._entry,
        )
        if not self._maker or not self._constants_m:
            return distance
        # The prism has been measured. Whoever turns to reflectorless mode after that means a wall, not the prism.
        if sighting.reflectorless:
            return replace(distance, to_a_surface=True)
        now_m = sighting.prism_constant_m
        if now_m is None or not distance.added_m:
            return distance
        if all(abs(now_m - before_m) < _ROUNDING_M for before_m in self._constants_m if before_m is not None):
            return distance
        if sighting.reflectorless is None and abs(now_m - as_keyed(0.0, self._maker)) < _ROUNDING_M:
            return replace(distance, to_a_surface=True)  # the mode is not told, but its constant shows it
        return replace(distance, constant_was_changed=True)

    def _own_constant_m(self, sighting: Sighting) -> float | None:
        told_m = sighting.prism_constant_m
        if not self._maker or (told_m is None and not sighting.reflectorless):
            return self._answer.constant_m
        if told_m is None:
            return as_keyed(0.0, self._maker)
        # GSI tells a Leica's 17.5 mm as 17 or 18, and the half that is missing must not be added.
        if self._prism and _driver_of(sighting).startswith("gsi") and round(told_m, 3) == round(told_m, 6):
            typed_m = self._prism.keyed_m(self._maker)
            return typed_m if abs(typed_m - told_m) < _ROUNDING_M else told_m
        return told_m


def _has_the_numbers_of(meant: Weather, typed: Weather) -> bool:
    temperatures, pressures = (typed.celsius, celsius_from(typed.celsius)), (typed.hpa, typed.hpa * HPA_PER_MMHG)
    return meant.celsius in temperatures and meant.hpa in pressures


def _driver_of(sighting: Sighting) -> str:
    return file_of(sighting.source).removeprefix("journal/")


def _changes(read: Sighting, distance: Distance) -> dict[str, float | None]:
    """The corrected fields of a reading. What the instrument derived from the slope distance changes in proportion."""
    changes: dict[str, float | None] = {}
    factor = 1.0
    if distance.ppm is not None and distance.own_ppm is not None:
        factor = (1 + distance.ppm * 1e-6) / (1 + distance.own_ppm * 1e-6)
        changes["ppm"] = distance.ppm
    if distance.added_m is not None:
        factor += distance.added_m / _slope_m(read)
        changes["prism_constant_m"] = distance.constant_m
    lengths = {"slope_m": read.slope_m, "horizontal_m": read.horizontal_m, "vertical_m": read.vertical_m}
    return changes | {name: length * factor for name, length in lengths.items() if length}


def _slope_m(read: Sighting) -> float:
    if read.slope_m:
        return read.slope_m
    horizontal_m = read.horizontal_m or 0.0
    if read.zenith_rad is not None and (sine := abs(math.sin(read.zenith_rad))):
        return horizontal_m / sine
    return math.hypot(horizontal_m, read.vertical_m or 0.0)
