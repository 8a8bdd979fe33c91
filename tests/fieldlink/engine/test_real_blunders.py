"""The benchmark's blunders are what they claim to be: the right correction undoes each."""

import cmath
import math
from dataclasses import replace
from random import Random

import pytest

import fieldlink
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import Job
from fieldlink.model.actions import Correct, CorrectDistances, Restation
from tests.benchmarks.real_blunders import CONSTANT_M, LEAST_M, Book
from tests.benchmarks.real_geometry import ACROSS, ALONG, UP, Geometry, Line
from tests.support import corpus


def spoilt(kind):
    path = corpus("totalstation/leica-gsi/network-22-setups.gsi")
    untouched = fieldlink.adjust(path)
    book = Book(Job.of([path]), untouched)
    case, _ = book.case(kind, Random(1))
    line = next(iter(case.changes))
    return untouched, book.survey(case), book.setup_of[line.sources[0]], case.changes


def cured(untouched, survey, step):
    return Pipeline(untouched.settings).result(replace(survey, corrections={1: Correct(steps=(step,), reason="")}))


def test_a_setup_put_off_its_mark_fits_as_a_point_of_its_own():
    untouched, survey, setup, changes = spoilt("setup off centre")
    result = cured(untouched, survey, Restation(setup=setup.source, station="OFF"))
    line, change = next(iter(changes.items()))
    offset = abs(line.horizontal_m - cmath.rect(line.horizontal_m + change.along_m, change.turn_rad))
    assert offset >= LEAST_M
    assert math.dist(result.points["OFF"][:2], result.points[setup.station][:2]) == pytest.approx(offset, abs=0.002)
    assert result.solution.chi_square <= untouched.solution.chi_square


def test_a_constant_put_on_a_setup_can_be_taken_off_again():
    untouched, survey, setup, changes = spoilt("constant of setup")
    constant = math.copysign(CONSTANT_M, next(iter(changes.values())).along_m)
    result = cured(untouched, survey, CorrectDistances(setup=setup.source, constant_m=-constant))
    for name, point in untouched.points.items():
        assert result.points[name][:3] == pytest.approx(point[:3], abs=1e-6)


@pytest.mark.parametrize(
    ("sights", "shows", "tells"),
    [("AB", False, False), ("AB BA", True, False), ("AB BA AC CA BC CB", True, True)],
)
def test_a_second_distance_shows_a_bad_one_and_a_triangle_tells_which(sights, shows, tells):
    at = {"A": (0, 0, 0), "B": (50, 0, 0), "C": (25, 40, 0)}
    parts = frozenset({ACROSS, ALONG, UP})
    lines = [Line("ABC".index(station), station, target, (), parts, 50.0) for station, target in sights.split()]
    geometry, fault = Geometry(lines, {}, at), {(lines[0], ALONG): 0.1}
    assert geometry.shows(fault) == shows
    assert (shows and geometry.tells(fault, lines[0])) == tells
