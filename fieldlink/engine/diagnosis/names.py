"""A setup that sights its own name. No residual shows that, since the sighting cannot enter the network."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from adjust import Kind
from fieldlink.engine.diagnosis.trials import Readjust
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.job.settings import Tolerance
from fieldlink.model.actions import Correction, Exclude, Rename, Restation
from fieldlink.model.finding import Finding
from fieldlink.text.figures import span
from fieldlink.text.language import _
from fieldlink.text.names import second_name

_SAME_LINE = 0.03  # metres between a line's forward and back distance
_MOST_OTHER_ENDS = 3


class Named(NamedTuple):
    """A mistake in a name. `aside` is what it takes to keep it out of the result, and `note` says so."""

    finding: Finding
    aside: tuple[Correction, ...]
    note: str

    def stated(self, *, keep_all: bool) -> Finding:
        """The finding, with what is done until its cure is accepted. A sighting under a new name is not set aside."""
        if keep_all and self.aside:
            return self.finding
        only_renamed = bool(self.aside) and all(isinstance(each, Rename) for each in self.aside)
        return replace(self.finding, message=f"{self.finding.message} {self.note}", set_aside=not only_renamed)


def names_in_use(assembly: Assembly) -> set[str]:
    setups = assembly.survey.setups
    names = {sighting.target for setup in setups for sighting in setup.sightings}
    names.update(name for row in assembly.observations for name in row.points)
    return names.union(assembly.control.points, (setup.station for setup in setups))


def onto_itself(assembly: Assembly, reduced: ReducedSetup, readjust: Readjust, tolerance: Tolerance) -> Named:
    """The mistake in a setup that sights its own name: the target's or the station's is left over from before."""
    setup = reduced.setup
    station, sources = setup.station, tuple(each.source for each in reduced.onto_itself)
    fault = _("Setup {station} sights its own name ({sources}).", station=station, sources=span(sources))
    cure = _best_cure(assembly, reduced, readjust)
    if isinstance(cure, Restation):
        own = [sighting.source for sighting in setup.sightings]
        aside = Exclude(sources=tuple(own[own.index(cure.start) :])) if cure.start else Exclude(setup=setup.source)
        message = _("{fault} The instrument probably stood on {station} by then.", fault=fault, station=cure.station)
        advice = _("If so, move them to {station}.", station=cure.station)
        finding = Finding("wrong_station", "error", (station, cure.station), message, advice, sources, cure=(cure,))
        return Named(finding, (aside,), _("Those sightings are set aside."))
    if cure:
        message, advice = _("{fault} The target is probably {new}.", fault=fault, new=cure.new), _("If so, rename it.")
        finding = Finding("wrong_target", "error", (station, cure.new), message, advice, sources, cure=(cure,))
        return Named(finding, (), _("That sighting is set aside."))
    # A point counter that ran into the station's number is the usual reason.
    apart = Rename(old=station, new=second_name(station, names_in_use(assembly)), sources=sources)
    advice = _("Correct the name of the target or of the station.")
    finding = Finding("wrong_target", "error", (station,), fault, advice, sources, cure=(apart,))
    if _only_zeroes_the_circle(assembly, reduced) and not tolerance.strict:
        advice = _("Nothing to do, if that sighting only set the circle.")
        finding = replace(finding, severity="info", advice=advice)
    return Named(finding, (apart,), _("It is kept as a separate point, {name}.", name=apart.new))


def _only_zeroes_the_circle(assembly: Assembly, reduced: ReducedSetup) -> bool:
    """Whether it is the opening backsight, with no distance, of a setup that needs no other name for it."""
    setup = reduced.setup
    if reduced.onto_itself[0].source != setup.sightings[0].source or any(each.distance for each in reduced.onto_itself):
        return False
    earlier = assembly.setups[: assembly.setups.index(reduced)]
    if any(each.setup.station == setup.station for each in earlier):  # the station's name may be the one left over
        return False
    control = {point.name for point in assembly.points if not math.isnan(point.east)}
    known = control.union(*(each.targets | {each.setup.station} for each in earlier)) - {setup.station}
    return not known or not known.isdisjoint(reduced.targets)


def _best_cure(assembly: Assembly, reduced: ReducedSetup, readjust: Readjust) -> Restation | Rename | None:
    """The new name, for the station or for the target, with which the network fits best."""
    setup, sources = reduced.setup, tuple(each.source for each in reduced.onto_itself)
    first = [sighting.source for sighting in setup.sightings].index(sources[0])
    sighted_before = {sighting.target for sighting in setup.sightings[:first]}
    misfits: dict[Restation | Rename, float] = {}
    for name in _other_ends(assembly, setup.station, reduced.onto_itself[0].distance or 0.0):
        # With no station record, the backsight is where the next setup began.
        start = sources[0] if name in sighted_before else ""
        moved = Restation(setup=setup.source, station=name, start=start)
        for cure in (moved, Rename(old=setup.station, new=name, sources=sources)):
            if solution := readjust([cure]).solution:
                misfits[cure] = solution.chi_square - 2 * solution.dof
    return min(misfits, key=misfits.__getitem__, default=None)


def _other_ends(assembly: Assembly, station: str, distance: float) -> list[str]:
    """The points that lie this far from the station, by another setup's readings or by the control."""
    lengths = [
        (row.target if row.station == station else row.station, row.value)
        for other in assembly.setups[:-1]
        for rows in other.lines.values()
        for row in rows
        if row.kind == Kind.DISTANCE and station in row.points
    ]
    if here := assembly.control.points.get(station):
        lengths += [(each.name, math.hypot(each.east - here.east, each.north - here.north)) for each in assembly.points]
    names = {name for name, length in lengths if name != station and abs(length - distance) < _SAME_LINE}
    return sorted(names)[:_MOST_OTHER_ENDS]
