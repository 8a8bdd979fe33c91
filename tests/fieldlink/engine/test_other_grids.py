"""Jobs on grids that are not UTM. The truth comes from PROJ's geodesics and from its own use of each EPSG entry."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

import fieldlink
from tests.fieldlink.deliverables.delivered import exported
from tests.support import book_job, codes

GRIDS = {
    "polyconic, which is not conformal": (5880, -35.0, -8.0),
    "Lambert in US feet": (2263, -73.5, 40.8),
    "north first": (31467, 10.2, 50.0),
    "yards": (27291, 176.0, -38.0),
    "links": (30200, -61.2, 10.5),
    "westing and southing, on the central meridian": (2053, 29.0, -26.0),
    "southing and westing": (5513, 15.0, 50.0),
}


def job_on(folder, code, longitude, latitude, *, in_metres=True):
    """A and B are control, C is sighted from both and S from A alone; all lie on the ellipsoid."""
    crs = CRS(code)
    geod, to_grid = crs.get_geod(), Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    rays = {"A": (0, 0), "B": (20, 900), "C": (80, 700), "S": (230, 800)}
    at = {name: geod.fwd(longitude, latitude, *ray)[:2] for name, ray in rays.items()}
    unit = crs.axis_info[0].unit_conversion_factor if in_metres else 1
    truth = {name: np.array(to_grid.transform(*at[name]))[:: -1 if code == 5513 else 1] * unit for name in at}
    rows = []
    for station, target in ("AB", "AC", "AS", "BA", "BC"):
        azimuth, _back, length = geod.inv(*at[station], *at[target])
        rows.append(f"{station},0,{target},0,{(azimuth - 11) % 360:.9f}°,90°,{length:.6f}")
    control = "\n".join("{},{:.6f},{:.6f},0".format(name, *truth[name]) for name in "AB")
    return book_job(folder, rows, control, f'[frame]\ncrs = "EPSG:{code}"\n'), truth


@pytest.mark.parametrize("grid", GRIDS)
def test_a_job_returns_the_truth_in_metres(grid, tmp_path):
    job, truth = job_on(tmp_path, *GRIDS[grid])
    result = fieldlink.adjust(job)
    assert not codes(result, "error") and result.frame.reduces
    for name in "CS":
        assert result.points[name][:2] == pytest.approx(truth[name], abs=3e-4)


def test_a_grid_in_feet_says_that_it_is_in_metres(tmp_path):
    job, _truth = job_on(tmp_path / "job", *GRIDS["Lambert in US feet"])
    assert "(ftUS), in metres" in exported(job, tmp_path / "out.xml").system
    assert "epsgCode" not in (tmp_path / "out.xml").read_text()


def test_control_left_in_feet_is_named(tmp_path):
    job, _truth = job_on(tmp_path, *GRIDS["Lambert in US feet"], in_metres=False)
    assert any("official unit" in finding.message for finding in fieldlink.adjust(job).findings)
