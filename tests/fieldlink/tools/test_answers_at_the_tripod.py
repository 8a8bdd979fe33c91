"""The last shot, the backsights and a free station, against the truth that the readings were made from."""

import cmath
import math
from dataclasses import replace

import pytest

from fieldlink.engine.pipeline import Pipeline
from fieldlink.engine.solve.adjusted import Solver
from fieldlink.tools.answers.at_the_tripod import answers_at_the_tripod
from tests.fieldlink.engine.hinged import FLAT, Site
from tests.fieldlink.engine.on_the_ellipsoid import GNSS, NAMES, TRUTH, in_utm, sight
from tests.fieldlink.engine.test_georeference import BOOK, adjusted, control, ppp, table

POINTS = {
    "A": (0, 0, 100),
    "B": (0, 100, 100),
    "C": (100, 0, 100),
    "D": (130, 150, 104),
    "E": (-20, 30, 99),
    "FAR": (3000, 900, 140),
    "S": (70, 90, 100),
    "P": (80, 60, 102),
    "Q": (60, 120, 98),
}
CONTROL = ("A", "B", "C", "D", "E", "FAR")
ZERO = 0.7
NAN = math.nan


def site_of(*rounds):
    """Each round is a station and then its targets."""
    site = Site()
    for name, position in POINTS.items():
        site.add(name, *position)
    for station, *targets in map(str.split, rounds):
        site.occupy(station, targets, ZERO)
    return site


def spoil(site, place, **errors):
    sightings = site.rounds[-1][1]
    changes = {field: getattr(sightings[place], field) + error for field, error in errors.items()}
    sightings[place] = sightings[place].model_copy(update=changes)


def by_kind(result):
    return {answer.kind: answer for answer in answers_at_the_tripod(result)}


def differences(result):
    return {
        each.target: (each.distance_m, each.across_m, each.height_m) for each in by_kind(result)["backsights"].values
    }


def close_to(*sizes, within=2e-5):
    return pytest.approx(sizes, abs=within, nan_ok=True)


def test_the_last_shot_has_its_coordinates_and_says_what_they_rest_on():
    result = site_of("A B P").result(CONTROL)
    shot = by_kind(result)["last_shot"]
    assert shot.values.coordinates == close_to(*POINTS["P"])
    assert shot.values.sigmas == result.points["P"][3:6]
    assert shot.text.startswith("P: E 80.000 ±")
    assert shot.text.endswith(" mm.")
    assert by_kind(site_of("A P B").result(CONTROL))["last_shot"].text.endswith("H 100.000. Control, as given.")
    assert "PROVISIONAL" in by_kind(site_of("A B P", "C S Q").result(CONTROL))["last_shot"].text
    assert by_kind(site_of("A B P").result("A"))["last_shot"].text.endswith("On an assumed datum.")
    assert by_kind(site_of("A B P*").result(CONTROL))["last_shot"].text == "P has no coordinates yet."


def test_a_backsight_that_passes_shows_its_whole_difference_from_an_earlier_setup():
    """The adjustment would put half of it into the station's coordinates."""
    site = site_of("A B S", "S A P")
    spoil(site, 0, slope_m=0.004, target_height_m=0.003)
    result = site.result(CONTROL)
    assert result.verdict.state == "good"
    assert differences(result) == {"A": close_to(0.004, NAN, -0.003)}
    assert by_kind(result)["backsights"].text == "A: distance +4 mm, height -3 mm."
    assert "free_station" not in by_kind(result)


def test_two_known_targets_share_what_the_angle_between_them_is_out():
    site = site_of("A B C*")
    spoil(site, 1, hz_rad=0.006 / 100)
    assert differences(site.result(CONTROL)) == {"B": close_to(0, -0.003, 0), "C": close_to(NAN, 0.003, NAN)}


def test_nothing_is_expected_of_a_line_that_an_assumption_decided():
    """The traverse from A had no azimuth until it reached C."""
    assert differences(site_of("A P S", "S A C").result("AC")) == {"A": close_to(0, NAN, 0), "C": close_to(NAN, NAN, 0)}


def test_a_gross_fault_that_is_set_aside_is_not_hidden():
    site = site_of("A B C D")
    spoil(site, 1, slope_m=2.0)
    assert by_kind(site.result(CONTROL))["backsights"].text.startswith(
        "A gross fault is left out of these: see finding 1"
    )


def test_on_a_map_grid_true_readings_differ_by_nothing():
    """The grid is 0.5 m longer than the ground on these lines."""
    result = adjusted(*BOOK, *map(ppp, GNSS))
    assert differences(result) == {name: close_to(0, 0, 0, within=2e-4) for name in ("T9", "G4")}
    assert "assumed" not in by_kind(result)["last_shot"].text


def test_a_free_station_says_what_it_needs_and_what_checks_it():
    def station(targets):
        return by_kind(site_of(f"S {targets}").result(CONTROL))["free_station"].values

    assert "0 known targets, not placed yet" in station("P Q").text
    assert station("A P").text == "S: 1 known target, not placed yet. Sight a second known point, with its distance."
    assert "or sight a third known point" in station("A* B*").text
    assert not station("A B*").placed, "a mirror solution fits too"
    checks = [station(targets).position_checked for targets in ("A* B* D*", "A B", "A B C D")]
    assert checks == ["not", "partly", "fully"]
    assert station("A B C D E").next_target is None, "FAR is out of range"


def test_a_free_station_shows_its_residuals_as_measured_less_adjusted():
    site = site_of("S A B C D E")
    spoil(site, 0, target_height_m=-0.005)
    sizes = differences(site.result(CONTROL))
    assert sizes["A"][2] - sizes["B"][2] == pytest.approx(0.005, abs=1e-6)


def test_a_free_station_in_the_middle_of_a_square_has_the_sigmas_of_a_mean():
    site, length = Site(), 50.0
    for name, place in zip("SABCD", (0, 1, 1j, -1, -1j), strict=True):
        site.add(name, length * place.real, length * place.imag)
    site.occupy("S", list("ABCD"))
    angle, pole, taped = math.sqrt(2) * math.radians(5 / 3600), 0.001, 0.002
    along, across = (0.002 + 2e-6 * length) ** 2 + pole**2, (angle * length) ** 2 + pole**2
    found = by_kind(site.result("ABCD"))["free_station"].values
    assert found.sigma_position_m == pytest.approx(math.sqrt(2 * (1 / (2 / along + 2 / across) + pole**2)))
    assert found.sigma_height_m == pytest.approx(math.sqrt(((angle * length) ** 2 + taped**2) / 4 + taped**2))
    assert found.sigma_orientation == pytest.approx(math.sqrt(across) / length / 2)


@pytest.mark.parametrize("sighted", ["A E", "A* B* D*"])
def test_the_next_target_is_the_one_that_does_best_when_it_is_sighted(sighted):
    best = by_kind(site_of(f"S {sighted}").result(CONTROL))["free_station"].values.next_target
    outcomes = {}
    for name in set("ABCDE") - set(sighted):
        point = site_of(f"S {sighted} {name}{'*' * ('*' in sighted)}").result(CONTROL).points["S"]
        outcomes[name] = math.hypot(point.sigma_east, point.sigma_north)
    assert best.name == min(outcomes, key=outcomes.get)
    assert best.sigma_position_m == pytest.approx(outcomes[best.name], rel=1e-3)
    line = site_of().plan[best.name] - site_of().plan["S"]
    assert (best.circle_reading, best.distance_m) == close_to((cmath.phase(line) - ZERO) % math.tau, abs(line))


def test_the_circle_reading_follows_the_zero_of_the_latest_set():
    site = site_of("S A B")
    site.occupy("S", ["A", "B"], ZERO + 1)
    site.rounds[0][1].extend(each.model_copy(update={"target_height_m": 1.5}) for each in site.rounds.pop()[1])
    best = by_kind(site.result("ABC"))["free_station"].values.next_target
    assert best.circle_reading == pytest.approx((math.atan2(30, -90) - ZERO - 1) % math.tau)


def test_on_a_map_grid_the_next_target_is_given_as_the_instrument_will_read_it():
    rows = ["station,instrument_height,target,target_height,hz (deg),zenith (deg),slope_distance"]
    for target in ("T3", "T4"):
        azimuth, zenith, slope = sight("SHOT", target)
        rows.append(f"SHOT,1.55,{target},1.8,{(azimuth - 37) % 360:.9f},{zenith:.9f},{slope:.6f}")
    answers = by_kind(adjusted(*table("\n".join([*rows, ""]), "book.csv"), *control(NAMES)))
    best = answers["free_station"].values.next_target
    azimuth, _, slope = sight("SHOT", best.name)
    rise = TRUTH[best.name][2] - in_utm("SHOT")[2] + 0.25
    assert math.degrees(best.circle_reading) == pytest.approx((azimuth - 37) % 360, abs=0.05 / 3600)
    assert best.distance_m == pytest.approx(math.sqrt(slope**2 - rise**2), abs=1e-3)


@pytest.mark.parametrize("lacking", ["nothing", "control", "zenith_rad", "slope_m", "hz_rad"])
def test_a_survey_gets_answers_after_each_sighting_whatever_it_lacks(lacking):
    survey = site_of("S A B C", "A S P").survey(() if lacking == "control" else CONTROL)
    survey = replace(survey, heights_only=lacking == "hz_rad")
    blank = {} if lacking in ("nothing", "control") else {lacking: None}
    pipeline, done = Pipeline(FLAT), ()
    assert answers_at_the_tripod(pipeline.result(replace(survey, setups=()))) == []
    for setup in survey.setups:
        sightings = tuple(each.model_copy(update=blank) for each in setup.sightings)
        for count, last in enumerate(sightings, start=1):
            setups = (*done, replace(setup, sightings=sightings[:count]))
            answers = answers_at_the_tripod(pipeline.result(replace(survey, setups=setups)))
            assert answers[0].text.startswith(last.target)
            assert not [each.text for each in answers if "nan" in each.text or "–" in each.text]
        done = setups


def test_a_side_shot_costs_no_adjustment_and_builds_no_index(monkeypatch):
    survey, pipeline = site_of("A B S", "S A P Q").survey(CONTROL), Pipeline(FLAT)
    first, last = survey.setups
    before = by_kind(pipeline.result(replace(survey, setups=(first, replace(last, sightings=last.sightings[:-1])))))
    result = pipeline.result(survey)
    vars(result.points).pop("index", None)
    monkeypatch.setattr(Solver, "adjust_afresh", None)
    assert by_kind(result)["backsights"].values is before["backsights"].values
    assert "index" not in vars(result.points)
