"""Coordinates as GSI-16, to load into a Leica instrument."""

from __future__ import annotations

import math
import re
from collections import Counter

from drivers.errors import InputError
from fieldlink.deliverables.delivery import Delivery, ListedPoint
from fieldlink.text.language import _
from fieldlink.text.names import listed

_WIDTH = 16
_FITS = re.compile(rf"[!-~]{{1,{_WIDTH}}}")  # ASCII with no blank, since a blank ends a word
_NO_VALUE = re.compile(r"0*-+")
_STEP = 1e-4  # metres; unit digit 6


def gsi_file(delivery: Delivery) -> bytes:
    points = delivery.located()
    _check_names(delivery, [point.name for point in points])
    if lost := [point.name for point in points if point.code and not _fits(point.code)]:
        delivery.notices.append(_("These codes do not fit GSI and are left out: those of {names}.", names=listed(lost)))
    return "".join(_line(delivery, number, point) for number, point in enumerate(points, 1)).encode("ascii")


def _fits(text: str) -> bool:
    return bool(_FITS.fullmatch(text)) and not _NO_VALUE.fullmatch(text)


def _check_names(delivery: Delivery, names: list[str]) -> None:
    cure = _("Rename them with `fieldlink correct JOB rename OLD NEW`, or in the control file.")
    if wrong := [name for name in names if not _fits(name)]:
        cause = _(
            "A GSI name has up to 16 characters, with no blank or accent. These do not fit: {names}.",
            names=listed(wrong),
        )
        raise InputError(delivery.path, cause, cure)
    shown = Counter(name.lstrip("0") for name in names)
    if same := [name for name in names if shown[name.lstrip("0")] > 1]:
        cause = _("GSI drops leading zeros, so these names would become equal: {names}.", names=listed(same))
        raise InputError(delivery.path, cause, cure)
    if zeros := [name for name in names if name.startswith("0") and name != "0"]:
        delivery.notices.append(
            _("The instrument will show these without their leading zeros: {names}.", names=listed(zeros))
        )


def _line(delivery: Delivery, number: int, point: ListedPoint) -> str:
    words = [f"*11{number % 10_000:04d}+{point.name:0>{_WIDTH}}"]
    for index, value in ((81, point.east), (82, point.north), (83, point.height)):
        if not math.isnan(value):
            digits = f"{round(value / _STEP):+0{_WIDTH + 1}d}"
            if len(digits) > _WIDTH + 1:
                cause = _("A coordinate of {name} does not fit GSI's 16 digits.", name=point.name)
                raise InputError(delivery.path, cause, _("Check the control."))
            words.append(f"{index}..16{digits}")
    if _fits(point.code):
        words.append(f"71....+{point.code:0>{_WIDTH}}")
    return " ".join(words) + " \r\n"
