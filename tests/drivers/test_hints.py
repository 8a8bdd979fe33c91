"""Refusals that must name the true cause."""

import subprocess

import pytest

from drivers.archives import unpack
from drivers.errors import InputError
from drivers.formats import decode_bytes

CUT_SHORT = f"{'1.0                 COMPACT RINEX FORMAT':60}CRINEX VERS   / TYPE\n".encode()


@pytest.mark.parametrize(
    "text", ["point,latitude,longitude,height\nA,-25,-48,10\n", "Marcos\nPonto;Lat;Long\nA;-25,1;-48,2\n"]
)
def test_control_in_latitude_and_longitude_is_told_of_control_crs(text):
    with pytest.raises(InputError, match="control_crs"):
        decode_bytes(text.encode(), "control.csv")


def test_latitude_and_longitude_beside_grid_coordinates_are_passed_over():
    records = decode_bytes(b"point,east,north,lat,lon\nA,500000,7200000,-25.3,-51\n", "control.csv")
    assert records[0].east_m == 500_000


def test_a_crx2rnx_that_cannot_start_is_not_blamed_on_the_file(monkeypatch):
    with pytest.raises(InputError, match="cut short or damaged"):
        unpack(CUT_SHORT, "a.crx")

    def refuse(*_arguments, **_options):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(InputError, match=r"crx2rnx.*cannot run"):
        unpack(CUT_SHORT, "a.crx")
