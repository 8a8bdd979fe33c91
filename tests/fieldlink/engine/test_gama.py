import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import fieldlink
from drivers.xml_tree import parse_xml
from fieldlink.deliverables.export.formats import write_export
from tests.support import CORPUS, EXAMPLES, corpus

NETWORKS = sorted(path.stem for path in (CORPUS / "networks").glob("*.gkf")) or ["absent"]
AXES = {"n": ("north", 1), "s": ("north", -1), "e": ("east", 1), "w": ("east", -1)}


def check_against_gama(path: Path, result):
    expected = json.loads(path.with_suffix(".expected.json").read_text(encoding="utf-8"))
    letters = next((tag[-2:] for tag in expected["features"] if tag.startswith("axes-xy")), "ne")
    axes = {"x": AXES[letters[0]], "y": AXES[letters[1]], "z": ("height", 1)}
    dof, chi_square = (sum(getattr(test, key) for test in result.adjustments) for key in ("dof", "chi_square"))
    assert dof == expected["dof"], f"dof {dof}, not {expected['dof']}"
    assert chi_square == pytest.approx(expected["vtpv"], rel=1e-3, abs=1e-4), f"{chi_square}, not {expected['vtpv']}"
    for name, values in expected["points"].items():
        point = result.points[name]._asdict()
        for key in values.keys() & axes.keys():
            axis, sign = axes[key]
            assert point[axis] == pytest.approx(sign * values[key], abs=1e-4), (name, key, point, values)
            assert point[f"sigma_{axis}"] == pytest.approx(values[f"s{key}"], rel=0.01, abs=1e-6), (name, point, values)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_corpus_network_matches_gama_also_after_it_is_written_out(name, tmp_path):
    path = corpus(f"networks/{name}.gkf")
    result = fieldlink.adjust(path)
    check_against_gama(path, result)
    write_export(result, tmp_path / "again.gkf")
    check_against_gama(path, fieldlink.adjust(tmp_path / "again.gkf"))


@pytest.mark.skipif(not shutil.which("gama-local"), reason="needs gama-local on the path")
@pytest.mark.parametrize("name", ["ufpe", "loop", "ts06", "trilateration"])
def test_gama_solves_our_export_as_we_do(name, tmp_path):
    result = fieldlink.adjust(EXAMPLES[name])
    write_export(result, tmp_path / "net.gkf")
    subprocess.run(["gama-local", tmp_path / "net.gkf", "--xml", tmp_path / "out.xml"], check=True)
    adjusted = parse_xml((tmp_path / "out.xml").read_bytes(), "out.xml").find("coordinates").find("adjusted").children
    theirs = {point.find("id").text: [float(point.find(key).text) for key in "yx"] for point in adjusted}
    for point, ours in result.points.items():
        assert ours.fixed or theirs[point] == pytest.approx(ours[:2], abs=1e-5)


def network(tmp_path, body, attributes=""):
    path = tmp_path / "net.gkf"
    points = '<point id="A" x="0" y="0" fix="xy"/><point id="B" x="100" y="0" fix="xy"/><point id="P" adj="xy"/>'
    path.write_text(
        f"<gama-local><network {attributes}><points-observations>\n{points}\n{body}\n"
        "</points-observations></network></gama-local>"
    )
    return path


POLAR = '<obs from="A"><angle bs="B" fs="P" val="100" stdev="10"/><distance to="P" val="50" stdev="2"/></obs>'


@pytest.mark.parametrize("axes", ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"])
@pytest.mark.parametrize(("angles", "turn"), [("left-handed", -1j), ("right-handed", 1j)])
def test_results_are_in_east_and_north_whatever_the_axes(tmp_path, axes, angles, turn):
    point = fieldlink.adjust(network(tmp_path, POLAR, f'axes-xy="{axes}" angles="{angles}"')).points["P"]
    towards_b = {"e": 1, "n": 1j, "w": -1, "s": -1j}[axes[0]]
    assert complex(point.east, point.north) == pytest.approx(50 * towards_b * turn)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (POLAR.replace(' stdev="2"', ""), "net.gkf:3: In <distance>, there is no stdev"),
        (POLAR.replace('"50"', '"5O"'), "net.gkf:3: .*'5O' is not a number"),
        (POLAR.replace(' fs="P"', ""), "net.gkf:3: <angle> has no attribute fs"),
        (
            POLAR.replace("</obs>", '<cov-mat dim="2" band="1">4 9 4</cov-mat></obs>'),
            "net.gkf:3.*not positive definite",
        ),
        (POLAR.replace("</obs>", '<cov-mat dim="2" band="1">4 4</cov-mat></obs>'), "needs 3 numbers, not 2"),
        (POLAR.replace("</obs>", ""), "net.gkf:4: The XML is not well formed"),
        ("<bearing/>", "net.gkf:3: In <bearing>"),
        ("<a>" * 100, "over the limit"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, body, message):
    with pytest.raises(fieldlink.InputError, match=message):
        fieldlink.adjust(network(tmp_path, body))


def test_repeated_directions_to_a_single_target_add_no_redundancy(tmp_path):
    directions = "".join(f'<direction to="A" val="{value}" stdev="10"/>' for value in (5.001, 5.002, 5.004))
    result = fieldlink.adjust(network(tmp_path, f'{POLAR}<obs from="B">{directions}</obs>'))
    assert sum(test.dof for test in result.adjustments) == 0
    assert any("single target" in finding.message for finding in result.findings)


def test_entities_are_refused(tmp_path):
    path = network(tmp_path, POLAR)
    path.write_text('<!DOCTYPE gama-local [<!ENTITY a "b">]>' + path.read_text())
    with pytest.raises(fieldlink.InputError, match="entity"):
        fieldlink.adjust(path)


@pytest.mark.parametrize(
    "name", [name for name in NETWORKS if re.search("Ghilani1|Benning8[23]|Lother.*[12]|absent", name)]
)
def test_starting_values_are_found_without_the_files_own(name, tmp_path):
    path = corpus(f"networks/{name}.gkf")
    text = path.read_text(encoding="utf-8")
    bare = re.sub(r"<point[^>]*adj[^>]*>", lambda point: re.sub(r""" [xy] *= *["'][^"']*["']""", "", point[0]), text)
    assert bare != text
    (tmp_path / "bare.gkf").write_text(bare, encoding="utf-8")
    found, given = fieldlink.adjust(tmp_path / "bare.gkf"), fieldlink.adjust(path)
    same = np.allclose(found.points.coordinates, given.points.coordinates, rtol=0, atol=1e-5, equal_nan=True)
    assert same or any("mirror solution" in finding.message for finding in found.findings)
