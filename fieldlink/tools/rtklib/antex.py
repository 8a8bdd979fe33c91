"""Which antennas the ANTEX files calibrate. RTKLIB reads the calibrations themselves."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

_LINE = re.compile(rb"^(.{60})(TYPE / SERIAL NO|VALID FROM|VALID UNTIL|NORTH / EAST / UP|END OF ANTENNA)", re.MULTILINE)
_SATELLITE = re.compile(r"[A-Z]\d\d")
_RELEASE = re.compile(rb"^IGS\w\w_(\d{4}) +SINEX CODE", re.MULTILINE)  # the figure is a GPS week
_GPS_START = datetime(1980, 1, 6)


class Calibration(NamedTuple):
    model: str
    satellite: str
    """Such as G05; empty for a receiver's antenna."""
    valid_from: datetime = datetime.min
    valid_until: datetime = datetime.max


def calibrations_in(data: bytes) -> Iterator[Calibration]:
    """Those that are whole, and hold an offset."""
    found, has_offset = None, False
    for content, label in _LINE.findall(data):
        text = content.decode("latin-1")
        if label == b"TYPE / SERIAL NO":
            serial = text[20:40].strip()
            found = Calibration(model_of(text[:20]), serial if _SATELLITE.fullmatch(serial) else "")
            has_offset = False
        elif label == b"NORTH / EAST / UP":
            has_offset = True
        elif found and label == b"END OF ANTENNA":
            if has_offset:
                yield found
            found = None
        elif found:
            found = _dated(found, label, text)


def _dated(calibration: Calibration, label: bytes, text: str) -> Calibration | None:
    try:
        year, month, day, hour, minute = map(int, text.split()[:5])
        time = datetime(year, month, day, hour, minute)
    except (ValueError, OverflowError):
        return None  # nothing shows that it is valid on the day
    return calibration._replace(valid_from=time) if label == b"VALID FROM" else calibration._replace(valid_until=time)


def release_of(files: Iterable[bytes]) -> datetime | None:
    """When the newest of the IGS's files among these was issued."""
    weeks = [int(week) for data in files for week in _RELEASE.findall(data)]
    return _GPS_START + timedelta(weeks=max(weeks)) if weeks else None


def model_of(antenna: str) -> str:
    """Without the radome."""
    return antenna.strip().partition(" ")[0]


def receiver_models(calibrations: Iterable[Calibration]) -> set[str]:
    return {each.model for each in calibrations if each.model and not each.satellite}


def satellites_at(calibrations: Iterable[Calibration], time: datetime) -> set[str]:
    return {each.satellite for each in calibrations if each.satellite and each.valid_from <= time <= each.valid_until}
