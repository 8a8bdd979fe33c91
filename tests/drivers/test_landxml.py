"""LandXML and HeXML, on files written from the schema."""

import math

import pytest

import fieldlink
from drivers.errors import InputError
from drivers.formats import decode_bytes, read_file
from drivers.options import ReadOptions
from drivers.totalstation.time_stamps import days_stamped
from fieldlink.job.examples import examples
from tests.support import corpus

DEGREES = 'linearUnit="meter" angularUnit="decimal degrees"'


def shot(name, hz=90, zenith=90, slope=100, more="", inside="", at=""):
    return (
        f'<RawObservation horizAngle="{hz}" zenithAngle="{zenith}" slopeDistance="{slope}" {more}>'
        f'<TargetPoint name="{name}" pntRef="{name}">{at}</TargetPoint>{inside}</RawObservation>'
    )


def setup(name, *parts):
    head = f'<InstrumentSetup id="i{name}" stationName="{name}" instrumentHeight="1.5">'
    return "\n".join((head, *parts, "</InstrumentSetup>"))


def point(name, at, role=""):
    return f'<CgPoint name="{name}" role="{role}">{at}</CgPoint>'


def landxml(survey, points="", units=DEGREES, hexagon=None):
    block = "" if hexagon is None else f"<HexagonLandXML>{hexagon}</HexagonLandXML>"
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<LandXML>\n<Units><Metric {units}/></Units>\n'
        f"<CgPoints>{points}</CgPoints>\n<Survey>\n{survey}\n</Survey>{block}</LandXML>\n"
    )


def read(text, **options):
    return decode_bytes(text.encode(), "f", ReadOptions(**options))


def of_kind(records, kind):
    return [record for record in records if record.kind == kind]


def told(records, severity):
    return " ".join(getattr(each, "cause", each.text) for each in records if getattr(each, "severity", "") == severity)


def held(records):
    return {each.name for each in of_kind(records, "point") if each.role == "fixed"}


@pytest.mark.parametrize(
    ("unit", "text"),
    [
        ("grads", "50.55555556"),
        ("decimal degrees", "-314.5"),
        ("radians", "7.9412480966E-1"),
        ("decimal dd.mm.ss", "45.3"),
        ("decimal dd.mm.ss", "45.299999999999997"),
        ("decimal dd.mm.ss", "45.30.00"),
    ],
)
def test_every_angular_unit(unit, text):
    records = read(landxml(setup("S", shot("A", text, text)), units=f'linearUnit="meter" angularUnit="{unit}"'))
    assert math.degrees(of_kind(records, "sighting")[0].hz_rad) == pytest.approx(45.5, abs=1e-7)


@pytest.mark.parametrize(
    ("unit", "metres"), [("foot", 0.3048), ("USSurveyFoot", 1200 / 3937), ("millimeter", 1e-3), ("inch", 0.0254)]
)
def test_every_linear_unit(unit, metres):
    records = read(landxml(setup("S", shot("A")), point("S", "20 10 5"), DEGREES.replace("meter", unit)))
    station, sighting = of_kind(records, "station")[0], of_kind(records, "sighting")[0]
    found = (station.east_m, station.north_m, station.instrument_height_m, sighting.slope_m)
    assert found == pytest.approx([value * metres for value in (10, 20, 1.5, 100)], rel=1e-12)


def test_units_are_never_guessed():
    with pytest.raises(InputError, match="furlong"):
        read(landxml("", units='linearUnit="furlong"'))
    unstated = landxml(setup("S", shot("A", 100, 100)), units='linearUnit="meter"')
    with pytest.raises(InputError, match="instrument_angles"):
        read(unstated)
    assert of_kind(read(unstated, instrument_angles="gon"), "sighting")[0].hz_rad == pytest.approx(math.pi / 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("declared", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_a_declaration_that_no_longer_matches(encoding, declared):
    text = landxml(setup("Estação", shot("Pé")))
    saved = text.replace("UTF-8", declared).replace("\n", "  \r").encode(encoding)
    assert decode_bytes(saved, "f") == read(text)
    assert of_kind(read(text), "sighting")[0].target == "Pé"


def test_readings_find_their_setup_and_target_by_reference():
    survey = (
        setup("S") + setup("T") + '<TargetSetup id="pole" targetHeight="2.1"><TargetPoint name="B"/></TargetSetup>'
        '<ObservationGroup setupID="iT"><TargetPoint name="A"/><RawObservation horizAngle="1"/>'
        '<RawObservation setupID="iS" targetSetupID="pole" horizAngle="2"/>'
        '<RawObservation setupID="lost" horizAngle="3"/><RawObservation horizAngle="4" status="deleted"/>'
        "</ObservationGroup>"
    )
    records = read(landxml(survey))
    order = [each.name if each.kind == "station" else each.target for each in records[:4]]
    assert (order, records[1].target_height_m) == (["S", "B", "T", "A"], 2.1)
    assert len({each.source for each in of_kind(records, "sighting")}) == 2
    assert "'lost'" in told(records, "warning")
    assert "deleted" in told(records, "info")


def test_only_known_points_are_control():
    places = {"S": "0 10", "B": "100 10", "T": "0 110", "P": "5 5"}
    backsight = '<Backsight circle="0"><BacksightPoint pntRef="B"/></Backsight>'
    survey = setup("S", backsight, shot("B", 0), shot("T")) + setup("T", shot("P"))
    unlabelled = read(landxml(survey, "".join(point(*each) for each in places.items())))
    assert held(unlabelled) == {"S", "B"}
    assert "S, B" in told(unlabelled, "info")
    labelled = point("S", "0 10", "measured") + point("T", "0 110", "control point")
    assert held(read(landxml(survey, labelled))) == {"T"}
    assert not held(read(landxml(survey, labelled + point("T@2", "0 110", "measured"), hexagon="")))
    resection = '<Survey><InstrumentSetup uniqueID="iT" tpsSetupMethod="resection"/></Survey>'
    assert not held(read(landxml(survey, labelled, hexagon=resection)))


def test_a_file_that_lists_no_results_lists_known_points():
    survey = setup("S", shot("B", 0), shot("P"), shot("Q"))
    assert held(read(landxml(survey, point("S", "0 10") + point("B", "100 10")))) == {"S", "B"}


def hexml(slope, stored):
    details = (
        '<Survey><TPSCorrection uniqueID="c" atmosphericPPM="20"/><InstrumentSetup uniqueID="iS">'
        '<RawObservation targetPntRef="A@7" reflectorConstant="0.0344" tpsCorrectionRef="c"/>'
        "</InstrumentSetup></Survey>"
    )
    return landxml(
        setup("S", shot("A@7", slope=slope, at=stored)), point("S", "0 10", "control point"), hexagon=details
    )


@pytest.mark.parametrize(
    ("stored", "options", "slope", "severity"),
    [
        ("0 510.0344", {}, 500.0344, None),
        ("0 510.0444", {}, 500.0444, "info"),
        ("0 510.1", {}, 500.0344, "warning"),
        ("", {}, 500.0344, "warning"),
        ("", {"ppm_included": False}, 500.0444, None),
        ("0 510.0444", {"ppm_included": True}, 500.0344, None),
    ],
)
def test_the_coordinates_show_whether_a_distance_includes_the_ppm(stored, options, slope, severity):
    records = read(hexml(500.0344, stored), **options)
    (sighting,) = of_kind(records, "sighting")
    assert (sighting.target, sighting.prism_constant_m) == ("A", 0.0344)
    assert sighting.slope_m == pytest.approx(slope, abs=1e-8)
    notes = [(each.severity, "10.0 mm" in each.text) for each in of_kind(records, "note")]
    assert notes == ([(severity, True)] if severity else [])


def test_an_offset_is_applied_except_to_a_leicas_readings():
    survey = setup("S", shot("A", inside='<OffsetVals offsetInOut="2"/>'))
    for hexagon, slope in ((None, 102), ("", 100)):
        records = read(landxml(survey, hexagon=hexagon))
        assert of_kind(records, "sighting")[0].slope_m == pytest.approx(slope)
        assert "offset" in told(records, "warning")


def test_what_is_not_used_is_named():
    survey = setup("S") + '<GPSVector/><ReducedObservation setupID="iS" azimuth="3" horizDistance="4"/>'
    warned = told(read(landxml(survey, point("S", "1 2") + point("T", "1,5 2,5"))), "warning")
    assert all(word in warned for word in ("GPSVector", "ReducedObservation", "1,5"))


def test_documents_one_after_another_keep_their_lines_and_setups():
    first, second = (landxml(setup("S", shot(name, more='timeStamp="2024-03-05T10:00:00"'))) for name in "AB")
    joined = first + "\x1a\ufeff" + second.replace('stationName="S"', 'stationName="T"')
    records = read(joined)
    assert [each.name for each in of_kind(records, "station")] == ["S", "T"]
    assert [each.source for each in of_kind(records, "sighting")] == ["f:7", f"f:{7 + first.count(chr(10))}"]
    assert days_stamped(joined.encode(), "f") == {(2024, 3, 5)}


def test_our_own_export_reads_back(tmp_path):
    result = fieldlink.adjust(examples()["ts06"])
    fieldlink.export(examples()["ts06"], tmp_path / "out.xml")
    records = read_file(tmp_path / "out.xml")
    assert held(records) == set(result.to_dict()["points"])
    for each in of_kind(records, "point"):
        ours = [result.to_dict()["points"][each.name][axis] for axis in ("east", "north", "height")]
        assert [each.east_m, each.north_m, each.height_m] == pytest.approx(ours, abs=5.1e-5)


def test_total_open_stations_file_has_east_first():
    path = corpus("more-formats/observations-landxml.xml")
    assert "east first" in told(read_file(path), "warning")
    records = read_file(path, ReadOptions(instrument_axes="east-north"))
    assert not told(records, "warning")
    # Its circle was oriented, so its coordinates give the readings as azimuths.
    assert all(each.azimuth_rad == pytest.approx(each.circle_rad, abs=2e-3) for each in of_kind(records, "backsight"))
