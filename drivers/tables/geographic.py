"""Tells a user whose control is in latitude and longitude how a job takes it."""

from __future__ import annotations

from drivers.errors import InputError
from drivers.language import _
from drivers.options import ReadOptions
from drivers.tables.layout import find_layout, split_lines

_SPELLINGS = {"latitude": "latitude", "lat": "latitude"} | dict.fromkeys(
    ("longitude", "long", "lon", "lng"), "longitude"
)
_HEAD = 8192  # bytes


def geographic_header(data: bytes) -> int | None:
    """Returns the number of the line that heads named points with a latitude, a longitude and no other position."""
    layout = find_layout(split_lines(data[:_HEAD], ReadOptions()), _SPELLINGS)
    columns = {header.column for header in layout.headers if header} if layout else set()
    is_list = columns & {"point", "station"} and not columns & {"east", "x", "hz", "target", "value"}
    return layout.header_line + 1 if layout and is_list and columns >= {"latitude", "longitude"} else None


def refuse_geographic(data: bytes, name: str) -> None:
    if line := geographic_header(data):
        raise InputError(
            f"{name}:{line}",
            _("The points are in latitude and longitude, which name no datum."),
            _(
                "Head the longitude east and the latitude north, in signed decimal degrees. Then under [frame] in "
                'job.toml set control_crs to their system, such as "EPSG:4674" for SIRGAS 2000, and crs to the job\'s. '
                "Or convert the file with fieldlink transform --from --to."
            ),
        )
