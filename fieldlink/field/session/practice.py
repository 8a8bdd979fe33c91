"""A small simulated site to practise on: a motorised instrument, and a crew that does what the operator books."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from pathlib import Path
from random import Random

from drivers.errors import InputError
from drivers.live.conversation import Measure, Order, Turn
from drivers.units import ARCSECOND
from fieldlink.field.procedures.rounds import Pointing, progress_of
from fieldlink.field.session import practice_site as site
from fieldlink.field.session.demo import temporary_folder
from fieldlink.field.session.session import Session
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job
from fieldlink.model import actions
from fieldlink.model.actions import Action
from fieldlink.text.language import _
from simulators.instruments.robot import Robot
from simulators.line import Line, serve
from simulators.site import Site
from simulators.wires import SocketWire

_TURN_SECONDS = 0.7
_POLE = "pole"
_FIRST_GUESS_M = (0.32, -0.21)  # east and north of the design, where the pole holder first stands
_LEFT_OVER = 0.02  # of each move that they are told to make
_GROUND_ABOVE_DESIGN_M = 0.25
_BAD_POINTING_RAD = 50 * ARCSECOND


class Crew:
    """Sets up on the station that is booked, aims at the target that is named, and carries the pole."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._marks = robot, robot.site.marks
        self.next_pointing: Callable[[], Pointing | None] = lambda: None
        """What the page asks for, in rounds that go on by hand."""
        self._random = Random(1)
        self._station = self._named = ""
        self._details = list(site.DETAILS)
        self._design: actions.Design | None = None
        self._off_design = _FIRST_GUESS_M
        self._is_aimed = self._has_spoilt = False
        for mark in site.STATIONS:
            robot.put_prism(mark, site.PRISM_HEIGHT_M)

    def hear(self, action: Action) -> None:
        match action:
            case actions.StartSetup():
                self._set_up(action.name)
            case actions.NameTarget():
                self._named = action.name or self._named
            case actions.StartRounds() if not self._has_spoilt:
                self._has_spoilt = True
                self._robot.spoil(action.targets[-1].name, hz_rad=_BAD_POINTING_RAD)
            case actions.StartStake():
                self._design, self._off_design = action.design, _FIRST_GUESS_M
                self._hold_pole_near_design()
            case actions.StoreStake() | actions.EndProcedure():
                self._design = None

    def prepare(self, order: Order) -> None:
        if isinstance(order, Turn):
            if self._design and order.centre:
                self._hold_pole_near_design()
            self._is_aimed = order.centre
        elif isinstance(order, Measure):
            if not self._is_aimed:
                self._aim()
            if self._design:
                self._off_design = (self._off_design[0] * _LEFT_OVER, self._off_design[1] * _LEFT_OVER)
            self._is_aimed, self._named = False, ""

    def _set_up(self, name: str) -> None:
        if name not in site.STATIONS:
            cure = _("Use one of: {names}.", names=", ".join(site.STATIONS))
            raise InputError(name, _("The practice site has no such mark."), cure)
        if self._station:
            self._robot.put_prism(self._station, site.PRISM_HEIGHT_M)
        self._robot.take_prism(name)
        self._robot.set_up(name, site.INSTRUMENT_HEIGHT_M, self._random.uniform(0, math.tau))
        self._station, self._design = name, None

    def _aim(self) -> None:
        if not self._station:
            raise InputError("measure", _("The instrument is not set up yet."), _("Start a new setup first."))
        if self._named in site.STATIONS and self._named != self._station:
            self._robot.aim_at(self._named)
            return
        if not self._named and (pointing := self.next_pointing()) and pointing.target in site.STATIONS:
            self._robot.aim_at(pointing.target, 2 if pointing.face_two else 1)
            return
        if self._design:
            self._hold_pole_near_design()
        else:
            self._details.append(place := self._details.pop(0))
            self._hold_pole(place)
        self._robot.aim_at(_POLE)

    def _hold_pole_near_design(self) -> None:
        assert self._design
        east, north, height = self._design.place
        ground = site.DETAILS[0][2] if height is None else height + _GROUND_ABOVE_DESIGN_M
        self._hold_pole((east + self._off_design[0], north + self._off_design[1], ground))

    def _hold_pole(self, place: tuple[float, float, float]) -> None:
        self._marks[_POLE] = place
        self._robot.put_prism(_POLE, site.PRISM_HEIGHT_M)


class _CrewedPort(PortSource):
    def __init__(self, url: str, crew: Crew) -> None:
        super().__init__(url, "geocom")
        self._crew = crew

    def submit(self, actions: list[Action], orders: list[Order]) -> list[Future[str]]:
        for action in actions:
            self._crew.hear(action)
        for order in orders:
            self._crew.prepare(order)
        return super().submit(actions, orders)


def _next_pointing(session: Session) -> Pointing | None:
    progress = progress_of(session.latest) if session.latest else None
    return progress.missing[0] if progress and progress.missing and not progress.rounds.ended else None


@contextmanager
def practice_session(*, quick: bool) -> Iterator[Session]:
    """With `quick`, the instrument takes no time to turn."""
    robot = Robot(
        Site(site.STATIONS, site.CRS),
        angle_sigma_arcsec=2.5,
        distance_sigma_mm=1,
        collimation_arcsec=4,
        turn_seconds=0 if quick else _TURN_SECONDS,
    )
    with temporary_folder() as folder, closing(SocketWire()) as wire:
        site.write_job(Path(folder))
        stop, crew = threading.Event(), Crew(robot)
        instrument = threading.Thread(target=serve, args=(wire, Line(robot), stop), daemon=True)
        instrument.start()
        try:
            with Session(Job.open(folder), _CrewedPort(wire.url, crew)) as session:
                crew.next_pointing = lambda: _next_pointing(session)
                yield session
        finally:
            stop.set()
            instrument.join()
