import pytest

import fieldlink
from tests.support import EXAMPLES, PUBLISHED, adjusted_example, codes, published


@pytest.mark.parametrize("name", ["ufpe", "loop", "ts06-reduced", "ts06", "trilateration"])
def test_example_meets_its_published_answer(name):
    expected, result = published(name), adjusted_example(name).to_dict()
    for point, values in expected["points"].items():
        for key, value in values.items():
            tolerance = expected.get(f"{key}_tolerance_m", expected["tolerance_m"])
            close = pytest.approx(value, abs=1e-5, rel=1e-3) if "sigma" in key else pytest.approx(value, abs=tolerance)
            assert result["points"][point][key] == close, (point, key)
    for adjustment in result["adjustments"]:
        for key, value in expected.get(adjustment["name"], {}).items():
            assert adjustment[key] == pytest.approx(value, rel=1e-4)
    for key, value in expected.get("closure", {}).items():
        (closure,) = result["closures"]
        assert closure[key] == pytest.approx(value, abs=0.05 if key == "angular_arcsec" else 5e-5), key
    assert result["sightings"] == expected.get("sightings", 0)


@pytest.mark.parametrize("name", ["ts06", "ufpe-as-printed", "trilateration"])
def test_the_real_blunder_is_the_first_finding(name):
    expected, first = published(name)["finding"], adjusted_example(name).to_dict()["findings"][0]
    assert (first["code"], first["severity"]) == (expected["code"], "error")
    assert sorted(first["points"]) == sorted(expected["points"])
    for key in expected.keys() - {"code", "points"}:
        assert first[key] == pytest.approx(expected[key], abs=0.001)


def test_the_misbooked_sightings_are_set_aside_unless_all_are_kept():
    first = adjusted_example("ts06").findings[0]
    assert first.set_aside
    assert first.sources == tuple(f"session.gsi:{line}" for line in (39, 40, 41, 42))
    kept = fieldlink.adjust(EXAMPLES["ts06"], keep_all=True)
    assert not any(finding.set_aside for finding in kept.findings)
    assert kept.adjustments[0].chi_square > 1e6


def test_the_misbooked_sightings_are_not_also_taken_for_a_circle_that_moved():
    assert "disturbed_setup" not in codes(adjusted_example("ts06"), "error")


def test_the_printed_book_gives_what_its_gsi_twin_gives():
    control = EXAMPLES["ts06"] / "control.csv"
    book, twin = (
        fieldlink.adjust(control, file) for file in (PUBLISHED / "caderneta.csv", control.parent / "session.gsi")
    )
    assert book.sightings == 49
    assert list(book.points) == list(twin.points)
    assert book.points.coordinates == pytest.approx(twin.points.coordinates, abs=1e-7)
    assert [finding.code for finding in book.findings] == [finding.code for finding in twin.findings]
