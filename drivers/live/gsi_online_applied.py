"""Keeps what a Leica says, before a measurement by GSI Online, that it applies to it."""

from __future__ import annotations

from typing import Any

from drivers.live.gsi_online_codes import (
    CONF_COMPENSATOR,
    CONF_EDM_MODE,
    WI_PPM,
    WI_PPM_AND_CONSTANT,
    WI_PRISM_CONSTANT,
)
from drivers.totalstation.gsi_applied import applied_in

GET_PRISM_CONSTANT = f"GET/I/WI{WI_PRISM_CONSTANT}"
GET_PPM = f"GET/I/WI{WI_PPM}"
GET_PPM_AND_CONSTANT = f"GET/I/WI{WI_PPM_AND_CONSTANT}"
GET_EDM_MODE = f"CONF/{CONF_EDM_MODE}"
GET_COMPENSATOR = f"CONF/{CONF_COMPENSATOR}"

# By the value of the setting. The EDM modes are standard, fast, tracking, long range, reflectorless and tape.
_REFLECTORLESS = {"0": False, "1": False, "5": False, "6": False, "7": True, "10": False}
_COMPENSATOR_ON = {"0": False, "1": True}


class AppliedValues:
    """An answer serves one measurement only, since the operator may change prism or ppm before the next.

    GSI has no checksum, so a new value counts only once it has come twice in a row.
    """

    def __init__(self, foot_m: float) -> None:
        self._foot_m = foot_m
        self._last_answers: dict[str, str] = {}  # by question
        self._certain: dict[str, str] = {}  # those that were confirmed since the last measurement

    def asked(self, question: str) -> None:
        self._certain.pop(question, None)

    def answered(self, question: str, answer: str) -> None:
        """Take a whole word, or a setting's value."""
        if self._last_answers.get(question) == answer:
            self._certain[question] = answer
        self._last_answers[question] = answer

    def take(self) -> dict[str, Any]:
        """Return the fields for the sighting of the measurement that starts now."""
        answers, self._certain = self._certain, {}
        words = (answers.get(question, "") for question in (GET_PPM_AND_CONSTANT, GET_PRISM_CONSTANT, GET_PPM))
        return applied_in(" ".join(words), self._foot_m) | {
            "reflectorless": _REFLECTORLESS.get(answers.get(GET_EDM_MODE, "")),
            "compensator_on": _COMPENSATOR_ON.get(answers.get(GET_COMPENSATOR, "")),
        }
