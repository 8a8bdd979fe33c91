"""An exported data file reads back to the same coordinates."""

import re

import numpy as np
import pytest

import fieldlink
from fieldlink.deliverables.export.formats import write_export
from tests.fieldlink.starnet.projects import adjusted
from tests.fieldlink.starnet.test_data_lines import GRID
from tests.support import adjusted_example, book_job, codes


def apart(result, other):
    names = list(result.points)
    ours, theirs = result.points.positions(names), other.points.positions(names)
    assert (np.isnan(ours) == np.isnan(theirs)).all()
    return np.nanmax(np.abs(ours - theirs))


def read_back(result, folder):
    notices = write_export(result, folder / "out.dat").notices
    back = fieldlink.adjust(folder / "out.dat")
    assert "unreadable" not in codes(back)
    assert apart(result, back) < 1e-5
    assert back.solution.chi_square == pytest.approx(result.solution.chi_square, rel=1e-3, abs=1e-3)
    return " ".join(notices)


@pytest.mark.parametrize("example", ["first-job", "audit"])
def test_examples(tmp_path, example):
    read_back(adjusted_example(example), tmp_path)


def test_the_notice_gives_the_difference_that_a_program_without_correlations_finds(tmp_path):
    result = adjusted_example("first-job")
    told = float(re.search(r"by up to ([\d.]+) mm", read_back(result, tmp_path))[1])
    (tmp_path / "plain.dat").write_text(re.sub("#.*", "", (tmp_path / "out.dat").read_text()))
    plain, names = fieldlink.adjust(tmp_path / "plain.dat"), result.solution.network.names
    distances = np.linalg.norm(result.points.positions(names) - plain.points.positions(names), axis=1)
    assert np.nanmax(distances) * 1000 == pytest.approx(told, abs=0.06)


def test_names_that_starnet_cannot_take(tmp_path):
    book = ["A,1.5,B,1.5,0,90,100", "A,1.5,M-1,1.5,10,90,20", "A,1.5,M 2,1.5,20,90,20", "A,1.5,M_2,1.5,30,90,20"]
    assert "M 2 (M_2_)" in read_back(fieldlink.adjust(book_job(tmp_path / "job", book)), tmp_path)


def test_a_grid_job_with_a_vector_is_not_reduced_twice(tmp_path):
    data = (
        "P A -25-30-00 49-15-00 900 0.01 0.01 0.02\nG1 A-B 300 400 100\nG2 4e-6 9e-6 5e-6\nG3 -3e-6 1e-6 2e-6\n"
        "M A-B-P 30-00-00 400 80-00-00 1.5/1.6\nM A-B-P 30-00-03 400.003 80-00-05 1.5/1.6"
    )
    result = adjusted(tmp_path, data, adjustment_type="3D", **GRID)
    read_back(result, tmp_path)
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = ["out.dat"]\n[frame]\ncrs = "EPSG:32722"')
    assert apart(result, fieldlink.adjust(tmp_path)) < 1e-5
