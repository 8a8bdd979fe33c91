"""Point numbers, codes, undo, Portuguese words, and changes to the job during a session."""

import pytest

import fieldlink
from fieldlink.field.commands import portuguese, vocabulary
from simulators.air import Air
from tests.fieldlink.field.day import MARKS, POLE, day_at, new_job, new_robot, points_file
from tests.support import codes, wait_for


@pytest.fixture
def job(tmp_path):
    return new_job(tmp_path / "job")


def detail(step):
    return 790_020.0 + 3 * step, 7_183_010.0, 900.0


def booked(result):
    return [(each.target, each.code) for setup in result.recorded.setups for each in setup.sightings]


def test_numbers_count_on_past_those_in_use_and_later_control_renumbers_nothing(job):
    control = {name: MARKS[name] for name in "SAB"}
    points_file(job / "control.csv", control | {"100": (790_500, 7_183_500, 900)})
    with day_at(job, new_robot()) as day:
        day.set_up("A")
        for step, line in enumerate(["measure 098 - WALL", "", "code KERB", "", "measure E3", "code", "m '' - TREE"]):
            day.shoot_pole(detail(step), line)
        expected = [("A", ""), ("098", "WALL"), ("099", ""), ("101", "KERB"), ("E3", "KERB"), ("102", "TREE")]
        assert booked(day.result) == expected
        work = day.result.recorded.fieldwork
        assert (work.next_name, work.recent_codes) == ("103", ("TREE", "KERB", "WALL"))
        assert not day.was_told("is taken")
        day.type("target 098")
        assert day.was_told("098 (WALL) is taken: it was measured from S")
    points_file(job / "control.csv", control | {"099": (790_500, 7_183_500, 900)})
    assert booked(fieldlink.adjust(job)) == expected


def test_a_new_setup_is_undone_and_the_one_before_goes_on(job):
    with day_at(job, new_robot()) as day:
        day.set_up()
        for line in ("station C 1.62", "undo"):
            day.begin(line)
        day.shoot("C", "measure C")
        assert [(setup.station, len(setup.sightings)) for setup in day.result.recorded.setups] == [("S", 3)]
        assert day.result.points["C"][:3] == pytest.approx(MARKS["C"], abs=3e-4)
        assert day.robot.instrument_height == 1.5


def test_changes_to_the_control_and_the_settings_are_taken_up(job):
    with day_at(job, new_robot()) as day:
        day.set_up("ABC")
        assert not day.result.points["C"].fixed
        (job / "control.csv").write_text("point,east,north,height\nS,790000,7183000,900\nA,oops,1,2\n")
        assert day.result.points["A"].fixed
        assert "not taken up. control.csv:3" in day.session.link.text
        points_file(job / "control.csv", MARKS)
        wait_for(lambda: day.was_told("Taken up: the changes to control.csv"))
        assert (day.result.points["C"].fixed, day.session.link.state) == (True, "receiving")
        new_job(job, "SABC", "[instrument]\ndistance_sigma_mm = 7\n")
        assert day.result.settings.instrument.distance_sigma_mm == 7
    assert day.session.latest.to_json() == fieldlink.adjust(job).to_json()


def test_weather_and_prism_are_applied_once_and_inverse_answers(job):
    robot = new_robot(air=Air(celsius=30, hpa=910))
    robot.settings.ppm = 20
    robot.put_prism("C", POLE, constant_m=0.0175)
    with day_at(job, robot) as day:
        day.type("clima 30 910 60")
        day.set_up()
        day.type("prisma 17,5")
        day.shoot("C", "medir C")
        day.type("séries 1", "inverso S C")
        assert day.result.points["C"][:3] == pytest.approx(MARKS["C"], abs=3e-4)
        assert (day.result.recorded.corrections, codes(day.result, "error")) == ({}, [])
        assert day.was_told("S to C: grid distance 156.205 m")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("Estação E1 1,5", ["station", "E1", "1,5"]),
        ("s A", ["station", "A"]),
        ("sto", ["stop"]),
        ("h 1.3", ["height", "1.3"]),
        ("excluir altura B distância", ["exclude", "altura", "B", "distance"]),
        ("liberar A plano", ["free", "A", "plan"]),
        ("?", ["help"]),
    ],
)
def test_the_words_of_a_line(line, words):
    assert vocabulary.split(line) == words


def test_every_command_has_one_portuguese_word():
    assert sorted(portuguese.COMMANDS.values()) == sorted(vocabulary.USAGE)
