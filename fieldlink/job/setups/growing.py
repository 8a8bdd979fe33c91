"""The runs of sightings while they still grow, and the setups that they join into."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from drivers.records import Sighting
from fieldlink.job.setups.joining import Joined, joined
from fieldlink.job.setups.runs import Run
from fieldlink.model.survey import Setup


@dataclass(eq=False)
class Growing:
    """One run."""

    setup: Setup
    stream: str
    series: Series
    sightings: list[Sighting] = field(default_factory=list)
    offered: int = 0  # sightings so far, repeats included
    last_height: float | None = None
    by_operator: bool = False
    face_assumed: bool = False
    stored_is_implied: bool = False
    _run: Run | None = None

    def frozen(self) -> Run:
        if len(self.setup.sightings) != len(self.sightings):
            self.setup = replace(self.setup, sightings=tuple(self.sightings))
        if not self._run or self._run.setup is not self.setup:
            stored = self.setup.stored
            recorded = stored[:2] if stored and not self.stored_is_implied else None
            self._run = Run(self.setup, recorded, by_operator=self.by_operator)
        return self._run

    def revise(self, revised: Callable[[Sighting], Sighting]) -> None:
        if (sightings := list(map(revised, self.sightings))) != self.sightings:
            self.sightings, self.setup = sightings, replace(self.setup, sightings=tuple(sightings))


@dataclass(eq=False)
class Series:
    """The runs from one station record to the next."""

    runs: list[Growing] = field(default_factory=list)
    _joined: Joined = field(default_factory=lambda: Joined([], []))
    _joined_from: object = None

    def joined(self, corrected: frozenset[str]) -> Joined:
        runs = [growing.frozen() for growing in self.runs if growing.sightings]
        if runs and self._joined_from != (runs, corrected):
            known = {setup.source: setup for setup in self._joined.setups}
            setups, findings = joined(runs, corrected)
            self._joined, self._joined_from = Joined(reusing(known, setups), findings), (runs, corrected)
        return self._joined


def reusing(known: Mapping[str, Setup], setups: Iterable[Setup]) -> list[Setup]:
    """The engine keeps its work on a setup for as long as it is the same object."""
    return [known[new.source] if _is_same(known.get(new.source), new) else new for new in setups]


def _is_same(old: Setup | None, new: Setup) -> bool:
    return old is not None and vars(old) == vars(new)
