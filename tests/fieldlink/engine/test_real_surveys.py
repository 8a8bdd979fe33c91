"""Real surveys from end to end, against their authors' own results and the verdicts on their raw numbers."""

import csv
import math

import pytest

import fieldlink
from adjust import Kind
from tests.benchmarks.real_verdicts import KNOWN, leading
from tests.support import codes, corpus

GRID_OVER_GROUND = 1.00014  # at the rail site, in MGA zone 56


def reference(job):
    with (job / "reference.csv").open(encoding="utf-8") as file:
        return {row["point"]: (float(row["east"]), float(row["north"])) for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    ("name", "placed", "limit", "elsewhere"),
    [("road-monitoring", 134, 0.007, set()), ("rail-corrected", 119, 0.010, {"CUL74"})],
)
def test_the_coordinates_agree_with_the_authors(name, placed, limit, elsewhere):
    job = corpus(f"surveys/{name}")
    theirs, ours = reference(job), fieldlink.adjust(job).points
    placed_points = {point: at for point, at in ours.items() if at.east is not None}
    apart = {point: math.dist(theirs[point], at[:2]) for point, at in placed_points.items() if point in theirs}
    assert len(placed_points) == placed
    assert {point for point, distance in apart.items() if distance > limit} == elsewhere


def test_the_reference_has_the_free_station_cul74_where_it_stood_on_another_day():
    """The reference's own targets, at the distances in the file, meet at our CUL74 and not at its own."""
    job = corpus("surveys/rail-corrected")
    theirs, result = reference(job), fieldlink.adjust(job)
    (setup,) = (each for each in result.assembly.setups if each.setup.station == "CUL74")
    rows = [row for line in setup.lines.values() for row in line if row.kind == Kind.DISTANCE]

    def misses(station):
        return [abs(math.dist(station, theirs[row.target]) - row.value * GRID_OVER_GROUND) for row in rows]

    assert len(rows) == 11
    assert max(misses(result.points["CUL74"][:2])) < 0.01
    assert min(misses(theirs["CUL74"])) > 0.02


def test_sights_with_angles_only_give_no_height():
    result = fieldlink.adjust(corpus("surveys/road-angles-only.gsi"))
    assert result.points["STN09"].height == pytest.approx(245.58, abs=0.01)
    assert not codes(result, "error")


def test_small_surveys_that_each_begin_at_the_same_coordinates_all_get_their_own():
    """Ten culverts. The instrument's own coordinates for the first sight of the second are in the file."""
    result = fieldlink.adjust(corpus("surveys/culvert-decimal-words.gsi"))
    assert all(point.east is not None for point in result.points.values())
    assert result.points["F01"][:3] == pytest.approx((992.4225, 4986.4867, 202.8923), abs=0.002)
    assert "F01" in result.provisional
    assert set(codes(result)) == {"unchecked", "unreadable"}


@pytest.mark.parametrize("verdict", [each for each in KNOWN if each.sound], ids=lambda verdict: verdict.name)
def test_a_sound_survey_passes(verdict):
    result = fieldlink.adjust(*map(corpus, verdict.paths))
    assert [finding.message for finding in leading(result.findings, "error")] == []
    assert result.passed


@pytest.mark.parametrize("verdict", [each for each in KNOWN if not each.sound], ids=lambda verdict: verdict.name)
def test_a_real_blunder_is_named_first_or_is_a_warning_if_small(verdict):
    findings = fieldlink.adjust(*map(corpus, verdict.paths)).findings
    missed = [blunder for blunder in verdict.to_be_told if not verdict.is_told(blunder, findings)]
    assert not missed, [finding.message for finding in leading(findings, "error", "warning")]
