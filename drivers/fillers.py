"""What instruments and programs write where nothing was measured. It must never be read as a value."""

from __future__ import annotations

import math
import re
from typing import Any

from drivers.language import _
from drivers.records import Note, Record, Severity
from drivers.units import INTERNATIONAL_FOOT, US_SURVEY_FOOT

_BLANK = re.compile(r"[-–—*?.\s]*|<?null>?|n/?a", re.IGNORECASE)
_NINES = re.compile(r"-?9+\.9*0*")
_LEAST_NULL_POLE = 99
_LEAST_NULL_LENGTH, _GREATEST_NEGATIVE_NULL = 9999, -999
_LEAST_NULL_COORDINATE = 99_999  # a local grid may well hold 9999.999, a millimetre from its origin
_NO_RISE_M = 5e-4
_FILE_UNITS = (1.0, INTERNATIONAL_FOOT, US_SURVEY_FOOT)  # in which a null may have been written


def is_blank(text: str) -> bool:
    """Whether a field is empty, or holds only dashes, stars or a word such as NULL."""
    return bool(_BLANK.fullmatch(text.strip()))


def is_null_angle(text: str) -> bool:
    """Whether an angle in degrees or gon is all nines and far over a full circle, as 999.9999 is."""
    return bool(re.fullmatch(r"[+-]?9{3,}(?:[.,]9*0*)?", text.strip()))


class Fillers:
    """Takes the fillers out of one file's values, in metres and radians. `notes` tells of those that are in doubt."""

    def __init__(self) -> None:
        self._first_target: str | None = None
        self._told: set[str] = set()
        self._untold: list[tuple[str, str, Severity]] = []

    def length(self, metres: float | None) -> float | None:
        """A distance, a height or a height difference; None for a null such as -999 or 99999.999."""
        return None if self._is_null(metres, _LEAST_NULL_LENGTH) else metres

    def above_mark(self, metres: float | None) -> float | None:
        """The height of an instrument or a target; None for a null, which here can be as short as 99.999."""
        return None if self._is_null(metres, _LEAST_NULL_POLE) else metres

    def plan(self, east: float | None, north: float | None) -> tuple[float | None, float | None]:
        """Two coordinates, or two Nones if both are the same null. One alone may be true."""
        return (None, None) if east == north and self._is_null(east, _LEAST_NULL_COORDINATE) else (east, north)

    def start_setup(self) -> None:
        self._first_target = None

    def screen(self, target: str, readings: dict[str, Any], *, to_axis_m: float = 0.0, plumb: bool = False) -> None:
        """Sets to None those of a Sighting's fields that were not measured.

        `to_axis_m` is added to a `vertical_m` that runs from mark to mark. `plumb` says that a zenith angle of 0 with
        a distance may be true, as it may where a person typed it.
        """
        if self._first_target is None:
            self._first_target = target
        no_echo = readings.get("slope_m") == 0
        slope = readings["slope_m"] = readings.get("slope_m") or None
        horizontal = readings["horizontal_m"] = readings.get("horizontal_m") or None
        measured = bool(slope or horizontal)
        if readings.get("zenith_rad") == 0:
            self._screen_zero_zenith(target, readings, measured=measured, plumb=plumb and not horizontal)
        if (vertical := readings.get("vertical_m")) is not None:
            # With no distance, only a height that was taped or taken remotely is a value; the rest is computed from 0.
            from_zero = not measured and (no_echo or not vertical or abs(vertical + to_axis_m) < _NO_RISE_M)
            readings["vertical_m"] = None if from_zero else vertical + to_axis_m
        if (no_echo and not measured) or readings.get("east_m") == readings.get("north_m") == 0:
            readings.update(east_m=None, north_m=None, height_m=None)

    def notes(self, source: str) -> list[Record]:
        """What there is to tell since the last call. Each thing is told once in a file."""
        if not self._untold:
            return []
        untold, self._untold = self._untold, []
        return [Note(source=source, text=text, cure=cure, severity=severity) for text, cure, severity in untold]

    def _screen_zero_zenith(self, target: str, readings: dict[str, Any], *, measured: bool, plumb: bool) -> None:
        if measured and plumb:
            text = _("a zenith angle of exactly 0 is read as a sight straight up")
            self._tell(text, _("If it was not measured, leave the cell blank."), "warning")
            return
        readings["zenith_rad"] = None
        readings["vertical_m"] = readings.get("vertical_m") or None
        if measured and not readings["horizontal_m"]:
            text = _("a zenith angle of exactly 0 is taken as not measured, here and below")
            cure = _("If the angles count from the horizon, set vertical_angles under [reading] in job.toml.")
            self._tell(text, cure, "warning")
        # The circle is set to 0 on a setup's first target. To any other, three zeros are an empty record.
        if not measured and readings.get("hz_rad") == 0 and target != self._first_target:
            readings["hz_rad"] = None

    def _is_null(self, metres: float | None, least: float) -> bool:
        if metres is None or not math.isfinite(metres):
            return False
        for unit in _FILE_UNITS:
            value = round(metres / unit, 6)
            if (abs(value) >= least or value <= _GREATEST_NEGATIVE_NULL) and _NINES.fullmatch(f"{value:f}"):
                null = f"{value:f}".rstrip("0").rstrip(".")
                text = _("{null} is taken as not measured, here and below", null=null)
                self._tell(text, _("If it is a true value, change its last digit."), "info")
                return True
        return False

    def _tell(self, text: str, cure: str, severity: Severity) -> None:
        if text not in self._told:
            self._told.add(text)
            self._untold.append((text, cure, severity))
