"""RTK jobs whose bases, names or frames could make a number wrong in silence. PROJ alone computes the files."""

import pytest

import fieldlink
from tests.fieldlink.engine.rtk_files import SITE, Rw5, geocentric, geodetic, job, moved

UTM = '[frame]\ncrs = "EPSG:31982"\n'
ROUGH = (1.0, -2.0, 3.0)
FAR = moved(SITE["B"], east=-2000)


def levelled(place):
    """With a geoid that rises by 5 cm in a kilometre."""
    return moved(place, up=-4 - 5e-5 * (place[0] - SITE["B"][0]))


def place_of(result, name):
    point = result.points[name]
    return point.east, point.north, point.height


def warnings(result, words):
    return [each for each in result.findings if each.severity == "warning" and words in each.message]


def test_the_geoid_at_a_distant_base_is_its_own(tmp_path):
    start = moved(FAR, *ROUGH)
    book = Rw5(grid=levelled).base("K", start, autonomous=True).stored("--GS", "K", start).shots(out_by=ROUGH)
    result = fieldlink.adjust(job(tmp_path, book, control={"K": levelled(FAR)}, settings=UTM))
    assert result.points["P2"].height == pytest.approx(levelled(SITE["P2"])[2], abs=0.001)
    assert not warnings(result, "geoid")


def test_a_levelled_base_beyond_the_collectors_geoid_is_a_warning(tmp_path):
    book = Rw5(grid=levelled).base("K", moved(FAR, *ROUGH), autonomous=True).shots(out_by=ROUGH)
    result = fieldlink.adjust(job(tmp_path, book, control={"K": levelled(FAR)}, settings=UTM))
    assert warnings(result, "K is 1.9 km from the nearest point")


def test_control_without_heights_leaves_an_autonomous_height(tmp_path):
    book = Rw5().base("B", moved(SITE["B"], *ROUGH), autonomous=True).shots(out_by=ROUGH)
    result = fieldlink.adjust(job(tmp_path, book, control={"B": (*SITE["B"][:2], "")}, settings=UTM))
    assert place_of(result, "P1") == pytest.approx(moved(SITE["P1"], up=3), abs=0.001)
    assert warnings(result, "autonomous height")


def test_a_wrong_height_shows_though_the_collectors_geoid_is_not_used(tmp_path):
    text = Rw5(grid=levelled).base().shots().text().replace("LS,HR2.1000\r\nGPS,PNP4", "LS,HR1.8000\r\nGPS,PNP4")
    result = fieldlink.adjust(job(tmp_path, ("site.rw5", text), settings=f'{UTM}heights = "ellipsoidal"\n'))
    assert [each.points for each in warnings(result, "the collector's coordinates")] == [("P4",)]


@pytest.mark.parametrize(("east", "is_named"), [(1.0, False), (50.0, True)])
def test_a_dropped_float_far_from_its_namesake_is_a_warning(tmp_path, east, is_named):
    book = Rw5().base().shots().shot("P1", moved(SITE["P1"], east=east), status="NARROW_FLOAT")
    result = fieldlink.adjust(job(tmp_path, book, settings=UTM))
    assert place_of(result, "P1") == pytest.approx(SITE["P1"], abs=0.001)
    assert bool(warnings(result, "two points")) == is_named


def test_a_rover_point_may_have_its_bases_number(tmp_path):
    near = moved(SITE["B"], east=12)
    result = fieldlink.adjust(job(tmp_path, Rw5().base("1", SITE["B"]).shot("1", near).shots(), settings=UTM))
    assert place_of(result, "1") == pytest.approx(near, abs=0.001)
    assert place_of(result, "1_2") == pytest.approx(SITE["B"], abs=0.001)


def test_a_base_that_moved_under_one_name_does_not_drag_its_points(tmp_path):
    book = Rw5().base("B", moved(SITE["B"], east=36)).shots("P1").base().shots("P2")
    result = fieldlink.adjust(job(tmp_path, book, control={"B": SITE["B"]}, settings=UTM))
    for name in ("P1", "P2"):
        assert place_of(result, name) == pytest.approx(SITE[name], abs=0.001)
    assert warnings(result, "B_2")


@pytest.mark.parametrize(("up", "is_moved"), [(0.035, False), (0.3, True)])
def test_one_shots_noise_is_not_a_moved_base(tmp_path, up, is_moved):
    book = Rw5().base().shot("P1", moved(SITE["P1"], up=up)).base("P1").shots("P2")
    assert bool(warnings(fieldlink.adjust(job(tmp_path, book, settings=UTM)), "is known")) == is_moved


def test_a_local_job_stays_local_beside_shots_that_it_does_not_reach(tmp_path):
    book = Rw5().base().shots("P3", "P4")
    book.add("OC,OPS,N 5000,E 1000,EL100,--", "LS,HI1.5,HR1.5", "BK,OPS,BPR,BS0.0000,BC0.0000")
    book.add("SS,OPS,FPR,AR0.0000,ZE90.0000,SD30.000,--", "SS,OPS,FPQ,AR90.0000,ZE90.0000,SD20.000,--")
    result = fieldlink.adjust(job(tmp_path, book))
    assert result.passed
    assert place_of(result, "Q") == pytest.approx((1020, 5000, 100), abs=0.001)
    assert [each.points for each in warnings(result, "are not used")] == [("P3", "P4")]


def test_a_jobxml_bases_own_reading_is_no_shot(tmp_path):
    start = moved(SITE["B"], *ROUGH)
    latitude, longitude, height = geodetic(start)
    x, y, z = geocentric(moved(SITE["P1"], *ROUGH)) - geocentric(start)
    precision = "<Precision><Horizontal>{0}</Horizontal><Vertical>{0}</Vertical></Precision>".format
    text = f"""<JOBFile><FieldBook>
<PointRecord ID="1"><Name>B</Name><SurveyMethod>Autonomous</SurveyMethod>{precision(2)}
<WGS84><Latitude>{latitude}</Latitude><Longitude>{longitude}</Longitude><Height>{height}</Height></WGS84></PointRecord>
<AntennaRecord ID="2"><ReducedHeight>2</ReducedHeight></AntennaRecord>
<ReferenceRecord ID="3"><PointName>B</PointName><AntennaID>2</AntennaID></ReferenceRecord>
<PointRecord ID="4"><Name>P1</Name><SurveyMethod>Fix</SurveyMethod>{precision(0.01)}
<ECEFDeltas><DeltaX>{x}</DeltaX><DeltaY>{y}</DeltaY><DeltaZ>{z}</DeltaZ></ECEFDeltas></PointRecord>
</FieldBook></JOBFile>"""
    result = fieldlink.adjust(job(tmp_path, ("site.jxl", text), control={"B": SITE["B"]}, settings=UTM))
    assert result.passed
    assert place_of(result, "P1") == pytest.approx(SITE["P1"], abs=0.001)
