"""Digital levels: what is not levelling is left out, and a known closing height is a check."""

import pytest

import fieldlink
from drivers.errors import InputError
from drivers.formats import decode_bytes
from tests.drivers.books import LEVEL, level_height, level_line, m5, staff
from tests.support import ROOT, codes, corpus

FAULTS = ROOT / "tests" / "faults"
SDL = (FAULTS / "sokkia-sdl-level" / "line.csv").read_text()
DINI_LINE = (FAULTS / "dini-closing-benchmark-dropped" / "line.dat").read_text()
LOOP = [("A", "1", 0.5), ("1", "B", -0.5), ("B", "A", -0.001)]


def read(*lines):
    return decode_bytes("\n".join([*lines, ""]).encode(), "f")


def steps(records):
    return [(each.station, each.target, round(each.value, 5)) for each in records if each.kind == "observation"]


def held(records):
    return {each.name: each.height_m for each in records if each.kind == "point" and each.role == "fixed"}


def told(records):
    found = (each for each in records if getattr(each, "severity", None))
    return [(each.source, each.severity, getattr(each, "cause", each.text)) for each in found]


def adjusted(tmp_path, text):
    (tmp_path / "book").write_text(text)
    return fieldlink.adjust(tmp_path / "book")


def gsi(name, word, reading, distance=25):
    return f"110001+{name:0>8} 32...8{distance * 1e5:+09.0f} {word}.08{reading * 1e5:+09.0f} "


def peg_test(names):
    readings = zip(names, (331, 332, 332, 331), (1.5, 0.8, 1.0, 1.7), (20, 40, 20, 40), strict=True)
    return [gsi(*reading) for reading in readings]


def test_a_peg_test_is_not_levelling():
    result = fieldlink.adjust(FAULTS / "level-peg-test" / "run.gsi")
    heights = {name: point["height"] for name, point in result.to_dict()["points"].items()}
    assert heights == pytest.approx({"1": 0, "2": -0.2, "3": -0.4, "4": -0.6, "5": -0.8, "6": -1.0}, abs=1e-4)
    assert any("run.gsi:4 are a test of the line of sight" in finding.message for finding in result.findings)


def test_the_real_staff_range_has_the_levels_own_heights():
    result = fieldlink.adjust(corpus("surveys/staff-range-level.gsi"))
    points = result.to_dict()["points"]
    assert sorted(points, key=int) == [str(pin) for pin in range(1, 22)]
    assert [points[pin]["height"] for pin in ("2", "3", "15")] == pytest.approx(
        [-0.09091, -0.25492, -2.80053], abs=3e-4
    )
    assert not codes(result, "error")


def test_the_real_loop_still_miscloses():
    closures = fieldlink.adjust(corpus("totalstation/leica-gsi/level-gsi16.gsi")).to_dict()["closures"]
    assert any(abs(abs(closure["height_m"]) - 0.0734) < 2e-4 for closure in closures)


@pytest.mark.parametrize(
    "lines",
    [
        [LEVEL.decode(), *peg_test("1234")],
        [LEVEL.decode(), *peg_test(["A1", "B1", "B2", "A2"])],
        [LEVEL.decode(), "410001+?.....10 ", *peg_test("ABBA")],
        [*peg_test("1221"), LEVEL.decode()],
        [*peg_test("1234")[:2], LEVEL.decode()],
        [gsi("1", 330, 1.234), LEVEL.decode()],
    ],
    ids=["after a line", "named", "announced", "to two numbers", "broken off", "a single reading"],
)
def test_other_work_in_a_gsi_file_is_left_out_and_said(lines):
    records = read(*lines)
    assert steps(records) == LOOP
    ((_source, _severity, text),) = told(records)
    assert "left out" in text


def test_alternating_stations_ahead_of_the_first_line_are_levelling():
    records = read(*peg_test("7898"), LEVEL.decode())
    assert steps(records) == [("7", "8", 0.7), ("8", "9", 0.7), *LOOP]


@pytest.mark.parametrize("filler", ["+00000000", "+99999999", "+000-----"])
def test_a_staff_reading_that_was_not_measured_is_no_value(filler):
    records = read(LEVEL.decode().replace("+00170000", filler))
    assert steps(records) == [LOOP[0], LOOP[2]]
    assert [severity for _source, severity, _text in told(records)] == ["warning"]


def test_a_lost_backsight_costs_only_its_own_station():
    assert steps(read(LEVEL.decode().replace("+00150000", "+000-----"))) == LOOP[1:]


def test_a_sight_length_of_all_nines_does_not_weigh_the_station():
    records = read(LEVEL.decode().replace("+02500000", "+99999999"))
    assert {round(each.sigma * 1e3, 3) for each in records if each.kind == "observation"} == {0.346}  # √(2·0.06 km)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"Z       100.00000": "Z         0.00000", "Z       100.": "Z         0."},
        {"7|KD1      BM2": "7|KD1        2", "8|KD1      BM2": "8|KD1        2"},
        {"Sh        0.60000 m   ": " " * 22},
    ],
    ids=["as it is", "from a height of 0", "named only at the end", "with no sum"],
)
def test_a_dini_line_that_misses_its_benchmark_fails(tmp_path, changes):
    text = DINI_LINE
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    result = adjusted(tmp_path, text)
    (closure,) = result.to_dict()["closures"]
    assert abs(closure["height_m"]) == pytest.approx(0.1, abs=1e-5)
    assert "closure_exceeded" in codes(result, "error")


def closing(name, height):
    return m5(f"KD1 {name:>8}", ("Sh", 0, "m"), ("dz", 0, "m"), ("Z", height, "m"))


def dini_line(start, height, end, rise):
    readings = [staff(start, "Rb", 1.5), staff(end, "Rf", 1.5 - rise)]
    return [level_height(start, height), *readings, level_height(end, height + rise)]


def test_a_closing_height_is_control_only_where_it_can_be():
    first = dini_line("A", 100, "B", 0.3)
    assert held(read(*first, *dini_line("B", 100.3, "C", 0.2), closing("C", 100.51))) == {"A": 100, "C": 100.51}
    assert held(read(*first, closing("B", 0))) == {"A": 100}
    loop = [*dini_line("B", 100.3, "C", 0.2), staff("C", "Rb", 1), staff("B", "Rf", 1.2), closing("B", 100.3)]
    assert held(read(*first, *loop)) == {"A": 100}
    anew = read(*first, *dini_line("B", 50, "C", 0.2), closing("C", 50.21))
    assert (held(anew), steps(anew)[-1]) == ({"A": 100}, ("B", "C", 0.21))
    design = [staff("P", "Rz", 1), m5("KD1        P", ("dz", 0.1, "m"), ("Z", 100.6, "m"))]
    assert held(read(*first, *design)) == {"A": 100}


def test_a_lost_reading_does_not_move_the_closing_height_to_another_point():
    records = read(DINI_LINE.replace("Rf        1.00000", "Rf        -------"))
    assert (held(records), steps(records)) == ({"BM1": 100}, [("BM1", "1", 0.3)])


def test_a_typed_height_that_contradicts_the_last_line_is_said():
    ((_source, severity, text),) = told(read(*dini_line("A", 100, "B", 0.3), *dini_line("B", 100.4, "C", 0.2)))
    assert severity == "warning"
    assert "+100.0 mm" in text


@pytest.mark.parametrize(("ends", "known"), [((10.6, 10.5), 10.6), ((10.5, 10.6), 10.6), ((10.5, 10.5), None)])
def test_a_line_adjustment_in_a_leica_gives_the_closing_height(ends, known):
    record = "505.08+00000000 508...+00a line 509...+0000000A 510.08+01000000 511.08+01000000 512...+0000000B "
    record += f"513.08{ends[0] * 1e5:+09.0f} 514.08{ends[1] * 1e5:+09.0f} "
    records = read(level_line("A", 10, ("B", 1.5, 1.0)).decode(), record)
    assert held(records) == {"A": 10} | ({"B": known} if known else {})
    assert not told(records)


@pytest.mark.parametrize(
    "rejected",
    [
        [staff("A", "Rb", 1.5), staff("B", "Rf", 1.9), level_height("B", 9.6), m5("TO  Station repeated")],
        [
            staff("A", "Rb", 1.5, "#####"),
            staff("B", "Rf", 1.9, "#####"),
            level_height("B", 9.6),
            m5("TO  Station repeated"),
        ],
        [staff("A", "Rb", 1.9), m5("TO  Measurement repeated")],
    ],
    ids=["a station", "a marked station", "a reading"],
)
def test_what_a_dini_repeated_is_left_out(rejected):
    records = read(level_height("A", 10), *rejected, staff("A", "Rb", 1.5), staff("B", "Rf", 1.0))
    assert (steps(records), held(records)) == ([("A", "B", 0.5)], {"A": 10})
    assert ["taken again" in text for _source, _severity, text in told(records)] == [True]


def test_dini_readings_outside_a_line():
    records = read(staff("X", "R", 1.1), level_height("A", 10), staff("A", "R", 1.5), staff("P", "Rz", 1.0))
    assert steps(records) == [("A", "P", 0.5)]
    assert [source for source, _severity, _text in told(records)] == ["f:1"]


@pytest.mark.parametrize(
    "data",
    [
        SDL.encode(),
        SDL.replace("\n", "\r").encode(),
        SDL.replace("\n", "\r\n").encode("utf-16"),
        SDL.replace("JOB1", "AÇUDE").encode("cp1252"),
        SDL.rstrip().encode("utf-8-sig"),
        SDL.replace(",", ";").replace(".", ",").encode(),
        SDL.replace("\n000", "\n").replace(",000", ",").replace(",", "\t").encode(),
        "\n".join('"' + line.replace(",", '","') + '"' for line in SDL.splitlines()).encode(),
    ],
    ids=["LF", "CR", "UTF-16", "code page", "no last line end", "semicolons", "no zeros", "quoted"],
)
def test_a_sokkia_level_file(data):
    records = decode_bytes(data, "f")
    assert (steps(records), held(records), told(records)) == ([("1", "2", 0.3), ("2", "3", -0.25)], {"1": 50}, [])


def sdl(*rows):
    lines = (
        f"{place:04},{point:04},0,1,{sight},20.00,{reading},{height},"
        for place, (point, sight, reading, height) in enumerate(rows)
    )
    return read(f"SDL50,1100,001234,JOB1,0,{len(rows)},,,", *lines)


def test_sokkia_double_readings_and_other_sights():
    station = [(1, 1, 1.5, 20), (2, 2, 1.2, 20.3), (2, 2, 1.2002, 20.3002), (1, 1, 1.5004, 20)]
    records = sdl(*station, (7, 3, 1.0004, 20.5), (8, 0, 1.1, ""))
    assert sorted(steps(records)) == [("1", "2", 0.3001), ("1", "7", 0.4998)]
    assert [source for source, _severity, _text in told(records)] == ["f:7"]


def test_a_sokkia_number_that_runs_on_is_not_a_benchmark():
    records = sdl(
        (1, 1, 1.5, 20), (2, 2, 1.2, 20.3), (3, 1, 1.4, 20.3), (4, 2, 1.0, 20.7), (9, 1, 1, 70), (10, 2, 2, 69)
    )
    assert (steps(records), held(records)) == ([("1", "2", 0.3), ("2", "4", 0.4), ("9", "10", -1)], {"1": 20, "9": 70})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SDL.replace(",0,4,", ",0,6,"), "counts 2 more"),
        (SDL.replace(",0,4,", ",1,4,"), "feet"),
        (SDL.partition("\n")[2], "metres are assumed"),
        (SDL.replace("1.6500", "1.5600"), "-90.0 mm"),
        (SDL.replace("1.6500", "E410"), "not a number"),
        (SDL[: SDL.index("1.6500") + 3], "ends in the middle"),
    ],
)
def test_doubts_about_a_sokkia_file_are_said(text, words):
    found = told(decode_bytes(text.encode(), "f"))
    assert any(words in said and severity == "warning" for _source, severity, said in found)


def test_a_table_that_names_the_level_is_still_a_table():
    records = read("SDL30,1100,001234,JOB1,0,4", "point,east,north", "SDL30,1,2")
    assert [each.name for each in records if each.kind == "point"] == ["SDL30"]


def test_a_file_of_single_readings_is_refused():
    with pytest.raises(InputError, match="from a level"):
        read(gsi("1", 330, 1.234))
