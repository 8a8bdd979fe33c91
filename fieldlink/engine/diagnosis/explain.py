"""Puts a tested hypothesis into a surveyor's words, with its cure and what to leave out if it is gross."""

from __future__ import annotations

import math
from collections.abc import Callable

from adjust.arrays import Ints
from adjust.start.gaps import listed
from fieldlink.engine.diagnosis.case import LIKELY, Case, Explanation
from fieldlink.engine.diagnosis.explain_distances import scale, shared_constant, target_constants
from fieldlink.engine.diagnosis.explain_heights import (
    all_instrument_heights,
    instrument_height,
    refraction,
    target_height,
)
from fieldlink.engine.diagnosis.explain_points import moved_control, off_centre, wrong_names, wrong_station
from fieldlink.engine.diagnosis.hypothesis import FaultType, Tested, angle_rows
from fieldlink.engine.diagnosis.prisms import BY_TARGET, SHARED
from fieldlink.model.actions import Exclude, ResetCircle
from fieldlink.text.figures import amount, span
from fieldlink.text.language import _


def explain(tested: Tested) -> Explanation:
    return _WORDS[tested.hypothesis.fault](Case(tested))


def _reading(case: Case) -> Explanation:
    if len(pair := angle_rows(case.tested)):
        return _angle(case, pair)
    first, angular = case.first, case.first.kind.angular
    size = case.size(_("too large"), _("too small"), angular=angular)
    if case.hypothesis.fault == FaultType.SLOPE:
        claim = _(
            "The slope distance from {station} to {target} ({sources}) is {likely} {size}.",
            station=first.station,
            target=first.target,
            sources=span(case.sources),
            size=size,
            likely=LIKELY,
        )
    else:
        claim = _("The {first} is {likely} {size}.", first=first, size=size, likely=LIKELY)
    advice, cure = _("Measure it again, or exclude it."), case.exclusion()
    return Explanation(claim, advice, case.points, cure, case.gross(), cure, case.figures(angular=angular))


def _angle(case: Case, pair: Ints) -> Explanation:
    back, fore = (case.network.observations[row] for row in pair.tolist())
    more, less = _("too large"), _("too small")
    size = case.size(more, less, angular=True) if case.first is fore else case.size(less, more, angular=True)
    claim = _(
        "Setup {station}: the angle from {target} to {fore_target} ({where}) is {likely} {size}.",
        station=case.station,
        target=back.target,
        fore_target=fore.target,
        where=span(back.sources + fore.sources),
        size=size,
        likely=LIKELY,
    )
    advice = _(
        "Check the centring at {station} and on both targets, and measure the angle again.", station=case.station
    )
    # Either may be the wrong one, so neither may orient the side shots.
    cure = (Exclude(sources=case.network.sources_of(pair), parts=("direction",)),)
    points = (case.station, back.target, fore.target)
    return Explanation(claim, advice, points, cure, case.gross(), cure, case.figures(angular=True))


def _several_readings(case: Case) -> Explanation:
    errors = {
        row.kind: _(
            "{label} by {size} (± {sigma})",
            label=row.kind.label,
            size=amount(value, angular=row.kind.angular),
            sigma=amount(sigma, angular=row.kind.angular),
        )
        for row, value, sigma in zip(case.rows, case.tested.values, case.tested.sigmas, strict=False)
        if abs(value) > 2 * sigma > 0
    }
    values = {"station": case.station, "target": case.first.target, "sources": span(case.sources), "likely": LIKELY}
    values["errors"] = listed(list(errors.values()) or [_("several values")])
    advice = _("Measure it again, or exclude it.")
    if case.hypothesis.fault == FaultType.SIGHTING:
        claim = _(
            "The sighting from {station} to {target} ({sources}) is {likely} not to {target}: it is out in {errors}.",
            **values,
        )
        advice = _("Check the name and that the prism stood on {target}, and sight it again.", target=case.first.target)
    elif case.hypothesis.fault == FaultType.ZENITH:
        claim = _(
            "The zenith angle or slope distance from {station} to {target} ({sources}) is {likely} wrong: the line is "
            "out in {errors}.",
            **values,
        )
    else:
        claim = _(
            "The vector from {station} to {target} ({sources}) is {likely} wrong: the line is out in {errors}.",
            **values,
        )
    return Explanation(claim, advice, case.points, case.exclusion(), case.gross(), case.exclusion())


def _circle(case: Case) -> Explanation:
    claim = _(
        "Setup {station}: the circle {likely} moved by {size} before the sighting to {target} ({source}). The "
        "directions to {names} are off by that much.",
        station=case.station,
        size=case.size("", "", angular=True),
        target=case.first.target,
        source=case.first.sources[0],
        names=listed(case.targets),
        likely=LIKELY,
    )
    advice = _("Check the tripod and the level, then measure the round and its later side shots again.")
    cure = (ResetCircle(source=case.first.sources[0]),)
    return Explanation(claim, advice, case.points, cure, case.gross(), cure, case.figures(angular=True))


def _zeroed_again(case: Case) -> Explanation:
    claim = _(
        "Setup {station}: the circle was {likely} set to zero again on {target} ({source}).",
        station=case.station,
        target=case.first.target,
        source=case.first.sources[0],
        likely=LIKELY,
    )
    advice = _("If so, accept this: the readings from there on have their own orientation.")
    return Explanation(claim, advice, case.points, case.hypothesis.relabel, math.inf, case.hypothesis.relabel)


def _axes(case: Case) -> Explanation:
    claim = _("East and north are {likely} exchanged in the control, or the angles run anticlockwise.", likely=LIKELY)
    advice = _("Check the order of the control's columns against their source.")
    return Explanation(claim, advice, case.hypothesis.names, case.hypothesis.relabel, 0.0, ())


_WORDS: dict[FaultType, Callable[[Case], Explanation]] = {
    fault: words
    for words, faults in (
        (_reading, (FaultType.READING, FaultType.SLOPE)),
        (_several_readings, (FaultType.ZENITH, FaultType.VECTOR, FaultType.SIGHTING)),
        (target_height, (FaultType.TARGET_HEIGHT, FaultType.TARGET_HEIGHT_RUN, FaultType.TARGET_HEIGHT_AT_POINT)),
        (target_height, (FaultType.POLE_HEIGHT,)),
        (all_instrument_heights, (FaultType.ALL_INSTRUMENT_HEIGHTS,)),
        (refraction, (FaultType.REFRACTION,)),
        (instrument_height, (FaultType.INSTRUMENT_HEIGHT,)),
        (shared_constant, SHARED),
        (target_constants, BY_TARGET),
        (scale, (FaultType.SCALE, FaultType.GRID_SCALE)),
        (_circle, (FaultType.CIRCLE,)),
        (_zeroed_again, (FaultType.ZEROED_AGAIN,)),
        (_axes, (FaultType.SWAPPED_AXES,)),
        (off_centre, (FaultType.OFF_CENTRE,)),
        (moved_control, (FaultType.CONTROL_PLAN, FaultType.CONTROL_HEIGHT)),
        (wrong_station, (FaultType.SET, FaultType.RESTATIONED)),
        (wrong_names, (FaultType.RENAMED_TARGET, FaultType.SWAPPED_TARGETS, FaultType.SWAPPED_CONTROL)),
    )
    for fault in faults
}
