import datetime
import io
import math

import openpyxl
import pytest

from drivers.errors import InputError
from drivers.formats import decode_bytes
from drivers.options import ReadOptions
from tests.support import dms

CONTROL = [("São José", 150042.912, 250040.4, 862.5), ("P2", 149909.347, 250019.705, 1862.0)]
ENGLISH = "point,east,north,height\nSão José,150042.912,250040.4,862.5\nP2,149909.347,250019.705,1862\n"
BRAZILIAN = "PONTO;Este (m);Norte (m);Cota\nSão José;150.042,912;250.040,4;862,5\nP2;149.909,347;250.019,705;1.862,0\n"


def read(data, **options):
    return decode_bytes(data if isinstance(data, bytes) else data.encode(), "t.csv", ReadOptions(**options))


def points(data, **options):
    return [(point.name, point.east_m, point.north_m, point.height_m) for point in read(data, **options)]


def workbook(*sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850", "mac_roman"]
)
@pytest.mark.parametrize("text", [ENGLISH, BRAZILIAN.replace("\n", "\r\n")])
def test_every_encoding(encoding, text):
    assert points(text.encode(encoding)) == CONTROL


@pytest.mark.parametrize(
    "text",
    [
        ENGLISH.replace(",", "\t"),
        ENGLISH.replace(",", "   "),
        ENGLISH.replace("São José", '"São José"').replace(",", " ").replace("east", "east (m)"),
        "sep=;\nLevantamento 2024;;;\n\n" + BRAZILIAN.replace("\nP2", "\n;;;\n\nP2"),
        ENGLISH.replace("\n", ',"two\nlines"\n').replace('height,"two\nlines"', "height,remarks"),
        ENGLISH.replace("height\n", "height\n,m,(m),m\n"),
        ENGLISH.replace("150042.912", '"150,042.912"').replace("point,east,north", "Name,Easting,Northing"),
        "north,east,point,height\n250040.4,150042.912,São José,862.5\n250019.705,149909.347,P2,1862\n",
    ],
)
def test_every_layout(text):
    assert points(text) == CONTROL


def test_a_stray_byte_spoils_no_other_name():
    assert points(ENGLISH.encode() + b"# caf\xe9\n") == CONTROL


def test_a_workbook_with_titles_and_text_numbers():
    rows = [["Marcos"], [], ["Ponto", "E", "N", "Cota"], CONTROL[0], ["P2", "149909,347", 250019.705, 1862]]
    records = read(workbook(rows))
    assert [(point.name, point.east_m, point.north_m, point.height_m) for point in records] == CONTROL
    assert records[1].source == "t.csv:5"


def test_every_sheet_is_read_and_a_duration_is_an_angle():
    book = [["station", "target", "hz"], ["P2", 7, datetime.timedelta(hours=124, minutes=27, seconds=30)]]
    *control, _, sighting = read(workbook([["point", "east", "north", "height"], *CONTROL], book))
    assert (len(control), sighting.target) == (2, "7")
    assert sighting.hz_rad == pytest.approx(dms(124, 27, 30))


def test_a_formula_that_was_never_computed_is_not_an_empty_cell():
    records = read(workbook([["point", "east", "north", "height"], CONTROL[0], ["P2", 1, 2, "=1+1"]]))
    assert "'=1+1' is not a number" in records[1].cause


@pytest.mark.parametrize(
    ("cell", "angles"),
    [
        *(
            (cell, None)
            for cell in ("124°27'30\"", "124º27’30”", "124° 27′ 30,0″", "124°27'30''", "124-27-30", "124 27 30")
        ),
        ("124,4583333333°", None),
        ("124.2730", "packed"),
        ("124,273", "packed"),
        ("124.4583333333", "degrees"),
        ("138.2870370370", "gon"),
    ],
)
def test_every_way_of_writing_an_angle(cell, angles):
    assert read(f"station;target;hz\nA;B;{cell}\n", angles=angles)[1].hz_rad == pytest.approx(
        dms(124, 27, 30), abs=1e-11
    )


def test_spaced_angles_between_blanks():
    sighting = read("station target hz zenith slope_distance\nA B 124 27 30 90 00 00 12.5\n")[1]
    assert (sighting.hz_rad, sighting.zenith_rad, sighting.slope_m) == pytest.approx(
        (dms(124, 27, 30), math.pi / 2, 12.5)
    )


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("station,target,hz\nA,B,124.2730\n", "angles"),
        ("station,target,hz,zenith,slope_distance\nA,B,138.2870,100.9912,5\n", "angles"),
        ("ponto,X,Y\nA,1.5,2.5\n", "axes"),
        ("A,1.5,2.5,3\nB,2.5,3.5,4\n", "axes"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_setting_that_settles_it(text, setting):
    with pytest.raises(InputError, match=f"ambiguous.* {setting} = "):
        read(text)


def test_the_setting_settles_it():
    assert points("A,1.5,2.5,3,fence\n", axes="north-east") == [("A", 2.5, 1.5, 3)]


def test_degrees_that_could_be_gon_are_not_taken_in_silence():
    *_, note = read("kind,station,target,value\nazimuth,A,B,138.2870\n")
    assert (note.kind, note.ambiguous) == ("note", True)


@pytest.mark.parametrize("text", ["ponto;este;norte\nA;1.000;5.000\n", 'point,east,north\nA,"1,000","5,000"\n'])
def test_thousands_that_nothing_proves_are_not_taken_in_silence(text):
    point, note = read(text)
    assert (point.east_m, note.ambiguous, "decimal = " in note.cure) == (1, True, True)
    (point,) = read(text, decimal="," if ";" in text else ".")
    assert point.east_m == 1000


def test_a_bare_angle_among_sexagesimal_ones_is_pointed_out_unless_a_repeat_checks_it():
    book = "station,target,hz\nA,B,0-00-00\nA,C,10-00-00\nA,D,45.5000\n"
    assert [record.source for record in read(book) if record.kind == "note"] == ["t.csv:4"]
    assert [record for record in read(book + "A,D,45-50-02\n") if record.kind == "note"] == []


@pytest.mark.parametrize(
    "text",
    [
        ENGLISH.replace("height\n", "height\n,-,-,-\n") + "-----\n",
        ENGLISH.replace("point,east,north", "Pto,Coord. Este,Coord. N"),
        ENGLISH.replace("east,north", "X (E),Norte (Y) (m)"),
        ENGLISH.replace("height", "height,N°,Observação"),
    ],
)
def test_rules_abbreviations_and_remarks(text):
    assert points(text) == CONTROL


def test_a_row_of_totals_is_not_a_point():
    *found, note = read(ENGLISH + "Total,299952.259,500060.105,2724.5\n")
    assert ([point.name for point in found], note.source) == (["São José", "P2"], "t.csv:4")


def test_accents_of_other_languages_stay_in_the_windows_code_page():
    assert points("point,east,north\nCitroën Vîlä,1,2\n".encode("cp1252"))[0][0] == "Citroën Vîlä"


@pytest.mark.parametrize(
    "angles",
    ["Ang. Hor.;;;Ang. Vert.;;", "Hz graus;Hz min;Hz seg;V;min;seg", "Hz;;;V;;;DI;Obs\n;;;;G;M;S;G;M;S"],
)
def test_a_book_with_a_column_for_each_part_of_an_angle(angles):
    header = "Estação;Alt. Inst.;PV;Alt. Pris.;" + (angles if "\n" in angles else f"{angles};Dist. Incl.;Observação")
    station, sighting = read(f"{header}\nA;1,5;B;1,8;124;27;30,5;89;0;5;20,25;cerca\n")
    assert (station.instrument_height_m, sighting.target_height_m, sighting.slope_m) == (1.5, 1.8, 20.25)
    assert (sighting.hz_rad, sighting.zenith_rad) == pytest.approx((dms(124, 27, 30.5), dms(89, 0, 5)))


def test_missing_columns_are_named():
    with pytest.raises(InputError, match="no column for station or hz"):
        read("target,zenith\nB,90-00-00\n")
