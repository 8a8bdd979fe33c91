"""Guided rounds, against a simulated motorised instrument."""

import math
import subprocess

import pytest

import fieldlink
from drivers.errors import InputError
from drivers.units import ARCSECOND
from simulators.line import Line
from tests.fieldlink.field.day import HEIGHT, MARKS, POLE, day_at, new_job, new_robot, pointings
from tests.fieldlink.field.test_two_way import serving
from tests.support import COMMAND, codes, wait_for

ROUND = "A1 B1 C1 C2 B2 A2"


@pytest.fixture
def job(tmp_path):
    return new_job(tmp_path / "job")


def excluded(result):
    return {source for setup in result.assembly.survey.setups for source, _part in setup.excluded}


def test_the_motors_do_the_rounds_with_each_targets_own_height_and_prism(job):
    robot = new_robot(collimation_arcsec=25, index_arcsec=-20)
    robot.put_prism("B", 1.3, constant_m=0.0175)
    with day_at(job, robot) as day:
        day.type(f"station S {HEIGHT}")
        for mark, height, constant in (("A", POLE, 0.0), ("B", 1.3, 0.0175), ("C", POLE, 0.0)):
            robot.settings.prism_constant_m = constant
            day.shoot(mark, f"measure {mark} {height}")
        assert robot.motions == []
        day.type("sets 2")
        assert pointings(day.sightings[3:]) == f"{ROUND} {ROUND}"
        assert day.guide.headline == "Rounds complete"
        result = day.result
    assert result.points["C"][:3] == pytest.approx(MARKS["C"], abs=3e-4)
    assert (result.passed, excluded(result), codes(result, "warning")) == (True, set(), ["unchecked"])
    assert list(fieldlink.replay(job))[-1].to_json() == result.to_json()


@pytest.mark.parametrize(
    "fault",
    [{"hz_rad": 50 * ARCSECOND}, {"zenith_rad": -50 * ARCSECOND}, {"slope_m": 0.015}, {"hz_rad": math.radians(1)}],
)
def test_just_the_reading_that_is_out_is_measured_again_and_set_aside(job, fault):
    with day_at(job, new_robot()) as day:
        day.set_up("ABC")
        day.robot.spoil("B", **fault)
        day.type("sets 1")
        assert pointings(day.sightings[3:]) == "A1 B1 B1 C1 C2 B2 A2"
        assert excluded(day.result) == {day.sightings[4].source}
        assert day.result.passed


def test_a_prism_that_has_moved_since_it_was_taught_costs_no_reading_and_is_flagged(job):
    with day_at(job, new_robot()) as day:
        day.set_up("ABC")
        east, north, height = MARKS["C"]
        day.robot.site.marks["C"] = east + 0.06, north - 0.06, height
        day.type("sets 1")
        assert (excluded(day.result), day.result.passed) == (set(), False)


def test_a_pointing_that_never_agrees_is_asked_for_twice_more_and_nothing_is_dropped(job):
    with day_at(job, new_robot(motors=False)) as day:
        day.set_up()
        day.type("sets 1")
        for seconds in (50, -50, 100):
            assert day.guide.headline.endswith("A, face 1")
            day.robot.spoil("A", zenith_rad=seconds * ARCSECOND)
            day.shoot("A")
        assert (day.guide.headline, excluded(day.result)) == ("Next: B, face 1", set())


def test_by_hand_a_reading_is_named_by_where_it_points(job):
    with day_at(job, new_robot(motors=False)) as day:
        day.set_up()
        day.type("sets 2")
        assert day.was_told("by hand")
        assert day.guide.headline == "Next: A, face 1"
        day.shoot("B")  # out of turn
        day.shoot("C")  # no target of the rounds
        assert (day.guide.headline, "SHOT1" in day.guide.cautions[0]) == ("Next: A, face 1", True)
        day.shoot("A")
        assert day.guide.headline == "Next: B, face 2"
        true = day.robot.telescope.direction_to("B", 2)
        assert f"Hz {int(math.degrees(true.hz_rad))}°" in day.guide.lines[0]
        day.robot.spoil("B", hz_rad=250 * ARCSECOND)
        day.shoot("B", face=2)
        assert day.guide.headline == "Again: B, face 2"
        assert day.guide.cautions == ("That reading was out by 250.0″ in direction.",)
        day.shoot("B", face=2)
        day.shoot("A", face=2)
        day.robot.set_up("S", HEIGHT, circle_zero_rad=0.7)  # the circle is re-set for the second round
        for mark, face in (("A", 1), ("B", 1), ("B", 2), ("A", 2)):
            day.shoot(mark, face=face)
        assert pointings(day.sightings[2:]) == "B1 SHOT11 A1 B2 B2 A2 A1 B1 B2 A2"
        assert (day.guide.headline, len(excluded(day.result)), day.result.passed) == ("Rounds complete", 1, True)


@pytest.mark.parametrize("before_the_rounds", [True, False])
def test_a_height_and_prism_that_are_typed_again_count_from_then_on(job, before_the_rounds):
    with day_at(job, new_robot(motors=False)) as day:
        day.set_up("ABC")
        day.robot.put_prism("C", 2.9, constant_m=0.0231)
        retyped = ["height 2.9", "prism 23.1"]
        day.type(*([*retyped, "sets 1 C"] if before_the_rounds else ["sets 1 C A", *retyped]))
        for mark, face in (("C", 1), ("C", 2), ("A", 1))[: 2 if before_the_rounds else 3]:
            day.shoot(mark, face=face)
        for sighting in day.sightings[3:]:
            height = {"C": 2.9, "A": POLE}[sighting.target]
            true_slope = day.robot.site.sight("S", HEIGHT, sighting.target, height)[2]
            assert (sighting.target_height_m, sighting.slope_m) == (height, pytest.approx(true_slope, abs=2e-4))
        assert pointings(day.sightings[3:5]) == "C1 C2"


def test_the_motors_pause_in_reflectorless_mode(job):
    with day_at(job, new_robot()) as day:
        day.set_up()
        day.robot.settings.reflectorless = True
        day.type("sets 2")
        assert (len(day.sightings), day.was_told("reflectorless mode")) == (3, True)


def test_named_targets_are_taught_by_the_first_pointings_or_found_by_their_coordinates(job):
    with day_at(job, new_robot()) as day:
        day.set_up("A")
        day.type("sets 1 C B A")
        assert (day.robot.motions, day.guide.headline) == ([], "Next: C, face 1")
        day.shoot("C")
        assert pointings(day.sightings[1:]) == "C1 B1 A1 A2 B2 C2"


def test_a_lost_prism_is_passed_over_and_left_to_the_hand(job):
    with day_at(job, new_robot()) as day:
        day.set_up("ABC")
        day.robot.take_prism("B")
        day.type("sets 2")
        assert pointings(day.sightings[3:]) == "A1 C1 C2 A2 A1 C1 C2 A2"
        assert day.was_told("NOT MEASURED (B, face 1): no prism")
        day.robot.put_prism("B", POLE)
        day.type("sets")
        assert sorted(pointings(day.sightings[11:]).split()) == ["B1", "B1", "B2", "B2"]
        assert day.guide.finished


@pytest.mark.parametrize(("trouble", "word"), [("blocked", "block"), ("licence", "licence"), ("two", "several prisms")])
def test_what_the_motors_cannot_do_is_told_and_can_be_done_by_hand(job, trouble, word):
    with day_at(job, new_robot()) as day:
        day.set_up("A")
        day.robot.blocked, day.robot.licence = trouble == "blocked", trouble != "licence"
        if trouble == "two":
            day.robot.site.marks["other"] = (790_010.9, 7_183_180.0, 905.0)
            day.robot.put_prism("other", POLE)
        day.type("sets 1")
        assert (day.was_told(word), day.was_told("by hand"), len(day.sightings)) == (True, True, 1)
        day.shoot("A")
        day.shoot("A", face=2)
        assert day.guide.finished


def test_stop_ends_the_motion_and_drops_what_was_typed_ahead(job):
    with day_at(job, new_robot(turn_seconds=6)) as day:
        day.set_up()
        for line in ("sets 1", "measure X", "sets 3"):
            day.begin(line)
        wait_for(lambda: day.robot.moving)
        day.begin("stop")
        day.wait()
        assert (day.robot.aborted, day.robot.moving, len(day.robot.motions), len(day.sightings)) == (1, False, 1, 2)
        assert day.was_told("2 waiting commands were dropped")
        day.shoot("A")
        assert (len(day.robot.motions), day.guide.headline) == (1, "Next: B, face 1")
        day.begin("sets")
        wait_for(lambda: day.robot.moving)
    assert day.robot.aborted == 2  # the end of the session stops it too


def test_a_kill_in_mid_round_loses_and_doubles_nothing(job):
    robot = new_robot()
    with day_at(job, robot) as day:
        day.set_up("ABC")

    class Stalling(list):
        def append(self, call):
            super().append(call)
            robot.turn_seconds = 6 if self.count(9027) == 4 else 0

    robot.motions = Stalling()
    with serving(Line(robot)) as wire:
        command = [*COMMAND, "live", job, "--port", wire.url, "--driver", "geocom", "--no-browser", "--page-port", "0"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as live:
            live.stdin.write(b"sets 2\n")
            live.stdin.flush()
            wait_for(lambda: robot.moving)
            live.kill()
    robot.answer("c")
    moved = len(robot.motions)
    with day_at(job, robot) as day:
        day.type("height 1.8")
        assert (day.guide.headline, len(robot.motions)) == ("Next: B, face 2", moved)
        day.type("sets 2")
        assert pointings(day.sightings[3:]) == f"{ROUND} {ROUND}"
        assert len(day.result.recorded.setups) == 1


@pytest.mark.parametrize("line", ["sets", "sets 0", "sets two", "sets 2", "skip", "turn", "store", "stake", "turn A"])
def test_a_command_that_does_not_fit_is_refused(job, line):
    with day_at(job, new_robot()) as day, pytest.raises(InputError):
        day.type(line)
