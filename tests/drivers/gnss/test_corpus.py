"""Other people's files, against the values that their SOURCES.md lists."""

import json
import math

import pytest
from pytest import approx

from drivers.errors import InputError
from drivers.formats import read_file
from drivers.gnss import geodesy
from drivers.gnss.rinex.observables import read_epochs
from drivers.records import as_json
from tests.drivers.gnss.samples import of_kind, read, xyz, zipped
from tests.support import corpus, dms, run

RS, SC, IFSC = "ibge-ppp/RS-HV-207.22o", "ibge-ppp/SC-HV-69.22o", "ibge-ppp/ifsc0010.26o"
ROVER = (-3976219.6649, 3382372.5435, 3652513.0563)


def records(name):
    return read_file(corpus(f"gnss/{name}"))


def positions(name):
    return of_kind(records(name), "gnss_position")


def figures(text):
    return tuple(map(float, text.split()))


# File, frame, epoch, X Y Z, the printed sigmas, what they are divided by, correlations, antenna height.
CARTESIAN = """
ibge-ppp/RS-HV-207.22o.sum|SIRGAS2000|2022.50|3578254.6758 -4253143.9930 -3118038.6764|.0687 .0963 .0306|1.96|-.8750 -.4766 .6622|1.53
ibge-ppp/RS-HV-207.22o.sum|IGb14|2022.50|3578254.6742 -4253143.9854 -3118038.6685|.0687 .0963 .0306|1.96|-.8750 -.4766 .6622|1.53
ibge-ppp/SC-HV-69.22o.sum|SIRGAS2000|2022.50|3605443.1978 -4252916.3679 -3087090.8937|.5599 .1204 .0714|1.96|.0091 -.3071 .8115|2.3
ibge-ppp/ifsc0010.26o.excerpt.sum|IGb20|2026|3745131.6629 -4239371.6969 -2936760.2872|.003 .0034 .0022|1.96|-.5929 -.7432 .8082|.008
csrs-ppp/raw_201911021449.sum|IGS14|2019.84|1686080.5498 -4057096.9949 -4608150.8716|.4737 .6888 .4104|1.96|-.0334 -.294 .5422|0
csrs-ppp/2022_06_01_005418.sum|NAD83|2022.41|1784069.55 -3718006.331 4849296.003|.1891 .1674 .1744|1.96|.112 -.458 -.8617|0
csrs-ppp/2022_06_01_005418_full_output.zip|NAD83|2022.41|1784069.55 -3718006.331 4849296.003|.1891 .1674 .1744|1.96|.112 -.458 -.8617|0
csrs-ppp/2022_09_26_202748.sum|NAD83|2022.74|1551490.8389 -3941645.4746 4752335.3363|.1082 .2703 .1167|1.96|.6543 -.2588 -.8089|0
csrs-ppp/Sample_Static.excerpt.sum|NAD83|2002|918130.0535 -4346072.6321 4561977.898|.0207 .0196 .0174|1.96||.1
opus/opus_2021_static.txt|ITRF2014|2021.4756|1284956.833 -4733672.836 4063328.175|.239 .428 .194|1.6926||2.134
opus/opus_2021_static.txt|NAD83(2011)|2010|1284957.769 -4733674.274 4063328.211|.239 .428 .194|1.6926||2.134
opus/opus_rs_2014.txt|IGS08|2014.65658|-1344972.25 -4277794.943 4521882.301|.006 .007 .010|1||1.8
opus/2010096o.10o.xml|IGS08|2010.2622|1162142.741 -4753268.997 4077415.208|.006 .005 .002|1.6926||2
sinex/STR1AUSPOS.SNX||2025.91|-4467103.4135 2683039.4829 -3666948.4849|.00138818 .00104936 .00114659|1|-.67439|.004
sinex/F1_231600.SNX|IGS20|2023.44|4027881.334 306998.8067 4919499.0515|.000658 .00026 .000812|1||.4689
"""  # noqa: E501


@pytest.mark.parametrize("row", CARTESIAN.strip().split("\n"), ids=lambda row: row[:45])
def test_position_and_covariance(row):
    name, frame, epoch, coordinates, sigmas, divisor, correlations, height = row.split("|")
    found = next(each for each in positions(name) if each.frame == (frame or None))
    assert xyz(found) == approx(figures(coordinates), abs=6e-5)
    assert (found.epoch, found.antenna_height_m) == approx((float(epoch), float(height)), abs=0.005)
    assert [sigma * float(divisor) for sigma in geodesy.sigmas_of(found.covariance_m2)] == approx(
        figures(sigmas), abs=1e-6
    )
    expected = figures(correlations)
    assert geodesy.correlations_of(found.covariance_m2)[: len(expected)] == approx(expected, abs=1e-4)
    assert found.at_marker and not found.unusable


@pytest.mark.parametrize(
    ("name", "lat", "lon", "height", "geoid"),
    [
        *((f"{RS}.{end}", (29, 27, 22.4341), (49, 55, 31.5484), 15.39, 3.01) for end in ("txt", "pdf", "pdf-text.txt")),
        *((f"{SC}.{end}", (29, 8, 9.8009), (49, 42, 36.4567), 19.20, 2.2) for end in ("txt", "pdf")),
        (f"{IFSC}.txt", (27, 35, 39.9594), (48, 32, 31.5013), 26.50, 0.72),
    ],
)
def test_the_official_position_comes_first(name, lat, lon, height, geoid):
    found = positions(name)[0]
    assert (found.frame, found.epoch, found.geoid_m) == ("SIRGAS2000", 2000.4, geoid)
    assert (found.lat_deg, found.lon_deg) == approx([-math.degrees(dms(*each)) for each in (lat, lon)], abs=1e-10)
    assert found.h_m == approx(height, abs=1e-6)


def test_ibge_download_is_paired():
    files = {path.name: path.read_bytes() for path in corpus("gnss/ibge-ppp").glob("RS*") if "text" not in path.name}
    for download in (files, {name: data for name, data in files.items() if not name.endswith("o.txt")}):
        official, surveyed, itrf = read(zipped(download))
        assert [(each.frame, round(each.epoch, 1)) for each in (official, surveyed, itrf)] == [
            ("SIRGAS2000", 2000.4),
            ("SIRGAS2000", 2022.5),
            ("IGb14", 2022.5),
        ]
        assert math.dist(xyz(official), xyz(surveyed)) == approx(0.27, abs=0.005)
        # The .sum's second triangle, which we do not read, checks the rotation.
        local = geodesy.rotated(geodesy.horizon(official.lat_deg, official.lon_deg), official.covariance_m2)
        assert geodesy.correlations_of(local) == approx((-0.1412, -0.4058, 0.8288), abs=0.003)


@pytest.mark.parametrize(
    ("name", "expected", "north_95"),
    [
        (f"{RS}.pos", (3578254.6758, -4253143.9930, -3118038.6764), 0.045),
        (f"{SC}.pos", (3605443.1978, -4252916.3679, -3087090.8937), 0.160),
        ("csrs-ppp/2022_06_01_005418.pos", (1784069.55, -3718006.331, 4849296.003), 0.111),
        ("csrs-ppp/Sample_Static.excerpt.pos", (918130.0535, -4346072.6321, 4561977.898), 0.0207),
    ],
)
def test_a_track_gives_its_final_row(name, expected, north_95):
    (found,) = positions(name)
    assert xyz(found) == approx(expected, abs=0.0005)
    assert (found.sigma_north_m * 1.96, found.unusable) == (approx(north_95), "")


@pytest.mark.parametrize("style", ["xyz", "xyz_week_comma", "llh", "dms_utc", "enu"])
def test_every_rtklib_style_gives_one_baseline(style):
    baseline, rover = records(f"rtklib-pos/0759_{style}.pos")
    assert (baseline.dx_m, baseline.dy_m, baseline.dz_m) == approx((2022.7699, -468.6280, 2610.2896), abs=2e-4)
    assert xyz(rover) == approx(ROVER, abs=2e-4)
    assert (baseline.base, baseline.rover, baseline.unusable, baseline.at_marker) == ("3040", "0759", "", None)
    assert baseline.fixed and baseline.formal and rover.relative
    (xx, xy, zx), (_, yy, yz), (_, _, zz) = baseline.covariance_m2
    roots = [math.copysign(abs(each) ** 0.5, each) for each in (xx, yy, zz, xy, yz, zx)]
    assert roots == approx((0.0013, 0.0017, 0.0019, -0.0013, 0.0015, -0.0014), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("csrs-ppp/13_46_34-2017_09_22-gps.sum", "kinematic"),
        ("csrs-ppp/abmf0010.sum", "zero"),
        ("csrs-ppp/2022_06_01_005418.csv", "no frame"),
        ("rtklib-pos/26_11_19_ConcreteBenchmark2.pos", "zero"),
        ("rtklib-pos/Walk_transect_ant_height_1p48m.pos", "kinematic"),
        ("rtklib-pos/rover_rtk.pos", "kinematic"),
    ],
)
def test_what_must_not_become_control(name, why):
    data = corpus(f"gnss/{name}").read_bytes()
    for content in (data, data.replace(b"% pos mode", b"%")):
        found = [record for record in read(content) if record.kind.startswith("gnss")]
        assert found and all(why in record.unusable for record in found)


@pytest.mark.parametrize(
    ("name", "marker", "x", "height", "epochs"),
    [
        ("rinex2/RS-HV-207.22o", "RS-HV-207", 3578256.2054, 1.53, 580),
        ("rinex-compressed/RS-HV-207.zip", "RS-HV-207", 3578256.2054, 1.53, 580),
        ("rinex2/SC-HV-69.22o", "SC-HV-69", 3605446.6019, 2.3, 578),
        ("rinex2/14601736.18o", "st", -4647137.583, 2, 3),
        ("rinex2/aiub0000.00o", "A 9080", 4375274, 0.903, 6),
        ("rinex2/AJAC3550.21O", "AJAC", 4696989.688, 0, 2),
        ("rinex-compressed/AJAC3550.21D", "AJAC", 4696989.688, 0, 2),
        ("rinex2/aopr0010.17o", "aopr", 2390232.69, 0, 3),
        ("rinex3/BELE00BRA_R_20240100000_01H_30S_MO.rnx", "BELE", 4228139.0476, 0.008, 120),
        ("rinex-compressed/ACOR00ESP_R_20213550000_01D_30S_MO.crx", "ACOR", 4594489.868, 3.046, 25),
        ("rinex3/pixel6.23o", "Google GnssLogger", None, 0, 48),
        ("rinex4/KMS300DNK_R_20221591000_01H_30S_MO.crx", "KMS3", 3516213.438, 0, 19),
        ("rinex-compressed/GEOP092I.24o.gz", "Geo++", 4199885.7119, 0, 599),
        ("rinex-compressed/YEBE00ESP_R_20230891800_01H_30S_MO.crx.gz", "YEBE", 4848724.905, 0.06, 120),
        ("rinex-compressed/arol0090.01d.Z", "AROL", 578533.2293, 0, 145),
    ],
)
def test_occupation(name, marker, x, height, epochs):
    found, *rest = records(name)
    assert (found.marker, found.x_m, found.antenna_height_m, found.epochs) == (marker, x, height, epochs)
    assert not of_kind(rest, "unreadable")


@pytest.mark.parametrize(
    ("name", "count"), [("rinex2/RS-HV-207.22o", 3881), ("baseline/07590920.05o", 948), ("baseline/30400920.05o", 1039)]
)
def test_satellite_records(name, count):
    assert (
        sum(len({each.satellite for each in epoch.observables}) for epoch in read_epochs(corpus(f"gnss/{name}")))
        == count
    )


def test_nmea_takes_the_fixed_epochs():
    (found,) = positions("nmea/nmea-rtk.log")
    last = geodesy.geocentric(41 + 34.50180366 / 60, -93 - 45.03586734 / 60, 249.387)
    assert math.dist(xyz(found), last) < 0.02
    assert math.dist(xyz(positions("nmea/0759_rtklib.nmea")[0]), ROVER) < 0.005


def test_every_file_is_known_and_none_crashes_when_cut():
    for path in sorted(corpus("gnss").glob("*/*")):
        whole = read_file(path)
        assert json.dumps([as_json(record) for record in whole]) and not of_kind(whole, "unreadable"), path
        data = path.read_bytes()
        for size in (len(data) // 7, len(data) // 2) if len(data) < 100_000 else (3000,):
            try:
                assert read(data[:size])
            except InputError as error:
                assert error.cause and error.cure


def test_a_cut_report_never_gives_another_position():
    for name in (f"{RS}.txt", f"{IFSC}.excerpt.sum", "csrs-ppp/Sample_Static.excerpt.sum", "opus/opus_rs_2014.txt"):
        data = corpus(f"gnss/{name}").read_bytes()
        whole = {(xyz(each), each.covariance_m2) for each in of_kind(read(data), "gnss_position")}
        for size in range(100, len(data), 7):
            try:
                found = of_kind(read(data[:size]), "gnss_position")
            except InputError:
                continue
            assert {(xyz(each), each.covariance_m2) for each in found} <= whole, (name, size)


def test_the_command_prints_json():
    done = run("read", corpus(f"gnss/{RS}.pdf"), "--json")
    assert [json.loads(line)["h_m"] for line in done.stdout.splitlines()] == approx([15.39, 15.39])
    assert (done.returncode, done.stderr) == (0, "")
