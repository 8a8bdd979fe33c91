"""A table of named points, in whatever axes its header names."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from adjust.arrays import Floats
from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.gnss.formats import head_of
from drivers.starnet.files import lines_of
from drivers.starnet.listing import adjusted_points
from drivers.starnet.recognition import is_listing
from drivers.tables.table import Row, Table
from drivers.text import narrow
from fieldlink.geodesy.systems import Geocentric, Geographic, System
from fieldlink.job.folder import Job, StrPath
from fieldlink.model.finding import Finding
from fieldlink.model.remarks import noted
from fieldlink.text.language import _

PLANE, GEOGRAPHIC, CARTESIAN = ("east", "north", "height"), ("longitude", "latitude", "height"), ("x", "y", "z")
_SPELLINGS = {
    "latitude": "latitude|lat",
    "longitude": "longitude|lon|long|lng",
    "height": "altitude elipsoidal|altitude geometrica|ellipsoidal height|up|u",
    "sigma_east": "sigma longitude|sigma lon|sigma long",
    "sigma_north": "sigma latitude|sigma lat",
    "sigma_x": "sigma x",
    "sigma_y": "sigma y",
}


def spelled(columns: dict[str, str]) -> dict[str, str]:
    return {spelling: column for column, spellings in columns.items() for spelling in spellings.split("|")}


def open_table(file: StrPath, more: dict[str, str] | None = None, axes: str | None = None) -> Table:
    """A job.toml beside the file supplies the `[reading]` settings."""
    path = Path(file)
    options = Job.reading_options_for(path)
    if axes not in (None, "east-north", "north-east"):
        raise InputError(
            "--axes",
            _("There is no such choice: {given}.", given=axes),
            _("Use one of: {choices}.", choices="east-north, north-east"),
        )
    options = options.model_copy(update={"axes": axes}) if axes else options
    table = Table(read_bytes(path), path.name, options, spelled(_SPELLINGS) | (more or {}))
    if not table.rows:
        raise InputError(table.header_source, _("The table has no rows."), _("List the points under the header."))
    return table


@contextmanager
def reading(row: Row) -> Iterator[None]:
    """A skipped point would change the answer, so a bad row stops the work."""
    try:
        row.check_width()
        yield
    except ValueError as error:
        cause = _("This row cannot be read: {cause}.", cause=error)
        raise InputError(row.source, cause, _("Correct the row, or put # before it.")) from None


def axes_of(system: System) -> tuple[str, str, str]:
    return CARTESIAN if isinstance(system, Geocentric) else GEOGRAPHIC if isinstance(system, Geographic) else PLANE


@dataclass(frozen=True)
class PointList:
    """Metres, or degrees for longitude and latitude; NaN for what is not given. Sigmas are always in metres."""

    title: str
    names: list[str]
    places: Floats
    sigmas: Floats
    axes: tuple[str, str, str] = PLANE

    def only(self, names: Sequence[str]) -> PointList:
        index = {name: place for place, name in enumerate(self.names)}
        rows = [index[name] for name in names]
        return replace(self, names=list(names), places=self.places[rows], sigmas=self.sigmas[rows])

    def require_axes(self, axes: tuple[str, str, str]) -> None:
        if self.axes != axes:
            cause = _(
                "The columns are {found}, but {wanted} are needed.", found=", ".join(self.axes), wanted=", ".join(axes)
            )
            raise InputError(self.title, cause, _("Check the coordinate system, or rename the columns."))


def read_points(table: Table, *, cartesian: bool = False, prefix: str = "", repeats: bool = False) -> PointList:
    """`cartesian` takes X, Y and Z as they stand. `prefix` chooses a second set of columns."""
    given = {column.removeprefix(prefix) for column in table.columns if column.startswith(prefix)}
    if "station" in table.columns:
        table.columns.setdefault("point", table.columns["station"])
    axes, columns = PLANE, PLANE
    if "east" not in given and "latitude" in given:
        axes = columns = GEOGRAPHIC
    elif "east" not in given and {"x", "y"} <= given:
        columns = ("y", "x", "height") if table.options.axes == "north-east" and not cartesian else ("x", "y", "height")
        axes = CARTESIAN if cartesian else PLANE
        if not cartesian:
            table.settle_axes()
    only_heights = not given & {"east", "north", "x", "y", "latitude", "longitude"} and "height" in given
    table.require("point", *(prefix + column for column in columns[: 0 if only_heights else 2]))
    sources: dict[str, str] = {}
    names, rows = [], []
    for row in table.rows:
        with reading(row):
            name = row.name("point")
            if not name:
                raise ValueError(_("the point has no name"))
            if name in sources and not repeats:
                raise ValueError(_("{name} is also at {source}", name=name, source=sources[name]))
            sources[name] = row.source
            names.append(name)
            rows.append(_numbers(row, columns, prefix))
    numbers = np.array(rows, dtype=float)
    return PointList(table.name, names, numbers[:, :3], numbers[:, 3:], axes)


def listing_points(file: StrPath) -> PointList | None:
    """The adjusted coordinates in a STAR*NET listing; None for any other file."""
    path = Path(file)
    if not is_listing(narrow(head_of(path))):
        return None
    points = adjusted_points(lines_of(read_bytes(path), path.name, Job.reading_options_for(path).encoding), path.name)
    places = np.array([(point.east_m, point.north_m, point.height_m) for point in points], dtype=float)
    return PointList(path.name, [point.name for point in points], places, np.full_like(places, np.nan))


def _numbers(row: Row, columns: Sequence[str], prefix: str) -> list[float | None]:
    place = [(_degrees if column in GEOGRAPHIC[:2] else Row.length)(row, prefix + column) for column in columns]
    if (place[0] is None) != (place[1] is None):
        raise ValueError(_("one of the two plan coordinates is missing"))
    if columns == GEOGRAPHIC and abs(place[1] or 0) > 90:
        raise ValueError(_("the latitude is over 90°"))
    sigmas = []
    for column, axis in zip(columns, PLANE, strict=True):
        given = (row.length(prefix + name) for name in (f"sigma_{column}", f"sigma_{axis}", "sigma"))
        sigmas.append(next((sigma for sigma in given if sigma is not None), None))
    if any(sigma and sigma < 0 for sigma in sigmas):
        raise ValueError(_("a sigma is negative"))
    return [*place, *sigmas]


def _degrees(row: Row, column: str) -> float | None:
    """With a sign, or a hemisphere's letter in English or Portuguese. A bare number is decimal degrees."""
    match = re.fullmatch(r"([NSEWOL]?) *(.*?[0-9°º'′’\"″”]) *([NSEWOL]?)", row.cell(column))
    letter, cells = match[1] + match[3] if match else "", list(row.cells)
    if match:
        cells[row.table.columns[column][0]] = match[2]
    angle = replace(row, cells=cells).angle(column, lambda: "degrees")
    return None if angle is None else math.degrees(-abs(angle) if letter in ("S", "W", "O") else angle)


def guess_findings(table: Table) -> list[Finding]:
    advice = _("Name the unit in the header, as in azimuth (gon).")
    return [
        replace(noted(each), advice=advice if each.ambiguous else each.cure) for each in dict.fromkeys(table.guesses)
    ]


def notation_of(table: Table, *columns: str) -> Callable[[], str]:
    cells = [(row.source, row.cell(column)) for row in table.rows for column in columns if row.cell(column)]
    return lambda: table.angle_notation(cells)
