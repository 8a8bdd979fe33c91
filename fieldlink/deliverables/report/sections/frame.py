"""The instrument, the coordinate system, and what was done to the measurements."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from adjust import ARCSECOND
from adjust.arrays import EAST
from fieldlink.deliverables.report.blocks import Block, Facts, Section, Text
from fieldlink.deliverables.report.numbers import fixed, regrouped, small
from fieldlink.deliverables.report.subject import Subject
from fieldlink.engine.result import Result
from fieldlink.geodesy.frame import Frame
from fieldlink.text.language import _


def section(subject: Subject) -> Section:
    result = subject.result
    facts = [(_("Instrument"), result.settings.report.instrument), *_instrument(result)]
    facts.append((_("Coordinate system"), subject.delivery.system))
    facts += _frame(result, result.frame) if result.frame else [(_("Reductions to the system"), _("none"))]
    blocks: list[Block] = [Facts(facts)]
    if any(row.unreduced and row.unreduced.refraction is not None for row in result.assembly.survey.observations):
        blocks.append(Text(_("STAR*NET data are weighted and reduced as their project or their own options say.")))
    if result.assembly.survey.observations:
        blocks.append(
            Text(_("Reduced observations and GNSS results carry their own sigmas, listed with the residuals."))
        )
    blocks += [
        Text(regrouped(finding.message, finding.points), "caution") for finding in result.adjusted.datum.findings
    ]
    return Section(_("Instrument, frame and reductions"), blocks)


def _instrument(result: Result) -> Iterator[tuple[str, str]]:
    """Nothing, where every observation came with its own sigma."""
    instrument, reduction, survey = result.settings.instrument, result.settings.reduction, result.assembly.survey
    if not (survey.setups or survey.gnss or any(row.sigma is None for row in survey.observations)):
        return

    def marked(text: str, *keys: str) -> str:
        return text if instrument.model_fields_set.issuperset(keys) else _("{value} (fieldlink's default)", value=text)

    for label, key in (
        (_("Sigma of a direction, two faces"), "direction_sigma_arcsec"),
        (_("Sigma of a zenith angle, two faces"), "zenith_sigma_arcsec"),
    ):
        yield label, marked(small(getattr(instrument, key) * ARCSECOND, angular=True), key)
    distance = f"{fixed(instrument.distance_sigma_mm, 1)} mm + {fixed(instrument.distance_sigma_ppm, 1)} ppm"
    yield _("Sigma of a distance"), marked(distance, "distance_sigma_mm", "distance_sigma_ppm")
    yield _("Sigma of centring"), marked(small(instrument.centring_sigma_mm / 1000), "centring_sigma_mm")
    yield _("Sigma of a taped height"), marked(small(instrument.height_sigma_mm / 1000), "height_sigma_mm")
    if survey.setups:
        applied = _("applied, with k = {k:g}", k=float(reduction.refraction_coefficient))
        yield _("Curvature and refraction"), applied if reduction.curvature_refraction else _("not applied")
        yield _("Atmospheric correction"), _("distances are taken as the field book gives them")


def _frame(result: Result, frame: Frame) -> Iterator[tuple[str, str]]:
    names = {
        "scale": _("projection scale"),
        "elevation": _("elevation factor"),
        "arc to chord": _("arc to chord"),
        "convergence": _("meridian convergence"),
        "geoid slope": _("geoid slope"),
    }
    heights = {"ellipsoidal": _("ellipsoidal"), "levelled": _("levelled (orthometric)"), None: _("of no stated kind")}
    yield _("GNSS control"), frame.realization
    yield _("Heights"), heights[frame.heights] if frame.has_heights else _("not tied to any datum")
    yield _("Geoid"), frame.geoid.name if frame.geoid else ""
    yield _("Reductions to the system"), ", ".join(names.get(name, name) for name in frame.reductions) or _("none")
    network = result.points.coordinates[: result.points.first_shot]
    if frame.reduces and len(placed := network[~np.isnan(network[:, EAST])]):
        factors = frame.combined_factors(placed)
        yield _("Combined factor, grid over ground"), f"{fixed(factors.min(), 8)} – {fixed(factors.max(), 8)}"
    for shift in frame.shifts:
        if shift.in_sigmas:
            text = _("{shift}, which is in the sigmas of {names}", shift=shift, names=", ".join(shift.points))
            yield _("Change of frame and epoch"), text
        else:
            yield _("Change of datum"), str(shift)
