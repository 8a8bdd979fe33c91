"""A network solution's correlations, against least squares written out here on the file's own matrix."""

import numpy as np
import pytest
from pyproj import Transformer

from drivers.formats import decode_bytes
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.settings import Settings
from fieldlink.job.setups.grouper import SetupGrouper
from fieldlink.model.actions import Correct, Exclude
from tests.fieldlink.engine.on_the_ellipsoid import geocentric
from tests.fieldlink.engine.test_epochs import carried, place
from tests.fieldlink.engine.test_georeference import messages, table
from tests.support import codes, corpus

NAMES = ["G1", "G2", "G3", "G4"]
OFFICIAL = np.array([geocentric(name) for name in NAMES])
SETTING_UP = np.diag([1e-6, 1e-6, 4e-6])


def covariance_of(count):
    factors = np.random.default_rng(17).normal(0, 0.003, (3 * count, 5))
    return factors @ factors.T + 1e-6 * np.eye(3 * count)


def sinex(names, places, covariance, frame="SIRGAS2000", epoch="00:147:00000", form="L COVA"):
    """The last station alone is unconstrained, so the reader changes their order."""
    sigmas = np.sqrt(covariance.diagonal())
    lines = ["%=SNX 2.02", "+FILE/COMMENT", f" REFERENCE FRAME: {frame}", "-FILE/COMMENT", "+SOLUTION/ESTIMATE"]
    for row, value in enumerate(np.ravel(places)):
        name, kind = names[row // 3], 2 * (names[row // 3] == names[-1])
        lines.append(
            f"{row + 1:6} STA{'XYZ'[row % 3]}   {name:4}  A    1 {epoch} m    {kind} {value:.14E} {sigmas[row]:.5E}"
        )
    matrix = covariance
    if "INFO" in form:
        matrix = np.linalg.inv(covariance)
    elif "CORR" in form:
        matrix = covariance / np.outer(sigmas, sigmas) + np.diag(sigmas - 1)
    lines += ["-SOLUTION/ESTIMATE", f"+SOLUTION/MATRIX_ESTIMATE {form}"]
    for row, values in enumerate(matrix.tolist()):
        first, stop = (0, row + 1) if form[0] == "L" else (row, len(values))
        for column in range(first, stop, 3):
            cells = " ".join(f"{value:.14E}" for value in values[column : min(column + 3, stop)])
            lines.append(f"{row + 1:6}{column + 1:6} {cells}")
    return "\n".join([*lines, f"-SOLUTION/MATRIX_ESTIMATE {form}", "%ENDSNX", ""]).encode()


def in_grid(places, covariance, codes=(4988, 31982)):
    to_grid = Transformer.from_crs(*codes)
    grid = lambda xyz: np.array(to_grid.transform(*xyz))  # noqa: E731
    jacobian = np.zeros_like(covariance)
    for number, xyz in enumerate(places):
        rows = slice(3 * number, 3 * number + 3)
        jacobian[rows, rows] = np.transpose([(grid(xyz + step) - grid(xyz - step)) / 2 for step in np.eye(3)])
    values = np.ravel([grid(xyz) for xyz in places])
    return values, jacobian @ covariance @ jacobian.T + np.kron(np.eye(len(places)), SETTING_UP), jacobian


def with_distance(values, covariance, first, second, misfit=0.004, sigma=0.001):
    """Returns the table of one grid distance, and the coordinates and covariance that it gives."""
    offset = (values[3 * second :][:2] - values[3 * first :][:2]).copy()
    row = np.zeros(len(values))
    row[3 * second :][:2], row[3 * first :][:2] = offset / np.hypot(*offset), -offset / np.hypot(*offset)
    gain = covariance @ row / (row @ covariance @ row + sigma**2)
    return np.hypot(*offset) + misfit, values + gain * misfit, covariance - np.outer(gain, row @ covariance)


def adjusted(data, line, *actions, crs="EPSG:31982", **settings):
    grouper = SetupGrouper([])
    rows = table("kind,station,target,value,sigma\ndistance,{},{},{:.6f},0.001\n".format(*line), "rows.csv")
    for record in (*decode_bytes(data, "net.snx"), *rows):
        grouper.add(record.source.partition(":")[0], record)
    for entry, action in enumerate(actions, 1):
        grouper.add("", action, entry)
    frame = {"crs": crs, "distances": "grid"}
    return Pipeline(Settings(frame=frame, adjustment={"sigmas": "apriori"}, **settings)).result(grouper.survey())


def assert_as_expected(result, names, values, covariance):
    assert np.ravel([result.points[name][:3] for name in names]) == pytest.approx(values, abs=3e-5)
    assert result.points.covariance(names) == pytest.approx(covariance, abs=2e-8)


@pytest.mark.parametrize("form", ["L COVA", "U COVA", "L CORR", "U INFO"])
def test_a_distance_between_two_stations_corrects_the_others_too(form):
    length, *expected = with_distance(*in_grid(OFFICIAL, covariance_of(4))[:2], 0, 1)
    result = adjusted(sinex(NAMES, OFFICIAL, covariance_of(4), form=form), ("G1", "G2", length))
    assert_as_expected(result, NAMES, *expected)


def test_they_are_kept_through_a_move():
    values, covariance, jacobian = in_grid(OFFICIAL, covariance_of(4))
    shared = jacobian @ np.kron(np.ones((4, 4)), np.eye(3)) @ jacobian.T * (2 * 0.01**2 + (0.0015 * 23.6) ** 2)
    length, *expected = with_distance(values, covariance + shared, 0, 1)
    data = sinex(NAMES, [carried(xyz, 2024.0) for xyz in OFFICIAL], covariance_of(4), "IGS20", "24:001:00000")
    assert_as_expected(adjusted(data, ("G1", "G2", length)), NAMES, *expected)


def test_a_station_that_is_excluded_takes_only_its_own_rows_away():
    rest = [0, 1, 2, 6, 7, 8, 9, 10, 11]
    length, *expected = with_distance(*in_grid(OFFICIAL[[0, 2, 3]], covariance_of(4)[np.ix_(rest, rest)])[:2], 0, 1)
    spoilt = OFFICIAL + np.outer([0, 1, 0, 0], [0.5, 0, 0])
    exclude = Correct(
        reason="", steps=(Exclude(sources=tuple(f"net.snx:9#{axis}" for axis in ("east", "north", "height"))),)
    )
    result = adjusted(sinex(NAMES, spoilt, covariance_of(4)), ("G1", "G3", length), exclude)
    assert_as_expected(result, ["G1", "G3", "G4"], *expected)


def test_of_a_large_network_only_the_observed_stations_are_adjusted():
    names = [f"S{number:03}" for number in range(60)]
    places = np.array([place(-60 + 2 * number, 6 * number - 180) for number in range(60)])
    places[[7, 59]] = OFFICIAL[:2]
    rows = [21, 22, 23, 177, 178, 179]
    length, *expected = with_distance(*in_grid(OFFICIAL[:2], covariance_of(60)[np.ix_(rows, rows)])[:2], 0, 1)
    result = adjusted(sinex(names, places, covariance_of(60)), ("S007", "S059", length))
    assert_as_expected(result, ["S007", "S059"], *expected)
    assert (len(result.points), codes(result, "error")) == (2, [])
    assert "58 stations that the job does not observe" in messages(result, "info")
    unmatched = adjusted(sinex(names, places, covariance_of(60)), ("A", "B", length))
    assert "observes none of its 60 stations" in messages(unmatched, "warning")


def test_a_station_that_the_grid_cannot_hold_is_named():
    places = [OFFICIAL[0], place(0, 39)]
    result = adjusted(sinex(["G1", "MAL2"], places, covariance_of(2)), ("A", "B", 10))
    assert "MAL2 lies outside the zone" in messages(result, "error")


def test_impossible_correlations_are_named_and_left_out():
    covariance = 1e-4 * np.kron([[1, 1.5], [1.5, 1]], np.eye(3))
    length, *expected = with_distance(*in_grid(OFFICIAL[:2], 1e-4 * np.eye(6))[:2], 0, 1)
    result = adjusted(sinex(NAMES[:2], OFFICIAL[:2], covariance), ("G1", "G2", length))
    assert "impossible together" in messages(result, "warning")
    assert_as_expected(result, NAMES[:2], *expected)


def test_a_real_auspos_solution():
    data = corpus("gnss/sinex/STR1AUSPOS.SNX").read_bytes()

    def block(title):
        lines = data.decode().partition(f"+SOLUTION/{title}")[2].partition("\n-")[0].splitlines()[1:]
        return [line.split() for line in lines if line.startswith(" ")]

    names = [row[2] for row in block("ESTIMATE")[::3]]
    places = np.array([float(row[8]) for row in block("ESTIMATE")]).reshape(-1, 3)
    covariance = np.zeros((45, 45))
    for row, first, *values in block("MATRIX_ESTIMATE"):
        for column, value in enumerate(values, int(first) - 1):
            covariance[int(row) - 1, column] = covariance[column, int(row) - 1] = float(value)
    near = [names.index(name) for name in ("STR1", "STR2", "TID1")]
    rows = np.ravel([range(3 * each, 3 * each + 3) for each in near])
    length, *expected = with_distance(*in_grid(places[near], covariance[np.ix_(rows, rows)], (7842, 7855))[:2], 0, 1)
    result = adjusted(data, ("STR1", "STR2", length), crs="EPSG:7855")
    assert_as_expected(result, ["STR1", "STR2", "TID1"], *expected)
    assert not codes(result, "error")
