"""What many tests share."""

import json
import math
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pytest

import fieldlink
from fieldlink.job.examples import copy_example, examples
from fieldlink.text.language import style
from tests.warm_start import run_forked

ROOT = Path(__file__).parent.parent
PUBLISHED = ROOT / "tests" / "published"
CORPUS = Path(os.environ.get("FIELDLINK_CORPUS", ROOT.parent / "shared" / "corpus"))
EXAMPLES = examples()
COMMAND = [sys.executable, "-m", "fieldlink"]
TS06_BYTES = (EXAMPLES["ts06"] / "session.gsi").read_bytes()
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal or POSIX signals")


def corpus(name):
    if not (CORPUS / name).exists():
        pytest.skip(f"the corpus of real files is absent; set FIELDLINK_CORPUS (wanted {name})")
    return CORPUS / name


def published(name):
    return json.loads((PUBLISHED / f"{name}.json").read_text(encoding="utf-8"))


def adjusted_example(name, method="parametric"):
    """An example's result in the chosen language. Tests share it, so none may change it or read it in another."""
    return _adjusted_example(name, method, style.language, style.angles)


@cache
def _adjusted_example(name, method, *_style):
    return fieldlink.adjust(EXAMPLES[name], method=method)


def run(*arguments, input="", cwd=None, **options):
    """The command in a process of its own. No test may ever see a traceback.

    With `env` or another option of `subprocess.run`, the interpreter is new too, and has loaded nothing.
    """
    words = [*map(str, arguments)]
    if sys.platform == "linux" and not options:
        done = run_forked(words, typed=input, cwd=cwd, timeout=120)
    else:
        options |= {"input": input, "cwd": cwd, "timeout": 120}
        done = subprocess.run([*COMMAND, *words], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr
    assert "a fault in fieldlink" not in done.stderr
    return done


def empty_ts06_job(folder):
    copy_example("ts06", folder)
    settings = folder / "job.toml"
    settings.write_text(settings.read_text(encoding="utf-8").replace('["session.gsi"]', "[]"), encoding="utf-8")
    (folder / "session.gsi").unlink()
    return folder


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def codes(result, severity=None):
    return [finding.code for finding in result.findings if severity in (None, finding.severity)]


def dms(degrees, minutes=0, seconds=0.0):
    return math.radians(degrees + minutes / 60 + seconds / 3600)


def book_job(folder, rows, control="A,1000,5000,100\nB,1000,5100,100", settings=""):
    """A job of one raw book, on a flat earth unless the settings say otherwise."""
    folder.mkdir(exist_ok=True)
    header = "station,instrument_height,target,target_height,hz,zenith,slope_distance\n"
    (folder / "book.csv").write_text(header + "\n".join(rows) + "\n", encoding="utf-8")
    (folder / "control.csv").write_text(f"point,east,north,height\n{control}\n", encoding="utf-8")
    flat = "" if "[reduction]" in settings else "[reduction]\ncurvature_refraction = false\n"
    inputs = '[inputs]\ncontrol = "control.csv"\nfiles = ["book.csv"]\n'
    (folder / "job.toml").write_text(inputs + flat + settings, encoding="utf-8")
    return folder
