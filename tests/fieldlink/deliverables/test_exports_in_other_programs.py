"""The exports as GDAL, which QGIS reads with, and LibreOffice open them."""

import csv
import json
import shutil
import subprocess

import pytest
from pypdf import PdfReader

from fieldlink.text import language
from tests.fieldlink.deliverables.delivered import FARM, IN_UTM, exported, farm_job, shots
from tests.support import book_job

NAMES = ["=A1", "007", "Açude São João", "nº 4"]


def program(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"{name} is absent, so the exports are not opened with it")
    return subprocess.run([name, *map(str, arguments)], capture_output=True, check=True, timeout=120).stdout


def in_gdal(path):
    return json.loads(program("ogr2ogr", "-f", "GeoJSON", "/vsistdout/", path))["features"]


@pytest.fixture(scope="module")
def in_libreoffice(tmp_path_factory):
    profile = f"-env:UserInstallation={tmp_path_factory.mktemp('profile').as_uri()}"
    return lambda path, kind: program(
        "soffice", profile, "--headless", "--convert-to", kind, "--outdir", path.parent, path
    )


def test_gdal_reads_the_names_in_a_dxf(tmp_path):
    features = in_gdal(exported(book_job(tmp_path / "job", shots(*NAMES)), tmp_path / "out.dxf").path)
    texts = [each["properties"]["Text"] for each in features if each["properties"]["Layer"] == "NAMES"]
    assert texts == ["A", "B", *NAMES]


@pytest.mark.parametrize("extension", [".dxf", ".geojson", ".kml"])
def test_gdal_finds_the_points_in_their_places(extension, tmp_path):
    first = in_gdal(exported(farm_job(tmp_path / "farm"), tmp_path / f"out{extension}").path)[0]
    expected = (
        pytest.approx(IN_UTM["A"][:2], abs=1e-4) if extension == ".dxf" else pytest.approx(FARM["A"][1::-1], abs=1e-8)
    )
    assert tuple(first["geometry"]["coordinates"][:2]) == expected


def test_libreoffice_keeps_a_workbooks_names_as_text(in_libreoffice, tmp_path):
    in_libreoffice(
        exported(book_job(tmp_path / "job", shots(*NAMES)), tmp_path / "out.xlsx").path,
        "csv:Text - txt - csv (StarCalc):44,34,76",
    )
    rows = list(csv.reader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()))
    assert [(row[0], float(row[1])) for row in rows[3:]] == list(zip(NAMES, (1010, 1020, 1030, 1040), strict=True))


def test_libreoffice_breaks_no_line_of_a_description_after_a_minus(in_libreoffice, tmp_path):
    language.choose("pt")
    in_libreoffice(exported(farm_job(tmp_path / "farm"), tmp_path / "out.docx").path, "pdf")
    text = PdfReader(tmp_path / "out.pdf").pages[0].extract_text().replace("\u2011", "-")
    assert text.count("-27°30′") == text.count("-48°") == 4
