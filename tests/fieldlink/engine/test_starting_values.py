"""Jobs with no approximate coordinates, and jobs with a point that cannot be solved."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import fieldlink
from tests.fieldlink.engine.test_gama import NETWORKS, check_against_gama
from tests.support import corpus

FAULTS = Path(__file__).parents[2] / "faults"
# gama-local 2.24 does not place their points either.
MIRRORED = {"Benning82_Distance_fix", "Ghilani14_5_Distance_fix", "Wolf_3D_Distance_fix"}


def errors(result):
    return [finding for finding in result.findings if finding.severity == "error"]


def test_free_stations_whose_slope_distances_take_no_part_are_placed_as_by_gama():
    result = fieldlink.adjust(FAULTS / "directions-only-called-too-few" / "net.gkf")
    for name, position in {"S1": (546, 500), "S3": (550, 575), "M1": (501, 483)}.items():
        assert result.points[name][:2] == pytest.approx(position, abs=5e-4)
    assert not errors(result)
    assert not result.adjusted.solution.start.searched  # the slope distances gave the start


@pytest.mark.parametrize("sigma", ["0.01", "0"])
def test_circles_that_do_not_meet_stop_nothing_else(tmp_path, sigma):
    folder = shutil.copytree(FAULTS / "nonconvergence-blames-wrong-line", tmp_path / "job")
    table = folder / "obs.csv"
    table.write_text(table.read_text().replace("49.990,0.01", f"49.990,{sigma}"))
    result = fieldlink.adjust(folder / "control.csv", table)
    (error,) = errors(result)
    assert (error.code, error.points) == ("undetermined", ("P",))
    if sigma == "0":  # held distances show no leverage, so P is only given up as the last resort
        assert set(error.sources) < {"obs.csv:2", "obs.csv:3"}
    else:
        assert error.sources == ("obs.csv:2", "obs.csv:3")
    assert np.isnan(result.adjusted.solution.point("P")).all()
    assert result.points["Q"][:2] == pytest.approx((1000, 1020), abs=0.01)
    assert result.points["R"][:2] == pytest.approx((1000.05, 1020), abs=0.01)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_corpus_network_needs_no_approximate_coordinates(name, tmp_path):
    def stripped(point):
        adjusted = re.search(r"""adj *= *["']([^"']*)""", point[0])
        axes = "".join(axis for axis in "xyz" if adjusted and axis in adjusted[1])  # capitals carry the datum
        return re.sub(rf"""\s[{axes}] *= *["'][^"']*["']""", "", point[0]) if axes else point[0]

    path = corpus(f"networks/{name}.gkf")
    pieces = re.split("(?s)(<coordinates.*?</coordinates>)", path.read_text(encoding="utf-8"))
    pieces[::2] = [re.sub(r"<point\s[^>]*>", stripped, piece) for piece in pieces[::2]]
    (tmp_path / "bare.gkf").write_text("".join(pieces), encoding="utf-8")
    result = fieldlink.adjust(tmp_path / "bare.gkf")
    if name in MIRRORED:
        assert "ambiguous" in [gap.code for gap in result.adjusted.gaps]
    else:
        assert not result.adjusted.gaps
        check_against_gama(path, result)
