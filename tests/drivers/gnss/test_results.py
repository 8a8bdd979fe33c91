import math

import pytest
from pytest import approx

from drivers.errors import InputError
from drivers.gnss import geodesy
from simulators.gnss import PppSession
from tests.drivers.gnss.samples import nmea_epoch, of_kind, read, xyz, zipped

COVARIANCE = geodesy.covariance_of((0.03, 0.04, 0.02), (-0.8, -0.4, 0.6))
# Less than a degree south, where the degrees are "-0".
SESSION = PppSession("M-01", geodesy.geocentric(-0.2, -51.05, 20.0), COVARIANCE)


def flat(matrix):
    return [value for row in matrix for value in row]


def test_geodesy_against_the_epsg_example():
    """IOGP Guidance Note 7-2, geographic to geocentric conversion."""
    place = (53 + 48 / 60 + 33.82 / 3600, 2 + 7 / 60 + 46.38 / 3600, 73.0)
    assert geodesy.geocentric(*place) == approx((3771793.968, 140253.342, 5124304.349), abs=0.001)
    assert geodesy.geodetic(*geodesy.geocentric(*place)) == approx(place, abs=1e-8)


def test_a_download_gives_the_official_position_with_the_full_covariance():
    official, surveyed, _ = read(zipped({"a.sum": SESSION.ibge_sum(), "a.txt": SESSION.ibge_txt()}))
    assert (official.marker, official.epoch, official.geoid_m, official.correlated) == ("M-01", 2000.4, 3.0, True)
    assert xyz(official) == approx(SESSION.xyz_m, abs=0.002)
    assert flat(official.covariance_m2) == approx(flat(COVARIANCE), rel=0.005)
    assert (surveyed.lat_deg - official.lat_deg) * 110_574 == approx(0.012 * 24.1, abs=0.003)


def test_files_of_different_sessions_are_not_paired():
    other = PppSession("M-02", SESSION.xyz_m, COVARIANCE)
    assert not read(zipped({"a.sum": other.ibge_sum(), "a.txt": SESSION.ibge_txt()}))[0].correlated


def test_a_damaged_member_spoils_no_other():
    found = read(zipped({"a.sum": SESSION.ibge_sum()[:900], "a.txt": SESSION.ibge_txt()}), "x.zip")
    assert [record.kind for record in found] == ["gnss_position", "unreadable"]
    assert found[1].source.startswith("x.zip/a.sum")


def test_a_report_survives_an_editor():
    text = SESSION.ibge_txt().decode()
    for data in (text.encode("utf-16"), text.encode("latin-1"), text.replace("\n", "\r\n").encode("utf-8-sig")):
        assert read(data) == read(text)


def test_a_damaged_digit_shows():
    data = SESSION.ibge_sum()
    x = data.split(b"X (m)")[1].split()[0]
    with pytest.raises(InputError, match="from its latitude"):
        read(data.replace(x, b"%.4f" % (float(x) + 0.1)))


def test_kinematic_is_not_control():
    for data in (SESSION.ibge_txt(), SESSION.ibge_sum()):
        assert "kinematic" in read(data.replace(b"ESTATICO", b"CINEMATICO"))[0].unusable


def sinex(form, rows):
    estimates = "".join(
        f"{at:6} STA{axis}   ABCD  A    1 24:185:43200 m    2 {value:21.14E} .100000E-02\n"
        for at, (axis, value) in enumerate(zip("XYZ", SESSION.xyz_m, strict=True), 1)
    )
    matrix = f"+SOLUTION/MATRIX_ESTIMATE {form}\n{rows}\n-SOLUTION/MATRIX_ESTIMATE {form}\n"
    return f"%=SNX 2.02\n+SOLUTION/ESTIMATE\n{estimates}-SOLUTION/ESTIMATE\n{matrix}%ENDSNX\n"


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        ("L COVA", " 1 1 4e-6\n 2 1 2e-6 4e-6\n 3 3 1e-6"),
        ("U COVA", " 1 1 4e-6 2e-6\n 2 2 4e-6\n 3 3 1D-6"),
        ("L CORR", " 1 1 2e-3\n 2 1 0.5 2e-3\n 3 3 1e-3"),
        ("L INFO", " 1 1 333333.333\n 2 1 -166666.667 333333.333\n 3 3 1e6"),
    ],
)
def test_sinex_matrices(form, rows):
    (found,) = read(sinex(form, rows))
    assert flat(found.covariance_m2) == approx([4e-6, 2e-6, 0, 2e-6, 4e-6, 0, 0, 0, 1e-6], abs=1e-12)
    with pytest.raises(InputError, match="cut short"):
        read(sinex(form, rows)[:-20])


def rtklib(latitudes, header="", quality=1):
    text = f"% program   : RTKPOST\n{header}% ref pos   : 0.0 0.0 0.0\n"
    text += "%  GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s)\n"
    row = "2321 {}.000 {:.9f} 0.0 10.0 {} 9 0.0020 0.0030 0.0040 -0.0010 0.0020 0.0015 0.0 9.9\n"
    return text + "".join(row.format(at, lat, quality) for at, lat in enumerate(latitudes))


def test_rtklib_signed_roots():
    """At latitude and longitude 0, X is up, Y is east and Z is north."""
    baseline, _ = read(rtklib([0.0]))
    assert flat(baseline.covariance_m2) == approx([x * 1e-6 for x in (16, 4, 2.25, 4, 9, -1, 2.25, -1, 4)], abs=1e-12)
    assert baseline.dx_m == approx(10)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (rtklib([at * 1e-5 for at in range(30)]), "kinematic"),
        (rtklib([0.0], "% pos mode  : Moving-Base\n"), "kinematic"),
        (rtklib([0.0], quality=5), "code"),
        (rtklib([0.0], "% (lat/lon/height=WGS84/geodetic,Q=1:fix)\n"), "geoid"),
    ],
)
def test_rtklib_results_that_are_not_control(text, why):
    assert all(why in record.unusable for record in read(text))


def test_rtklib_cut_row_and_float():
    assert read(rtklib([0.0, 0.0])[:-25])[-1].kind == "unreadable"
    baseline, _, note = read(rtklib([0.0], quality=2))
    assert not baseline.fixed and "not fixed" in note.text
    with pytest.raises(InputError, match="no rows"):
        read(rtklib([]))


def test_nmea_sigmas_do_not_shrink_with_the_count():
    text = nmea_epoch(0, 0.001, quality=5) + "".join(nmea_epoch(second) for second in range(1, 400))
    (found,) = of_kind(read(text, "P7.nmea"), "gnss_position")
    assert (found.lat_deg, found.lon_deg, found.h_m) == approx((-0.5, -51.05, 97), abs=1e-6)
    assert (found.sigma_north_m, found.sigma_east_m, found.sigma_up_m) == (0.01, 0.02, 0.03)
    assert (found.marker, found.start, found.at_marker) == ("P7", "2024-07-03T12:00:00", False)


def test_nmea_scatter_and_movement():
    def logged(step):
        return read("".join(nmea_epoch(second, step * (-1) ** second) for second in range(20)))[0]

    assert (logged(2e-5).sigma_north_m, logged(2e-5).unusable) == (approx(2e-5 * 1842.9, rel=0.001), "")
    assert "moved" in logged(0.001).unusable


def test_nmea_damage_is_left_out_and_told():
    found = read(nmea_epoch(0) + nmea_epoch(1).replace("100.000", "900.000") + nmea_epoch(2, gst=False)[:-22])
    assert math.isclose(found[0].h_m, 97, abs_tol=1e-6) and "2 damaged" in found[-1].text
    with pytest.raises(InputError, match="no GGA sentence holds a fix"):
        read(nmea_epoch(0, quality=0))


def test_a_report_pasted_from_an_e_mail():
    text = SESSION.ibge_txt().decode()
    assert read(text.replace(" ", "\u00a0")) == read(text)


def test_an_rtklib_log_without_its_header_is_shown_but_is_no_control():
    row = "2024/07/03 12:00:00.000 -8.050000000 -34.950000000 5.1234 1 9 0.01 0.01 0.02 0.0 0.0 0.0 1.0 9.9\n"
    (position,) = read(row)
    assert (position.lat_deg, position.h_m) == approx((-8.05, 5.1234))
    assert "no header" in position.unusable
