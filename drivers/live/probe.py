"""Finds an instrument's line settings and protocol, with questions that neither move it nor change its settings."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

import serial

from drivers.errors import InputError
from drivers.language import _
from drivers.live.topcon import message
from drivers.ports import LineSettings, open_port, read_some
from drivers.text import printable

_BAUDS = (19200, 9600, 1200, 115200, 2400, 4800, 38400, 57600)
_FRAMINGS = ((8, "N"), (7, "E"), (7, "O"), (8, "E"))
# The name by GeoCOM, GSI Online and Sokkia; and Topcon's "stop repeating", since one that repeats is heard first.
_QUESTIONS = (b"", b"\n%R1Q,5004,1:\r\n", b"GET/I/WI13\r\n", b"A\r\n", message("N"))
_SIGNS = (
    ("nmea", re.compile(rb"\$G[A-Z](?:GGA|RMC|GSV),[ -~]*\*[0-9A-F]{2}")),
    ("geocom", re.compile(rb'R1P,[0-9]+[0-9,]*:[0-9]+(?:,"([ -~]*)")?\r')),
    ("gsi-online", re.compile(rb"(?:^|[\n*])13[0-9.]{4}\+0*([ -~]*?) ?\r|@[WE][0-9]{3}\r")),
    (
        "sokkia",
        re.compile(rb"(?:^|[\n\x15])A ([ -~]+?),[ -~]+\r|[0-9]{7} [0-9]{7} [0-9]{7}|00[A-Z]{2}SDR|\n0[289][A-Z]"),
    ),
    ("topcon", re.compile(rb"(?:\x06006|\x15021|[ -~]{12}[0-9]{3})\x03")),
    ("gsi", re.compile(rb"[0-9]{2}[0-9.]{4}[+-][ -~]{8,16} [0-9]{2}[0-9.]{4}[+-][0-9]{8}")),
)


class Found(NamedTuple):
    driver: str
    line: LineSettings
    instrument: str


def probe(url: str, *, wait: float = 0.5, trying: Callable[[LineSettings], object] = lambda _: None) -> Found | None:
    """`wait` is the seconds that each question gets. Raises InputError if the port cannot be used."""
    for number, line in enumerate(_candidates(url)):
        try:
            port = open_port(url, line)
        except InputError:
            if not number:
                raise
            continue  # not every adapter can do every setting
        trying(line)
        with closing(port):
            try:
                found = _question(port, line, wait * (4 if url.startswith("socket://") else 1))
            except OSError:
                raise InputError(url, _("The link was lost during the probe."), _("Check the cable.")) from None
        if found:
            return found
    return None


def _candidates(url: str) -> Iterator[LineSettings]:
    if url.startswith("socket://"):  # the bridge has the line settings
        return iter([LineSettings()])
    usual = [LineSettings(), LineSettings(1200, 7, "E")]
    every = (LineSettings(baud, bits, parity) for bits, parity in _FRAMINGS for baud in _BAUDS)
    return iter(dict.fromkeys([*usual, *every]))


def _question(port: serial.Serial, line: LineSettings, wait: float) -> Found | None:
    heard, found = b"", None
    for number, question in enumerate(_QUESTIONS * 2):
        if number == len(_QUESTIONS) and not heard:
            break  # a second round only where something stirred, in case its reply was damaged
        port.write(question)
        # The question and a reply of 40 characters take their time on a slow line.
        deadline = time.monotonic() + (wait + 11 * (len(question) + 40) / line.baud if question else wait / 4)
        while time.monotonic() < deadline and not (found and found.instrument):
            heard += read_some(port)
            found = recognise(heard, line)
            if found and found.driver not in ("gsi", "gsi-online"):
                return found
        # A Leica that sends by itself, or refuses GeoCOM, may still tell its name.
        if found and question.startswith(b"GET"):
            break
    return found


def recognise(heard: bytes, line: LineSettings) -> Found | None:
    for driver, sign in _SIGNS:
        if matches := list(sign.finditer(heard)):
            name = next((match[1] for match in matches if match.lastindex), b"")
            return Found(driver, line, printable(name.decode().strip()))
    return None
