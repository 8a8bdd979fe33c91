"""What the summary's colour depends on, and that it hides no test and no warning."""

import shutil
from dataclasses import replace

import pytest

from fieldlink.deliverables.report.document import write_report
from fieldlink.engine.result import Result
from fieldlink.engine.run import adjust_job
from fieldlink.job.folder import Job
from fieldlink.model.finding import Finding
from tests.fieldlink.deliverables.test_report import Page
from tests.support import ROOT, book_job

LIMITS = "under 15 mm in the readings (blunder_mm) and 30 mm in the control (control_mm)"


@pytest.fixture
def loop(tmp_path):
    """A 1:197284 loop with 28 side shots, which is better than its sigmas."""
    return Job.open(shutil.copytree(ROOT / "tests" / "faults" / "too-good-fails", tmp_path / "job"))


def page_of(job, result=None):
    delivery = write_report(job, result or adjust_job(job), job.folder / "report.html")
    return Page(delivery.path.read_text(encoding="utf-8"))


def test_side_shots_and_a_low_test_leave_the_cover_green_and_both_are_stated(loop):
    page = page_of(loop)
    assert page.headline == "✓ Every check that could be made passed."
    assert "A blunder would not show in these points, side shots included: 101" in page.text
    assert page.row("Global test, in plan")[1] == "△ too low; accepted"


def test_a_radial_survey_is_green_and_quotes_its_warning(tmp_path):
    rows = ["A,1.5,B,1.5,0-00-00,90-00-00,100.002", "A,1.5,P,1.5,90-00-00,90-00-00,60"]
    page = page_of(Job.open(book_job(tmp_path, rows)))
    assert page.headline.startswith("✓") and "Warning, finding 1: P is sighted from one station only" in page.text


def test_warnings_turn_the_cover_amber_and_none_is_left_off_it(loop):
    warnings = [Finding("face_mismatch", "warning", ("E1",), f"Doubt {number}.", "") for number in range(1, 8)]
    page = page_of(loop, replace(adjust_job(loop), findings=warnings))
    assert page.headline.startswith("?")
    assert "Warning, finding 5: Doubt 5." in page.text and "More warnings: 2. See finding 6, 7." in page.text


def test_a_high_test_that_is_accepted_is_given_as_failed_with_the_limits(tmp_path, monkeypatch):
    rows = "height_difference,A,B,1.000,0.001\nheight_difference,A,B,1.004,0.001\n"  # χ² = 2² + 2²
    (tmp_path / "levels.csv").write_text(f"kind,station,target,value,sigma\n{rows}")
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = ["levels.csv"]')
    monkeypatch.setattr(Result, "accepts", lambda self, test: True)
    job = Job.open(tmp_path)
    row = page_of(job, replace(adjust_job(job), findings=[])).row("Global test, in height")
    assert row[1] == "△ too high; accepted" and "χ² = 8.00" in row[2] and LIMITS in row[2]


def test_a_waived_closure_is_not_counted_as_within_its_limits(loop):
    result = adjust_job(loop)
    checked = result.closures[0]
    checks = tuple(check._replace(limit=0.0, waived=True) for check in checked.checks)
    page = page_of(loop, replace(result, closures=[replace(checked, checks=checks)]))
    assert page.headline.startswith("✓ Every check passed, or is accepted")
    assert page.row("linear")[-1] == page.row("Closures")[1] == "△ too high; accepted"
    assert page.row("Closures")[2].startswith("0 of 1") and LIMITS in page.row("Closures")[2]


def test_a_symptom_follows_its_cause_and_chi_square_comes_from_the_figures(loop):
    figures = {"chi_square_before": 86.0, "chi_square_after": 4.5}
    findings = [
        Finding("instrument_height", "error", ("E1",), "Cause.", "", figures=figures),
        Finding("face_mismatch", "warning", ("E2",), "Other.", ""),
        Finding("global_test", "error", (), "Symptom.", "", under=0),
    ]
    rows = [
        row
        for row in page_of(loop, replace(adjust_job(loop), findings=findings)).rows
        if row[1:2] in (["Error"], ["Warning"])
    ]
    assert [row[0] for row in rows] == ["1", "3", "2"]
    assert "χ² is 86.0 as measured, and 4.5 with this allowed for." in rows[0][2]
