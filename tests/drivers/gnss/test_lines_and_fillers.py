"""A header line that is not understood is named, and what stands for "not measured" is never a value."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.formats import read_file
from tests.drivers.gnss.samples import (
    labelled,
    nmea_epoch,
    of_kind,
    read,
    rinex,
    rinex_epoch,
    rinex_event,
    sentence,
    xyz,
)
from tests.support import ROOT, corpus

OFFSET = "ANTENNA: DELTA H/E/N"
versions = pytest.mark.parametrize("version", [2.11, 3.04])


def warned_lines(records):
    return [note.source.rpartition(":")[2] for note in of_kind(records, "note") if note.severity == "warning"]


def line_of(text, part):
    return str(text.count("\n", 0, text.index(part)) + 1)


def with_line(version, line):
    end = labelled("", "END OF HEADER")
    return rinex(version, [0, 30]).replace(end, line + end)


def test_a_cut_antenna_label_gives_the_height_and_names_the_line():
    records = read_file(ROOT / "tests/faults/rinex-cut-antenna-label/m01.26o")
    assert (records[0].antenna_height_m, warned_lines(records)) == (1.5, ["4"])


@versions
@given(start=st.integers(0, 79), length=st.integers(1, 80), put=st.sampled_from(["", "\t", "?", "x y"]))
def test_no_damage_to_its_label_or_blanks_drops_the_antenna_height_in_silence(version, start, length, put):
    text = rinex(version, [0, 30])
    line = next(line for line in text.split("\n") if OFFSET in line)
    start = max(start, 42)  # after the figures
    try:
        records = read(text.replace(line, line[:start] + put + line[start + length :]))
    except InputError as error:
        assert error.place == f"file:{line_of(text, OFFSET)}"
        return
    assert records[0].antenna_height_m == 1.53 or warned_lines(records) == [line_of(text, OFFSET)]


@versions
def test_a_line_that_has_run_into_the_next_is_named(version):
    text = with_line(version, labelled(f"{2:14.4f}{0:14.4f}{0:14.4f}", OFFSET).rstrip() + labelled("x", "COMMENT"))
    assert warned_lines(read(text)) == [line_of(text, "2.0000")]


@versions
def test_a_new_sites_height_that_is_not_understood_is_named(version):
    lines = labelled("M 02", "MARKER NAME") + labelled(f"{2:14.4f}{0:14.4f}{0:14.4f}", "ANT. HEIGHT")
    text = rinex(version, [0, 30]) + rinex_event(version, 3, lines) + rinex_epoch(version, 60)
    assert warned_lines(read(text)) == [line_of(text, "ANT. HEIGHT")]


@pytest.mark.parametrize(
    ("content", "label"),
    [
        ("        2.0000        0.0000        0.0000", OFFSET),
        ("        2.0000        0.0000        0.0000", "ANTENNA: DEL"),
        ("        0.0000        0.0000        1.2000", "ANTENNA: DELTA X/Y/Z"),
        ("        1.0000        1.0000        1.0000", "APPROX POSITION XYZ"),
        ("  3578256.2x54 -4253145.7411 -3118040.9867", "APPROX POSITION XYZ"),
        ("  2024    13    45", "TIME OF LAST OBS"),
        ("1.65 slant", "POLE"),
    ],
)
def test_a_doubtful_header_line_is_named(content, label):
    text = with_line(3.04, labelled(content, label))
    assert warned_lines(read(text)) == [line_of(text, content)]


@pytest.mark.parametrize(
    "line",
    [
        "\n",
        labelled("", "GLONASS COD/PHS/BIS#"),
        labelled("G L1C", "SYS / PHASE SHIFTS"),
        labelled("G L1C   0.0010        0.0000        0.0900", "ANTENNA:PHASECENTER"),
        labelled("São João, medição à tarde", "COMMENT"),
        labelled(f"see {OFFSET}", "COMMENT"),
        labelled("a comment that is rather too long for the sixty columns which it may take ", "COMMENT"),
        labelled("    18", "LEAP SEC"),
        labelled(f"{0:14.4f}" * 3, "ANTENNA: DELTA X/Y/Z"),
        labelled("     0     0     0     0     0    0.0000000     GPS", "TIME OF LAST OBS"),
    ],
)
def test_harmless_oddities_are_quiet(line):
    (found,) = read(with_line(3.04, line))
    assert found.antenna_height_m == 1.53


def test_a_flood_of_unknown_lines_is_counted():
    notes = of_kind(read(with_line(3.04, labelled("", "NONSENSE") * 50)), "note")
    assert len(notes) == 21 and "30 more" in notes[-1].text


def test_blanks_and_zeros_in_a_header_are_not_values():
    text = with_line(3.04, labelled(f"{0:14.4f}" * 3, "APPROX POSITION XYZ")).replace("1.5300", " " * 6)
    (found,) = read(text)
    assert (found.x_m, found.antenna_height_m) == (None, None)


def test_no_real_file_has_a_line_that_is_not_understood():
    files = [path for path in corpus("gnss").glob("*/*") if path.suffix != ".md"]
    notes = [note.text for path in files for note in of_kind(read_file(path), "note")]
    assert len(files) > 50
    assert [text for text in notes if "line" in text.split() or "line's" in text or "tides" in text] == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("ibge-ppp/RS-HV-207.22o.txt", "ALTANT 1,530", "ALTANT 1,5x0"),
        ("ibge-ppp/RS-HV-207.22o.txt", "FATCOR 3,01", "FATCOR 3,O1"),
        ("ibge-ppp/RS-HV-207.22o.sum", "(m):        1.530", "(m)         1.530"),
        ("csrs-ppp/Sample_Static.excerpt.sum", "0.000    0.100", "0.100"),
        ("csrs-ppp/Sample_Static.excerpt.sum", "GHT -35.0424", "GHT -35.04"),
        ("opus/opus_2021_static.txt", "HEIGHT: 2.134", "HEIGHT: 2.l34"),
        ("rtklib-pos/0759_xyz.pos", "% ref pos ", "% ref po "),
        ("rtklib-pos/rover_rtk.pos", "% antenna1  :", "% anten"),
        ("sinex/STR1AUSPOS.SNX", "\n    29    28", "\n29    28"),
    ],
)
def test_a_results_line_that_is_not_understood_is_named(name, old, new):
    text = corpus(f"gnss/{name}").read_text("latin-1").replace(old, new, 1)
    line = text.count("\n", 0, text.index(new) + len(new)) + 1
    assert str(line) in warned_lines(read(text.encode("latin-1")))


def test_a_report_whose_antenna_height_has_lost_its_label_says_so():
    text = corpus("gnss/ibge-ppp/RS-HV-207.22o.txt").read_bytes().replace(b"ALTANT", b"ALTA")
    assert "antenna height" in read(text)[1].text


def test_a_sinex_epoch_of_zeros_is_no_epoch():
    text = corpus("gnss/sinex/F1_231600.SNX").read_bytes().replace(b"23:160:43200", b"00:000:00000")
    assert {position.epoch for position in read(text)} == {None}


@pytest.mark.parametrize("fillers", [{2: "0000.0000", 4: "00000.0000"}, {9: "0.0", 11: "0.0"}, {7: "03", 9: "99.0"}])
def test_a_fix_of_fillers_takes_no_part_in_the_mean(fillers):
    good = "".join(nmea_epoch(second) for second in range(3))
    fields = next(line for line in good.splitlines() if "GGA" in line)[1:].partition("*")[0].split(",")
    filled = sentence(",".join(fillers.get(place, field) for place, field in enumerate(fields)))
    assert xyz(read(good + filled)[0]) == xyz(read(good)[0])


@pytest.mark.parametrize(
    "body", ["GPZDA,120000,06,01,1980,,", "GPZDA,120000,00,00,0000,,", "GPRMC,120000,A,,,,,,,060180,,"]
)
def test_a_receivers_starting_date_is_no_date(body):
    fix = next(line for line in nmea_epoch(0).splitlines(keepends=True) if "GGA" in line)
    position, _how = read(sentence(body) + fix)
    assert (position.start, position.epoch) == (None, None)
