"""A point number that was used again for another point. Both shots are good, so the later one gets a new name."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

from adjust.start.gaps import listed
from fieldlink.engine.checks.point_names import adjacent_numbers
from fieldlink.engine.diagnosis.name_uses import COMPARED_USES, SAME_M, Clash, Use, compare_shapes, uses_in
from fieldlink.engine.diagnosis.names import Named, names_in_use
from fieldlink.engine.diagnosis.uses_apart import UsesApart
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.model.actions import Rename
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.figures import span
from fieldlink.text.language import _, decimal
from fieldlink.text.names import second_name

_LEAST_APART_IN_A_SET_M = 0.3
_WHOLE_METRES_FROM = 10


def reused_names(
    adjusted: Adjusted, adjust: Callable[[Survey], Adjusted], is_distorted: Callable[[Adjusted], bool]
) -> Named | None:
    """One finding for all the names that are used for more than one point. It takes two adjustments at most."""
    assembly = adjusted.assembly
    uses = uses_in(assembly.occupations)
    marks = {*assembly.control.points, *(setup.station for setup in assembly.survey.setups)}
    marks.update(name for row in assembly.survey.observations for name in (row.station, row.target))
    suspects = {name: own for name, own in uses.items() if len(own) > 1 and name not in marks}
    suspects |= _counted_into(marks, uses, assembly)
    if not suspects:
        return None

    shapes = compare_shapes(uses)
    apart = UsesApart(adjusted, suspects, marks, (), adjust)
    if shapes.ties and not apart.places_every_use:  # free stations need their common points
        apart = UsesApart(adjusted, suspects, marks, shapes.ties, adjust)
    is_sound = apart.adjusted.usable_solution and not is_distorted(apart.adjusted)
    clashes = apart.clashes() if is_sound else []

    # What the sets show by themselves needs no sound adjustment, so other faults and untied parts do not hide it.
    settled = {clash.uses[0].name for clash in clashes}
    for name, own in suspects.items():
        for place, use in enumerate(own):
            if name in marks or (name in settled and apart.places(use)):
                continue
            clash = _with_an_earlier_use(use, own[:place][-COMPARED_USES:], uses, shapes.strangers)
            if clash and not apart.is_on_another_point(use):
                clashes.append(clash)
    return _named(clashes, assembly) if clashes else None


def _counted_into(marks: set[str], uses: dict[str, list[Use]], assembly: Assembly) -> dict[str, list[Use]]:
    """The side shots whose running number happens to be that of a station or a control point."""
    in_a_run = {
        sighting.source
        for setup in assembly.survey.setups
        for before, sighting in pairwise(setup.sightings)
        if sighting.target in marks and before.target in adjacent_numbers(sighting.target) - marks
    }
    found: dict[str, list[Use]] = {}
    for use in (use for own in uses.values() for use in own if use.sources[0] in in_a_run):
        is_a_foresight = any(back.station == use.name for back in uses.get(use.station, ()))
        twice_in_its_set = sum(other.rounds is use.rounds for other in uses[use.name]) > 1
        if twice_in_its_set or not is_a_foresight:
            found.setdefault(use.name, []).append(use)
    return found


def _with_an_earlier_use(
    use: Use, earlier: list[Use], uses: dict[str, list[Use]], strangers: set[tuple[Use, Use]]
) -> Clash | None:
    """The clash, if the sets alone show that this use is of none of the earlier ones' points."""
    in_its_set = [other for other in earlier if other.rounds is use.rounds]
    if not earlier or any((other, use) not in strangers for other in earlier if other not in in_its_set):
        return None
    if not in_its_set:
        return Clash([use], math.nan)
    apart = min(abs(use.local - other.local) for other in in_its_set)
    # A target of the rounds that is read once under its neighbour's name is a wrong name, not a new point.
    repeated = [name for name, readings in use.rounds.by_target.items() if len(readings) > 1 and name != use.name]
    neighbours = (other for name in repeated for other in uses.get(name, ()) if other.rounds is use.rounds)
    if apart < _LEAST_APART_IN_A_SET_M or any(
        len(other.readings) > 1 and abs(use.local - other.local) < SAME_M for other in neighbours
    ):
        return None
    return Clash([use], apart)


def _named(clashes: list[Clash], assembly: Assembly) -> Named:
    sightings = (sighting for setup in assembly.survey.setups for sighting in setup.sightings)
    order = {sighting.source: place for place, sighting in enumerate(sightings)}
    clashes = sorted(clashes, key=lambda clash: order[clash.uses[0].sources[0]])
    taken, renames = names_in_use(assembly), []
    for clash in clashes:
        name, sources = clash.uses[0].name, tuple(source for use in clash.uses for source in use.sources)
        renames.append(Rename(old=name, new=second_name(name, taken), sources=sources))
        taken.add(renames[-1].new)
    names = list(dict.fromkeys(rename.old for rename in renames))
    message, new = _already_used(clashes[0], renames[0].sources), renames[0].new
    if len(renames) == 1:
        note = _("It is kept as a separate point, {name}.", name=new)
        advice = _(
            "If it is a new point, accept that name or give it another. If not, check the setup and sight it again."
        )
    else:
        message += " " + _("In all, {count} shots reuse a name: {names}.", count=len(renames), names=listed(names))
        note = _("The later ones are kept as separate points, such as {new}.", new=new)
        advice = _(
            "If the numbers were just used again, accept this; if they are the same points, look for a wrong setup."
        )
    points = tuple(dict.fromkeys([*names, *(use.station for clash in clashes for use in clash.uses)]))
    sources = tuple(source for rename in renames for source in rename.sources)
    figures = {} if math.isnan(clashes[0].apart_m) else {"size_m": clashes[0].apart_m}
    finding = Finding("wrong_target", "error", points, message, advice, sources, figures, tuple(renames))
    return Named(finding, tuple(renames), note)


def _already_used(clash: Clash, sources: tuple[str, ...]) -> str:
    station, name = clash.uses[0].station, clash.uses[0].name
    if math.isnan(clash.apart_m):
        return _(
            "Setup {station}: {name} is already used for another point ({sources}).",
            station=station,
            name=name,
            sources=span(sources),
        )
    return _(
        "Setup {station}: {name} is already used, {apart} m away ({sources}).",
        station=station,
        name=name,
        apart=decimal(clash.apart_m, ".0f" if clash.apart_m >= _WHOLE_METRES_FROM else ".1f"),
        sources=span(sources),
    )
