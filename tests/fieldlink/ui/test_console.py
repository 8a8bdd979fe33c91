"""What reaches the terminal, and what differs on Windows."""

import io
import os
import re
import subprocess
import sys
import time
from contextlib import suppress

import pytest
import serial

from drivers.errors import InputError
from drivers.ports import LineSettings, open_port
from fieldlink.job.examples import copy_example
from fieldlink.text import progress
from fieldlink.ui import cli
from tests.recorded import DATA, recorded_job
from tests.support import COMMAND, EXAMPLES, book_job, posix_only, run

EVIL = "\x1b[8m\x1b]0;x\x07\x08\x9b\u202e"
CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.fixture
def shown(monkeypatch):
    """Runs a command here, and gives all that it wrote to a console of this code page."""

    def command(*arguments, encoding="utf-8"):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n")
        with monkeypatch.context() as patch, suppress(SystemExit):
            patch.setattr(cli, "tune_interpreter", lambda: None)
            patch.setattr(sys, "argv", ["fieldlink", *map(str, arguments)])
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            patch.setattr(sys, "stdin", io.StringIO())
            cli.main()
        stream.flush()
        text = stream.buffer.getvalue().decode(encoding)
        assert "a fault in fieldlink" not in text
        return text

    return command


@posix_only
def test_no_command_passes_a_control_character_on(tmp_path, shown):
    in_toml = "".join(f"\\u{ord(character):04x}" for character in EVIL)
    rows = ["A,1.5,B,1.5,0,90,100", f"A,1.5,P{EVIL},1.5,90,90,50", f"A,1.5,Q,1.5,{EVIL},90,50"]
    job = book_job(
        tmp_path / f"job{EVIL}", rows, settings=f'[parcels."L{in_toml}"]\nvertices = ["A", "B", "{in_toml}"]\n'
    )
    book = (job / "book.csv").rename(job / f"book{EVIL}.csv")
    settings = (job / "job.toml").read_text().replace("book.csv", f"book{in_toml}.csv")
    (job / "job.toml").write_text(f'name = "N{in_toml}"\n{settings}')
    (inbox := tmp_path / f"in{EVIL}").mkdir()
    (inbox / f"{EVIL}.gsi").write_bytes(DATA[:300] + EVIL.encode() + b"\r\n")
    commands = [
        ("adjust", job),
        ("read", book),
        ("correct", job, "rename", "B", f"B{EVIL}", "--reason", EVIL),
        ("watch", job, inbox, "--until-idle", 0.1, "--no-browser"),
        ("replay", job),
        ("report", job, "--output", tmp_path / f"{EVIL}.html"),
        ("export", job, "--output", tmp_path / f"{EVIL}.csv"),
        ("init", tmp_path / f"new{EVIL}"),
        ("adjust", tmp_path / f"new{EVIL}"),
        ("live", job, "--port", tmp_path / EVIL, "--no-browser"),
        ("ports", "--probe", tmp_path / EVIL),
        ("adjust", job, f"--{EVIL}"),
        (EVIL,),
        *((name, tmp_path / EVIL) for name in ("plan", "mirror", "gnss", "simulate")),
        ("accuracy", book, "--scale", 1000),
        ("audit", job, book),
        ("transform", book, book),
    ]
    for command in commands:
        text = shown(*command)
        assert "\\x1b" in text, command
        assert not CONTROL.search(text), command
        assert "job.toml:" not in text


@pytest.mark.parametrize("encoding", ["cp850", "cp1252", "ascii"])
def test_a_legacy_code_page_gets_readable_stand_ins(tmp_path, shown, encoding):
    job = tmp_path / "Obra São João"
    copy_example("ufpe", job)
    for language in ("en", "pt"):
        text = shown("adjust", job, "--lang", language, encoding=encoding)
        assert not re.search(r"\\[ux]", text)
        assert text.count("?") == shown("adjust", job, "--lang", language).count("?")
        assert re.search(r'\d"', text)
    assert ("Obra Sao Joao" if encoding == "ascii" else "Obra São João") in shown("init", job, encoding=encoding)


def test_the_main_commands_need_nothing_that_only_posix_has(tmp_path):
    """pyserial picks its own back end by the system, so it is loaded first."""
    job = recorded_job(tmp_path / "Área nº 1 #100%")
    script = f"""
import os, pkgutil, sys, importlib, serial.tools.list_ports
sys.modules.update(dict.fromkeys(["termios", "fcntl", "pty", "tty", "resource", "pwd", "grp"]))
for name in ("fork", "openpty", "mkfifo", "getuid", "geteuid", "killpg", "setsid", "wait4"):
    os.__dict__.pop(name, None)
from fieldlink.ui.cli import app
job = {str(job)!r}
for line in (["demo", "--headless"], ["adjust", job], ["report", job, "--output", job + "/ré.html"]):
    assert app(line, standalone_mode=False) in (None, 0, 1)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr.decode()
    assert (job / "ré.html").exists()


def test_help_loads_neither_numpy_nor_pyproj():
    loaded = run("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in loaded
    assert not re.search("numpy|pyproj", loaded)


@pytest.mark.parametrize("typed", ["COM12", "com12", "COM12:", "COM 12"])
def test_a_com_port_above_9_reaches_pyserial_in_the_form_that_it_extends(monkeypatch, typed):
    def refuse(url, **_):
        raise serial.SerialException(f"could not open port {url!r}: PermissionError(13, 'Acesso negado.', None, 5)")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(InputError, match=r"^COM12: The port is busy"):
        open_port(typed, LineSettings())


@posix_only
def test_a_closed_pipe_or_a_full_disk_on_the_output_gives_no_traceback():
    command = [*COMMAND, "read", str(EXAMPLES["ts06"] / "session.gsi")]
    source, sink = os.pipe()
    os.close(source)
    done = subprocess.run(command, stdout=sink, stderr=subprocess.PIPE)
    os.close(sink)
    assert (done.returncode, done.stderr) == (141, b"")
    if sys.platform == "linux":
        with open("/dev/full", "wb") as full:  # noqa: PTH123
            done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
        assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
        assert "output cannot be written" in done.stderr


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_progress_only_at_a_terminal_and_wipes_it(monkeypatch, terminal):
    def slowly(*_):
        time.sleep(0.3)
        raise KeyboardInterrupt

    screen = io.StringIO()
    screen.isatty = lambda: terminal
    for name, value in {"stdout": screen, "stderr": screen, "argv": ["fieldlink", "read", "big.gsi"]}.items():
        monkeypatch.setattr(sys, name, value)
    monkeypatch.setattr(progress, "_AFTER", 0)
    monkeypatch.setattr(progress, "_EVERY", 0.01)
    monkeypatch.setattr(cli, "tune_interpreter", lambda: None)
    monkeypatch.setattr("drivers.formats.read_file", slowly)
    with pytest.raises(SystemExit, match="130"):
        cli.main()
    assert bool(re.fullmatch(r"(?s)\rReading big.gsi \(0 s\).*\r +\r", screen.getvalue())) == terminal
    assert terminal or not screen.getvalue()
