"""What a file holds, and what must be asked before it can be read with confidence."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from drivers.errors import InputError
from drivers.formats import decode_bytes
from drivers.options import ReadOptions
from drivers.records import Note, Record, Unreadable
from fieldlink.model.remarks import noted, unreadable
from fieldlink.text.language import later

_AXES = {"east-north": later("X, or the first, is east"), "north-east": later("X, or the first, is north")}
_ANGLES = {
    "packed": later("Degrees, minutes and seconds, packed as DDD.MMSS"),
    "degrees": later("Decimal degrees"),
    "gon": later("Gon"),
}
# By the key under [reading] that answers it: the question, and the answers.
QUESTIONS: dict[str, tuple[str, dict[str, str]]] = {
    "axes": (later("Which coordinate is east?"), _AXES),
    "instrument_axes": (later("Which coordinate is east?"), _AXES),
    "angles": (later("In which unit are the angles?"), _ANGLES),
    "instrument_angles": (later("In which unit are the angles?"), _ANGLES),
    "vertical_angles": (
        later("Where do the vertical angles count from?"),
        {
            "zenith": later("The zenith: a level sight reads 90°"),
            "horizon": later("The horizon: a level sight reads 0°"),
        },
    ),
    "decimal": (later("Which is the decimal mark?"), {",": later("The comma"), ".": later("The point")}),
    "foot": (
        later("Which foot is meant?"),
        {"international": later("The international foot"), "us": later("The US survey foot")},
    ),
}


class Contents(NamedTuple):
    """A file as one set of options reads it. With an `error` it has no records."""

    records: list[Record]
    error: InputError | None = None

    @property
    def data(self) -> list[Record]:
        """Without the remarks."""
        return [record for record in self.records if not isinstance(record, Note | Unreadable)]

    @property
    def troubles(self) -> list[tuple[str, str]]:
        """The severity, and the text with its cure, of all that the reader has to say."""
        if self.error:
            return [("error", str(self.error))]
        findings = [
            unreadable(record) if isinstance(record, Unreadable) else noted(record)
            for record in self.records
            if isinstance(record, Note | Unreadable) and record.severity
        ]
        return [(finding.severity, f"{finding.message} {finding.advice}".rstrip()) for finding in findings]

    def asks_for(self, key: str) -> bool:
        """Whether the reader's advice is to set this key. A key that is also a plain word counts before a `=` only."""
        named = re.compile(rf"\b{key}\b" + ("" if "_" in key else " ="))
        return any("[reading]" in text and named.search(text) for _severity, text in self.troubles)


class Question(NamedTuple):
    key: str
    answer: str | None
    """The job's, which holds for all its files."""
    readings: dict[str, Contents]
    """What each answer makes of the file."""


def contents_of(data: bytes, name: str, options: ReadOptions, folder: Path | None = None) -> Contents:
    try:
        return Contents(decode_bytes(data, name, options, folder))
    except InputError as error:
        return Contents([], error)


def questions_on(data: bytes, name: str, options: ReadOptions, contents: Contents) -> list[Question]:
    """Those that the reader raises, and those that the job has answered, if the answer bears on this file."""

    def in_feet() -> bool:
        """No reader asks which foot a bare "ft" is, but the two differ by metres in a grid's coordinates."""
        other = next(foot for foot in QUESTIONS["foot"][1] if foot != options.foot)
        return contents_of(data, name, options.model_copy(update={"foot": other})).data != contents.data

    questions = []
    for key, (_text, answers) in QUESTIONS.items():
        is_answered = key in options.model_fields_set and getattr(options, key) is not None
        unanswered = contents_of(data, name, _without(options, key)) if is_answered else contents
        if unanswered.asks_for(key) or unanswered.data != contents.data or (key == "foot" and in_feet()):
            readings = {each: contents_of(data, name, options.model_copy(update={key: each})) for each in answers}
            questions.append(Question(key, getattr(options, key) if is_answered else None, readings))
    return questions


def likely_data(contents: Contents, questions: list[Question]) -> list[Record]:
    """The file's records; while a question keeps it from being read, those that some answer would give."""
    readings = (reading.data for question in questions for reading in question.readings.values())
    return contents.data or next(filter(None, readings), [])


def _without(options: ReadOptions, key: str) -> ReadOptions:
    return options.model_copy(update={key: ReadOptions.model_fields[key].default})
