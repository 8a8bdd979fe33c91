"""`[parcels]` in job.toml."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from fieldlink.job.settings.table import Positive, SettingsTable
from fieldlink.text.language import _


def _ring(names: tuple[str, ...]) -> tuple[str, ...]:
    """The first vertex may be repeated at the end."""
    names = names[:-1] if len(names) > 1 and names[0] == names[-1] else names
    if len(names) < 3:
        raise ValueError(_("A ring needs three vertices or more, and this has only [{names}]", names=", ".join(names)))
    if len(set(names)) < len(names):
        twice = ", ".join(dict.fromkeys(name for name in names if names.count(name) > 1))
        raise ValueError(_("The ring passes more than once through {names}", names=twice))
    return names


_Ring = Annotated[tuple[str, ...], AfterValidator(_ring)]


class _Parcel(SettingsTable):
    vertices: _Ring
    holes: tuple[_Ring, ...] = ()
    deed_area_m2: Positive | None = None


ParcelSettings = Annotated[
    _Parcel, BeforeValidator(lambda given: {"vertices": given} if isinstance(given, list) else given)
]
