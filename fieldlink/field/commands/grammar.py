"""Correction commands as journal actions. The terminal, the command line and the field page share them."""

from __future__ import annotations

from drivers.errors import InputError
from drivers.text import clean_name
from fieldlink.engine.result import Result
from fieldlink.field.commands.places import Places
from fieldlink.field.commands.portuguese import in_english
from fieldlink.field.commands.values import number
from fieldlink.model.actions import (
    ALL_PARTS,
    Correct,
    CorrectDistances,
    Correction,
    ExchangeControl,
    Exclude,
    FreeControl,
    Rename,
    Restation,
    Restore,
    SetInstrumentHeight,
    SetTargetHeight,
    Undo,
)
from fieldlink.model.corrections.anchors import anchored
from fieldlink.model.family import Family, families
from fieldlink.model.finding import Finding
from fieldlink.text.language import _, later, ngettext

USAGE = {
    "accept": (later("accept [N]"), later("apply the cure of finding N, or the first sure one")),
    "exclude": (
        later("exclude WHAT [PART]"),
        later("leave out a SETUP, a SETUP TARGET or a FILE:LINE; PART: direction, distance, height"),
    ),
    "restore": (later("restore WHAT"), later("take it back in, even if it is gross")),
    "rename": (later("rename OLD NEW [SETUP]"), later("rename a point everywhere, or a target in one setup")),
    "swap": (later("swap ONE OTHER [SETUP]"), later("exchange two names in the control, or in one setup")),
    "move": (later("move SETUP STATION"), later("the setup stood on another point")),
    "hi": (later("hi SETUP HEIGHT"), later("correct an instrument height, in metres")),
    "ht": (later("ht SETUP TARGET HEIGHT"), later("correct a target height")),
    "constant": (later("constant MM [WHAT]"), later("add a constant to every distance, or to those of WHAT")),
    "scale": (later("scale FACTOR [SETUP]"), later("multiply every distance")),
    "free": (later("free NAME [plan|height]"), later("stop holding a control point")),
    "undo": (later("undo [N]"), later("withdraw correction N, or the last; in a session, also a new setup")),
}
_TALLEST, _LARGEST_CONSTANT = 20.0, 1000.0  # metres, millimetres; more is a slip
_MOST_ALTERNATIVES = 4


def correction_for(words: list[str], result: Result, reason: str = "") -> Correct | Undo:
    """`result` is what the operator is looking at: findings are taken by its numbers."""
    words, reason = in_english([clean_name(word) for word in words]), clean_name(reason)
    if words[0] == "undo" and len(words) <= 2:
        return Undo(entry=_correction_number(words[1:], result), reason=reason)
    if words[0] == "accept" and len(words) <= 2:
        steps, message = _cure(words[1:], result)
        return anchored(steps, reason or _("Accepted: {message}", message=message), result.recorded)
    if not reason:
        raise InputError(" ".join(words), _("A correction needs a reason."), _("Add one: it goes into the report."))
    return anchored((_step(words, Places(result)),), reason, result.recorded)


def _step(words: list[str], places: Places) -> Correction:
    match words:
        case ["exclude", *what, part] if part in ALL_PARTS and 1 <= len(what) <= 2:
            return Exclude(**places.sightings(what, part), parts=(part,))
        case ["exclude", *what] if 1 <= len(what) <= 2:
            return Exclude(**places.sightings(what))
        case ["restore", *what] if 1 <= len(what) <= 2:
            return Restore(**places.sightings(what))
        case ["rename", old, new] if new:
            return Rename(old=places.observed(old), new=new)
        case ["rename", old, new, setup] if new:
            return Rename(old=old, new=new, sources=places.sources(setup, old))
        case ["swap", one, other]:
            return ExchangeControl(first=places.control(one), second=places.control(other))
        case ["swap", one, other, setup]:
            return Rename(
                old=one, new=other, sources=places.sources(setup, one) + places.sources(setup, other), exchange=True
            )
        case ["move", setup, station] if station:
            return Restation(setup=places.setup(setup).source, station=station)
        case ["hi", setup, height]:
            return SetInstrumentHeight(setup=places.tripod(setup), height_m=number(height, _TALLEST))
        case ["ht", setup, target, height]:
            return SetTargetHeight(sources=places.sighted(setup, target), height_m=number(height, _TALLEST))
        case ["constant", millimetres, *what] if len(what) <= 2:
            return CorrectDistances(**places.distances(what), constant_m=number(millimetres, _LARGEST_CONSTANT) / 1000)
        case ["scale", factor, *setup] if len(setup) <= 1 and number(factor, 4) > 0.25:
            return CorrectDistances(setup=places.scope(setup), factor=number(factor, 4))
        case ["free", name, *axes] if axes in ([], ["plan"], ["height"]):
            return FreeControl(name=places.control(name), plan=axes != ["height"], height=axes != ["plan"])
    cure = (
        _("Type: {usage}", usage=_(USAGE[words[0]][0]))
        if words[0] in USAGE
        else _("Use one of: {names}.", names=", ".join(_(form).split()[0] for form, _effect in USAGE.values()))
    )
    raise InputError(" ".join(words), _("This correction is not understood."), cure)


def _cure(typed: list[str], result: Result) -> tuple[tuple[Correction, ...], str]:
    chosen = _numbered_cause(typed[0], result) if typed else _first_sure_cause(result)
    return chosen.cure, chosen.message


def _numbered_cause(number: str, result: Result) -> Finding:
    curable = {str(place): finding for place, finding in enumerate(result.findings, 1) if finding.cure}
    if number in curable:
        return curable[number]
    for family in families(result.findings):
        if str(family.number) == number and family.alternatives:
            raise _undecided(f"accept {number}", family)
    cure = (
        _("Those with a cure are: {names}.", names=", ".join(curable)) if curable else _("No finding has one just now.")
    )
    raise InputError(f"accept {number}", _("There is no such finding with a cure."), cure)


def _first_sure_cause(result: Result) -> Finding:
    """The first error or warning with a cure. It is never a symptom, a note, or a guess among rivals."""
    for family in families(result.findings):
        if family.leader.severity == "info":
            break
        if family.alternatives:
            raise _undecided("accept", family)
        if family.leader.cure:
            return family.leader
    cure = _("Do what the findings advise. A less certain cure, if one is listed, is accepted by its number.")
    raise InputError("accept", _("No error or warning has a sure cure."), cure)


def _undecided(typed: str, family: Family) -> InputError:
    choices = [f"({each.number}) {each.gist}" for each in family.alternatives[:_MOST_ALTERNATIVES]]
    if (unlisted := len(family.alternatives) - len(choices)) > 0:
        choices.append(ngettext("{count} more fits too.", "{count} more fit too.", unlisted))
    cause = _("The readings cannot tell these causes apart: {choices}", choices=" ".join(choices))
    cure = _("If you know which it is, accept it by its number.")
    return InputError(typed, cause, f"{family.deciding_sighting} {cure}")


def _correction_number(number: list[str], result: Result) -> int:
    in_force = {str(entry): entry for entry in result.recorded.corrections}
    entry = in_force.get(number[0] if number else next(reversed(in_force), ""))
    if entry is None:
        cure = _("Those in force are: {names}.", names=", ".join(in_force)) if in_force else _("None is in force.")
        raise InputError(" ".join(["undo", *number]), _("There is no such correction."), cure)
    return entry
