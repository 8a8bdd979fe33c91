"""The page's fixed texts and forms, in the chosen language."""

from __future__ import annotations

from typing import Any, NamedTuple

from fieldlink.field.commands import booking, grammar
from fieldlink.text.language import _, style
from fieldlink.ui.web.feeds import Feed

Json = dict[str, Any]


class Field(NamedTuple):
    """A word of a command that the operator fills in. Empty ones at the end are left out."""

    label: str
    required: bool = True
    number: bool = False


def form(label: str, *words: str | Field, key: str = "", about: str = "") -> Json:
    listed = [word._asdict() if isinstance(word, Field) else word for word in words]
    return {"label": label, "words": listed, "key": key, "about": about}


def because(*, required: bool = True) -> tuple[str, Field]:
    return "because", Field(_("Reason, for the report"), required)


def fixed_part(feed: Feed) -> Json:
    usage = [(_(form), _(effect)) for name, (form, effect) in (booking.USAGE | grammar.USAGE).items() if name != "list"]
    return {
        "run": feed.run,
        "title": feed.job.title,
        "language": "pt-BR" if style.language == "pt" else "en",
        "steps": feed.steps,
        "forms": [] if feed.steps else _forms(measures=feed.measures),
        "keys": _keys(replay=bool(feed.steps)),
        "usage": [] if feed.steps else usage,
        "texts": _texts(),
    }


def _forms(*, measures: bool) -> list[Json]:
    name, height = Field(_("Target name")), Field(_("Target height (m)"), required=False, number=True)
    above = height._replace(label=_("Instrument height (m)"))
    measure = form(_("Measure"), "measure", name._replace(required=False), height, key="m")
    return [
        *([measure] if measures else []),
        form(_("New setup"), "station", Field(_("Station name")), above, key="s"),
        form(_("Name target"), "target", name, height, key="t"),
        form(
            _("Prism height"),
            "height",
            height._replace(required=True, number=False),
            key="h",
            about=_("It holds from now on. Type auto to take the instrument's again."),
        ),
        form(_("Finish setup"), "finish", key="f"),
    ]


def _keys(*, replay: bool) -> list[tuple[str, str]]:
    replaying = [(_("Space"), _("Play or pause")), (", .", _("Previous or next setup"))]
    correcting = [
        ("A", _("Accept the cure of the chosen finding, or of the first that is sure")),
        ("U", _("Undo the last correction")),
    ]
    return [
        *(replaying if replay else correcting),
        ("N P", _("Next or previous finding")),
        ("J K", _("Next or previous sighting; Enter shows its raw bytes")),
        ("/", _("Find a point")),
        ("+ − 0", _("Zoom in, zoom out, show all")),
        ("← ↑ → ↓", _("Move the plan")),
        ("B", _("Sound on a new error")),
        ("Esc", _("Close, or go back to the current setup")),
    ]


def _texts() -> dict[str, str]:
    return {
        "waiting": _("Waiting"),
        "receiving": _("Receiving"),
        "silent": _("Silent"),
        "lost": _("TROUBLE"),
        "ended": _("Ended"),
        "replay": _("Replay"),
        "offline": _("NO CONTACT"),
        "stale": _("No contact with fieldlink. What you see may be out of date."),
        "soundOn": _("Sound on"),
        "soundOff": _("Sound off"),
        "help": _("Keys"),
        "closure": _("Closure"),
        "related": _("Symptoms and statistics"),
        "rivals": _("These fit about equally well"),
        "moreRivals": _("Other causes that fit"),
        "findings": _("Findings"),
        "corrections": _("Corrections in force"),
        "noFindings": _("Nothing to report."),
        "noClosure": _("No traverse closes yet."),
        "noPoints": _("No point has coordinates yet."),
        "plan": _("Plan"),
        "control": _("control point"),
        "adjusted": _("adjusted"),
        "shot": _("side shot"),
        "here": _("instrument"),
        "flagged": _("in error"),
        "zoomIn": _("Zoom in"),
        "zoomOut": _("Zoom out"),
        "fit": _("Show all"),
        "find": _("Find a point"),
        "pointName": _("Point name"),
        "setups": _("Setups"),
        "current": _("Current setup"),
        "ofFinding": _("Sightings of finding"),
        "target": _("Sighted"),
        "found": _("found"),
        "allowed": _("allowed"),
        "hz": _("Hz"),
        "zenith": _("Zenith"),
        "slope": _("Slope (m)"),
        "height": _("Prism (m)"),
        "raw": _("Raw bytes"),
        "noRaw": _("The bytes of this record cannot be found."),
        "command": _("Command"),
        "optional": _("optional"),
        "ok": _("Confirm"),
        "close": _("Close"),
        "play": _("Play"),
        "pause": _("Pause"),
        "previous": _("Previous"),
        "next": _("Next"),
    }
