"""Typed weather and prisms. The ppm are the makers' check values for 30 °C, 910 hPa and 60%."""

import math
from contextlib import closing

import pytest

import fieldlink
from drivers.errors import InputError
from drivers.records import Sighting
from fieldlink.field.commands.conditions import actions_for, status
from fieldlink.job.folder import Job, create_job
from fieldlink.job.journal.entry import Entry
from fieldlink.job.journal.store import Journal
from fieldlink.job.journal.timeline import Timeline
from fieldlink.job.setups.grouper import LIVE, SetupGrouper
from fieldlink.model.actions import Correct, CorrectDistances, Exclude, StartSetup
from fieldlink.model.corrections.anchors import anchored, without_stale
from simulators.gsi_lines import gsi_line

HOT = "weather 30 910 60"
PPM = {"geocom": 45.113, "sokkia": 41.91, "topcon": 40.951}
HOUR = 3600


class Crew:
    def __init__(self, driver="geocom"):
        self.driver, self.grouper, self.count = driver, SetupGrouper([]), 0
        self.act(StartSetup(name="S", instrument_height_m=1.5))

    def act(self, action):
        self.count += 1
        self.grouper.add(LIVE, action, self.count)

    def type(self, *lines):
        for line in lines:
            for action in actions_for(line.split()):
                self.act(action)
        return self

    def shoot(self, target="", stream=LIVE, **told):
        self.count += 1
        readings = {"hz_rad": self.count / 10, "zenith_rad": 1.5, "slope_m": 1000.0} | told
        self.grouper.add(stream, Sighting(source=f"journal/{self.driver}:{self.count}", target=target, **readings))
        return self.sightings[-1]

    @property
    def sightings(self):
        return [sighting for setup in self.grouper.survey().setups for sighting in setup.sightings]

    @property
    def messages(self):
        return [f"{remark.message} {remark.advice}" for remark in self.grouper.survey().remarks]

    @property
    def status(self):
        return " ".join(status(self.grouper.survey(), self.driver))


def metres(value):
    return pytest.approx(value, abs=2e-5)


@pytest.mark.parametrize("driver", PPM)
@pytest.mark.parametrize("own", [0, 12, 50])
def test_the_true_distance_comes_out_whatever_the_instrument_applied(driver, own):
    crew = Crew(driver).type(HOT)
    shot = crew.shoot(slope_m=1000 + own / 1000, ppm=own)
    assert (shot.slope_m, shot.ppm) == (metres(1000 + PPM[driver] / 1000), pytest.approx(PPM[driver], abs=0.01))
    assert crew.messages == []
    assert f"adds {PPM[driver] - own:+.1f} ppm" in crew.status
    assert crew.type("weather auto").shoot(ppm=own).slope_m == 1000


@pytest.mark.parametrize(
    ("driver", "typed", "own_mm", "whole_mm"),
    [
        ("geocom", "GPR1", 0, 0),
        ("geocom", "leica 360", 0, 23.1),
        ("geocom", "AP01", 0, -5.6),
        ("geocom", "or1pa", 17.5, 4.4),
        ("geocom", "4,4", 0, 4.4),
        ("sokkia", "leica-round", -30, -34.4),
        ("sokkia", "leica-round", -34, -34.4),
        ("topcon", "GRZ4", 0, -11.3),
        ("topcon", "-30 mm", 0, -30),
    ],
)
def test_a_prism_of_any_maker(driver, typed, own_mm, whole_mm):
    crew = Crew(driver).type(f"prism {typed}")
    shot = crew.shoot(prism_constant_m=own_mm / 1000, reflectorless=False)
    assert (shot.slope_m, shot.prism_constant_m) == (metres(1000 + (whole_mm - own_mm) / 1000), metres(whole_mm / 1000))
    assert crew.messages == []
    assert f"{whole_mm:+g} mm as keyed into" in crew.status


def test_a_constant_that_gsi_rounds_is_not_topped_up():
    assert Crew("gsi").type("prism leica-mini").shoot(prism_constant_m=0.017).slope_m == 1000


def test_a_number_stays_the_same_prism_on_another_makers_instrument_but_an_answer_does_not():
    crew = Crew("sokkia").type("prism -30", HOT, "applied ppm 0")
    crew.shoot(prism_constant_m=0.0)
    crew.driver = "geocom"
    assert crew.shoot(prism_constant_m=0.0).slope_m == metres(1000.0044)
    assert "applied ppm" in crew.status


def test_derived_distances_follow_along_the_line_of_sight():
    crew = Crew("topcon").type("prism -30")
    shot = crew.shoot(slope_m=None, horizontal_m=40, vertical_m=30, zenith_rad=math.atan2(4, 3), prism_constant_m=0)
    assert (shot.slope_m, shot.horizontal_m, shot.vertical_m) == (None, metres(39.976), metres(29.982))


def test_files_and_crews_who_type_nothing_are_left_alone():
    silent = Crew("sokkia")
    assert silent.shoot().slope_m == 1000
    assert (silent.messages, "applied " in silent.status) == ([], False)
    assert Crew().type(HOT).shoot(stream="day.gsi", ppm=0).slope_m == 1000


def test_one_question_and_its_answer_covers_what_waited():
    crew = Crew("sokkia").type(HOT, "prism -30")
    assert [crew.shoot(name).slope_m for name in "AB"] == [1000, 1000]
    assert len(crew.messages) == 2
    assert "applied ppm" in crew.status and "applied prism" in crew.status
    crew.type("applied ppm 99", "applied ppm 10")  # a slip, mended at once
    assert [shot.slope_m for shot in crew.sightings] == [metres(1000.03191)] * 2
    assert len(crew.messages) == 1
    crew.type("applied prism -40").shoot("C")
    crew.type("applied prism -30").shoot("D")  # the instrument was set to it
    assert [shot.slope_m for shot in crew.sightings] == [*[metres(1000.04191)] * 3, metres(1000.03191)]
    assert [shot.target for shot in crew.sightings] == list("ABCD")
    assert (crew.messages, "applied " in crew.status) == ([], False)
    assert crew.shoot(ppm=41.91, prism_constant_m=-0.03).slope_m == metres(1000)  # what it tells comes first


def test_an_answer_leaves_corrections_anchored_and_warns_of_one_for_the_same_error():
    crew = Crew("sokkia").type("prism -30")
    first, second = crew.shoot("A"), crew.shoot("B")
    crew.act(anchored([Exclude(sources=(first.source,))], "", crew.grouper.survey()))
    crew.act(anchored([CorrectDistances(sources=(second.source,), constant_m=-0.03)], "", crew.grouper.survey()))
    crew.type("applied prism 0")
    assert without_stale(crew.grouper.survey())[1] == []
    assert ["both change the same distances" in message for message in crew.messages] == [True]


def test_a_correction_of_a_typed_prism_is_no_alarm():
    crew = Crew("sokkia").type("prism -30")
    shot = crew.shoot(prism_constant_m=0)
    crew.act(Correct(steps=(CorrectDistances(sources=(shot.source,), constant_m=-0.01),), reason=""))
    assert crew.messages == []


def test_a_reading_sent_again_after_new_weather_counts_once():
    crew = Crew()
    crew.shoot("A", hz_rad=1, ppm=0, number=7)
    crew.type(HOT).shoot("A", hz_rad=1, ppm=0, number=7)
    assert [shot.slope_m for shot in crew.sightings] == [1000]


@pytest.mark.parametrize("modes", [(False, True), (None, None)])
def test_a_wall_gets_no_constant(modes):
    crew = Crew("gsi").type("prism leica-mini")
    crew.shoot("P", prism_constant_m=0, reflectorless=modes[0], target_height_m=1.8)
    wall = crew.shoot("WALL", prism_constant_m=0.034, reflectorless=modes[1], target_height_m=0)
    assert (wall.slope_m, crew.messages) == (1000, [])
    assert "adds +17.5 mm" in crew.status


@pytest.mark.parametrize(("driver", "own"), [("geocom", 0.0344), ("geocom", None), ("sokkia", None)])
def test_a_declared_prism_in_reflectorless_mode(driver, own):
    crew = Crew(driver).type("prism GPR1")
    assert [crew.shoot(name, prism_constant_m=own, reflectorless=True).slope_m for name in "AB"] == [
        metres(999.9656)
    ] * 2
    assert ["shot in reflectorless mode" in message for message in crew.messages] == [True]


def test_a_target_shot_in_both_modes_until_that_is_excluded():
    crew = Crew()
    crew.shoot("P", reflectorless=False, target_height_m=1.8)
    crew.shoot("P", reflectorless=True, target_height_m=0)  # the mark itself
    crew.shoot("POST", reflectorless=True, target_height_m=1.8)
    crew.shoot("SHEET", reflectorless=False, prism_constant_m=0.0344)
    crew.shoot("SHEET", reflectorless=True, prism_constant_m=0.0344)
    assert crew.messages == []
    wrong = crew.shoot("P", reflectorless=True, target_height_m=1.8)
    assert [remark.sources for remark in crew.grouper.survey().remarks] == [(wrong.source,)]
    crew.act(Correct(steps=(Exclude(sources=(wrong.source,)),), reason=""))
    assert crew.messages == []


def test_the_pole_of_a_typed_prism_in_reflectorless_mode():
    crew = Crew().type("prism GPR1")
    crew.shoot("A", reflectorless=False, prism_constant_m=0, target_height_m=1.8)
    assert crew.shoot("B", reflectorless=True, target_height_m=1.8).slope_m == 1000
    assert ["keep the height" in message for message in crew.messages] == [True]


def test_a_constant_changed_in_the_instrument_behind_a_typed_prism():
    crew = Crew().type("prism leica-mini")
    for constant in (0, 0.0175):
        crew.shoot(prism_constant_m=constant, reflectorless=False)
    assert crew.messages == []
    crew.shoot(prism_constant_m=0.0231, reflectorless=False)
    assert ["typed prism still holds" in message for message in crew.messages] == [True]


def test_one_warning_for_the_compensator():
    crew = Crew()
    shots = [crew.shoot(compensator_on=state) for state in (True, None, False, False)]
    [finding] = crew.grouper.survey().remarks
    assert (finding.severity, finding.sources) == ("warning", (shots[2].source, shots[3].source))


@pytest.mark.parametrize(
    "line",
    [
        *("weather 86 910", "weather 910 30", "weather 30 29.92", "weather 30 91", "weather 30 91000", "weather 30"),
        *("weather 30 1.013", "weather 30 910 0.6", "weather 30 910 160", "weather nan 910", "weather 30 910psi"),
        *(
            "prism -0.03",
            "prism 0,0175",
            "prism 344",
            "prism mini",
            "applied ppm 1e3",
            "applied prism -0.030",
            "applied",
        ),
    ],
)
def test_slips_are_refused(line):
    with pytest.raises(InputError):
        actions_for(line.split())


@pytest.mark.parametrize("line", ["weather 30,0 910,0", "weather 86 °F 682.56 mmHg", "weather 30C 26.872inHg"])
def test_units(line):
    [action] = actions_for(line.split())
    assert (action.weather.celsius, action.weather.hpa) == pytest.approx((30, 910), abs=0.02)
    assert action.doubts == ()


@pytest.mark.parametrize(("bare", "sure"), [("10 760", "10 760hPa"), ("50 1000", "50C 1000")])
def test_a_doubtful_unit_is_questioned_until_it_is_confirmed(bare, sure):
    crew = Crew().type(f"weather {bare}")
    assert "weather again" in crew.status
    crew.shoot(ppm=0)
    assert len(crew.messages) == 1
    assert crew.type(f"weather {sure}").messages == []


def test_the_unit_that_was_meant_mends_the_distances_since():
    crew = Crew().type("weather 30 682.56 60")
    crew.shoot(ppm=0)
    crew.type("weather 30 682.56mmHg 60")
    assert (crew.sightings[0].slope_m, crew.messages) == (metres(1000.045113), [])


@pytest.mark.parametrize(("driver", "typed"), [("sokkia", "30"), ("geocom", "-30")])
def test_a_wrong_sign_or_convention_is_questioned(driver, typed):
    crew = Crew(driver).type(f"prism {typed}")
    assert "no usual prism" in crew.status
    crew.shoot(prism_constant_m=0)
    assert ["no usual prism" in message for message in crew.messages] == [True]


def typed(line):
    return "action", "", actions_for(line.split())[0].model_dump_json().encode()


def sent(number):
    readings = {"hz_rad": number / 10, "zenith_rad": math.pi / 2, "slope_m": 1000.0, "prism_constant_m": 0.0}
    return "in", "gsi", gsi_line(number, Sighting(source="", target=f"P{number}", **readings)).encode()


def test_weather_outlives_a_restart_but_not_the_night(tmp_path):
    create_job(tmp_path / "job")
    day = [(0, typed(HOT)), (0, typed("applied ppm 0")), (0, sent(1)), (1, ("start", "", b"{}")), (1, sent(2))]
    day += [(4, sent(3)), (15, ("start", "", b"{}")), (15, sent(4))]
    entries = [Entry(number, 1.7e9 + hour * HOUR, *entry) for number, (hour, entry) in enumerate(day, 1)]
    live, office, told = Timeline(Job.open(tmp_path / "job")), Timeline(Job.open(tmp_path / "job")), []
    for entry in entries:
        before = live.survey()
        list(live.take(entry))
        told.append(" ".join(status(live.survey(), "gsi")))
        assert entry.kind != "action" or not live.survey().same_as(before)
    office.catch_up(entries)
    survey = office.final_survey()
    assert survey.same_as(live.survey())
    assert [shot.slope_m for shot in survey.setups[0].sightings] == [*[metres(1000.045113)] * 3, 1000]
    assert ("hours" in told[4], "4 hours old" in told[5], "is dropped" in told[6]) == (False, True, True)
    assert [remark.severity for remark in survey.remarks] == ["warning", "info"]


def test_the_report_states_what_was_applied(tmp_path):
    create_job(job := tmp_path / "job")
    with closing(Journal(job / "journal.sqlite")) as journal:
        for entry in (typed(HOT), typed("prism GRZ4"), sent(1), sent(2), typed("applied ppm 5")):
            journal.append(*entry)
    fieldlink.report(job, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "30 °C, 910 hPa, 60%: +45.1 ppm" in page
    assert "adds +40.1 ppm" in page and "adds +23.1 mm" in page
