"""INCRA's and ALTA's limits, as the report states them, on corners whose sigmas are known beforehand."""

import html
import math
import re

import pytest

import fieldlink
from tests.fieldlink.deliverables.delivered import FARM_SIDES, IN_UTM, farm_job

PASSED, FAILED, OPEN = "✓ within limits", "✗ FAILED", "? not checked"
INCRA, ALTA = '[report]\nchecks = "incra"\n', '[report]\nchecks = "alta"\n'
ALL_ROUND = '[[report.sides]]\nfrom = "A"\nto = "A"\n'


def section(job, title):
    """The rows of the table under a heading, the section's text, and whether the report passed."""
    passed = fieldlink.report(job, job / "report.html").passed
    page = (job / "report.html").read_text(encoding="utf-8")
    (part,) = (part for part in page.split("<h2")[1:] if title in part.partition("</h2>")[0])
    cells = (row.split("<td")[1:] for row in part.partition("</table>")[0].split("<tr"))
    rows = [[html.unescape(re.sub("<.*?>", "", f"<td{cell}")).strip() for cell in row] for row in cells if row]
    return rows, html.unescape(part), passed


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def without_redundancy(job):
    edit(job / "job.toml", '["lines.csv"]', "[]")


def with_a_failed_check(job):
    with (job / "lines.csv").open("a") as lines:
        lines.write("\ndistance,A,C,unreadable,5\n")


def on_another_datum(job):
    edit(job / "job.toml", "EPSG:31982", "EPSG:29192")


def with_control_from_another_datum(job):
    edit(job / "job.toml", "[frame]", '[frame]\ncontrol_crs = "EPSG:29192"')


@pytest.mark.parametrize(("share", "outcome"), [(0.99, PASSED), (1.01, FAILED)])
@pytest.mark.parametrize(
    ("sides", "limit"), [('boundary = "LA3"', 0.5), ('boundary = "LN2"', 3), ("inaccessible = true", 7.5)]
)
def test_incra_holds_the_sigma_in_plan_to_the_limit_of_each_kind_of_boundary(tmp_path, sides, limit, share, outcome):
    """B is on no measured line, so it keeps its sigmas, which are the short sides of a 3-4-5 triangle."""
    sigma = share * limit
    job = farm_job(tmp_path, INCRA + ALL_ROUND + sides, sigmas=(0.6 * sigma, 0.8 * sigma, 9))
    rows, _, passed = section(job, "INCRA")
    assert next(row[3:] for row in rows if row[1] == "B") == [f"{sigma:.3f}", f"{limit:.2f}", outcome]
    assert passed == (outcome == PASSED)


def test_incras_limit_is_inclusive(tmp_path):
    """All of the 0.5 m is on one axis, so floating point holds it exactly."""
    rows, _, _ = section(farm_job(tmp_path, INCRA, sigmas=(0.5, 1e-9, 1)), "INCRA")
    assert next(row[3:] for row in rows if row[1] == "B") == ["0.500", "0.50", PASSED]


def test_both_ends_of_an_artificial_side_take_its_limit(tmp_path):
    settings = INCRA + 'boundary = "LN1"\n[[report.sides]]\nfrom = "B"\nto = "C"\nboundary = "LA1"'
    rows, _, _ = section(farm_job(tmp_path, settings), "INCRA")
    assert {row[1]: row[4] for row in rows} == {"A": "3.00", "B": "0.50", "C": "0.50", "D": "3.00"}


def test_with_no_parcel_every_point_takes_the_jobs_kind_of_boundary(tmp_path):
    job = farm_job(tmp_path, INCRA + 'boundary = "LN1"')
    edit(job / "job.toml", f"farm = {list('ABCD')}", "")
    assert {row[1]: row[4] for row in section(job, "INCRA")[0]} == dict.fromkeys(IN_UTM, "3.00")


@pytest.mark.parametrize(
    ("spoil", "reservation"),
    [
        (without_redundancy, "No measurement in plan is redundant"),
        (with_a_failed_check, "Another check failed"),
        (on_another_datum, "not georeferenced in SIRGAS2000"),
        (with_control_from_another_datum, "change of datum"),
    ],
)
def test_incra_is_left_open_where_small_sigmas_prove_nothing(tmp_path, spoil, reservation):
    spoil(farm_job(tmp_path, INCRA))
    rows, text, _ = section(tmp_path, "INCRA")
    assert [row[-1] for row in rows] == [OPEN] * 4
    assert reservation in text


def test_alta_allows_20_mm_and_50_ppm_of_each_side(tmp_path):
    rows, _, passed = section(farm_job(tmp_path, ALTA, sigmas=(0.004, 0.01, 1)), "ALTA")
    major = 2.4477 * math.sqrt(2) * 10
    assert [row[3:] for row in rows] == [[f"{major:.1f}", f"{20 + 0.05 * side:.1f}", PASSED] for side in FARM_SIDES]
    assert passed


def test_alta_takes_fishers_factor_with_a_posteriori_sigmas(tmp_path):
    """The variance factor is 2 / 2, and F(2, 2) at 95% is 19."""
    job = farm_job(tmp_path, ALTA + '[adjustment]\nsigmas = "aposteriori"', sigmas=(0.01, 0.01, 1))
    rows, _, passed = section(job, "ALTA")
    assert (rows[0][3], rows[0][5], passed) == (f"{math.sqrt(2 * 19) * math.sqrt(2) * 10:.1f}", FAILED, False)


@pytest.mark.parametrize("spoil", [without_redundancy, with_a_failed_check])
def test_alta_is_left_open_where_the_weights_were_not_borne_out(tmp_path, spoil):
    spoil(farm_job(tmp_path, ALTA, sigmas=(0.01, 0.01, 1)))
    assert [row[-1] for row in section(tmp_path, "ALTA")[0]] == [OPEN] * 4


def test_alta_is_left_open_between_corners_that_are_held(tmp_path):
    assert [row[-1] for row in section(farm_job(tmp_path, ALTA, sigmas=(0, 0, 0)), "ALTA")[0]] == [OPEN] * 4
