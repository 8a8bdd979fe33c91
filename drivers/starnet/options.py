"""The state that inline options change. It begins as the project's in each data file."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from drivers.language import _
from drivers.options import ReadOptions
from drivers.starnet.project import (
    METRES_IN,
    MILLIGON,
    Instrument,
    Project,
    VectorErrors,
    angular_error_unit,
    level_section,
)
from drivers.starnet.values import keyword, number

# These choose what STAR*NET lists or draws, and change no result.
OF_THE_LISTING = ("ELLIPSE", "RELATIVE", "PTOLERANCE", "LOSTSTATIONS", "COPYINPUT", "DESCRIPTORS", "PLOT", "NORMALIZE")
OF_THE_FILE = ("INCLUDE", "DATA", "END", "ALIAS")
_ON_GRID = {"DISTANCES": "distance", "ANGLES": "angle", "DIRECTIONS": "direction", "BEARINGS": "azimuth"}
_ON_GRID |= {"AZIMUTHS": "azimuth"}
_ERROR_UNITS = {"MILLIGONS": MILLIGON, "CENTESIMAL": MILLIGON / 10}


@dataclass(frozen=True)
class Options:
    unit: float = 1.0
    multiplier: float = 1.0
    gons: bool = False
    gon_error_unit: float = MILLIGON
    east_first: bool = False
    from_first: bool = False
    positive_west: bool = True
    ellipsoidal: bool = False
    in_3d: bool = True
    delta: bool = False
    reduces_3d: bool = False
    """Whether 3D lines count in plan only."""
    separator: str = "-"
    refraction: float | None = None
    """The usual coefficient, which is twice STAR*NET's; None for the job's."""
    curve: bool = True
    scale: float = 1.0
    plane_height: float | None = None
    on_grid: frozenset[str] = frozenset({"azimuth"})
    instrument: Instrument | None = None
    """None for the job's figures."""
    level: float | None = None
    add_centring: bool = False
    propagated_ppm: bool = False
    map_mode: bool = False
    map_angles: bool = False
    covariances: bool | None = None
    """Whether a vector's weights are variances and covariances, rather than sigmas and correlations."""
    vectors: VectorErrors = field(default_factory=VectorErrors)
    stated: frozenset[str] = frozenset()
    """The fields that a project or an inline option has set, of those that a bare file leaves to be assumed."""

    @classmethod
    def of_project(cls, project: Project) -> Options:
        return cls(
            unit=project.unit,
            gons=project.gons,
            east_first=project.east_first,
            from_first=project.from_first,
            positive_west=project.positive_west,
            in_3d=project.job_type != "2D",
            delta=project.delta or project.job_type == "LEV",
            refraction=2 * project.refraction,
            scale=project.scale,
            plane_height=project.plane_height,
            instrument=project.instrument,
            vectors=project.vectors,
            stated=frozenset(cls.__dataclass_fields__),
        )

    @classmethod
    def of_job(cls, reading: ReadOptions) -> Options:
        axes = reading.instrument_axes or reading.axes
        return cls(gons="gon" in (reading.angles, reading.instrument_angles), east_first=axes == "east-north")

    @property
    def metres(self) -> float:
        """In a length of 1, as written."""
        return self.unit * self.multiplier

    @property
    def angular_error(self) -> float:
        return self.gon_error_unit if self.gons else angular_error_unit(gons=False)


Changes = dict[str, object]


class Inline:
    """Gives each option's changes to the state. A parameter that is not understood raises ValueError."""

    def __init__(self, project: Project | None, defaults: Options) -> None:
        self._project, self._defaults = project, defaults
        self._setters: dict[str, Callable[[Options, Sequence[str]], Changes]] = {
            "2D": lambda _now, _words: {"in_3d": False, "reduces_3d": False},
            "3D": lambda _now, _words: {"in_3d": True, "reduces_3d": False},
            "3REDUCE": lambda _now, words: {"in_3d": True, "reduces_3d": _is_on(words)},
            "DELTA": lambda _now, words: {"delta": _is_on(words)},
            "CURVE": lambda _now, words: {"curve": _is_on(words)},
            "ADDCENTERING": lambda _now, words: {"add_centring": _is_on(words)},
            "MULTIPLIER": lambda _now, words: {"multiplier": _positive(words[0]) if words else 1.0},
            "GRID": lambda now, words: {"on_grid": now.on_grid | _kinds(words)},
            "MEASURED": lambda now, words: {"on_grid": now.on_grid - _kinds(words)},
            "UNITS": self._units,
            "ORDER": self._order,
            "LONGITUDE": self._longitude,
            "ELEVATION": self._elevation,
            "SEPARATOR": self._separator,
            "REFRACTION": self._refraction,
            "SCALE": self._scale,
            "EDM": self._edm,
            "INSTRUMENT": self._instrument,
            "LWEIGHT": self._level_weight,
            "MAPMODE": self._map_mode,
            "PRISM": self._prism,
            "GPS": self._gps,
        }

    def name_of(self, code: str) -> str:
        """The option's full name. It may be written as any start that no other shares."""
        known = (*self._setters, *OF_THE_FILE, *OF_THE_LISTING)
        text = code.removeprefix(".")
        if not text or not any(name.startswith(text) for name in known):
            raise ValueError(_("the option {code} is not supported", code=code[:24]))
        return "DELTA" if text == "DE" else keyword(text, known)

    def applied(self, options: Options, name: str, words: Sequence[str]) -> Options:
        changes = self._setters[name](options, words)
        return replace(options, **changes, stated=options.stated.union(changes))  # type: ignore[arg-type]

    def _units(self, _now: Options, words: Sequence[str]) -> Changes:
        changes: Changes = {}
        if not words:
            return {"unit": self._defaults.unit, "gons": self._defaults.gons, "gon_error_unit": MILLIGON}
        for word in words:
            # Of the two spellings, either will do for a short form.
            name = (
                "METERS"
                if "METERS".startswith(word.upper())
                else keyword(word, (*METRES_IN, "DMS", "GONS", *_ERROR_UNITS))
            )
            if name in METRES_IN:
                changes["unit"] = METRES_IN[name]
            elif name in _ERROR_UNITS:
                changes["gon_error_unit"] = _ERROR_UNITS[name]
            else:
                changes["gons"] = name == "GONS"
        return changes

    def _order(self, _now: Options, words: Sequence[str]) -> Changes:
        if not words:
            return {"east_first": self._defaults.east_first, "from_first": self._defaults.from_first}
        names = [keyword(word.replace("-", ""), ("NE", "EN", "XY", "ATFROMTO", "FROMATTO")) for word in words]
        return {
            "from_first" if name.endswith("TO") else "east_first": name in ("EN", "XY", "FROMATTO") for name in names
        }

    def _longitude(self, _now: Options, words: Sequence[str]) -> Changes:
        if not words:
            return {"positive_west": self._defaults.positive_west}
        return {"positive_west": keyword(words[0], ("POSITIVEWEST", "NEGATIVEWEST")) == "POSITIVEWEST"}

    def _elevation(self, _now: Options, words: Sequence[str]) -> Changes:
        return {"ellipsoidal": bool(words) and keyword(words[0], ("ORTHOMETRIC", "ELLIPSOIDAL")) == "ELLIPSOIDAL"}

    def _separator(self, _now: Options, words: Sequence[str]) -> Changes:
        if words and len(words[0]) > 1:
            raise ValueError(_("a separator is one character"))
        return {"separator": words[0] if words else "-"}

    def _refraction(self, _now: Options, words: Sequence[str]) -> Changes:
        return {"refraction": 2 * number(words[0]) if words else self._defaults.refraction}

    def _scale(self, _now: Options, words: Sequence[str]) -> Changes:
        if not words:
            return {"scale": self._defaults.scale, "plane_height": self._defaults.plane_height}
        return {"scale": _positive(words[0]), "plane_height": None}

    def _edm(self, _now: Options, words: Sequence[str]) -> Changes:
        return {"propagated_ppm": bool(words) and keyword(words[0], ("ADDITIVE", "PROPAGATED")) == "PROPAGATED"}

    def _instrument(self, _now: Options, words: Sequence[str]) -> Changes:
        name = " ".join(words).strip('"').upper()
        if not (name and self._project):
            return {"instrument": self._defaults.instrument}
        if name not in self._project.library:
            raise ValueError(_("the project's library has no instrument {name}", name=name[:24]))
        return {"instrument": self._project.library[name]}

    def _level_weight(self, now: Options, words: Sequence[str]) -> Changes:
        if not words:
            return {"level": None}
        unit = self._project.unit if self._project else now.unit
        by_turns = self._project and self._project.levels_by_turns
        return {"level": _positive(words[0]) * unit / (1.0 if by_turns else math.sqrt(level_section(unit)))}

    def _map_mode(self, _now: Options, words: Sequence[str]) -> Changes:
        return {"map_mode": _is_on(words[:1]), "map_angles": len(words) > 1 and bool(keyword(words[1], ["ANGLECALC"]))}

    def _prism(self, _now: Options, words: Sequence[str]) -> Changes:
        """No source gives the unit or the sign of its constant, so only "none" is accepted."""
        if any(word.upper() != "OFF" and word.strip("0.") for word in words):
            raise ValueError(_("the option {code} is not supported", code=".PRISM"))
        return {}

    def _gps(self, now: Options, words: Sequence[str]) -> Changes:
        known = ("WEIGHT", "FACTOR", "CENTERING", "DEFAULT", "NETWORK")
        if not words or not any(name.startswith(words[0].upper()) for name in known):
            raise ValueError(_("the option {code} is not supported", code=" ".join([".GPS", *words[:1]])[:24]))
        name, values, usual = keyword(words[0], known), words[1:], self._defaults.vectors
        if name == "NETWORK":
            return {}
        if name == "WEIGHT":
            return {"covariances": keyword("".join(values), ("COVARIANCE", "STDERRCORRELATION")) == "COVARIANCE"}
        if name == "FACTOR":
            factors = _plan_and_height(values, 1)
            return {"vectors": now.vectors._replace(factors=factors[0] if factors else usual.factors)}
        if name == "CENTERING":
            centring = _plan_and_height(values, 1)
            return {"vectors": now.vectors._replace(centring=centring[0] if centring else usual.centring)}
        default, ppm = _plan_and_height(values, 2) or (usual.default, usual.default_ppm)
        return {"vectors": now.vectors._replace(default=default, default_ppm=ppm or (0.0, 0.0))}


def _is_on(words: Sequence[str]) -> bool:
    return not words or keyword(words[0], ("ON", "OFF")) == "ON"


def _positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise ValueError(_("it is out of range"))
    return value


def _kinds(words: Sequence[str]) -> frozenset[str]:
    return frozenset(_ON_GRID[keyword(word, _ON_GRID)] for word in words or _ON_GRID)


def _plan_and_height(words: Sequence[str], count: int) -> list[tuple[float, float]]:
    """From `a [b] [VERT c [d]]`: a pair for each of so many figures. Those for the plan serve the height too."""
    if not words:
        return []
    split = next((place for place, word in enumerate(words) if "VERTICAL".startswith(word.upper())), len(words))
    plan, height = ([abs(number(word)) for word in part] for part in (words[:split], words[split + 1 :]))
    if not 0 < len(plan) <= count or len(height) > count:
        raise ValueError(_("it has too few or too many values"))
    plan, height = ([*part, 0.0][:count] for part in (plan, height or plan))
    return list(zip(plan, height, strict=True))
