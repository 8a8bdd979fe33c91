"""For a field book that states no unit for its angles, when they turn out not to be the usual DDD.MMSS."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from drivers.errors import InputError
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting
from drivers.units import GON, AngleUnit, packed

_CLEAR_MAJORITY = 0.75
_ENOUGH_ANGLES = 8  # one decimal angle in three passes for DDD.MMSS, but hardly ever so many together


def read_again(decode: Callable[[ReadOptions], list[Record]], name: str, options: ReadOptions) -> list[Record]:
    """In gon or decimal degrees, if the readings show which. Most sights are level, at a zenith of 100 or 90."""
    records = decode(options.model_copy(update={"instrument_angles": "gon"}))
    sightings = [record for record in records if type(record) is Sighting]
    zeniths = [each.zenith_rad / GON for each in sightings if each.zenith_rad and options.vertical_angles != "horizon"]
    nearer_gon = sum(map(_is_nearer_gon, zeniths))
    cure = _('Set instrument_angles = "gon", "degrees" or "packed" under [reading] in job.toml.')
    if any((each.hz_rad or 0) / GON > 360 for each in sightings) or nearer_gon > _CLEAR_MAJORITY * len(zeniths):
        text = _("the file states no unit for its angles, and their values show them to be in gon")
    elif len(zeniths) - nearer_gon > _CLEAR_MAJORITY * len(zeniths):
        records = decode(options.model_copy(update={"instrument_angles": "degrees"}))
        text = _("the file states no unit for its angles, and their values show them to be in decimal degrees")
    else:
        cause = _("The file states no unit for its angles. They are not DDD.MMSS, and may be gon or decimal degrees.")
        raise InputError(name, cause, cure)
    return [*records, Note(source=name, text=text, severity="warning", cure=cure, ambiguous=True)]


def likely_unit(angles: Sequence[str], zeniths: Sequence[float]) -> tuple[AngleUnit, bool]:
    """The unit of a file's angles, as they are written, and whether they leave no doubt of it."""
    sizes = [abs(float(text)) for text in angles]
    if sum(size > 400 for size in sizes) > len(sizes) / 2:
        return "mil", True
    telling = [text for text in set(angles) if not float(text).is_integer() or abs(float(text)) > 360]
    unfit = sum(not _can_be_packed(text) for text in telling)
    if len(telling) >= _ENOUGH_ANGLES and unfit <= len(telling) / (2 * _ENOUGH_ANGLES):
        return "packed", True
    if any(size > 360 for size in sizes):
        return "gon", True
    zeniths = [zenith for zenith in zeniths if zenith]
    nearer_gon = sum(map(_is_nearer_gon, zeniths))
    is_clear = bool(unfit) and max(nearer_gon, len(zeniths) - nearer_gon) > _CLEAR_MAJORITY * len(zeniths)
    if 2 * nearer_gon >= len(zeniths):
        return "gon", is_clear
    return "degrees" if unfit else "packed", is_clear


def _is_nearer_gon(zenith: float) -> bool:
    return abs(zenith % 200 - 100) < abs(zenith % 180 - 90)


def _can_be_packed(text: str) -> bool:
    try:
        packed(text)
    except ValueError:
        return False
    return abs(float(text)) <= 360
