import pytest

import fieldlink
from fieldlink.engine.checks.point_names import Spellings
from tests.support import book_job, codes

BACKSIGHT = "A,1.5,B,1.5,0-00-00,90-00-00,100"


@pytest.mark.parametrize("names", [("P1", "p1"), ("P1", "P 1"), ("7", "0007")])
def test_names_that_are_spelt_alike_stay_apart_and_are_pointed_out(tmp_path, names):
    rows = [f"A,1.5,{name},1.5,{hz}-00-00,90-00-00,50" for name, hz in zip(names, (90, 180), strict=True)]
    result = fieldlink.adjust(book_job(tmp_path, [BACKSIGHT, *rows]))
    assert result.points[names[0]] != result.points[names[1]]
    assert any(set(names) <= set(each.points) and "differ only" in each.message for each in result.findings)


def test_a_station_that_only_sights_back_is_placed_by_that_sighting_and_not_held(tmp_path):
    def line(head, names, *numbers):
        return head + "".join(name.rjust(16) for name in names) + "".join(f"{value:<16.3f}" for value in numbers)

    lines = [
        "00NMSDR33 V04-04.02     01-Jan-26 08:00 111111",
        line("02TP", "S", 2000, 1000, 100, 1.5),
        line("07TP", "SB", 0, 0),
        line("03NM", "", 1.5),
        line("09F1", "SB", 50, 90, 0),
        line("02TP", "T", 2000, 1100.04, 100, 1.5),  # stored 40 mm from where its own sighting puts it
        line("07TP", "TS", 270, 270),
        line("09F1", "TS", 100, 90, 270),
    ]
    (tmp_path / "job.sdr").write_text("\n".join(lines) + "\n")
    result = fieldlink.adjust(tmp_path / "job.sdr")
    assert result.points["T"][:2] == pytest.approx((1100, 2000), abs=1e-4)
    assert not codes(result, "error")


def test_a_control_point_that_lost_its_decimal_point_is_no_scale_error(tmp_path):
    rows = [BACKSIGHT, "A,1.5,P,1.5,90-00-00,90-00-00,50"]
    result = fieldlink.adjust(book_job(tmp_path, rows, control="A,1000,5000,100\nB,1000,5100000,100"))
    assert "control_moved" in codes(result)
    assert "scale" not in codes(result)


def test_a_leg_of_no_length_is_refused_by_its_line(tmp_path):
    rows = ["angle,A,B,P,90-00-00,5", "distance,A,,P,0,0.002", "angle,P,A,B,45-00-00,5", "distance,P,,B,100,0.002"]
    (tmp_path / "legs.csv").write_text("\n".join(["kind,station,backsight,target,value,sigma", *rows]))
    (tmp_path / "control.csv").write_text("point,east,north\nA,0,0\nB,0,100\n")
    with pytest.raises(fieldlink.InputError, match=r"legs.csv:3.*not above zero"):
        fieldlink.adjust(tmp_path / "control.csv", tmp_path / "legs.csv")


def test_a_list_of_names_that_grows_or_changes_gives_what_a_fresh_reading_would():
    spellings = Spellings()
    assert spellings.alike(["A", "P1"]) == []
    assert spellings.alike(["A", "P1", "p 1"]) == [("p 1", "P1")]
    assert spellings.alike(["A", "P1", "p 1", "7", "007"]) == [("p 1", "P1"), ("007", "7")]
    assert spellings.alike(["A", "P2", "p 1", "7", "007"]) == [("007", "7")]
    assert spellings.alike(["A"]) == []
