"""Explains the faults of points: control that moved, and names that are wrong."""

from __future__ import annotations

import math

import numpy as np

from fieldlink.engine.diagnosis.case import GROSS_LENGTH, LIKELY, Case, Explanation
from fieldlink.engine.diagnosis.hypothesis import FaultType
from fieldlink.model.actions import Correction, Exclude, FreeControl, Restation
from fieldlink.text.figures import amount, span
from fieldlink.text.language import _, later, ngettext
from fieldlink.text.names import second_name

_COMPASS = (
    later("to the north"),
    later("to the north-east"),
    later("to the east"),
    later("to the south-east"),
    later("to the south"),
    later("to the south-west"),
    later("to the west"),
    later("to the north-west"),
)


def moved_control(case: Case) -> Explanation:
    name, values = case.hypothesis.names[0], case.tested.values
    in_plan = case.hypothesis.fault == FaultType.CONTROL_PLAN
    size = float(np.linalg.norm(values))
    if not in_plan:
        where = case.size(_("higher than given"), _("lower than given"))
        figures = {"shift_height_m": case.value, **case.figures()}
    elif math.isnan(size) or len(values) < 2:
        where, figures = _("somewhere else"), {}
    else:
        figures = _shift_in_plan(case)
        bound = _("at least") + " " if case.tested.rank < 2 else ""
        where = _(
            "{bound}{size} (± {sigma}) away: east {value:+.3f} m, north {other_value:+.3f} m",
            bound=bound,
            size=amount(size),
            sigma=amount(figures["sigma_m"]),
            value=values[0],
            other_value=values[1],
        )
    claim = _(
        "Control point {name} has {likely} moved or is mistyped: the observations put it {where}.",
        name=name,
        where=where,
        likely=LIKELY,
    )
    advice = _(
        "Check the coordinates of {name} against their source, and the mark itself. If it cannot be trusted, free it.",
        name=name,
    )
    cure = (FreeControl(name=name, plan=in_plan, height=not in_plan),)
    return Explanation(
        claim, advice, (name,), cure, math.inf if math.isnan(size) else size / GROSS_LENGTH, cure, figures
    )


def off_centre(case: Case) -> Explanation:
    (east, north), figures = case.tested.values, _shift_in_plan(case)
    size, sigma = figures["size_m"], figures["sigma_m"]
    claim = _(
        "Setup {station} ({sources}): the instrument {likely} stood {size} (± {sigma}) off the mark, {bearing}.",
        station=case.station,
        sources=span(case.sources),
        likely=LIKELY,
        size=amount(size),
        sigma=amount(sigma),
        bearing=_(_COMPASS[round(math.atan2(east, north) / math.tau * len(_COMPASS)) % len(_COMPASS)]),
    )
    advice = _("Check the plummet and the mark, and centre again.")
    cure: tuple[Correction, ...] = ()
    if case.tested.rank == 2:  # the readings themselves fix where it stood
        new = second_name(case.station, case.network.index)
        cure = tuple(Restation(setup=setup, station=new) for setup in case.setups)
        advice += " " + _("Or keep the readings, as taken from a point of their own, {new}.", new=new)
    return Explanation(claim, advice, (case.station,), cure, size / GROSS_LENGTH, cure, figures)


def _shift_in_plan(case: Case) -> dict[str, float]:
    """The figures of a shift in east and north, with its sigma along its own direction."""
    values = case.tested.values
    size = float(np.linalg.norm(values))
    sigma = float(np.linalg.norm(case.tested.sigmas * values) / max(size, 1e-12))
    return {"size_m": size, "sigma_m": sigma, "shift_east_m": float(values[0]), "shift_north_m": float(values[1])}


def _whole_set(case: Case) -> tuple[Correction, ...]:
    moves = [cure for cure in case.hypothesis.relabel or case.hypothesis.cure if isinstance(cure, Restation)]
    whole = [move.setup for move in moves if not move.start and not move.stop]
    return tuple(Exclude(sources=case.sources, setup=setup) for setup in whole or [""])


def wrong_station(case: Case) -> Explanation:
    booked = {"station": case.station, "sources": span(case.sources), "likely": LIKELY}
    if not case.hypothesis.relabel:
        claim = ngettext(
            "The sighting booked at {station} ({sources}) was {likely} not taken there: it fits no named point.",
            "The {count} sightings booked at {station} ({sources}) were {likely} not taken there: they fit no "
            "named point.",
            len(case.sources),
            **booked,
        )
        advice = _("Check that the instrument stood on {station}, and measure them again.", station=case.station)
        advice += " " + _("Or keep them, as taken from a point of their own.")
        return Explanation(claim, advice, case.points, case.hypothesis.cure, math.inf, _whole_set(case))
    true = case.hypothesis.names[1]
    claim = ngettext(
        "The sighting booked at {station} ({sources}) was {likely} taken at {true}.",
        "The {count} sightings booked at {station} ({sources}) were {likely} taken at {true}.",
        len(case.sources),
        true=true,
        **booked,
    )
    if true in case.targets:
        claim += " " + _("Those named {true} are then really to {station}.", true=true, station=case.station)
    advice = _("If so, move them to {true}; if not, exclude them.", true=true)
    return Explanation(claim, advice, case.hypothesis.names, case.hypothesis.relabel, math.inf, _whole_set(case))


def wrong_names(case: Case) -> Explanation:
    fault, names = case.hypothesis.fault, case.hypothesis.names
    aside: tuple[Correction, ...] = (Exclude(sources=case.sources),)
    advice = _("Check the names against the field sketch, and correct them.")
    if fault == FaultType.RENAMED_TARGET:
        claim = _(
            "Setup {name}: the sighting named {other_name} ({sources}) is {likely} to {third_name}.",
            name=names[0],
            other_name=names[1],
            sources=span(case.sources),
            third_name=names[2],
            likely=LIKELY,
        )
    elif fault == FaultType.SWAPPED_TARGETS:
        claim = _(
            "Setup {name}: the names {other_name} and {third_name} are {likely} exchanged ({sources}).",
            name=names[0],
            other_name=names[1],
            third_name=names[2],
            sources=span(case.sources),
            likely=LIKELY,
        )
    else:
        claim = _(
            "The names {name} and {other_name} are {likely} exchanged, in the control or in all the observations.",
            name=names[0],
            other_name=names[1],
            likely=LIKELY,
        )
        advice = _("Check both points against their source. Exchanging them makes the observations fit.")
        aside = tuple(FreeControl(name=name) for name in names)
    return Explanation(claim, advice, names, case.hypothesis.relabel, math.inf, aside)
