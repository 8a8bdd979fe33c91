import shutil

import pytest

import fieldlink
from tests.support import ROOT, book_job, run


def table_job(folder):
    return shutil.copytree(ROOT / "tests/faults/all-excluded-message", folder), ["o.csv:2", "o.csv:3", "o.csv:4"]


def sightings_job(folder):
    return book_job(folder, ["A,1.5,B,1.5,0,90,100", "A,1.5,P,1.5,45,90,50"]), ["book.csv:2", "book.csv:3"]


def setup_job(folder):
    return sightings_job(folder)[0], ["A"]


@pytest.mark.parametrize("make", [table_job, sightings_job, setup_job])
def test_a_job_whose_corrections_exclude_everything_says_so_and_the_cure_works(tmp_path, make):
    job, everything = make(tmp_path / "job")
    for what in everything:
        fieldlink.correct(job, "exclude", what, reason="a test")
    last = str(len(everything))
    for use in (fieldlink.report, fieldlink.export):
        with pytest.raises(fieldlink.InputError, match=f"exclude everything.* undo {last}`"):
            use(job, tmp_path / ("a.html" if use is fieldlink.report else "a.csv"))
    done = run("adjust", job)
    assert done.returncode == 2 and "exclude everything" in done.stderr and "list files" not in done.stderr
    assert fieldlink.correct(job, "undo", last).recorded.corrections.keys() == set(range(1, len(everything)))


def test_corrections_are_not_blamed_when_the_readings_are_gone(tmp_path):
    job, everything = table_job(tmp_path / "job")
    fieldlink.correct(job, "exclude", everything[0], reason="a test")
    (job / "job.toml").write_text('[inputs]\ncontrol = "control.csv"\n')
    with pytest.raises(fieldlink.InputError) as raised:
        fieldlink.adjust(job)
    assert "exclude everything" not in str(raised.value)
