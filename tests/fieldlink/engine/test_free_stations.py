"""Dummy coordinates of a free station are not control; a slip in real control is still a fault."""

import math

import pytest
from pytest import approx

import fieldlink
from tests.support import ROOT, codes

LOCAL = {"A": (1210.5, 5330.25), "B": (1330.75, 5290.5), "C": (1240.25, 5190.75), "F": (1250, 5260), "G": (1300, 5150)}
LOCAL |= {"M": (1270, 5200), "N": (1330, 5220)}
GRID = {name: (east + 650_000, north + 7_400_000) for name, (east, north) in LOCAL.items()}


def adjusted(tmp_path, truth, listed, setups, code=""):
    """A field book that lists A, B and C truly, unless `listed` says otherwise."""
    lines = ["UNITS METER DECDEG", "PRISM 1.5"]
    for name, (east, north) in ({name: truth[name] for name in "ABC"} | listed).items():
        lines.append(f'NEZ {name} {north:.3f} {east:.3f} 10.0 "{code if name in listed else ""}"')
    for station, targets in setups.items():
        lines.append(f"STN {station} 1.5")
        for target in targets:
            east, north = (truth[target][axis] - truth[station][axis] for axis in (0, 1))
            circle = (math.degrees(math.atan2(east, north)) + 17) % 360
            lines.append(f"AD VA {target} {circle:.6f} {math.hypot(east, north):.4f} 90.0")
    (tmp_path / "day.fbk").write_text("\n".join([*lines, ""]), encoding="utf-8")
    return fieldlink.adjust(tmp_path / "day.fbk")


def place(result, name):
    point = result.to_dict()["points"][name]
    return point["east"], point["north"]


def dummies(result):
    return [finding.points[0] for finding in result.findings if "dummy" in finding.message]


def test_the_small_sdr_file():
    result = fieldlink.adjust(ROOT / "tests/faults/sdr-dummy-station-coordinates/day.sdr")
    assert place(result, "F1") == approx((654350, 7412890), abs=1e-3)
    assert place(result, "F2") == approx((654370, 7412950), abs=1e-3)
    assert (dummies(result), codes(result, "error")) == (["F1", "F2"], [])


@pytest.mark.parametrize(
    ("truth", "dummy", "targets"),
    [(GRID, (123, 456), "AB"), (GRID, (1000, 5000), "ABC"), (LOCAL, (1000, 5000), "ABC"), (LOCAL, (100, 100), "AB")],
)
def test_a_free_station_is_computed(tmp_path, truth, dummy, targets):
    result = adjusted(tmp_path, truth, {"F": dummy}, {"F": targets})
    assert place(result, "F") == approx(truth["F"], abs=1e-3)
    assert (dummies(result), codes(result, "error")) == (["F"], [])


def test_a_free_station_that_sights_only_new_points(tmp_path):
    result = adjusted(tmp_path, GRID, {"F": (111, 111), "G": (222, 222)}, {"F": "ABCMN", "G": "MN"})
    assert place(result, "G") == approx(GRID["G"], abs=1e-3)
    assert dummies(result) == ["F", "G"]


def test_real_control_in_whole_metres_stays_held(tmp_path):
    result = adjusted(tmp_path, GRID, {"F": GRID["F"]}, {"F": "ABC"})
    assert (result.to_dict()["points"]["F"]["fixed"], dummies(result)) == (True, [])


@pytest.mark.parametrize(
    "given",
    [
        (651_250.2, 7_405_260),
        (651_253, 7_405_264),
        (661_250, 7_405_260),
        (7_405_260, 651_250),
        (612_345.678, 7_300_000.1),
    ],
    ids=["moved", "metres out", "one digit", "axes exchanged", "another point's"],
)
def test_a_slip_in_occupied_control_is_still_an_error(tmp_path, given):
    result = adjusted(tmp_path, GRID, {"F": given}, {"F": "ABC"})
    assert not dummies(result)
    assert [finding for finding in result.findings if finding.severity == "error" and "F" in finding.points]


def test_two_exchanged_targets_do_not_make_round_control_a_dummy(tmp_path):
    truth = {"F": (1000, 5000), "A": (1030.5, 5080.5), "B": (1060.5, 4990.5), "C": (900.5, 4900.5)}
    result = adjusted(tmp_path, truth, {"F": truth["F"], "A": truth["B"], "B": truth["A"]}, {"F": "AB"})
    assert (dummies(result), bool(codes(result, "error"))) == ([], True)


def test_an_occupied_point_that_is_coded_as_a_resection_is_adjusted(tmp_path):
    result = adjusted(tmp_path, LOCAL, {"F": (1250.004, 5260.003)}, {"F": "ABC"}, code="Resection")
    assert place(result, "F") == approx(LOCAL["F"], abs=5e-4)
