"""The mistakes that crews make, put into a synthetic survey. Each comes in three sizes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import takewhile
from random import Random
from typing import Any, Literal, NamedTuple

from drivers.records import Sighting, Station
from drivers.units import INTERNATIONAL_FOOT
from simulators.synthetic.layouts import Layout
from simulators.synthetic.survey import Book

Size = Literal["marginal", "clear", "gross"]
_METRES = {"marginal": (0.012, 0.03), "clear": (0.06, 0.5), "gross": (1.0, 30.0)}  # at the target
_OFF_CENTRE = _METRES | {"gross": (0.5, 0.8)}  # further off, it is another station


class Fault(NamedTuple):
    """The finding code that names it, and the points that the finding must name."""

    code: str
    points: tuple[str, ...]


@dataclass
class Spoiler:
    """Changes its own `layout` (the control as given) and `book`."""

    layout: Layout
    book: Book
    random: Random
    _spoilt: set[str] = field(default_factory=set)

    def _amount(self, ranges: dict[str, tuple[float, float]], size: Size) -> float:
        low, high = ranges[size]
        return self.random.choice((-1, 1)) * low * math.pow(high / low, self.random.random())

    def _setup(self, preferred: set[str] | None = None) -> tuple[str, int, dict[str, list[int]]]:
        """A setup with no fault yet: its station, its place in the book, and the places of its two-face sightings."""
        stations = [(place, record.name) for place, record in enumerate(self.book) if isinstance(record, Station)]
        stations = [pair for pair in stations if not preferred or pair[1] in preferred]
        start, name = self.random.choice([pair for pair in stations if pair[1] not in self._spoilt])
        self._spoilt.add(name)
        lines: dict[str, list[int]] = {}
        for place, record in enumerate(self.book[start + 1 :], start + 1):
            if isinstance(record, Station):
                break
            lines.setdefault(record.target, []).append(place)
        return name, start, {target: places for target, places in lines.items() if len(places) > 1}

    def _change(self, places: list[int], key: str, change: Callable[[Any], object]) -> None:
        for place in places:
            self.book[place] = self.book[place].model_copy(update={key: change(getattr(self.book[place], key))})

    def _line(self) -> tuple[str, str, list[int]]:
        station, _, lines = self._setup()
        target = self.random.choice(list(lines))
        return station, target, lines[target]

    def _sighting(self, place: int) -> Sighting:
        record = self.book[place]
        assert isinstance(record, Sighting)
        return record

    def _turn(self, places: list[int], size: Size) -> None:
        angle = self._amount(_METRES, size) / (self._sighting(places[0]).slope_m or 1.0)
        self._change(places, "hz_rad", lambda hz: (hz + angle) % math.tau)

    def _sightings(self) -> list[int]:
        return [place for place, record in enumerate(self.book) if isinstance(record, Sighting)]

    def _nearby(self, name: str, excluded: set[str]) -> str:
        points = self.layout.points
        others = [other for other in points if other not in excluded and not other.isdigit()]
        return self.random.choice(sorted(others, key=lambda other: math.dist(points[other], points[name]))[:3])

    def bad_distance(self, size: Size) -> Fault:
        (station, target, places), error = self._line(), self._amount(_METRES, size)
        self._change(places, "slope_m", lambda slope: abs(slope + error))
        return Fault("outlier", (station, target))

    def bad_direction(self, size: Size) -> Fault:
        station, target, places = self._line()
        self._turn(places, size)
        return Fault("outlier", (station, target))

    def wrong_target(self, _: Size) -> Fault:
        station, _start, lines = self._setup()
        target = self.random.choice(list(lines))
        booked = self._nearby(target, {station, *lines})
        self._change(lines[target], "target", lambda _: booked)
        return Fault("wrong_target", (station, booked))

    def wrong_station(self, _: Size) -> Fault:
        station, start, lines = self._setup()
        booked = self._nearby(station, {station, *lines})
        self._change([start], "name", lambda _: booked)
        return Fault("wrong_station", (booked,))

    def swapped_targets(self, _: Size) -> Fault:
        lines = self._setup()[2]
        one, other = self.random.sample(list(lines), 2)
        self._change(lines[one] + lines[other], "target", lambda name: other if name == one else one)
        return Fault("swapped_names", (one, other))

    def swapped_control(self, _: Size) -> Fault:
        (one, other), points = self.random.sample(self.layout.control, 2), self.layout.points
        self.layout = replace(self.layout, points=points | {one: points[other], other: points[one]})
        return Fault("swapped_names", (one, other))

    def target_height(self, size: Size) -> Fault:
        (station, target, places), error = self._line(), self._height_error(size)
        self._change(places, "target_height_m", lambda height: height + error)
        return Fault("target_height", (station, target))

    def pole_height(self, size: Size) -> Fault:
        booked, error = self._sighting(self._line()[2][0]).target_height_m, self._height_error(size)
        places = [place for place in self._sightings() if self._sighting(place).target_height_m == booked]
        self._change(places, "target_height_m", lambda height: height + error)
        return Fault("target_height", ())

    def instrument_height(self, size: Size) -> Fault:
        (station, start, _), error = self._setup(), self._height_error(size)
        self._change([start], "instrument_height_m", lambda height: height + error)
        return Fault("instrument_height", (station,))

    def _height_error(self, size: Size) -> float:
        return self.random.choice((-1.0, 1.0)) if size == "gross" else self._amount(_METRES, size)

    def setup_constant(self, size: Size) -> Fault:
        station, start, _ = self._setup()
        self._lengthen(self._places_in(start), size)
        return Fault("prism_constant", (station,))

    def target_constant(self, size: Size) -> Fault:
        target = self._line()[1]
        self._lengthen([place for place in self._sightings() if self._sighting(place).target == target], size)
        return Fault("prism_constant", (target,))

    def job_constant(self, size: Size) -> Fault:
        self._lengthen(self._sightings(), size)
        return Fault("prism_constant", ())

    def _lengthen(self, places: list[int], size: Size) -> None:
        error = self.random.choice((-1, 1)) * {"marginal": 0.008, "clear": 0.0344, "gross": 0.3}[size]
        self._change(places, "slope_m", lambda slope: slope + error)

    def scale(self, size: Size) -> Fault:
        factor = {"marginal": 1.00004, "clear": 0.9996, "gross": 1 / INTERNATIONAL_FOOT}[size]
        self._change(self._sightings(), "slope_m", lambda slope: slope * factor)
        return Fault("scale", ())

    def disturbed_setup(self, size: Size) -> Fault:
        # With fewer than four targets, it is the same thing as one bad direction.
        roomy = {station for station, targets in self.layout.setups if sum(not name.isdigit() for name in targets) > 3}
        station, start, lines = self._setup(roomy - self._spoilt)
        first = self.random.randint(2, len(lines) - 2) if len(lines) > 3 else 1
        moved_at = list(lines.values())[first][0]
        self._turn([place for place in self._places_in(start) if place >= moved_at], size)
        return Fault("disturbed_setup", (station,))

    def _places_in(self, start: int) -> list[int]:
        """Those of all the sightings of the setup that starts there."""
        later = range(start + 1, len(self.book))
        return list(takewhile(lambda place: isinstance(self.book[place], Sighting), later))

    def off_centre(self, size: Size) -> Fault:
        sighted = {target for _, targets in self.layout.setups for target in targets}
        station, start, _ = self._setup(sighted - self._spoilt)
        shift = cmath.rect(self._amount(_OFF_CENTRE, size), self.random.uniform(0, math.tau))  # on the circle's axes
        places = self._places_in(start)
        backsight, circle_turned = self._sighting(places[0]), 1 + 0j
        for place in places:
            sighting = self._sighting(place)
            zenith, slope, arm = sighting.zenith_rad or 0.0, sighting.slope_m or 0.0, _arm(sighting)
            # The circle may have been moved for a later set, but the shift is the same on the ground.
            if sighting.target == backsight.target:
                circle_turned = arm / _arm(backsight)
            moved = arm - shift * circle_turned
            level, up = math.copysign(abs(moved), math.sin(zenith)), slope * math.cos(zenith)
            readings = {
                "hz_rad": ((sighting.hz_rad or 0.0) + cmath.phase(moved / arm)) % math.tau,
                "zenith_rad": math.atan2(level, up) % math.tau,
                "slope_m": math.hypot(level, up),
            }
            self.book[place] = sighting.model_copy(update=readings)
        return Fault("setup_off_centre", (station,))

    def control_moved(self, size: Size) -> Fault:
        name, shift, bearing = (
            self.random.choice(self.layout.control),
            self._amount(_METRES, size),
            self.random.uniform(0, 7),
        )
        east, north, height = self.layout.points[name]
        moved = (east + shift * math.sin(bearing), north + shift * math.cos(bearing), height)
        if self.random.random() < 0.25:
            moved = (east, north, height + shift)
        self.layout = replace(self.layout, points=self.layout.points | {name: moved})
        return Fault("control_moved", (name,))


def _arm(sighting: Sighting) -> complex:
    """The line in plan, on the circle's axes. It is the same in both faces."""
    return cmath.rect((sighting.slope_m or 0.0) * math.sin(sighting.zenith_rad or 0.0), sighting.hz_rad or 0.0)


FAULTS: dict[str, Callable[[Spoiler, Size], Fault]] = {
    name: method for name, method in vars(Spoiler).items() if callable(method) and not name.startswith("_")
}
