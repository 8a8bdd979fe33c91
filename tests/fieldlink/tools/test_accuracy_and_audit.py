import json
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest

import fieldlink
from fieldlink.deliverables.report.sections import further
from fieldlink.job.examples import copy_example
from fieldlink.text import language
from tests.support import EXAMPLES, adjusted_example, codes, published, run

AUDITED = EXAMPLES["audit"]


def write(path, header, rows):
    path.write_text("\n".join([header, *(f"C{n}," + ",".join(map(str, row)) for n, row in enumerate(rows))]))
    return path


def matches(found, expected):
    if isinstance(expected, dict):
        return all(matches(found[key], value) for key, value in expected.items())
    return found == (pytest.approx(expected, abs=0.0051) if isinstance(expected, float) else expected)


def test_the_published_map(tmp_path):
    done = run(
        "accuracy",
        EXAMPLES["map-accuracy"] / "checkpoints.csv",
        "--scale",
        50000,
        "--json",
        "--plot",
        tmp_path / "v.svg",
    )
    assert matches(json.loads(done.stdout), published("map-accuracy"))
    widths = [arrow.get("stroke-width") for arrow in ElementTree.parse(tmp_path / "v.svg").findall(".//{*}polyline")]
    assert (len(widths), widths.count("3")) == (20, 2)


def test_it_lists_each_discrepancy_and_says_why_a_class_is_missed(tmp_path):
    rows = [(n + 0.54 * (-1) ** n, 0.72 * (-1) ** n, n, 0) for n in range(20)]
    found = fieldlink.accuracy(write(tmp_path / "c.csv", "point,east,north,ref east,ref north", rows), 1000)
    assert "<td>C1</td><td>-0.540</td><td>-0.720</td><td>0.900</td></tr>" in found.to_html()
    assert "100% of the points" in found.findings[0].message and "0.900 m, where 0.600 m" in found.findings[0].message


@pytest.mark.parametrize(("over", "pcd", "decree"), [(2, "A", "A"), (3, "B", "A")])
def test_the_90_percent_rule_in_plan_and_height(tmp_path, over, pcd, decree):
    errors = np.r_[[0.3] * over, [0.1] * (20 - over)] * (-1) ** np.arange(20)
    rows = [(n + 0.6 * e, 0.8 * e, e, n, 0, 0) for n, e in enumerate(errors)]
    file = write(tmp_path / "c.csv", "ponto,E carta,N carta,cota carta,E ref,N ref,cota ref", rows)
    found, rmse = fieldlink.accuracy(file, 1000, reference_sigma=0.01).to_dict(), np.sqrt(np.mean(errors**2))
    for part, factor in (("plan", 2.4477 * 0.7), ("vertical", 1.96)):
        assert (found[part]["pec_pcd"]["class"], found[part]["decree"]["class"]) == (pcd, decree)
        assert found[part]["nssda_95_m"] == pytest.approx(factor * rmse, abs=1e-6)
    assert found["passed"]
    assert "weights" in codes(fieldlink.accuracy(file, 1000, reference_sigma=0.2), "error")


def test_another_datum_and_eccentric_stations(tmp_path):
    shift = pyproj.Transformer.from_pipeline("urn:ogc:def:coordinateOperation:EPSG::15485")
    rows = []
    for n in range(4):
        latitude, longitude = shift.transform(-23.5 + n / 100, -46.6)
        station = pyproj.Geod(ellps="GRS80").fwd(longitude, latitude, 100 * n, 80)
        rows.append(
            (*pyproj.Proj("EPSG:29193")(-46.6, -23.5 + n / 100), station[1], station[0], f"{station[2] % 360}°", 80)
        )
    file = write(tmp_path / "c.csv", "point,east,north,reference_latitude,reference_longitude,azimuth,distance", rows)
    found = fieldlink.accuracy(file, 1000, map_crs="EPSG:29193", reference_crs="EPSG:4674")
    assert found.differences[:, :2] == pytest.approx(0, abs=0.002)
    assert any("only 4 check points" in finding.message for finding in found.findings)


def test_of_five_programs_only_datageosis_is_least_squares_in_plan():
    result = fieldlink.adjust(AUDITED)
    programs = ["datageosis", "if-adjust", "topoevn", "topograph-conditions", "topograph-parametric"]
    found = [fieldlink.audit(result, AUDITED / f"{name}.csv").to_dict()["horizontal"] for name in programs]
    assert [each["method"] == "least_squares" for each in found] == [True, False, False, False, False]
    assert [each["largest_mm"]["least_squares"] <= 0.3 for each in found] == [True, False, False, False, False]


def test_the_implied_chi_square_is_the_sum_by_hand():
    rises = np.diff([864.435, 862.5034, 860.0190, 861.9255, 862.003]) - [-1.944479, -2.489832, 1.884773, 0.075065]
    found = json.loads(run("audit", AUDITED, AUDITED / "datageosis.csv", "--json").stdout)["adjustments"][1]
    assert found["chi_square"] == pytest.approx(((rises / [0.0057867, 0.0057717, 0.0057997, 0.0057628]) ** 2).sum())


@pytest.mark.parametrize("example", ["loop", "ts06"])
@pytest.mark.parametrize(("method", "verdict"), [("parametric", "least_squares"), ("compass", "compass")])
def test_the_method_is_recognised(tmp_path, example, method, verdict):
    points = adjusted_example(example, method=method).points
    rows = [f"{name},{point.east:.4f},{point.north:.4f}" for name, point in points.items() if point.east]
    (tmp_path / "c.csv").write_text("\n".join(["point,east,north", *rows, "typo,1,2"]))
    found = fieldlink.audit(EXAMPLES[example], tmp_path / "c.csv")
    assert (found.parts["horizontal"].method, found.findings[-1].points) == (verdict, ("typo",))
    assert found.chi_squares["horizontal"] > 0


def test_a_job_asks_for_both_in_portuguese(tmp_path):
    copy_example("audit", tmp_path)
    with (tmp_path / "job.toml").open("a") as settings:
        settings.write('[accuracy]\nfile = "topoevn.csv"\nscale = 1000\n[audit]\nfiles = ["topoevn.csv"]\n')
    language.choose("pt")
    subject = SimpleNamespace(result=fieldlink.adjust(tmp_path))
    assert further.mirrors(subject) is None
    assert "<svg" in further.accuracy(subject).blocks[-1].items[0][0]
    assert "não é a solução por MMQ" in further.audits(subject).checks[0].detail
    assert "<td>-3,3</td>" in fieldlink.audit(subject.result, tmp_path / "topoevn.csv").to_html()
    language.choose("en")
