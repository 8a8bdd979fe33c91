"""Findings on the air, the prism and the instrument's modes: one for each cause, however many shots it touches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from drivers.records import Severity, Sighting
from fieldlink.geodesy.prisms import as_keyed
from fieldlink.model import condition_wording as wording
from fieldlink.model.actions import ALL_PARTS, CorrectDistances
from fieldlink.model.cache import per_setup
from fieldlink.model.conditions import DROPPED_AFTER_HOURS, OLD_AFTER_HOURS, Distance
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import CauseCode, Finding, GapCode
from fieldlink.model.survey import Setup, Survey
from fieldlink.text.language import _
from fieldlink.text.names import listed

_LEICA_SHEET_M, _ROUNDING_M = as_keyed(0.0, "Leica"), 0.0005
_NEGLIGIBLE_PPM = 1.0


class _Shot(NamedTuple):
    setup: Setup
    sighting: Sighting
    distance: Distance


def with_condition_findings(survey: Survey) -> Survey:
    """What the operator has excluded or renamed since is judged as it now stands."""
    if not survey.conditions.distances and not any(map(_has_a_mode_to_check, survey.setups)):
        return survey
    setups = corrected(Survey(survey.setups), survey.steps).setups
    untyped = Distance()
    shots = [
        _Shot(setup, sighting, survey.conditions.distances.get(sighting.source, untyped))
        for setup in setups
        for sighting in setup.sightings
        if not (setup.excluded and all((sighting.source, part) in setup.excluded for part in ALL_PARTS))
    ]
    distances = [shot for shot in shots if _has_distance(shot)]
    typed = [shot for shot in distances if shot.distance is not untyped]
    findings = (
        *_compensator(shots),
        *_reflectorless(distances),
        *_questions(typed),
        *_air(typed),
        *_prism(typed),
        *_corrected_twice(typed, survey),
    )
    return replace(survey, remarks=(*survey.remarks, *findings))


@per_setup
def _has_a_mode_to_check(setup: Setup) -> bool:
    return any(sighting.reflectorless or sighting.compensator_on is False for sighting in setup.sightings)


def _has_distance(shot: _Shot) -> bool:
    sighting = shot.sighting
    return bool(sighting.slope_m or sighting.horizontal_m) and (sighting.source, "distance") not in shot.setup.excluded


def _finding(
    code: CauseCode | GapCode, shots: Sequence[_Shot], message: str, advice: str, severity: Severity = "warning"
) -> Finding:
    stations = tuple(dict.fromkeys(shot.setup.station for shot in shots))
    points = tuple(dict.fromkeys((*stations, *_targets(shots)))) if code == "prism_constant" else stations
    return Finding(code, severity, points, message, advice, tuple(shot.sighting.source for shot in shots))


def _targets(shots: Sequence[_Shot]) -> list[str]:
    return list(dict.fromkeys(shot.sighting.target for shot in shots))


def _first(shots: Sequence[_Shot]) -> str:
    """Where it began. A count would make a new message of every shot."""
    return f"{shots[0].sighting.target} ({shots[0].sighting.source})"


def _by_text(shots: Sequence[_Shot], text_of: Callable[[Distance], str]) -> dict[str, list[_Shot]]:
    groups = defaultdict(list)
    for shot in shots:
        if text := text_of(shot.distance):
            groups[text].append(shot)
    return groups


def _compensator(shots: Sequence[_Shot]) -> Iterator[Finding]:
    if off := [shot for shot in shots if shot.sighting.compensator_on is False]:
        message = _(
            "The compensator was off at {stations}, first for {first}. Any tilt of the instrument is in those angles, "
            "and two faces do not remove it.",
            stations=listed(dict.fromkeys(shot.setup.station for shot in off)),
            first=_first(off),
        )
        advice = _(
            "Switch tilt correction on, level the instrument and measure again, unless it stands on a moving deck."
        )
        yield _finding("unchecked", off, message, advice)


def _reflectorless(shots: Sequence[_Shot]) -> Iterator[Finding]:
    prism_heights: dict[str, set[float]] = defaultdict(set)
    for shot in shots:
        if _is_to_glass(shot.sighting):
            prism_heights[shot.sighting.target].add(shot.sighting.target_height_m or 0.0)
    declared, known, with_pole = [], [], []
    pole_m = 0.0
    for shot in shots:
        sighting, prism = shot.sighting, shot.distance.prism
        height_m, heights = sighting.target_height_m or 0.0, prism_heights.get(sighting.target)
        if not sighting.reflectorless:
            pole_m = height_m
        elif prism and prism.is_glass and not shot.distance.to_a_surface:
            declared.append(shot)
        elif heights and (height_m or height_m in heights):  # else to the mark itself, with the pole taken away
            known.append(shot)
        elif prism and prism.is_glass and height_m and height_m == pole_m:
            with_pole.append(shot)
    if declared:
        message = _(
            "The typed prism was shot in reflectorless mode, first on {first}. Its constant is applied, but that mode "
            "is not made for prisms.",
            first=_first(declared),
        )
        advice = _("Set the instrument to prism mode and measure again. If it was no prism, type `prism auto` first.")
        yield _finding("prism_constant", declared, message, advice)
    if known:
        message = _(
            "Shot as a prism, and also in reflectorless mode: {names}. In that mode a prism gets no constant.",
            names=listed(_targets(known)),
        )
        advice = _("If the prism stood there, measure again in prism mode and exclude the reflectorless shots.")
        yield _finding("prism_constant", known, message, advice)
    if with_pole:
        message = _(
            "Reflectorless shots keep the height of the prism's pole, first {first}. They have no prism constant.",
            first=_first(with_pole),
        )
        advice = _("For the prism, set prism mode and measure again. For a surface, correct the target height to 0.")
        yield _finding("prism_constant", with_pole, message, advice)


def _is_to_glass(sighting: Sighting) -> bool:
    """A reflective sheet reads the same in either mode."""
    is_sheet = abs((sighting.prism_constant_m or 0.0) - _LEICA_SHEET_M) < _ROUNDING_M
    return sighting.reflectorless is False and not is_sheet


def _questions(shots: Sequence[_Shot]) -> Iterator[Finding]:
    if waiting := [shot for shot in shots if shot.distance.waits_for_ppm]:
        message = _(
            "The typed weather is not applied from {first} on: the instrument does not tell its own ppm.",
            first=_first(waiting),
        )
        yield _finding("ambiguous", waiting, message, wording.ppm_question())
    if waiting := [shot for shot in shots if shot.distance.waits_for_constant]:
        message = _(
            "The typed prism is not applied from {first} on: the instrument does not tell its own constant.",
            first=_first(waiting),
        )
        yield _finding("ambiguous", waiting, message, wording.constant_question())


def _air(shots: Sequence[_Shot]) -> Iterator[Finding]:
    airs = [(shot, air) for shot in shots if (air := shot.distance.air)]
    if dropped := [shot for shot, air in airs if air.is_dropped]:
        message = _(
            "The typed weather was dropped after {hours} hours. Distances have only the instrument's own ppm, first "
            "{first}.",
            hours=DROPPED_AFTER_HOURS,
            first=_first(dropped),
        )
        advice = _("Type the present `weather`, or `weather auto` to accept the instrument's.")
        yield _finding("ambiguous", dropped, message, advice)
    if old := [shot for shot, air in airs if air.hours >= OLD_AFTER_HOURS and not air.is_dropped]:
        message = _(
            "Distances were corrected with weather over {hours} hours old, first {first}.",
            hours=OLD_AFTER_HOURS,
            first=_first(old),
        )
        yield _finding("unchecked", old, message, _("Type `weather` again: each degree is 1 mm in 1 km."), "info")
    for doubts, doubted in _by_text(shots, _air_doubts).items():
        message = _("The weather typed for {first} and after may be in other units.", first=_first(doubted))
        yield _finding("ambiguous", doubted, message, doubts)


def _air_doubts(distance: Distance) -> str:
    return " ".join(wording.air_doubts(distance.air)) if distance.air and not distance.air.is_dropped else ""


def _prism(shots: Sequence[_Shot]) -> Iterator[Finding]:
    for doubt, doubted in _by_text(shots, wording.prism_doubt).items():
        message = doubt + " " + _("It was typed for {first} and after.", first=_first(doubted))
        yield _finding("ambiguous", doubted, message, wording.prism_doubt_advice())
    if changed := [shot for shot in shots if shot.distance.constant_was_changed]:
        message = _(
            "The instrument's prism constant was changed for {first}, but the typed prism still holds: {prism}",
            first=_first(changed),
            prism=wording.prism_text(changed[0].distance),
        )
        advice = _(
            "If the prism was changed too, type the new one or `prism auto`, and mend those distances with `constant`."
        )
        yield _finding("prism_constant", changed, message, advice)


def _corrected_twice(shots: Sequence[_Shot], survey: Survey) -> Iterator[Finding]:
    """A correction that was made before the weather or prism took effect may be for the same error."""
    for entry, correction in survey.corrections.items():
        steps = [step for step in correction.steps if isinstance(step, CorrectDistances)]
        both = [shot for step in steps for shot in shots if entry < shot.distance.entry and _overlaps(step, shot)]
        if both:
            message = _(
                "Correction {entry} and the typed weather or prism both change the same distances, first {first}.",
                entry=entry,
                first=_first(both),
            )
            advice = _("If both are for one error, `undo {entry}` and correct only the earlier distances.", entry=entry)
            yield _finding("ambiguous", both, message, advice)


def _overlaps(step: CorrectDistances, shot: _Shot) -> bool:
    reaches = shot.sighting.source in step.sources if step.sources else step.setup in ("", shot.setup.source)
    if not reaches:
        return False
    both_scale = step.factor != 1 and abs(shot.distance.added_ppm or 0.0) > _NEGLIGIBLE_PPM
    return both_scale or bool(step.constant_m and shot.distance.added_m)
