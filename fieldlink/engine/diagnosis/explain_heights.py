"""Explains what puts heights out, with the round or known value where one fits."""

from __future__ import annotations

from collections.abc import Iterable

from adjust import Kind
from adjust.start.gaps import listed
from fieldlink.engine.diagnosis.case import LIKELY, Case, Explanation
from fieldlink.engine.diagnosis.hypothesis import FaultType
from fieldlink.engine.reduce.occupation import setups_of
from fieldlink.model.actions import Exclude, SetInstrumentHeight, SetTargetHeight
from fieldlink.text.language import _, decimal

_FITS_SIGMAS = 2.0
_WITH_HEIGHTS = (Kind.HEIGHT_DIFFERENCE, Kind.ZENITH)
_POLE_STEP, _WRONG_DIGIT = 0.05, 0.1  # metres
_MOST_SHARE_OF_STEP = 0.2  # where more of all values would fit a round one, a fit says nothing


def target_height(case: Case) -> Explanation:
    stations = list(dict.fromkeys(row.station for row in case.rows))
    booked = list(dict.fromkeys(row.target_height for row in case.rows))
    claim = _(
        "Setup {names}: the target height on {other_names} is {likely} {size} (booked {booked}).",
        names=listed(stations),
        other_names=listed(case.targets),
        size=_size(case),
        booked=listed([decimal(height, ".3f") for height in booked]),
        likely=LIKELY,
    )
    figures = case.figures()
    if case.hypothesis.fault == FaultType.POLE_HEIGHT:
        figures["booked_m"] = booked[0]
        claim = _(
            "The target height {booked:.3f} is {likely} {size} wherever it is booked, or else every instrument height "
            "is out by as much.",
            booked=booked[0],
            size=_size(case),
            likely=LIKELY,
        )
    error = case.value
    if len(booked) == 1:
        measured = booked[0] - error
        in_use = {row.target_height for row in case.network.observations if row.kind in _WITH_HEIGHTS}
        right = _nearest_that_fits(in_use, measured, case.sigma)
        if right is None:
            right = _on_a_step(measured, case.sigma, _POLE_STEP, 0.0)
        if right is None:
            right = _on_a_step(measured, case.sigma, _WRONG_DIGIT, booked[0])
        if right is not None and right != booked[0]:
            claim, error = f"{claim} {_fits(right)}", booked[0] - right
    if len(case.sources) == 1:
        claim += " " + _("Read in one face only, it could also be the zenith angle.")
    cure = tuple(
        SetTargetHeight(sources=row.sources, height_m=round(row.target_height - error, 3)) for row in case.rows
    )
    if case.first.kind != Kind.HEIGHT_DIFFERENCE:  # ready-made rows, all booked alike
        cure = (cure[0].model_copy(update={"sources": case.sources}),)
    advice = _("Read the pole again, and check the side shots taken with it.")
    if case.hypothesis.fault == FaultType.POLE_HEIGHT:  # there would be no heights left without these
        return Explanation(claim, advice, case.points, cure, 0.0, (), figures)
    return Explanation(claim, advice, case.points, cure, case.gross(), case.exclusion("height"), figures)


def instrument_height(case: Case) -> Explanation:
    booked = case.first.instrument_height
    claim = _(
        "Setup {station}: the instrument height is {likely} {size} (booked {booked:.3f}).",
        station=case.station,
        size=_size(case),
        booked=booked,
        likely=LIKELY,
    )
    height = booked - case.value
    right = _on_a_step(height, case.sigma, _WRONG_DIGIT, booked)
    if right is not None and right != round(booked, 3):
        claim, height = f"{claim} {_fits(right)}", right
    is_ready_made = case.first.kind != Kind.HEIGHT_DIFFERENCE  # such a row's source stands for its setup
    setups = case.sources[:1] if is_ready_made else case.setups
    cure = tuple(SetInstrumentHeight(setup=setup, height_m=round(height, 3)) for setup in setups)
    aside = case.exclusion() if is_ready_made else tuple(Exclude(setup=setup, parts=("height",)) for setup in setups)
    advice = _("Measure it again before you move.")
    return Explanation(claim, advice, (case.station,), cure, case.gross(), aside, case.figures())


def all_instrument_heights(case: Case) -> Explanation:
    claim = _("All instrument heights are {likely} {size}.", size=_size(case), likely=LIKELY)
    booked = {setup: row.instrument_height for row in case.rows for setup in setups_of(row)}
    cure = tuple(SetInstrumentHeight(setup=setup, height_m=round(was - case.value, 3)) for setup, was in booked.items())
    advice = _("Check the tape, and to which point of the instrument it was read.")
    stations = tuple(dict.fromkeys(row.station for row in case.rows))
    return Explanation(claim, advice, stations, cure, 0.0, (), case.figures())


def refraction(case: Case) -> Explanation:
    claim = _(
        "The day's refraction coefficient {likely} differs from the job's by {change:+.2f} (± {sigma:.2f}).",
        change=case.value,
        sigma=case.sigma,
        likely=LIKELY,
    )
    advice = _("Add that to refraction_coefficient under [reduction] in job.toml, or measure long lines both ways.")
    return Explanation(claim, advice, (), (), 0.0, ())


def _size(case: Case) -> str:
    return case.size(_("too high"), _("too low"))


def _fits(height: float) -> str:
    return _("{height:.3f} would fit.", height=height)


def _nearest_that_fits(heights: Iterable[float], measured: float, sigma: float) -> float | None:
    nearest = min(sorted(heights), key=lambda height: abs(height - measured))
    return nearest if abs(nearest - measured) < _FITS_SIGMAS * sigma else None


def _on_a_step(measured: float, sigma: float, step: float, origin: float) -> float | None:
    """The height that is a whole number of steps from the origin, if one fits."""
    if not sigma < _MOST_SHARE_OF_STEP * step:
        return None
    return _nearest_that_fits([round(origin + step * round((measured - origin) / step), 3)], measured, sigma)
