"""Reads a listing: the settings that it repeats, which stand in for a lost project, and its adjusted coordinates."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from drivers.errors import InputError
from drivers.language import _
from drivers.records import Point
from drivers.starnet.project import (
    ANGULAR_FIGURES,
    Instrument,
    Project,
    Unsupported,
    angular_error_unit,
    level_section,
    metres_in,
)
from drivers.starnet.values import number, second_name

_FIGURES = {
    "Distances (Constant)": "distance",
    "Distances (PPM)": "distance_ppm",
    "Angles": "angle",
    "Directions": "direction",
    "Azimuths & Bearings": "azimuth",
    "Zeniths": "zenith",
    "Elevation Differences (Constant)": "height_difference",
    "Elevation Differences (PPM)": "height_difference_ppm",
    "Centering Error Instrument": "instrument_centring",
    "Centering Error Target": "target_centring",
    "Centering Error Vertical": "vertical_centring",
    "Differential Levels": "level",
}
_NUMBER = r"[-+]?\d+\.?\d*"
_END_OF_SETTINGS = r"Summary of (?:Unadjusted|Inconsistent)|Adjustment Statistical Summary"
# What says only how the listing is made, or how STAR*NET iterates.
_NO_BEARING = r"Create |Convergence Limit|Earth Radius|STAR\*NET Run Mode|Run Date|Note|Project (?:Name|Folder)"
_ALL = ("vector", "zenith", "distance", "slope_distance", "direction", "angle", "height_difference")
_TABLE = r"Adjusted (?:Coordinates|Elevations)\b.*\((\w+)\)|Sideshot Coordinates Computed After Adjustment"
_COLUMNS = {"N": "north_m", "E": "east_m", "Elev": "height_m"}


def read_settings(lines: Sequence[str], name: str) -> Project:
    project, instrument = Project(source=f"{name}:1"), None
    for line_number, line in enumerate(map(str.strip, lines), 1):
        source = f"{name}:{line_number}"
        if re.match(_END_OF_SETTINGS, line):
            break
        label, colon, text = map(str.strip, line.partition(":"))
        try:
            if file := re.fullmatch(r"(?:Data File List\s+)?\d+\.\s+(.+)", line):
                project.files.append((source, file[1]))
            elif entry := re.fullmatch(r"Project Library Instrument\s+(.+)", line):
                project.library[instrument := entry[1].upper()] = Instrument()
            elif label in _FIGURES and instrument:
                project.library[instrument] = _with_figure(project.library[instrument], project, label, text)
            elif label in _FIGURES:
                project.instrument = _with_figure(project.instrument, project, label, text)
            elif colon and not re.match(_NO_BEARING, label):
                _take_setting(project, source, label, text)
        except ValueError as error:
            cause = _("The setting {key} cannot be read: {cause}.", key=label[:40], cause=error)
            raise InputError(source, cause, _("Use the project file, or run STAR*NET again.")) from None
    return project


def _first_number(text: str) -> float:
    found = re.search(_NUMBER, text)
    return number(found[0] if found else text)


def _with_figure(instrument: Instrument, project: Project, label: str, text: str) -> Instrument:
    field, value = _FIGURES[label], abs(_first_number(text))
    if field in ANGULAR_FIGURES:
        value *= angular_error_unit(gons=project.gons)
    elif not field.endswith("ppm"):
        value *= project.unit
    if field == "level":
        project.levels_by_turns = "TURN" in text.upper()
        value /= 1.0 if project.levels_by_turns else math.sqrt(level_section(project.unit))
    return instrument._replace(**{field: value})


def _take_setting(project: Project, source: str, label: str, text: str) -> None:
    word = text.upper()
    if label == "Type of Adjustment":
        project.job_type = "LEV" if word.startswith("LEV") else "2D" if word == "2D" else "3D"
    elif label == "Project Units":
        project.unit, project.gons = metres_in(text.partition(";")[0]), "GON" in word
    elif label == "Coordinate System":
        project.system = None if word == "LOCAL" else text
    elif label == "Default Project Elevation":
        project.elevation = _first_number(text) * project.unit
    elif label == "Apply Average Scale Factor":
        project.scale = _first_number(text)
    elif label.startswith("Reduce to"):
        project.plane_height = _first_number(text) * project.unit
    elif label == "Geoid Height" and re.match(_NUMBER, text):
        project.geoid = _first_number(text) * (1.0 if "METERS" in word else project.unit)
    elif label == "Longitude Sign Convention":
        project.positive_west = word.startswith("POSITIVE")
    elif label == "Input/Output Coordinate Order":
        project.east_first = word.startswith("E")
    elif label == "Angle Data Station Order":
        project.from_first = word.startswith("FROM")
    elif label == "Distance/Vertical Data Type":
        project.delta = not word.startswith("SLOPE")
    elif label == "Default Coefficient of Refraction":
        project.refraction = _first_number(text)
    elif word == "NONE":
        return
    elif label.startswith("GPS Vector Standard Error Factors"):
        project.vectors = project.vectors._replace(factors=_plan_and_height(text, 1.0))
    elif label.startswith("GPS Vector Centering"):
        unit = 1.0 if "Meters" in label else project.unit
        project.vectors = project.vectors._replace(centring=_plan_and_height(text, unit))
    else:
        matters_to = ("vector",) if label.startswith("GPS") else ("zenith",) if "Deflection" in label else _ALL
        project.unsupported.append(Unsupported(source, f'"{label}"', matters_to))


def _plan_and_height(text: str, unit: float) -> tuple[float, float]:
    plan, *more = [number(each) for each in re.findall(_NUMBER, text)] or [number(text)]
    return plan * unit, (more[0] if more else plan) * unit


def adjusted_points(lines: Sequence[str], name: str) -> list[Point]:
    """The network's points and then the side shots, which are named as they are when the data are read."""
    unit, points = read_settings(lines, name).unit, dict[str, Point]()
    for start, line in enumerate(lines):
        if re.fullmatch(_TABLE, line.strip()):
            for point in _table(lines, start, name, unit):
                own = second_name(point.name, points) if point.name in points else point.name
                points[own] = point.model_copy(update={"name": own})
    if not points:
        cure = _("Tick Coordinates in STAR*NET's listing options, and run it again.")
        raise InputError(name, _("The listing has no adjusted coordinates."), cure)
    return list(points.values())


def _table(lines: Sequence[str], title: int, name: str, unit: float) -> Iterator[Point]:
    columns: list[str] = []
    has_begun = False
    for line_number, line in enumerate(lines[title + 1 :], title + 2):
        words = line.split()
        if not columns:
            columns = [_COLUMNS[word] for word in words if word in _COLUMNS] if words[:1] == ["Station"] else []
        elif words:
            source, has_begun = f"{name}:{line_number}", True
            try:
                values = {
                    key: number(text) * unit for key, text in zip(columns, words[1 : len(columns) + 1], strict=True)
                }
            except ValueError:
                cause = _("This is not a station with its coordinates.")
                raise InputError(source, cause, _("Use the listing as STAR*NET wrote it.")) from None
            yield Point.model_validate({"source": source, "name": words[0], "role": "computed", **values})
        elif has_begun:
            return
