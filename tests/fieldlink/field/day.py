"""A session with a motorised instrument on a simulated site, worked by typed commands."""

import threading
from contextlib import contextmanager

from drivers.live.conversation import Timing
from fieldlink.field.commands.vocabulary import split
from fieldlink.field.procedures.guidance import guide_for
from fieldlink.field.session.operator import Operator
from fieldlink.field.session.session import Session
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job
from simulators.instruments.robot import Robot
from simulators.line import Line
from simulators.site import Site
from tests.fieldlink.field.test_two_way import serving
from tests.support import wait_for

# Near a zone's edge and 900 m up: the grid's scale and the elevation do not cancel, and north is turned by a degree.
CRS = "EPSG:31982"
MARKS = {
    "S": (790_000.0, 7_183_000.0, 900.0),
    "A": (790_010.0, 7_183_180.0, 905.0),
    "B": (790_150.0, 7_182_960.0, 893.0),
    "C": (789_880.0, 7_182_900.0, 911.0),
}
HEIGHT, POLE = 1.5, 1.8
PATIENT = Timing(reply=60, measurement=60, silence=60, reconnect=60)


def points_file(path, points):
    rows = [",".join([name, *map(str, place)]) for name, place in points.items()]
    path.write_text("\n".join(["point,east,north,height", *rows, ""]), encoding="utf-8")


def new_job(folder, control="SAB", settings="", crs=CRS):
    folder.mkdir(exist_ok=True)
    frame = f'[frame]\ncrs = "{crs}"\nheights = "ellipsoidal"\n' if crs else ""
    (folder / "job.toml").write_text(f'[inputs]\ncontrol = "control.csv"\n{frame}{settings}', encoding="utf-8")
    points_file(folder / "control.csv", {name: MARKS[name] for name in control})
    return folder


def new_robot(crs=CRS, **options):
    robot = Robot(Site(MARKS, crs), **options)
    robot.set_up("S", HEIGHT, circle_zero_rad=2.2)
    for mark in "ABC":
        robot.put_prism(mark, POLE)
    return robot


class Day:
    def __init__(self, operator, robot):
        self.operator, self.session, self.robot, self.told = operator, operator.session, robot, []
        operator.listeners.append(lambda text, _trouble: self.told.append(text))

    def begin(self, line):
        self.operator.obey(split(line, empty="measure"))

    def wait(self):
        wait_for(lambda: not self.session.has_work() and not self.session.source.busy)

    def type(self, *lines):
        for line in lines:
            self.wait()
            self.begin(line)
        self.wait()

    def shoot(self, mark, line="", face=1):
        self.wait()
        self.robot.aim_at(mark, face)
        self.type(line)

    def shoot_pole(self, place, line=""):
        self.robot.site.marks["pole"] = tuple(place)
        self.robot.put_prism("pole", POLE)
        self.shoot("pole", line)

    def set_up(self, targets="AB"):
        self.type(f"station S {HEIGHT}")
        for mark in targets:
            self.shoot(mark, f"measure {mark} {POLE}")

    @property
    def result(self):
        return self.session.settled()

    @property
    def guide(self):
        return guide_for(self.result, self.operator.motors)

    @property
    def sightings(self):
        return [each for setup in self.result.recorded.setups for each in setup.sightings]

    def was_told(self, text):
        return any(text in each for each in self.told)


@contextmanager
def day_at(job, robot):
    with serving(Line(robot)) as wire, Session(Job.open(job), PortSource(wire.url, "geocom", PATIENT)) as session:
        following = threading.Thread(target=lambda: all(session.updates(provisional=False)))
        following.start()
        try:
            with Operator(session) as operator:
                yield Day(operator, robot)
        finally:
            following.join()
    assert not (job / "fieldlink.log").exists()


def pointings(sightings):
    """As "A1 B1 B2 A2"."""
    return " ".join(f"{each.target}{1 + (each.zenith_rad > 3.1416)}" for each in sightings)
