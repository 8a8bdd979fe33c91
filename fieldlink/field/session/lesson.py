"""The steps of the practice. Each is done once the job shows it, however the operator got there."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from fieldlink.engine.result import Result
from fieldlink.field.procedures.guide import Guide, Offer
from fieldlink.field.session.practice_site import INSTRUMENT_HEIGHT_M, PRISM_HEIGHT_M
from fieldlink.text.language import _
from fieldlink.text.words import fixed

_MISREAD_M = 0.1
_ROUNDS, _DETAILS = 2, 3


class _Step(NamedTuple):
    is_done: bool
    headline: str
    text: str
    words: tuple[str, ...] = ()
    """The command that does it, where the page offers none by itself."""


def next_step(result: Result) -> Guide:
    steps = list(_steps(result))
    for number, step in enumerate(steps, start=1):
        if not step.is_done:
            offers = (Offer(_("Show me"), step.words, "Space"),) if step.words else ()
            title = _("Practice, step {number} of {count}", number=number, count=len(steps))
            return Guide(title, step.headline, (step.text,), offers=offers)
    text = _("Try what you like: stake P2, or an inverse between two points. To leave, give the command quit.")
    return Guide(_("Practice"), _("The traverse closes, and the day is done"), (text,), finished=True)


def _steps(result: Result) -> Iterator[_Step]:
    survey, work = result.assembly.survey, result.recorded.fieldwork
    stations = {setup.station for setup in survey.setups} | ({work.started[1].name} if work.started else set())
    sightings = [(setup.station, each) for setup in survey.setups for each in setup.sightings]
    lines = {(station, each.target) for station, each in sightings}

    def set_up(station: str, text: str) -> _Step:
        headline = _("Set up at {station}", station=station)
        return _Step(station in stations, headline, text, ("station", station, fixed(INSTRUMENT_HEIGHT_M, 3)))

    def sight(station: str, target: str, text: str, height_m: float = PRISM_HEIGHT_M) -> _Step:
        headline = _("Measure {target}", target=target)
        return _Step((station, target) in lines, headline, text, ("measure", target, fixed(height_m, 3)))

    yield set_up("FS", _("A free station: anywhere with a view of the control. A simulated crew does what you book."))
    yield sight("FS", "A", _("The crew aims at the target that you name. Every prism is 1.700 m high."))
    yield sight("FS", "B", _("Two known points place the station. See how good it is."))
    yield sight("FS", "C", _("A third one checks it."))
    yield sight("FS", "T", _("The foresight to the next station."))

    in_face_two = any((each.zenith_rad or 0) > math.pi for _station, each in sightings)
    text = _("The instrument turns by itself. One reading will be out, and is measured again. Esc stops the motors.")
    words = ("sets", str(_ROUNDS)) if not work.in_rounds else ()
    yield _Step(in_face_two and not work.in_rounds, _("Measure two rounds"), text, words)

    coded = sum(bool(each.code) for _station, each in sightings)
    text = _("Give the first one a number and a code.")
    yield _Step(coded > 0, _("Measure a point of a fence"), text, ("measure", "100", "", _("FENCE")))
    text = _("Leave the name empty: it takes the next number. The recent codes are under the code's field.")
    yield _Step(coded >= _DETAILS, _("Measure two more"), text, ("measure", "", "", _("FENCE")))

    yield set_up("T", _("Move on to the foresight."))
    yield sight("T", "FS", _("The backsight."))
    misread = PRISM_HEIGHT_M + _MISREAD_M
    text = _("A known point to close on. The pole holder calls out {height} m: book that.", height=fixed(misread, 3))
    yield sight("T", "C", text, misread)
    yield sight("T", "D", _("And another, for the angle."))
    has_error = any(finding.severity == "error" for finding in result.findings)
    text = _("The pole at C was misread, and fieldlink has seen it. Read the first finding, and accept its cure.")
    yield _Step(not has_error, _("Cure the blunder"), text)

    is_staked = bool(work.staked)
    text = _("It is in the design file. The instrument turns to it, and the pole holder walks there.")
    yield _Step(is_staked or bool(work.staking), _("Stake out P1"), text, ("stake", "P1"))
    text = _("Measure: the pole holder moves as told. Measure again, and store it once it is within the tolerance.")
    yield _Step(is_staked, _("Guide the pole onto the point"), text)
    closes = bool(result.closures) and result.passed
    yield _Step(closes, _("Close the traverse"), _("Look at the closure and the findings."))
