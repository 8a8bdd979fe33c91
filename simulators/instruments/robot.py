"""A motorised Leica that stands on a `Site` and speaks GeoCOM.

Where the documents are silent it does what is worst for a careless driver: a held distance goes out with whatever
angles the telescope has by then, and centring leaves the crosshairs a little off the prism, which is made good only
while ATR (automatic target recognition) stays on. With ATR on, a distance first turns the telescope to a prism in view.
"""

from __future__ import annotations

import math
import re
import threading
from collections.abc import Callable, Collection
from random import Random
from typing import NamedTuple

from drivers.units import ARCSECOND, GON
from simulators.air import WAVELENGTH_M, Air
from simulators.instruments.geocom import GeoComFraming, Request
from simulators.instruments.instrument import Message
from simulators.instruments.telescope import Direction, Error, Reflector, Telescope
from simulators.site import Site

_TURN, _CHANGE_FACE, _SEARCH, _CENTRE = _MOTIONS = (9027, 9028, 9029, 9037)
_ATR_CALLS = (_SEARCH, _CENTRE, 9018, 9019, 9020, 9021, 18005, 18006, 18007, 18008)
_ROBOTIC_CALLS = range(9000, 10000)
_SWITCHES = {2006: "compensator_on", 17021: "reflectorless"}
_SWITCHES |= {18005: "atr_on", 9018: "atr_on", 18007: "lock_on", 9020: "lock_on"}  # each is read by the next number
_ABORT = re.compile(rb"(?:^|(?<=[\r\n]))c[\r\n]")
_CENTRING_RESIDUAL_RAD = 8 * ARCSECOND
_TURNING_TIMEOUT_S = 7.0  # at power-on


class _Motion(NamedTuple):
    request: Request
    start: Direction
    end: Direction
    began: float
    seconds: float
    on_arrival: Callable[[], str]


class Robot(GeoComFraming):
    """The crew's methods may be called from any thread, and the public attributes may be changed at any time.

    `air` is the true air, and `settings` what is keyed in. `lacks` lists the calls that an older model does not know.
    `field_of_view_rad` is a radius, and `turn_seconds` the time of any one turn or search.
    """

    model = "TS15"

    def __init__(
        self,
        site: Site,
        *,
        seed: int = 0,
        angle_sigma_arcsec: float = 0,
        distance_sigma_mm: float = 0,
        collimation_arcsec: float = 0,
        index_arcsec: float = 0,
        tilt_arcsec: tuple[float, float] = (0, 0),
        turn_seconds: float = 0,
        air: Air | None = None,
        field_of_view_rad: float = 0.7 * GON,
        motors: bool = True,
        atr: bool = True,
        licence: bool = True,
        lacks: Collection[int] = (9018, 9019, 9020, 9021),
    ) -> None:
        super().__init__([])
        sigma_rad = angle_sigma_arcsec * ARCSECOND
        self.telescope = Telescope(
            site,
            Random(seed),
            Error(sigma_rad, sigma_rad, distance_sigma_mm / 1000),
            collimation_arcsec * ARCSECOND,
            index_arcsec * ARCSECOND,
            (tilt_arcsec[0] * ARCSECOND, tilt_arcsec[1] * ARCSECOND),
            air or Air(),
        )
        self.site, self.settings = site, self.telescope.settings
        self.turn_seconds, self.field_of_view_rad = turn_seconds, field_of_view_rad
        self.search_window_rad = (2.5 * GON, 2.5 * GON)
        """To each side, for a turn that is to find the prism. 9029 and 9037 bring their own."""
        self.motors, self.atr, self.licence, self.lacks = motors, atr, licence, lacks
        self.blocked = self.bad_light = False
        self.motions: list[int] = []
        """The call of each motion that began."""
        self.aborted = 0
        self._lock = threading.RLock()
        self._now = 0.0
        self._motion: _Motion | None = None
        self._centred = False
        self._slope_m, self._error = 0.0, Error()  # of the held distance

    # The crew.

    def set_up(self, mark: str, height_m: float, circle_zero_rad: float = 0.0) -> None:
        """Stand over a mark, with the circle's zero at this azimuth. Nothing is keyed in."""
        with self._lock:
            telescope = self.telescope
            telescope.station, telescope.height_m, telescope.circle_zero_rad = mark, height_m, circle_zero_rad
            self._point(Direction(0.0, math.pi / 2))

    def put_prism(self, mark: str, height_m: float, constant_m: float = 0.0) -> None:
        """`constant_m` is the prism's true constant, in Leica's convention."""
        with self._lock:
            self.telescope.prisms[mark] = Reflector(height_m, constant_m)

    def take_prism(self, mark: str) -> None:
        with self._lock:
            self.telescope.prisms.pop(mark, None)

    def aim_at(self, mark: str, face: int = 1) -> None:
        """Put the crosshairs on a mark's prism by hand, or on the mark itself if it has none."""
        with self._lock:
            self._point(self.telescope.direction_to(mark, face))

    def spoil(self, mark: str, *, hz_rad: float = 0.0, zenith_rad: float = 0.0, slope_m: float = 0.0) -> None:
        """Add this to the next reading to a mark."""
        with self._lock:
            self.telescope.spoils[mark] = Error(hz_rad, zenith_rad, slope_m)

    @property
    def direction(self) -> Direction:
        return self.telescope.direction

    @property
    def moving(self) -> bool:
        return self._motion is not None

    # The wire.

    @property
    def finished(self) -> bool:
        return False

    def next_command(self) -> str | None:
        """While it moves, requests wait their turn, and only an abort gets through."""
        if not self._motion:
            return super().next_command()
        self._input, found = _ABORT.subn(b"", self._input, count=1)
        if not found:
            return None
        self.heard.append("c")
        return "c"

    def answer(self, command: str) -> list[Message]:
        with self._lock:
            if command != "c":
                return super().answer(command)
            motion, self._motion = self._motion, None
            if not motion:
                return [Message(b"?\r\n")]
            self.aborted += 1
            return [Message(b"?\r\n"), Message(motion.request.reply("8"))]

    def pass_time(self, now: float) -> list[Message]:
        with self._lock:
            self._now = now
            if not (motion := self._motion):
                return []
            elapsed = min(now - motion.began, _TURNING_TIMEOUT_S)
            if elapsed >= motion.seconds:
                self._point(motion.end)
                result = motion.on_arrival()
            else:
                share = elapsed / motion.seconds
                self._point(motion.start.turned(*(share * angle for angle in motion.start.offsets_to(motion.end))))
                if elapsed < _TURNING_TIMEOUT_S:
                    return []
                result = "8704"
            self._motion = None
            return [Message(motion.request.reply(result))]

    def _serve(self, request: Request) -> list[Message]:
        call = request.call
        if call in self.lacks:
            return [Message(request.reply("0", link=3081))]
        if (call in _ROBOTIC_CALLS and not self.motors) or (call in _ATR_CALLS and not (self.atr and self.motors)):
            return [Message(request.reply("5"))]
        if call in _ROBOTIC_CALLS and not self.licence:
            return [Message(request.reply("27"))]
        if call not in _MOTIONS:
            return super()._serve(request)
        if refusal := self._begin_motion(request):
            return [Message(request.reply(refusal))]
        return self.pass_time(self._now)

    def _call(self, call: int, arguments: list[str]) -> str | None:
        settings = self.settings
        match call:
            case 2008 if arguments[0] == "1":
                self._measure_distance()
            case 2008:
                self.holds_distance &= arguments[0] != "3"
            case 2107:
                return "0,{:.15f},{:.15f}".format(*self._angles(self.telescope.error_of_reading(None)))
            case 2108:
                return self._reading()
            case 2113 if not self.holds_distance:
                change_rad = float(arguments[0]) - self.direction.hz_rad
                self.telescope.circle_zero_rad -= change_rad
                self.telescope.direction = self.direction.turned(change_rad, 0)
            case 2024:
                settings.prism_constant_m = float(arguments[0])
            case 2148:
                settings.ppm = float(arguments[0])
            case _ if call in _SWITCHES:
                setattr(settings, _SWITCHES[call], bool(int(arguments[0])))
                settings.lock_on &= _SWITCHES[call] != "atr_on"
            case _ if call - 1 in _SWITCHES:
                return f"0,{getattr(settings, _SWITCHES[call - 1]):d}"
            case _:
                return self._setting(call) or super()._call(call, arguments)
        return "0"

    def _setting(self, call: int) -> str | None:
        settings, air = self.settings, self.settings.air
        if call == 2029:
            return f"0,{WAVELENGTH_M},{air.hpa},{air.celsius},{air.wet_celsius:.4f}"
        return {
            2021: "0,5" if settings.reflectorless else "0,2",
            2023: f"0,{settings.constant_m}",
            2026: f"0,{self.direction.face - 1}",
            2126: f"0,{settings.ppm + settings.geometric_ppm},{settings.constant_m}",
            2151: f"0,{settings.ppm}",
        }.get(call)

    # Measuring.

    def _measure_distance(self) -> None:
        if self.settings.atr_on and not self._centred and len(self._prisms_in_view()) == 1:
            self.motions.append(2008)
            self._seek((0, 0), centre=True)
        mark = self.telescope.mark_in_beam()
        self.holds_distance = mark is not None
        if mark is not None:
            self._error = self.telescope.error_of_reading(mark)
            self._slope_m = self.telescope.distance_to(mark) + self._error.slope_m

    def _reading(self) -> str:
        if not self.holds_distance:
            return "1285,{:.15f},{:.15f},0".format(*self._angles(Error()))
        atr_failed = self.settings.atr_on and not self._prisms_in_view()
        hz_rad, zenith_rad = self._angles(self._error)
        return f"{1283 if atr_failed else 0},{hz_rad:.15f},{zenith_rad:.15f},{self._slope_m:.15f}"

    def _angles(self, error: Error) -> Direction:
        direction = self.direction
        if self._centred and self.settings.atr_on:
            direction = direction.turned(-_CENTRING_RESIDUAL_RAD, -_CENTRING_RESIDUAL_RAD)
        return direction.turned(error.hz_rad, error.zenith_rad)

    # Moving.

    def _point(self, direction: Direction) -> None:
        self.telescope.direction, self._centred = direction, False

    def _begin_motion(self, request: Request) -> str:
        """Start the motors, or return the code that says why not."""
        start, values = self.direction, [float(value) for value in request.arguments]
        window, seeks, seconds = self.search_window_rad, True, self.turn_seconds
        if request.call == _TURN:
            end, seeks = Direction(values[0] % math.tau, values[1] % math.tau), bool(values[3])
        elif request.call == _CHANGE_FACE:
            end, seeks = Direction((start.hz_rad + math.pi) % math.tau, math.tau - start.zenith_rad), bool(values[1])
        else:
            end, window = start, (values[0], values[1])
            seconds = 0 if self._prisms_in_view() else seconds
        if seeks and not self.settings.atr_on:
            return "8714"
        if self.blocked:
            return "8705"
        on_arrival = (lambda: self._seek(window, centre=request.call != _SEARCH)) if seeks else (lambda: "0")
        self._motion = _Motion(request, start, end, self._now, seconds, on_arrival)
        self.motions.append(request.call)
        return ""

    def _prisms_in_view(self) -> list[Direction]:
        prisms = self.telescope.prisms_in_sight().values()
        return [prism for prism in prisms if self.direction.angle_to(prism) <= self.field_of_view_rad]

    def _seek(self, window_rad: tuple[float, float], *, centre: bool) -> str:
        """Find the prism in view, or else the first that a spiral through the window meets, and return the code."""
        if self.bad_light:
            return "8712"
        if not self._prisms_in_view():
            in_window = [
                prism
                for prism in self.telescope.prisms_in_sight().values()
                if all(abs(off) <= most for off, most in zip(self.direction.offsets_to(prism), window_rad, strict=True))
            ]
            if not in_window:
                return "8710"
            # The spiral stops as soon as the prism is well in view.
            self._point(min(in_window, key=self.direction.angle_to).turned(self.field_of_view_rad / 2, 0))
        prism, *others = self._prisms_in_view()
        if others:
            return "8711"
        if centre:
            self._point(prism.turned(_CENTRING_RESIDUAL_RAD, _CENTRING_RESIDUAL_RAD))
            self._centred = True
        return "0"
