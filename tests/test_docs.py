"""Runs the commands and the Python examples of every page, in order, and follows every link."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing

import pytest

from fieldlink.job.examples import copy_example
from simulators.wires import SocketWire
from tests.support import COMMAND, ROOT, corpus, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
REAL_FILES = {
    "result.zip": "gnss/csrs-ppp/2022_06_01_005418_full_output.zip",
    "M01.24o": "gnss/rinex2/RS-HV-207.22o",
    "base.24o": "gnss/baseline/30400920.05o",
    "rover.24o": "gnss/baseline/07590920.05o",
    "day.24n": "gnss/baseline/30400920.05n",
}
PARCEL = '\n[parcels]\nplot = ["P13", "P14", "P15", "PA02"]\n'


def examples_in(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^    fieldlink (.*)$", text, re.MULTILINE), re.findall(
        r"^```python\n(.*?)^```", text, re.M | re.S
    )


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


def with_a_stand_in(words, stack):
    """The port or card that a page names is not here, so the simulator or a folder takes its place."""
    if words[0] == "simulate":
        words = [*words[: words.index("--tcp-port")], *words[words.index("--tcp-port") + 2 :]]
        simulator = stack.enter_context(subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE, text=True))
        stack.callback(simulator.kill)
        assert simulator.stdout.readline().startswith("socket://127.0.0.1:")
        return None
    if words[0] == "watch":
        words[2] = "inbox"
    if words[0] == "live":
        wire = stack.enter_context(closing(SocketWire()))
        words[words.index("--port") + 1] = wire.url
    if words[0] == "demo":
        return [*words, "--headless"]
    return [*words, "--until-idle", "0.2", "--no-browser"] if words[0] in ("live", "watch") else words


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples_in(page))], ids=lambda page: page.stem)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    commands, programs = examples_in(page)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    lay_out(tmp_path, " ".join(commands + programs))
    with ExitStack() as stack:
        for line in commands:
            words = with_a_stand_in(shlex.split(line, comments=True), stack)
            done = words and run(*words, cwd=tmp_path)
            assert not done or done.returncode in (0, 1), f"{line}\n{done.stderr}"
            if done and words[0] == "init" and "--example" not in words:
                shutil.rmtree(tmp_path / words[1])
                copy_example("ts06", tmp_path / words[1])  # as if it had been filled in and measured
    for program in programs:
        assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, capture_output=True).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, heading = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if heading:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], link


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
    command = next(line.strip() for line in readme.splitlines() if line.endswith("bin/pytest"))
    assert command in (ROOT / ".ci/run").read_text(encoding="utf-8")
