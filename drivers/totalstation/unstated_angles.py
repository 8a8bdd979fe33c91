"""For a field book that states no unit for its angles, when they turn out not to be the usual DDD.MMSS."""

from __future__ import annotations

from collections.abc import Callable

from drivers.errors import InputError
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting
from drivers.units import GON

_CLEAR_MAJORITY = 0.75


def read_again(decode: Callable[[ReadOptions], list[Record]], name: str, options: ReadOptions) -> list[Record]:
    """In gon or decimal degrees, if the readings show which. Most sights are level, at a zenith of 100 or 90."""
    records = decode(options.model_copy(update={"instrument_angles": "gon"}))
    sightings = [record for record in records if type(record) is Sighting]
    zeniths = [each.zenith_rad / GON for each in sightings if each.zenith_rad and options.vertical_angles != "horizon"]
    nearer_gon = sum(abs(value % 200 - 100) < abs(value % 180 - 90) for value in zeniths)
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
