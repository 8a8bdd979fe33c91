"""Mistakes in names that no residual shows, or that are too many to take one at a time."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from adjust import Kind
from adjust.start.gaps import listed
from fieldlink.engine.diagnosis.case import GROSS_LENGTH
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.points import Points
from fieldlink.model.actions import Correction, Exclude, Rename, Restation
from fieldlink.model.finding import Finding
from fieldlink.text.figures import span
from fieldlink.text.language import _, later

_SOUND = 1000.0  # variance factor
_SAME_LINE = 0.03  # metres between a line's forward and back distance
# Fewer are found one at a time, as wrong targets; and a few wrong stations would fake as many.
_FEWEST_REUSED = 8


class Named(NamedTuple):
    """`aside` is what it takes to keep the fault out of the result; `note` says so, if that is done."""

    finding: Finding
    aside: tuple[Correction, ...] = ()
    note: str = later("That sighting is set aside.")


def onto_itself(
    assembly: Assembly, reduced: ReducedSetup, readjust: Callable[[Iterable[Correction]], Adjusted]
) -> Named:
    """A setup that sights its own name: either that name or the station's was left over from the last setup."""
    setup, reading = reduced.setup, reduced.onto_itself[0]
    station, sources = setup.station, tuple(each.source for each in reduced.onto_itself)
    fault = _("Setup {station} sights its own name ({sources}).", station=station, sources=span(sources))
    others = {
        row.target if row.station == station else row.station
        for other in assembly.setups[:-1]
        for rows in other.lines.values()
        for row in rows
        if row.kind == Kind.DISTANCE and station in row.points and abs(row.value - (reading.distance or 0)) < _SAME_LINE
    }
    others |= {
        name
        for name, point in assembly.control.points.items()
        if station in assembly.control.points
        and name != station
        and abs(math.dist(point[1:3], assembly.control.points[station][1:3]) - (reading.distance or 0)) < _SAME_LINE
    }
    # With no station record, the backsight is where the next setup began.
    sighted_before = {
        sighting.target for sighting in setup.sightings[: [s.source for s in setup.sightings].index(sources[0])]
    }
    options: list[tuple[float, int, Correction]] = []
    for name in sorted(others)[:3]:
        start = sources[0] if name in sighted_before else ""
        for cure in (
            Restation(setup=setup.source, station=name, start=start),
            Rename(old=station, new=name, sources=sources),
        ):
            if (trial := readjust([cure])).solution:
                options.append((trial.solution.chi_square - 2 * trial.solution.dof, len(options), cure))
    if not options:
        advice = _("Correct the name of the target or of the station.")
        # A point counter that ran into the station's number is the usual reason.
        apart = (Rename(old=station, new=f"{station} (2)", sources=sources),)
        finding = Finding("wrong_target", "error", (station,), fault, advice, sources, cure=apart)
        return Named(finding, apart, _("It is kept as a separate point, {station} (2).", station=station))
    chosen = min(options)[2]
    if isinstance(chosen, Restation):
        own = [sighting.source for sighting in setup.sightings]
        aside = Exclude(sources=tuple(own[own.index(chosen.start) :])) if chosen.start else Exclude(setup=setup.source)
        message = _("{fault} The instrument probably stood on {station} by then.", fault=fault, station=chosen.station)
        advice = _("If so, move them to {station}.", station=chosen.station)
        return Named(
            Finding("wrong_station", "error", (station, chosen.station), message, advice, sources, cure=(chosen,)),
            (aside,),
            _("Those sightings are set aside."),
        )
    assert isinstance(chosen, Rename)
    message = _("{fault} The target is probably {new}.", fault=fault, new=chosen.new)
    return Named(
        Finding(
            "wrong_target", "error", (station, chosen.new), message, _("If so, rename it."), sources, cure=(chosen,)
        )
    )


def reused(assembly: Assembly, readjust: Callable[[Iterable[Correction]], Adjusted]) -> Named | None:
    """Detail points whose numbers were used again for other points. Each later use gets a name of its own."""
    structural = {*assembly.control.points, *(reduced.setup.station for reduced in assembly.setups)}
    uses: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for reduced in assembly.setups:
        for target, rows in reduced.lines.items():
            if target not in structural and any(row.kind == Kind.DISTANCE for row in rows):
                uses[target] += [row.sources for row in rows if row.kind == Kind.DIRECTION]
    renames = [
        Rename(old=name, new=f"{name} ({number})", sources=sources)
        for name, each in uses.items()
        for number, sources in enumerate(each[1:], 2)
    ]
    if len(renames) < _FEWEST_REUSED:
        return None
    apart = readjust(renames)
    if not apart.solution or apart.solution.chi_square > _SOUND * max(apart.solution.dof, 1):
        return None  # other gross faults, which put the points apart by themselves
    points = Points(apart, apart.assembly)

    def distance(rename: Rename) -> float:
        return math.dist(*(points.coordinates[points.index[name], :2] for name in (rename.old, rename.new)))

    clashes = tuple(
        rename
        for rename in renames
        if {rename.old, rename.new} <= points.index.keys() and distance(rename) > GROSS_LENGTH
    )
    if len(clashes) < _FEWEST_REUSED:
        return None
    names = list(dict.fromkeys(rename.old for rename in clashes))
    message = _(
        "{count} names are each used for points a metre or more apart: {names}.", count=len(names), names=listed(names)
    )
    note = _("The later ones are kept as separate points, such as {new}.", new=clashes[0].new)
    sources = tuple(source for rename in clashes for source in rename.sources)
    advice = _("If the numbers were just used again, accept this; if they are the same points, look for a wrong setup.")
    return Named(Finding("wrong_target", "error", tuple(names), message, advice, sources, cure=clashes), clashes, note)
