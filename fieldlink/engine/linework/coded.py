"""The coded points of a survey, in the order measured, and the strings that they belong to."""

from __future__ import annotations

from collections import defaultdict
from itertools import chain
from typing import NamedTuple

from fieldlink.engine.linework import troubles
from fieldlink.engine.linework.descriptions import Description, Feature, read_descriptions
from fieldlink.engine.linework.table import CodeTable
from fieldlink.engine.linework.troubles import Troubles
from fieldlink.model.actions import ALL_PARTS
from fieldlink.model.cache import per_setup
from fieldlink.model.rtk import row_sources
from fieldlink.model.survey import Setup, Survey, file_of
from fieldlink.text.names import is_stake_name

_Coded = tuple[str, str]  # a point, and what was typed there


class Stop(NamedTuple):
    """A point along a string."""

    point: str
    feature: Feature
    excluded: bool = False


class _OfSetup(NamedTuple):
    coded: list[_Coded]
    """Each once, however many faces and sets there are."""
    in_use: set[_Coded]
    """Those with a sighting that is not excluded."""


@per_setup
def _of_setup(setup: Setup) -> _OfSetup:
    sightings = [each for each in setup.sightings if each.code and not is_stake_name(each.target)]
    out = {source for source, _part in setup.excluded if all((source, part) in setup.excluded for part in ALL_PARTS)}
    coded = dict.fromkeys((each.target, each.code) for each in sightings)
    return _OfSetup(list(coded), {(each.target, each.code) for each in sightings if each.source not in out})


def _of_rtk(survey: Survey) -> _OfSetup:
    shots = [shot for shot in survey.rtk if shot.code]
    in_use = {(shot.name, shot.code) for shot in shots if row_sources(shot)[0] not in survey.excluded}
    return _OfSetup(list(dict.fromkeys((shot.name, shot.code) for shot in shots)), in_use)


class CodedPoints:
    def __init__(self, survey: Survey, table: CodeTable) -> None:
        self._survey = survey
        self._given: dict[_Coded, str] = {}  # with the file of each
        for point in survey.points:
            if point.code:
                self._given.setdefault((point.name, point.code), file_of(point.source))
        of_setups = [_of_setup(setup) for setup in survey.setups]
        of_setups.append(_of_rtk(survey))
        self._sighted = list(dict.fromkeys(chain.from_iterable(each.coded for each in of_setups)))
        self._in_use = set(self._given).union(*(each.in_use for each in of_setups))
        texts = {text for _point, text in chain(self._given, self._sighted)}
        self._descriptions: dict[str, Description] = read_descriptions(texts, table)

    def features(self) -> list[tuple[str, Feature]]:
        """Every code in use, with its point."""
        coded = (each for each in chain(self._given, self._sighted) if each in self._in_use)
        return [(point, feature) for point, text in coded for feature in self._descriptions[text].features]

    def strings(self, told: Troubles) -> list[list[Stop]]:
        """The stops of each string that may give a line. A string never runs on from a list of given points."""
        wanted = self._wanted()
        marks = self._marks() if wanted else set()
        stops: dict[tuple[str, str], list[Stop]] = defaultdict(list)
        out = set(self._sighted) - self._in_use
        recoded = {point for point, _text in self._in_use} if out else set()
        at_last_detail = ""
        for coded in chain(self._given, (each for each in self._sighted if each not in self._given)):
            (point, text), excluded = coded, coded in out
            description, file = self._descriptions[text], self._given.get(coded, "")
            if excluded and point in recoded:
                if any(feature.controls for feature in description.features):
                    told.add(troubles.RECODED, point, text)
                continue
            if description.passed_over and not excluded:
                told.add(troubles.FREE_TEXT, point, text)
            if description.not_drawn and not excluded:
                told.add(troubles.NOT_DRAWN, point, text)
            if description.has_unread and not excluded:
                told.add(troubles.UNREAD, point, text)
            for feature in description.features:
                if not (string := wanted.get(feature)):
                    continue
                # An instrument keeps its last code until it is changed, and a mark is often described as "kerb".
                if point in marks and not feature.controls:
                    is_left_over = not file and text == at_last_detail
                    if is_left_over or (feature.code.is_plain_word and not feature.number):
                        told.add(troubles.ON_A_MARK, point, text)
                        continue
                stops[file, string].append(Stop(point, feature, excluded))
            if point not in marks and not file:
                at_last_detail = text
        return list(stops.values())

    def _wanted(self) -> dict[Feature, str]:
        """The features that belong to a line's code, or to a string that a control word asks for; with that string."""
        every = (feature for each in self._descriptions.values() for feature in each.features)
        features = [each for each in every if not each.in_free_text and each.code.line is not False]
        asked = {each.string for each in features if each.code.line or each.asks_for_line}
        return {each: each.string for each in features if each.string in asked}

    def _marks(self) -> set[str]:
        """The stations, and the points that they are oriented on."""
        setups, given = self._survey.setups, {point.name for point in self._survey.points}
        first_targets = {setup.sightings[0].target for setup in setups if setup.sightings}
        backsights = {setup.backsight.target for setup in setups if setup.backsight}
        return {setup.station for setup in setups} | backsights | (first_targets & given)
