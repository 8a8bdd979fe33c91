"""A circle that is re-set on purpose, and steep sights in two faces."""

import pytest

import fieldlink
from tests.support import book_job

CONTROL = "S,1000,5000,100\nA,1000,5100,100\nB,1100,5000,100"


def adjusted(folder, *sightings):
    rows = [f"S,1.5,{target},1.5,{hz},{zenith},{slope}" for target, hz, zenith, slope in sightings]
    return fieldlink.adjust(book_job(folder, rows, CONTROL, '[reading]\nangles = "degrees"\n'))


@pytest.mark.parametrize(
    ("order", "doubted"), [("ABYab", [("S", "Y")]), ("AYBab", []), ("ABaYb", []), ("ABa", []), ("AYAYab", [])]
)
def test_a_side_shot_that_may_be_on_either_zero_is_named(tmp_path, order, doubted):
    readings = {"A": 37.2, "B": 127.2, "Y": 50, "a": 0, "b": 90}
    result = adjusted(tmp_path, *((name.upper(), readings[name], 90, 40 if name == "Y" else 100) for name in order))
    assert [each.points for each in result.findings if "re-set" in each.message] == doubted


def test_a_steep_sight_does_not_pass_for_the_collimation_error(tmp_path):
    """15″ shows in a direction as 15″ / sin z, which is 35.5″ at a zenith angle of 25°."""
    level, steep = 15 / 3600, 35.5 / 3600
    pairs = [("T", 50 + steep, 25, 30), ("T", 230 - steep, 335, 30)] * 2
    result = adjusted(tmp_path, ("A", level, 90, 100), ("B", 90 + level, 90, 100), *pairs, ("B", 270 - level, 270, 100))
    assert result.to_dict()["setups"][0]["collimation_arcsec"] == pytest.approx(15, abs=0.1)
    assert result.passed
