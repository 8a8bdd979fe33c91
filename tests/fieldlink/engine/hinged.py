"""Surveys of rigid parts that hinge on each other, read off plain geometry. A position is north + i·east."""

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations
from random import Random

import numpy as np

from drivers.records import Backsight, Point, Sighting
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.settings import Settings
from fieldlink.model.survey import Position, Setup, Survey

FLAT = Settings.model_validate({"reduction": {"curvature_refraction": False}})


def above_marks(setup):
    """The height of a setup's instrument and prisms. With one of its own, each setup is a new placing."""
    return 1.5 + 0.01 * setup


@dataclass
class Site:
    plan: dict[str, complex] = field(default_factory=dict)
    height: dict[str, float] = field(default_factory=dict)
    rounds: list[tuple[str, list[Sighting]]] = field(default_factory=list)
    parts: list[list[str]] = field(default_factory=list)
    """The points of each rigid part, its hinge among them."""
    part_of: dict[str, int] = field(default_factory=dict)
    """The part that each sighting belongs to, by its source."""
    noise: Random | None = None

    def add(self, name, east, north, height=100.0):
        self.plan[name], self.height[name] = complex(north, east), height
        return name

    def occupy(self, station, targets, zero=0.0):
        """A target that ends in * is sighted without a distance; `true>booked` books one under another name."""
        sightings = []
        for target in targets:
            true, _, booked = target.rstrip("*").partition(">")
            offset, up = self.plan[true] - self.plan[station], self.height[true] - self.height[station]
            hz, zenith, slope = (self.noise.gauss(0, sigma) if self.noise else 0 for sigma in (1e-5, 1e-5, 1e-3))
            sightings.append(
                Sighting(
                    source=f"book:{len(self.rounds)}{len(sightings):02}",
                    target=booked or true,
                    hz_rad=(cmath.phase(offset) - zero + hz) % math.tau,
                    zenith_rad=math.atan2(abs(offset), up) + zenith,
                    slope_m=None if target.endswith("*") else math.hypot(abs(offset), up) + slope,
                    target_height_m=above_marks(len(self.rounds)),
                )
            )
        self.rounds.append((station, sightings))

    def true_position(self, name):
        return Position(self.plan[name].imag, self.plan[name].real, self.height[name])

    def survey(self, control=(), stored=lambda name: None, told=None):
        """`told` is an azimuth that each setup claims for its first target."""
        setups = []
        for number, (station, sightings) in enumerate(self.rounds):
            first, source = sightings[0], f"setup:{number}"
            back = Backsight(source=source, target=first.target, circle_rad=first.hz_rad, azimuth_rad=told)
            setups.append(
                Setup(
                    source,
                    station,
                    above_marks(number),
                    tuple(sightings),
                    None if told is None else back,
                    stored(station),
                )
            )
        points = [
            Point(
                source=f"control:{name}", name=name, east_m=at.east, north_m=at.north, height_m=at.height, role="fixed"
            )
            for name, at in zip(control, map(self.true_position, control), strict=True)
        ]
        return Survey(tuple(setups), tuple(points))

    def result(self, *arguments, **options):
        return Pipeline(FLAT).result(self.survey(*arguments, **options))


def hinged_site(seed, parts, *, noisy):
    """Each part is a traverse whose stations all sight one point. It stands on or sights one point of an earlier part.

    The first begins on S0, with the backsight K. Some parts also zero on a far target that has the same name for all.
    """
    chance = Random(seed)
    site, cells = Site(noise=Random(seed) if noisy else None), chance.sample(range(900), 900)

    def new(name):
        east, north = (40 * index + chance.uniform(0, 25) for index in divmod(cells.pop(), 30))
        return site.add(name, 2000 + east, 7000 + north, chance.uniform(80, 120))

    for part in range(parts):
        hinge = chance.choice([name for each in site.parts for name in each]) if part else new("K")
        stations = [new(f"S{part}{'abc'[at]}" if part or at else "S0") for at in range(chance.randint(1, 3))]
        if stands_on_hinge := bool(part) and chance.random() < 0.4:
            stations[0] = hinge
        common, members = new(f"C{part}"), [hinge, *stations]
        for at, station in enumerate(stations):
            back = [stations[at - 1] + chance.choice(["", "*"])] if at else [] if stands_on_hinge else [hinge]
            if not at and not stands_on_hinge and chance.random() < 0.4:
                back.insert(len(back) * (not part), new(f"far{part}") + ">RO*")
            shots = [new(f"D{part}.{at}.{shot}") for shot in range(chance.randint(int(stands_on_hinge), 2))]
            site.occupy(station, [*back, common, *stations[at + 1 : at + 2], *shots], chance.uniform(0, math.tau))
            site.part_of |= {sighting.source: part for sighting in site.rounds[-1][1]}
            members += shots
        site.parts.append(list(dict.fromkeys([*members, common])))
    return site


def shape(points, names):
    """The distance and the height difference between each two of these points."""
    pairs = [(points[one], points[other]) for one, other in combinations(names, 2)]
    return [value for one, other in pairs for value in (math.dist(one[:2], other[:2]), one[2] - other[2])]


def free_dof(result):
    """The measured rows less the rank of their design matrix, with nothing held but the control. Dense, by the SVD.

    The rank is taken at random positions, since only who sighted whom decides it.
    """
    solution, control = result.solution, result.assembly.control.points
    chance, columns, rows = Random(1), {}, []
    at = {name: complex(chance.random(), chance.random()) for name in solution.network.names}
    for row, residual in zip(solution.network.observations, solution.residuals, strict=True):
        if not row.sources or math.isnan(residual):
            continue
        offset, kind = at[row.target] - at[row.station], row.kind.name
        by_target = {
            "DISTANCE": {"east": offset.imag, "north": offset.real},
            "DIRECTION": {"east": offset.real, "north": -offset.imag},
            "HEIGHT_DIFFERENCE": {"height": 1.0},
        }[kind]
        entries = {("zero", row.circle): abs(offset) ** 2} if kind == "DIRECTION" else {}
        for name, sign in ((row.station, -1), (row.target, 1)):
            for axis, value in by_target.items():
                if name not in control or not getattr(
                    control[name], "height_role" if axis == "height" else "plan_role"
                ):
                    entries[name, axis] = sign * value
        rows.append({columns.setdefault(key, len(columns)): value for key, value in entries.items()})
    design = np.zeros((len(rows), len(columns)))
    for number, entries in enumerate(rows):
        design[number, list(entries)] = list(entries.values())
    return len(rows) - np.linalg.matrix_rank(design)


def reached_by_polar(assembly, start):
    """The points that directions with distances lead to from these, in either sense, by any orientation."""
    lines = [
        {setup.station, each.target}
        for setup in assembly.survey.setups
        for each in setup.sightings
        if each.hz_rad is not None and (each.slope_m or each.horizontal_m)
    ]
    reached = set(start)
    while more := {name for line in lines if line & reached for name in line} - reached:
        reached |= more
    return reached
