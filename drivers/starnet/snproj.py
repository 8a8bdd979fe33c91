"""Reads a project file: sections of `key value` lines. Lengths in it are in metres, whatever the job's unit."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from drivers.errors import InputError
from drivers.language import _
from drivers.starnet.project import (
    ANGULAR_FIGURES,
    METRES_IN,
    Instrument,
    JobType,
    Project,
    Unsupported,
    VectorErrors,
    angular_error_unit,
)
from drivers.starnet.values import number

_Choice = TypeVar("_Choice")
_FIGURES = {
    "distance_std_err": "distance",
    "edm_ppm": "distance_ppm",
    "angle_std_err": "angle",
    "direction_std_err": "direction",
    "azimuth_std_err": "azimuth",
    "zenith_std_err": "zenith",
    "delta_elev_std_err": "height_difference",
    "delta_elev_ppm": "height_difference_ppm",
    "instrument_centering_error": "instrument_centring",
    "target_centering_error": "target_centring",
    "vertical_centering_error": "vertical_centring",
    "level_std_err": "level",
}
_JOB_TYPES: dict[str, JobType] = {"2D": "2D", "3D": "3D", "LEV": "LEV", "LEVEL": "LEV", "1D": "LEV"}
_OF_THE_VERTICAL = ("zenith",)
_NOT_SUPPORTED = {
    "geoid_modeling": ("vector", "zenith", "distance", "slope_distance"),
    "vert_defl_modeling": _OF_THE_VERTICAL,
    "vert_defl_north": _OF_THE_VERTICAL,
    "vert_defl_east": _OF_THE_VERTICAL,
    "gps_transformations": ("vector",),
}
_IS_READ = 1  # the bit of a data file's flag that its tick box sets
_USUAL_PLANE = 1  # of local_default_datum: a scale factor, rather than a common elevation


class _Entry(NamedTuple):
    source: str
    key: str
    text: str


class _Section:
    def __init__(self, entries: Sequence[_Entry]) -> None:
        self.entries = {entry.key: entry for entry in entries}

    def text(self, key: str) -> str:
        return self.entries[key].text if key in self.entries else ""

    def number(self, key: str, default: float = 0.0, *, least: float = -1e9, most: float = 1e9) -> float:
        if key not in self.entries:
            return default
        entry = self.entries[key]
        try:
            value = number(entry.text)
        except ValueError as error:
            raise _wrong(entry, str(error)) from None
        if not least <= value <= most:
            raise _wrong(entry, _("it is out of range"))
        return value

    def choice(self, key: str, choices: Mapping[str, _Choice], default: _Choice) -> _Choice:
        if key not in self.entries:
            return default
        entry = self.entries[key]
        if (word := re.sub(r"[^A-Z0-9]", "", entry.text.upper())) not in choices:
            raise _wrong(entry, _("it is none of {names}", names=", ".join(choices)))
        return choices[word]


def read_project(lines: Sequence[str], name: str) -> Project:
    sections = _sections(lines, name)
    adjustment, instrument = _Section(sections["adjustment"]), _Section(sections["instrument"])
    gons = adjustment.choice("angle_output_units", {"DMS": False, "GONS": True, "GON": True}, False)
    order = adjustment.choice("coordinate_order", {"NE": False, "EN": True}, False)
    mode = adjustment.text("3d_input_mode").upper()
    project = Project(
        source=f"{name}:1",
        job_type=adjustment.choice("adjustment_type", _JOB_TYPES, "3D"),
        unit=adjustment.choice("linear_units", METRES_IN, 1.0),
        gons=gons,
        east_first=order,
        from_first=adjustment.choice("angle_station_order", {"ATFROMTO": False, "FROMATTO": True}, False),
        delta=bool(mode) and not mode.startswith("SLOPE"),
        positive_west=not adjustment.number("longitude_convention"),
        refraction=adjustment.number("index_of_refraction", Project.refraction, least=-10, most=10),
        geoid=adjustment.number("geoid_height", least=-200, most=200),
        elevation=adjustment.number("project_elevation", least=-1e4, most=1e4),
        alpha=adjustment.number("chi_sqr_percent_significance", 5.0, least=1e-6, most=49.9) / 100,
        levels_by_turns=instrument.text("level_section_type").upper().startswith("TURN"),
        instrument=_instrument(instrument, gons=gons),
        library={key: _instrument(each, gons=gons) for key, each in _library(sections["instrumentlibrary"]).items()},
        vectors=_vector_errors(adjustment),
        files=_files(sections["datafilelist"]),
    )
    if adjustment.number("local_or_grid_adjustment"):
        project.system = adjustment.text("coordinate_system_name")
        project.unsupported = [
            Unsupported(adjustment.entries[key].source, key, quantities)
            for key, quantities in _NOT_SUPPORTED.items()
            if adjustment.number(key)
        ]
    elif adjustment.number("local_default_datum", _USUAL_PLANE) == _USUAL_PLANE:
        project.scale = adjustment.number("scale_factor", 1.0, least=0.5, most=2)
    else:
        project.plane_height = adjustment.number("common_datum_reduction", least=-1e4, most=1e4)
    return project


def _sections(lines: Sequence[str], name: str) -> dict[str, list[_Entry]]:
    sections: dict[str, list[_Entry]] = defaultdict(list)
    current = ""
    for line_number, line in enumerate(map(str.strip, lines), 1):
        if heading := re.fullmatch(r"\[(\w+)\]", line):
            current = heading[1].lower()
        elif line and not line.startswith("#"):
            key, *rest = line.split(None, 1)
            sections[current].append(_Entry(f"{name}:{line_number}", key.lower(), "".join(rest)))
    return sections


def _instrument(section: _Section, *, gons: bool) -> Instrument:
    figures = {field: section.number(key, least=0) for key, field in _FIGURES.items() if key in section.entries}
    unit = angular_error_unit(gons=gons)
    return Instrument(**{field: value * (unit if field in ANGULAR_FIGURES else 1) for field, value in figures.items()})


def _library(entries: Sequence[_Entry]) -> dict[str, _Section]:
    by_name: dict[str, list[_Entry]] = defaultdict(list)
    name = ""
    for entry in entries:
        name = entry.text.strip('"').upper() if entry.key == "instrument_name" else name
        by_name[name].append(entry)
    return {name: _Section(own) for name, own in by_name.items()}


def _vector_errors(section: _Section) -> VectorErrors:
    def pair(switch: str, in_plan: str, in_height: str, otherwise: float) -> tuple[float, float]:
        if not section.number(switch):
            return otherwise, otherwise
        plan = section.number(in_plan, otherwise, least=0)
        return plan, section.number(in_height, plan, least=0) if section.number(f"{switch}_alt_vert") else plan

    default = pair("gps_defaults", "gps_defaults_stderr", "gps_defaults_stderr_alt_vert", 0.0)
    return VectorErrors(
        factors=pair("gps_factor", "gps_factor_horiz", "gps_factor_vert", 1.0),
        centring=pair("gps_centering", "gps_centering_horiz", "gps_centering_vert", 0.0),
        default=default if section.number("gps_defaults") else None,
        default_ppm=pair("gps_defaults", "gps_defaults_ppm", "gps_defaults_ppm_alt_vert", 0.0),
    )


def _files(entries: Sequence[_Entry]) -> list[tuple[str, str]]:
    for entry in entries:
        if not (re.fullmatch(r"[0-9]{1,9}", entry.key) and entry.text):
            raise _wrong(entry, _("a data file needs a number, and then its name"))
    return [(entry.source, entry.text.strip('"')) for entry in entries if int(entry.key) & _IS_READ]


def _wrong(entry: _Entry, cause: str) -> InputError:
    text = _("The setting {key} cannot be read: {cause}.", key=entry.key[:40], cause=cause)
    return InputError(entry.source, text, _("Save the project from STAR*NET again."))
