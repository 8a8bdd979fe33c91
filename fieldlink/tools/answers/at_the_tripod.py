"""The answers to show after each sighting. While only side shots arrive, all but the last shot's are reused."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fieldlink.engine.result import Result
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.job.settings import Settings
from fieldlink.text.language import _, ngettext
from fieldlink.tools.answers.backsights import Difference, backsight_differences, residuals
from fieldlink.tools.answers.free_station import FreeStation, free_station
from fieldlink.tools.answers.known_before import is_read_from, known_before
from fieldlink.tools.answers.last_shot import LastShot, last_shot

_MOST_TARGETS = 4  # in the text; the values have them all


class Answer(NamedTuple):
    kind: Literal["last_shot", "backsights", "free_station"]
    title: str
    text: str
    values: LastShot | Sequence[Difference] | FreeStation


class _OfSetup(NamedTuple):
    differences: list[Difference]
    are_residuals: bool
    free_station: FreeStation | None


_OF_SETUP: WeakKeyDictionary[Adjusted, _OfSetup] = WeakKeyDictionary()


def answers_at_the_tripod(result: Result) -> list[Answer]:
    """At most one answer of each kind, about the last setup that has a sighting."""
    if not (shot := last_shot(result)):
        return []
    answers = [Answer("last_shot", _("Last shot"), shot.text, shot)]
    if not result.adjusted.assembly.occupations:
        return answers
    if result.adjusted not in _OF_SETUP:
        _OF_SETUP[result.adjusted] = _of_setup(result.adjusted, result.settings)
    differences, are_residuals, station = _OF_SETUP[result.adjusted]
    if sentences := [*_set_aside(result), *_largest(differences)]:
        name = result.adjusted.assembly.occupations[-1].station
        if are_residuals:
            title = _("Residuals at {station}, measured less adjusted", station=name)
        else:
            title = _("Backsights at {station}, measured less expected", station=name)
        answers.append(Answer("backsights", title, " ".join(sentences), differences))
    if station:
        answers.append(Answer("free_station", _("Free station"), station.text, station))
    return answers


def _of_setup(adjusted: Adjusted, settings: Settings) -> _OfSetup:
    assembly, solution = adjusted.assembly, adjusted.usable_solution
    occupation, known = assembly.occupations[-1], known_before(assembly, settings)
    names = {*known.in_plan, *known.in_height}
    own = [
        place
        for place, row in enumerate(assembly.observations)
        if row.target in names and is_read_from(row, occupation)
    ]
    own_rows = np.array(own, dtype=np.int64)  # the network's rows begin with the assembly's
    station = free_station(adjusted, known, own_rows)
    if occupation.station in names and not (station and station.placed):
        differences = backsight_differences(occupation, [assembly.observations[place] for place in own], known)
        return _OfSetup(differences, False, station)
    return _OfSetup(residuals(solution, own_rows) if solution else [], True, station)


def _largest(differences: Sequence[Difference]) -> Iterator[str]:
    """The texts of those that differ most, in the order of sighting."""
    shown = sorted(differences, key=lambda each: -each.largest_m)[:_MOST_TARGETS]
    yield from (each.text for each in differences if each in shown)
    if rest := len(differences) - len(shown):
        yield ngettext("{count} more target differs less.", "{count} more targets differ less.", rest)


def _set_aside(result: Result) -> Iterator[str]:
    """A gross fault is in no difference, and the small ones that remain must not pass for the whole truth."""
    setups = result.assembly.occupations[-1].setups
    for number, finding in enumerate(result.findings, start=1):
        if finding.set_aside and finding.under is None:
            own = {each.source for setup in setups for each in setup.sightings} | {setup.source for setup in setups}
            if not own.isdisjoint(finding.sources):
                yield _("A gross fault is left out of these: see finding {number}.", number=number)
