"""The makers' first-velocity formulas, against their manuals and the corpus's independent table."""

import csv

import pytest

from fieldlink.geodesy.atmosphere import first_velocity_ppm
from tests.support import corpus


@pytest.mark.parametrize(
    ("air", "printed"),
    [
        (("Leica", 12, 1013.25, 60), 0),
        (("Leica", 12, 1013.25), 0),
        (("Sokkia", 15, 1013.25, 50), 0),
        (("Sokkia", 15, 1013.25), 0),
        (("Topcon", 15, 1013.25), 0),
        (("Topcon", 20, 847), 50),
    ],
)
def test_the_values_in_the_manuals(air, printed):
    assert first_velocity_ppm(*air) == pytest.approx(printed, abs=0.1)


def test_the_table_of_check_values():
    makers = {"leica_658": "Leica", "iag_658nm_ref286.338": "Leica", "sokkia_cx": "Sokkia", "topcon_gpt3100": "Topcon"}
    table = corpus("instrument-tests/atmosphere/checks.csv").read_text(encoding="utf-8").splitlines()
    rows = [row for row in csv.DictReader(table) if row["formula"] in makers]
    assert len(rows) == 24
    for row in rows:
        air = (float(row[column]) for column in ("t_c", "p_hpa", "humidity_percent"))
        assert first_velocity_ppm(makers[row["formula"]], *air) == pytest.approx(float(row["ppm"]), abs=0.01), row
