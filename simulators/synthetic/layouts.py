"""True points and who sights whom."""

from __future__ import annotations

import math
from dataclasses import dataclass
from random import Random

Position = tuple[float, float, float]


@dataclass(frozen=True)
class Layout:
    points: dict[str, Position]
    control: tuple[str, ...]
    setups: tuple[tuple[str, tuple[str, ...]], ...]
    """Each station with its targets, backsight first."""


def _near(east: float, north: float, scatter: float, random: Random) -> Position:
    return (
        round(150_000 + east + random.uniform(-scatter, scatter), 4),
        round(250_000 + north + random.uniform(-scatter, scatter), 4),
        round(800 + random.uniform(-5, 5), 4),
    )


def traverse(stations: int, random: Random) -> Layout:
    """A link traverse with a known backsight at each end."""
    names = ["A", "B", *(f"T{number}" for number in range(1, stations - 1)), "C", "D"]
    points = {name: _near(100 * place, 60 * (place % 2), 25, random) for place, name in enumerate(names)}
    setups = tuple((at, (back, fore)) for back, at, fore in zip(names, names[1:], names[2:], strict=False))
    return Layout(points, ("A", "B", "C", "D"), setups)


def ladder(rungs: int, random: Random) -> Layout:
    """Two rows of stations, each sighting its neighbours, diagonals too. Both ends are known."""
    names = [[f"{side}{rung}" for side in "LR"] for rung in range(1, rungs + 1)]
    points = {
        name: _near(90 * rung, 70 * side, 15, random) for rung, row in enumerate(names) for side, name in enumerate(row)
    }
    setups = tuple(
        (name, tuple(other for near in names[max(rung - 1, 0) : rung + 2] for other in near if other != name))
        for rung, row in enumerate(names)
        for name in row
    )
    return Layout(points, (*names[0], *names[-1]), setups)


def braced_loop(stations: int, random: Random) -> Layout:
    """A ring whose stations also sight the next but one. Four of them are known."""
    names = [f"S{number}" for number in range(1, stations + 1)]
    turn, radius = math.tau / stations, 16 * stations
    points = {
        name: _near(radius * math.sin(turn * place), radius * math.cos(turn * place), 15, random)
        for place, name in enumerate(names)
    }
    setups = tuple(
        (name, tuple(names[(place + step) % stations] for step in (-1, 1, 2, -2))) for place, name in enumerate(names)
    )
    return Layout(points, (*names[:2], *names[stations // 2 : stations // 2 + 2]), setups)


def free_stations(stations: int, random: Random) -> Layout:
    """Stations that nothing sights, between two rows of targets. The targets at both ends are known."""
    rows = [[f"W{rung}{side}" for side in "ab"] for rung in range(1, stations + 3)]
    points = {
        name: _near(50 * rung, 80 * side, 10, random) for rung, row in enumerate(rows) for side, name in enumerate(row)
    }
    points |= {f"F{place + 1}": _near(50 * place + 50, 40, 12, random) for place in range(stations)}
    setups = tuple(
        (f"F{place + 1}", tuple(name for row in rows[place : place + 3] for name in row)) for place in range(stations)
    )
    return Layout(points, (*rows[0], *rows[1], *rows[-2], *rows[-1]), setups)


def with_side_shots(layout: Layout, each: int, random: Random) -> Layout:
    points, setups = dict(layout.points), []
    for station, targets in layout.setups:
        east, north, height = points[station]
        names = [str(1000 + len(points) + number) for number in range(each)]
        for name in names:
            bearing, length = random.uniform(0, math.tau), random.uniform(5, 40)
            offsets = length * math.sin(bearing), length * math.cos(bearing), random.uniform(-2, 2)
            points[name] = (east + offsets[0], north + offsets[1], height + offsets[2])
        setups.append((station, (*targets, *names)))
    return Layout(points, layout.control, tuple(setups))
