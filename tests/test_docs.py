"""Runs the commands and the Python examples of every page, in order, and follows every link.

Each example has its exit status and its figures below. They come from the page, from tests/published, from the
corpus's list of sources or from a computation here, and never from what fieldlink printed.
"""

import cmath
import csv
import html
import json
import math
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import docx
import ezdxf
import numpy as np
import pytest
from pypdf import PdfReader
from pyproj import Transformer
from serial.tools.list_ports import comports

import fieldlink
from fieldlink.field.session.practice_site import STATIONS
from fieldlink.job.examples import copy_example
from simulators.wires import SocketWire
from tests.fieldlink.engine.on_the_ellipsoid import NAMES, in_utm
from tests.journal_file import sql
from tests.support import COMMAND, EXAMPLES, ROOT, codes, corpus, published, run

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAGES_ON_TESTING = {"architecture", "performance", "validation"}
REAL_FILES = {
    "result.zip": "gnss/csrs-ppp/2022_06_01_005418_full_output.zip",
    "M01.24o": "gnss/rinex2/RS-HV-207.22o",
    "base.24o": "gnss/baseline/30400920.05o",
    "rover.24o": "gnss/baseline/07590920.05o",
    "day.24n": "gnss/baseline/30400920.05n",
}
PARCEL = '\n[parcels]\nplot = ["P13", "P14", "P15", "PA02"]\n'
TS06, UFPE = published("ts06"), published("ufpe")
BOOKED_AT_P14 = 1.597  # the instrument height in tests/published/caderneta.csv


class Output(NamedTuple):
    """What an example printed, and the folder that it ran in."""

    text: str
    folder: Path

    def says(self, *phrases):
        flowing = " ".join(self.text.split())
        assert [phrase for phrase in phrases if phrase not in flowing] == []

    def after(self, label):
        """The numbers on the first line that has this label and then a number."""
        line = re.search(rf"^ *{re.escape(label)} +([-+]?\d.*)", self.text, re.MULTILINE)
        assert line, f"no line has figures for {label}"
        return numbers(line[1])

    def lists(self, points, tolerance, axes=("east", "north")):
        for name, point in points.items():
            assert self.after(name)[: len(axes)] == pytest.approx([point[axis] for axis in axes], abs=tolerance), name


def numbers(text):
    return [float(number.replace(",", ".")) for number in re.findall(r"[-+]?\d+(?:[.,]\d+)?", text)]


def plan_of(table):
    rows = csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())
    return {row["point"]: complex(float(row["east"]), float(row["north"])) for row in rows}


def as_points(places):
    return {name: {"east": place.real, "north": place.imag} for name, place in places.items()}


def loop_read_back(output):
    points = fieldlink.adjust(output.folder / "out.dat").points
    for name, point in published("loop")["points"].items():
        assert points[name][:2] == pytest.approx((point["east"], point["north"]), abs=1e-4)


def saying(*phrases):
    return lambda output: output.says(*phrases)


def an_empty_job(name, comment):
    def check(output):
        assert comment in (output.folder / name / "job.toml").read_text(encoding="utf-8")
        assert plan_of(output.folder / name / "control.csv") == {}

    return check


def a_copy(example, name):
    def check(output):
        files = {file.name: file.read_bytes() for file in (output.folder / name).iterdir()}
        assert files == {file.name: file.read_bytes() for file in EXAMPLES[example].iterdir()}

    return check


def the_ports(output):
    assert output.text.strip()
    output.says(*(port.device for port in comports()))


def ts06_closure(output):
    """Class IIIP allows its five angles 20″·√5."""
    assert output.after("angular")[:2] == [TS06["closure"]["angular_arcsec"], round(20 * math.sqrt(5), 1)]


def ts06_points(output):
    output.lists(TS06["points"], TS06["tolerance_m"])
    for name, point in TS06["points"].items():
        assert output.after(name)[2] == pytest.approx(point["height"], abs=TS06["height_tolerance_m"])


def ts06_adjusted(output):
    assert len(output.text.splitlines()) <= 24
    ts06_closure(output)
    output.says(f"1. ERROR {TS06['finding']['code']}", "booked at P16", "taken at P15")


def ts06_demo(output):
    final = output._replace(text=output.text.rpartition("Uma verificação FALHOU")[2])
    ts06_closure(final)
    final.says("1. ERRO (estação errada)", "aceitar 1")


def practised(output):
    """The free station lies where the simulator set it up."""
    assert output.after("FS")[:3] == pytest.approx(STATIONS["FS"], abs=0.005)


def ts06_session(job, source):
    """Nothing arrives, so the result is that of the readings that the job has."""

    def check(output):
        ts06_closure(output)
        assert re.search(rf"\b{TS06['sightings']} (sightings|visadas)", output.text)
        edges = sql(output.folder / job, "SELECT kind, data FROM entries WHERE kind IN ('start', 'end') ORDER BY id")
        (_, start), (kind, _) = edges[-2:]
        assert source in json.loads(start)["source"]
        assert kind == "end"

    return check


def ts06_corrected(corrections, height_at_p14):
    def check(output):
        result = fieldlink.adjust(output.folder / "myjob")
        found = result.to_dict()
        assert len(found["corrections"]) == corrections
        assert "wrong_station" not in codes(result)
        assert [each["instrument_height_m"] for each in found["setups"] if each["station"] == "P14"] == [height_at_p14]
        for name, point in TS06["points"].items():
            assert result.points[name][:2] == pytest.approx((point["east"], point["north"]), abs=TS06["tolerance_m"])
        output.says(*(f"Correction {each['number']}:" for each in found["corrections"]))
        ts06_closure(output)

    return check


def ts06_planned(output):
    """A lone direction in a new set only orients that set."""
    assert output.after("direction from P14 to P12 (plan.csv:2)")[0] == 0
    output.says("Nothing is predicted to exceed")


def report_of(file, check):
    def read(output):
        rows = (output.folder / file).read_text(encoding="utf-8").split("<tr")
        lines = [html.unescape(re.sub("<.*?>", "", f"<tr{row}".replace("<td", " <td"))) for row in rows]
        # Among the report's tables, only that of the coordinates has an east of six figures after the name.
        check(Output("\n".join(line for line in lines if re.match(r" *\S+ +\d{6}[.,]", line)), output.folder))

    return read


def pdf_of(file, check):
    def read(output):
        text = "\n".join(page.extract_text(extraction_mode="layout") for page in PdfReader(output.folder / file).pages)
        lines = re.sub(r"(?<=\d)\.(?=\d{3},)", "", text).splitlines()  # without Portuguese thousands
        check(Output("\n".join(line for line in lines if re.match(r" *\S+ +\d{6}[.,]", line)), output.folder))

    return read


def drawing_of(file, survey):
    def check(output):
        drawn = [point.dxf.location for point in ezdxf.readfile(output.folder / file).query("POINT[layer=='ADJUSTED']")]
        for name, point in survey["points"].items():
            expected = pytest.approx((point["east"], point["north"]), abs=survey["tolerance_m"])
            assert expected in [(each.x, each.y) for each in drawn], name

    return check


def ts06_description(output):
    text = " ".join(paragraph.text for paragraph in docx.Document(output.folder / "memorial.docx").paragraphs)
    vertices = re.findall(r"vértice (\w+) \(E (\S+) m, N (\S+) m\)", text)
    assert [name for name, *_ in vertices] == ["P14", "P15", "PA02", "P13"], "clockwise from the northernmost"
    Output("\n".join(map(" ".join, vertices)).replace(".", ""), output.folder).lists(
        TS06["points"], TS06["tolerance_m"]
    )


def ts06_inverse(output):
    start, end = (complex(TS06["points"][name]["north"], TS06["points"][name]["east"]) for name in ("P13", "P15"))
    distance, _sigma, *azimuth = numbers(output.text.partition("horizontal distance")[2])[:5]
    line = cmath.rect(distance, math.radians(np.dot(azimuth, (1, 1 / 60, 1 / 3600))))
    assert line == pytest.approx(end - start, abs=2 * TS06["tolerance_m"])
    output.says("FAILS a check")


def ufpe_points(output):
    output.lists(UFPE["points"], UFPE["tolerance_m"])


def ufpe_adjusted(output):
    ufpe_points(output)
    test = "qui-quadrado {chi_square:.2f}", "{dof} g.l.", "fator de variância {variance_factor:.2f}"
    output.says(*(re.sub(r"(?<=\d)\.", ",", each.format(**UFPE["horizontal"])) for each in test))
    assert output.after("angular")[0] == pytest.approx(UFPE["closure"]["angular_arcsec"], abs=0.06)


def ppp_adjusted(output):
    """The simulation's truth lies within three sigmas."""
    output.says("EPSG:31982")
    for name in NAMES:
        figures = np.array(output.after(name))
        assert (abs(figures[:3] - in_utm(name)) < 3 * figures[3:6] / 1000).all(), name


def mirror_targets(output):
    expected = published("mirror-1000mm")
    output.lists(expected["points"], expected["tolerance_m"], ("east", "north", "height"))
    for name, point in expected["points"].items():
        assert output.after(name)[3] == pytest.approx(1000 * point["sigma_east"], rel=expected["sigma_tolerance"])


def map_assessed(output):
    expected = published("map-accuracy")
    for axis in ("east", "north"):
        count, mean, deviation, _, t, critical = output.after(axis.title())
        assert [count, mean, deviation, t, critical] == [
            20,
            *map(expected[axis].get, ("mean_m", "sd_m", "t")),
            expected["t_critical"],
        ]
    for row, letter in (("B / A", "A"), ("C / B", "B")):
        assert output.after(row)[-2:] == [expected[axis]["chi_square"][letter] for axis in ("east", "north")]
    output.says("ERROR bias East", f"precision class {expected['precision_class']} by chi-square. PEC-PCD")
    assert (output.folder / "vectors.svg").read_text(encoding="utf-8").count("<polyline") == 20


def similarity_fitted(output):
    """All common points have the same sigmas, so the fit is a complex regression."""
    site, utm = (plan_of(EXAMPLES["transform"] / name) for name in ("site.csv", "utm.csv"))
    old, new = (np.array([places[name] for name in utm]) for places in (site, utm))
    factor = np.vdot(old - old.mean(), new - new.mean()) / np.vdot(old - old.mean(), old - old.mean())
    moved = {name: new.mean() + factor * (place - old.mean()) for name, place in site.items()}
    assert output.after("Scale")[0] == pytest.approx(abs(factor), abs=1e-9)
    seconds = np.dot(output.after("Rotation, anticlockwise")[:3], (3600, 60, 1))
    assert seconds == pytest.approx(3600 * math.degrees(cmath.phase(factor)), abs=0.001)
    output.lists(as_points(moved), 1e-4)
    assert plan_of(output.folder / "moved.csv") == pytest.approx(moved, abs=1e-4, rel=0)


def site_restored(output):
    output.lists(as_points(plan_of(EXAMPLES["transform"] / "site.csv")), 1.5e-4)


def converted_as_by_proj(output):
    to_degrees = Transformer.from_pipeline("+proj=pipeline +step +inv +proj=utm +zone=25 +south +ellps=GRS80")
    for name, place in plan_of(EXAMPLES["transform"] / "utm.csv").items():
        assert output.after(name)[:2] == pytest.approx(to_degrees.transform(place.real, place.imag), abs=1e-9)


def ppp_result(output):
    position = json.loads(output.text.splitlines()[0])
    assert [position[key] for key in ("frame", "x_m", "y_m", "z_m")] == ["NAD83", 1784069.55, -3718006.331, 4849296.003]


def baseline_solved(output):
    output.says("3335.3893 m, ambiguities fixed", "dX 2022.7699 dY -468.6280 dZ 2610.2896")
    assert "3382372.5435" in (output.folder / "b.pos").read_text(encoding="utf-8")


def epochs_printed(output):
    """The file has 580 epochs and 3,881 satellite records."""
    rows = [line.split() for line in output.text.splitlines()]
    assert (len({row[1] for row in rows}), len({(row[1], row[2]) for row in rows})) == (580, 3881)
    assert rows[0][:4] == ["2022-07-03", "12:05:25", "G03", "C1"]
    assert float(rows[0][4]) == float((output.folder / "M01.24o").read_text().partition("G03G04G07")[2].split()[0])


def ts06_from_python(output):
    output.lists(TS06["points"], TS06["tolerance_m"])
    output.says(f"error {TS06['finding']['code']}")


def point_intersected(output):
    """One step from E 1100, N 5000, with each equation divided by its sigma."""
    sigmas = np.array([math.radians(5 / 3600), 0.002, 0.002])
    design = np.array([[0, -1 / 100], [1, 0], [math.sqrt(0.5), -math.sqrt(0.5)]]) / sigmas[:, None]
    misclosures = np.array([0, 0.002, 141.421 - math.hypot(100, 100)]) / sigmas
    covariance = np.linalg.inv(design.T @ design)
    minor, major = np.sqrt(-2 * math.log(0.05) * np.linalg.eigvalsh(covariance))
    expected = [*((1100, 5000) + covariance @ design.T @ misclosures), major, minor]
    assert numbers(output.text)[:4] == pytest.approx(expected, abs=1e-6)
    assert output.text.split()[-1] == "True"


SERVING = None  # the status of a simulator, which runs until it is stopped
# By page, in the page's order: the command, its exit status and the check of its figures. A job that a page takes for
# granted is the example ts06, whose closure fails.
EXPECTED = {
    "README": [
        ("demo --practice", 0, practised),
        ("init myjob", 0, an_empty_job("myjob", "known points")),
        ("ports", 0, the_ports),
        ("live myjob --port COM3 --driver gsi", 1, ts06_session("myjob", "(gsi,")),
        ("adjust myjob", 1, ts06_adjusted),
    ],
    "accuracy": [
        ("init demo --example map-accuracy", 0, a_copy("map-accuracy", "demo")),
        ("accuracy demo/checkpoints.csv --scale 50000 --plot vectors.svg", 1, map_assessed),
    ],
    "adjust-library": [("python", 0, point_intersected)],
    "audit": [
        ("init demo --example audit", 0, a_copy("audit", "demo")),
        (
            "audit demo demo/datageosis.csv",
            1,
            saying(
                "chi-square of 63.04; the minimum is 62.96",
                "Horizontal: the least-squares solution (up to 0.2 mm",
                "Vertical: not the least-squares solution",
            ),
        ),
    ],
    "starnet": [
        ("init demo --example starnet", 0, a_copy("starnet", "demo")),
        ("adjust demo/site.snproj --details", 0, lambda output: output.lists(published("loop")["points"], 1e-4)),
        ("export demo --output out.dat", 0, loop_read_back),
    ],
    "deliverables": [
        ("export myjob --output points.dxf", 1, drawing_of("points.dxf", TS06)),
        ("export myjob --output memorial.docx --lang pt", 1, ts06_description),
    ],
    "report": [
        ("report myjob --output report.pdf", 1, pdf_of("report.pdf", ts06_points)),
        ("report myjob --output report.html", 1, report_of("report.html", ts06_points)),
    ],
    "diagnosis": [
        ("correct myjob accept 1", 1, ts06_corrected(1, BOOKED_AT_P14)),
        ('correct myjob hi P14 1.497 --reason "measured again"', 1, ts06_corrected(2, 1.497)),
        ("correct myjob undo", 1, ts06_corrected(1, BOOKED_AT_P14)),
        ("plan myjob plan.csv", 0, ts06_planned),
    ],
    "field-guide": [
        (
            "simulate --tcp-port 7000 --driver geocom --faults all",
            SERVING,
            saying("--driver geocom", "station P12 1.651"),
        ),
        ("live myjob --port socket://127.0.0.1:7000 --driver geocom", 1, ts06_session("myjob", "(geocom,")),
        ("live myjob --port COM3 --driver gsi --baud 19200", 1, ts06_session("myjob", "(gsi, 19200")),
        (r"watch myjob E:\DATA", 1, ts06_session("myjob", "inbox")),
    ],
    "frames": [
        ("init demo-ppp --example ppp-traverse", 0, a_copy("ppp-traverse", "demo-ppp")),
        ("adjust demo-ppp", 0, ppp_adjusted),
    ],
    "gnss-files": [
        ("read result.zip --json", 0, ppp_result),
        ("gnss M01.24o", 0, saying("(M01.24o): weak", "12:05:25", "12:53:40", "epochs: 580", "height 1.530 m")),
        ("gnss base.24o rover.24o day.24n --output b.pos", 0, baseline_solved),
        ("live JOB --port COM3 --driver nmea", 1, ts06_session("JOB", "(nmea, 9600")),
        ("python", 0, epochs_printed),
    ],
    "inicio-rapido": [
        ("demo --lang pt", 0, ts06_demo),  # the blunder is what it is meant to show
        ("init obra --lang pt", 0, an_empty_job("obra", "pontos")),
        ("ports", 0, the_ports),
        ("live obra --port COM3 --driver gsi --lang pt", 1, ts06_session("obra", "(gsi,")),
        ("demo --practice --lang pt", 0, practised),
        ("init exemplo --example ufpe", 0, a_copy("ufpe", "exemplo")),
        ("adjust exemplo --lang pt", 0, ufpe_points),
        ("adjust exemplo --details --lang pt", 0, ufpe_adjusted),
        ("report exemplo --output relatorio.pdf --lang pt", 0, pdf_of("relatorio.pdf", ufpe_points)),
        ("export exemplo --output planta.dxf --lang pt", 0, drawing_of("planta.dxf", UFPE)),
    ],
    "methods": [("inverse myjob P13 P15", 1, ts06_inverse)],
    "mirror": [
        ("init demo --example mirror-1000mm", 0, a_copy("mirror-1000mm", "demo")),
        ("mirror demo/points.csv --fiducials demo/fiducials.csv", 0, mirror_targets),
        # 2 · 25 m · 0.1 mm / 0.1 m, which is five times the 10 mm that gets a warning.
        ("mirror --size 0.1 --distance 25 --sigma 0.0001", 0, saying("50.0 mm across", "0.500 m apart", "WARNING")),
    ],
    "python": [("python", 0, ts06_from_python)],
    "sokkia": [("live JOB --port COM3 --driver sokkia", 1, ts06_session("JOB", "(sokkia,"))],
    "transform": [
        ("init demo --example transform", 0, a_copy("transform", "demo")),
        ("transform demo/site.csv demo/utm.csv --save fit.json --output moved.csv", 0, similarity_fitted),
        ("transform moved.csv --using fit.json --inverse", 0, site_restored),
        ("transform demo/utm.csv --from EPSG:31985 --to EPSG:4674", 0, converted_as_by_proj),
    ],
}


def examples_in(page):
    """The commands without their comments, and the Python programs."""
    text = page.read_text(encoding="utf-8")
    commands = re.findall(r"^ {4,}fieldlink (.*?)(?: +#.*)?$", text, re.MULTILINE)
    return commands, re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def lay_out(folder, text):
    """What the pages take for granted: a job with some readings, and the files that they name."""
    if not re.search(r"init myjob\b", text):
        copy_example("ts06", folder / "myjob")
        with (folder / "myjob/job.toml").open("a") as settings:
            settings.write(PARCEL if "memorial" in text else "")
    copy_example("ts06", folder / "JOB")
    (folder / "inbox").mkdir()
    (folder / "plan.csv").write_text("station,target\nP14,P12\n")
    for name, real in REAL_FILES.items():
        if name in text:
            shutil.copyfile(corpus(real), folder / name)
    if "rover.24o" in text and not shutil.which("rnx2rtkp"):
        pytest.skip("needs RTKLIB's rnx2rtkp")


def simulated(words, stack):
    """The status of a simulator on a free port, and the first two things that it tells the user."""
    words = [*words[: words.index("--tcp-port")], *words[words.index("--tcp-port") + 2 :]]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    simulator = stack.enter_context(subprocess.Popen([*COMMAND, *words], text=True, **pipes))
    stack.callback(simulator.kill)
    assert simulator.stdout.readline().startswith("socket://127.0.0.1:")
    told = simulator.stderr.readline() + simulator.stderr.readline()
    return subprocess.CompletedProcess(words, simulator.poll(), told, "")


def with_a_stand_in(words, stack):
    """The port or card that a page names is not here, so a silent socket or a folder takes its place."""
    if words[0] == "watch":
        words[2] = "inbox"
    if words[0] == "live":
        wire = stack.enter_context(closing(SocketWire()))
        words[words.index("--port") + 1] = wire.url
    if words[0] == "demo":
        return [*words, "--headless"]
    return [*words, "--until-idle", "0.2", "--no-browser"] if words[0] in ("live", "watch") else words


def test_every_example_has_an_expectation_and_every_expectation_an_example():
    found = {page.stem: examples_in(page) for page in PAGES if any(examples_in(page))}
    shown = {name: [*commands, *["python"] * len(programs)] for name, (commands, programs) in found.items()}
    assert shown == {name: [line for line, *_ in examples] for name, examples in EXPECTED.items()}


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples_in(page))], ids=lambda page: page.stem)
def test_a_pages_examples_give_their_status_and_figures(page, tmp_path, monkeypatch):
    commands, programs = examples_in(page)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    lay_out(tmp_path, " ".join(commands + programs))
    with ExitStack() as stack:
        for example, (line, status, check) in zip(commands + programs, EXPECTED[page.stem], strict=True):
            words = shlex.split(line)
            if line == "python":
                done = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True)
            elif words[0] == "simulate":
                done = simulated(shlex.split(example), stack)
            else:
                typed = "estação FS 1,55\nmedir A 1,7\nmedir B\nsair\n" if "--practice" in words else ""
                done = run(*with_a_stand_in(shlex.split(example), stack), cwd=tmp_path, input=typed)
            assert done.returncode == status, f"{example}\n{done.stderr}"
            check(Output(done.stdout, tmp_path))
            if words[0] == "init" and "--example" not in words:
                shutil.rmtree(tmp_path / words[1])
                copy_example("ts06", tmp_path / words[1])  # as if it had been filled in and measured


def anchors_of(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_the_pages_that_the_program_names_exist():
    sources = [file for package in ("adjust", "drivers", "fieldlink") for file in (ROOT / package).rglob("*")]
    text = "".join(file.read_text(encoding="utf-8") for file in sources if file.suffix in (".py", ".toml", ".po"))
    named = set(re.findall(r"\bdocs/[\w/-]+\.md", text))
    assert "docs/job.md" in named
    assert [name for name in sorted(named) if not (ROOT / name).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_tests_and_benchmarks_are_named_only_on_their_own_pages_and_exist(page):
    text = page.read_text(encoding="utf-8")
    benchmarks = [f"tests/benchmarks/{name}.py" for name in re.findall(r"\btests\.benchmarks\.(\w+)", text)]
    named = benchmarks + re.findall(r"`(tests/[\w/.]*)`", text)
    assert [name for name in named if page.stem not in PAGES_ON_TESTING or not (ROOT / name).exists()] == []


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
    command = next(line.strip() for line in readme.splitlines() if line.endswith("bin/pytest"))
    assert command in (ROOT / ".ci/run").read_text(encoding="utf-8")
