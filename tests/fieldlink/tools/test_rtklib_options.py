"""The headers here are as RTKLIB 2.4.3 b34 and RTKLIB-EX 2.5.1 print them."""

import shutil

import pytest

from fieldlink.tools.rtklib import options, processing
from fieldlink.tools.rtklib.rnx2rtkp import run_rnx2rtkp
from tests.drivers.gnss.samples import labelled, read
from tests.fieldlink.tools.test_gnss_command import changed, gathered, needs_rtklib
from tests.support import corpus

ORIGINAL = """% pos mode  : PPP Static
% solution  : Forward
% elev mask : 10.0 deg
% dynamics  : off
% tidecorr  : on
% tropo opt : Estimate ZTD
% ephemeris : Precise
% navi sys  : GPS
% antenna1  : ASH701945E_M    SCIS  ( 0.0000  0.0000  0.2160)
""".replace("\n", "\r\n")
EX = ORIGINAL.replace("tidecorr  : on", "tidecorr  : solid\r\n% ionos opt : Iono-Free LC")
ASKED = options.PPP | options.PPP_WITH_CALIBRATIONS | {"ant1-anttype": "ASH701945E_M SCIS", "ant1-antdelu": 0.216}


@pytest.mark.parametrize("header", [ORIGINAL, EX])
def test_either_forks_header_bears_the_options_out(header):
    assert options.not_in_effect(ASKED, header, "") == []


@pytest.mark.parametrize(
    ("printed", "instead", "option"),
    [
        (" solid", "", "pos1-tidecorr=1"),
        ("solid", "off", "pos1-tidecorr=1"),
        ("PPP Static", "PPP Kinematic", "pos1-posmode"),
        ("Iono-Free LC", "Broadcast", "pos1-ionoopt"),
        ("Estimate ZTD", "Saastamoinen", "pos1-tropopt"),
        ("Precise", "Broadcast", "pos1-sateph"),
        ("10.0 deg", "15.0 deg", "pos1-elmask"),
        ("GPS", "GPS GLONASS", "pos1-navsys"),
        ("0.2160", "0.4320", "ant1-antdelu"),
        ("ASH701945E_M    SCIS", "", "ant1-anttype"),
    ],
)
def test_an_option_that_did_not_take_effect_is_named(printed, instead, option):
    (caution,) = options.not_in_effect(ASKED, EX.replace(printed, instead), "")
    assert f"did not apply {option}" in caution


def test_another_base_position_and_a_header_without_options_are_told():
    base = {"ant2-pos1": -3978242.4348, "ant2-pos2": 3382841.1715, "ant2-pos3": 3649902.7667}
    line = "% ref pos   :  -3978242.4348   3382841.1715   3649904.7667\n"
    (caution,) = options.not_in_effect(base, EX + line, "")
    assert "ant2-pos3" in caution
    assert "does not list its options" in options.not_in_effect(base, line, "")[0]


@pytest.fixture
def ppp_inputs():
    return corpus("gnss/ppp-inputs")


@needs_rtklib
def test_tides_are_asked_for_by_number(ppp_inputs, monkeypatch):
    """RTKLIB-EX reads this option with atoi, which makes 0 of a word."""

    def as_ex_reads_it(data, products, settings, arguments):
        tides = str(settings["pos1-tidecorr"])
        return run_rnx2rtkp(data, products, settings | {"pos1-tidecorr": tides if tides.isdigit() else 0}, arguments)

    monkeypatch.setattr(processing, "run_rnx2rtkp", as_ex_reads_it)
    text, cautions = processing.solve_ppp(gathered(ppp_inputs))
    assert len(read(text)) == len(cautions) == 1 and "No calibration" in cautions[0]

    monkeypatch.setitem(options.PPP, "pos1-posopt1", "yes")
    monkeypatch.setattr(
        processing, "run_rnx2rtkp", lambda *given: as_ex_reads_it(*given[:2], given[2] | {"pos1-tidecorr": "on"}, [])
    )
    text, cautions = processing.solve_ppp(gathered(ppp_inputs))
    assert "does not know the option pos1-posopt1=yes" in cautions[0]
    assert "did not apply pos1-tidecorr=1" in cautions[1]
    assert "tides were not applied" in read(text)[1].text, "a job that uses the file is told too"


def antenna(name, serial="", *more):
    lines = [("", "START OF ANTENNA"), (f"{name:20}{serial}", "TYPE / SERIAL NO"), *more]
    for band in ("   G01", "   G02"):
        lines += [(band, "START OF FREQUENCY"), (f"{0:10.2f}" * 3, "NORTH / EAST / UP"), (band, "END OF FREQUENCY")]
    return [*lines, ("", "END OF ANTENNA")]


def satellites(*more, numbers=range(1, 33)):
    return [line for number in numbers for line in antenna("BLOCK IIF", f"G{number:02}", *more)]


def valid(word, year):
    return f"{year:6}     1     1     0     0    0.0000000", f"VALID {word}"


RECEIVER = antenna("ASH701945E_M    SCIS")


@needs_rtklib
@pytest.mark.parametrize(
    ("entries", "told"),
    [
        (RECEIVER + satellites(valid("FROM", 2019), valid("UNTIL", 2021), ("IGS14_2110", "SINEX CODE")), None),
        (RECEIVER, "satellites G01, "),
        (RECEIVER + satellites(valid("FROM", 2010), valid("UNTIL", 2020)), "satellites G01, "),
        (RECEIVER + satellites(valid("FROM", 2021)), "satellites G01, "),
        (RECEIVER + satellites(numbers={*range(1, 33)} - {13}), "satellites G13: "),
        (RECEIVER + satellites(valid("FROM", 2005), ("IGS05_1627", "SINEX CODE")), "is of 2011"),
        ([("ASH701945E_M is to come", "COMMENT"), *satellites()], "antenna ASH701945E_M"),
    ],
)
def test_only_calibrations_for_the_day_silence_the_ppp_caution(ppp_inputs, tmp_path, entries, told):
    """The observations are of 25 June 2020, in GPS week 2111. Week 1627 was in March 2011."""
    lines = [("     1.4            M", "ANTEX VERSION / SYST"), ("", "END OF HEADER"), *entries]
    (tmp_path / "a.atx").write_text("".join(labelled(*line) for line in lines))
    cautions = processing.solve_ppp(gathered(ppp_inputs, tmp_path / "a.atx")).cautions
    assert [told in caution and "decimetre" in caution for caution in cautions] == ([True] if told else [])


@needs_rtklib
def test_a_solution_without_an_antenna_height_does_not_claim_to_be_on_the_marker(tmp_path):
    folder = shutil.copytree(corpus("gnss/baseline"), tmp_path / "in", ignore=shutil.ignore_patterns("0759*"))
    rover = changed(corpus("gnss/baseline/07590920.05o"), tmp_path, "ANTENNA: DELTA H/E/N", "")
    baseline, position = read(processing.solve_baseline(gathered(folder, rover)).text)
    assert (baseline.at_marker, position.at_marker, baseline.formal) == (None, None, False)
