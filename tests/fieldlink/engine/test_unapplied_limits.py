"""A limit that tested nothing is reported, and is never shown as met."""

import pytest

import fieldlink
from fieldlink.job.folder import Job
from fieldlink.tools.preanalysis.prediction import predict
from tests.fieldlink.deliverables.test_report import Page
from tests.fieldlink.engine.test_closure_limits import OWN_LIMITS, by_quantity, closure_of, link_job
from tests.fieldlink.engine.test_closures_stay import Site
from tests.support import run


def without(job, *starts):
    table = job / "observations.csv"
    table.write_text("\n".join(row for row in table.read_text().splitlines() if not row.startswith(starts)))
    return job


def warnings(result):
    found = [each for each in result.findings if (each.code, each.severity) == ("unchecked", "warning")]
    return [finding.message for finding in found if "limit" in finding.message]


@pytest.mark.parametrize(
    ("quantity", "missing"),
    [("angular", "angle,B0"), ("linear", "distance,Q0"), ("relative", "distance,Q0"), ("height", "height_difference")],
)
def test_a_limit_with_no_such_misclosure_is_a_warning(tmp_path, quantity, missing):
    job = link_job(tmp_path, OWN_LIMITS[quantity][0])
    assert not warnings(fieldlink.adjust(job))
    (message,) = warnings(fieldlink.adjust(without(job, missing)))
    assert f": {quantity} (the job's limits)" in message
    assert warnings(predict(Job.open(job))) == [message]


def test_a_level_line_of_unknown_length_is_not_held_to_height_mm(tmp_path):
    job = without(link_job(tmp_path, "height_mm = 12", links=2), "distance,A1")
    assert warnings(fieldlink.adjust(job)) == [
        "The limit height_mm was not applied to 1 level line, because its length is not known."
    ]


def test_a_line_with_distances_but_no_angles_is_held_to_height_mm(tmp_path):
    closure = closure_of(without(link_job(tmp_path, "height_mm = 12"), "angle"))
    assert by_quantity(closure, "limit") == pytest.approx({"height": 0.012 * 1.5})


def test_position_m_is_reported_by_an_adjustment_and_applied_by_a_plan(tmp_path):
    job = link_job(tmp_path, "position_m = 1")
    (message,) = warnings(fieldlink.adjust(job))
    assert "position_m" in message
    assert not warnings(predict(Job.open(job)))


def test_a_constant_alone_is_a_limit(tmp_path):
    closure = closure_of(link_job(tmp_path, "angular_constant_arcsec = 9\nlinear_constant_m = 0.01", angular=10))
    assert by_quantity(closure, "formula") == {"angular": "9″", "linear": "0.01 m"}
    assert by_quantity(closure, "passed") == {"angular": False, "linear": True}


@pytest.mark.parametrize(("missing", "quantities"), [("angle,B0", "angular"), ("angle,Q0", "angular, linear")])
def test_the_report_does_not_pass_a_class_that_was_not_tested(tmp_path, missing, quantities):
    job = without(link_job(tmp_path, 'class = "IP"', linear=0.007, height=0.005), missing)
    fieldlink.report(job, tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.headline.startswith("?")
    outcome, detail = page.row("Limits")[1:3]
    assert outcome == "? not checked"
    assert detail.endswith(f"{quantities} (NBR 13133:1994 class IP).")


def test_an_open_traverse_is_told_once_at_the_end(tmp_path):
    site = Site(1, 6, "book")
    setups, known = site.first_day("loop")
    job = site.job(tmp_path, {"one.csv": site.rows(setups[:4])}, known, "relative = 10000")
    shown = run("replay", job).stdout
    assert shown.count("No closure was tested") == 1
    assert shown.index("No closure was tested") > shown.rindex("is complete")
