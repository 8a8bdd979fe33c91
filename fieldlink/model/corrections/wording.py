"""A correction in words."""

from __future__ import annotations

from fieldlink.model import actions
from fieldlink.model.actions import ALL_PARTS, Correction
from fieldlink.model.survey import Survey
from fieldlink.text.figures import span
from fieldlink.text.language import _, later

_PARTS = {"direction": later("direction"), "distance": later("distance"), "height": later("height")}


def describe(steps: tuple[Correction, ...], survey: Survey) -> str:
    told = "; ".join(_describe(step, survey) for step in steps[:3])
    return told + (_("; and {count} more", count=len(steps) - 3) if len(steps) > 3 else "")


def _describe(step: Correction, survey: Survey) -> str:
    source = getattr(step, "setup", "")
    setup = survey.setup_by_source.get(source)
    where = f"{setup.station} ({source})" if setup else source or span(getattr(step, "sources", ()))
    match step:
        case actions.Exclude():
            return _("exclude {where}", where=where) + (
                "" if step.parts == ALL_PARTS else f": {', '.join(_(_PARTS[part]) for part in step.parts)}"
            )
        case actions.Restore():
            return _("restore {where}", where=where)
        case actions.Rename():
            change = (
                _("exchange {old} and {new}", old=step.old, new=step.new)
                if step.exchange
                else _("rename {old} to {new}", old=step.old, new=step.new)
            )
            return f"{change}: {where}" if where else change
        case actions.ExchangeControl():
            return _("exchange {first} and {second} in the control", first=step.first, second=step.second)
        case actions.ExchangeAxes():
            return _("exchange east and north in the control")
        case actions.Restation():
            part = _(", from {start}", start=step.start) if step.start else ""
            part += _(", before {stop}", stop=step.stop) if step.stop else ""
            return _("move setup {where} to {station}{part}", where=where, station=step.station, part=part)
        case actions.SetInstrumentHeight():
            return _("instrument height {height_m:.3f} m: {where}", height_m=step.height_m, where=where)
        case actions.SetTargetHeight():
            return _("target height {height_m:.3f} m: {where}", height_m=step.height_m, where=where)
        case actions.CorrectDistances():
            return _(
                "distances × {factor:.8g} {constant_m:+.1f} mm", factor=step.factor, constant_m=step.constant_m * 1000
            ) + (f": {where}" if where else "")
        case actions.ResetCircle():
            return _("new orientation from {source}", source=step.source)
        case actions.FreeControl():
            return _("free {name}", name=step.name) + (
                "" if step.plan and step.height else _(", in plan") if step.plan else _(", in height")
            )
