"""What a heights-only job assumes, and what it leaves out."""

from __future__ import annotations

from fieldlink.engine.checks.coverage import sighted_from_one_station
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.heights_only import side_shot_rows
from fieldlink.job.settings import Settings
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.figures import span
from fieldlink.text.language import _


def input_findings(survey: Survey, settings: Settings) -> list[Finding]:
    """`survey` still has its plan."""
    findings = [] if settings.adjustment.heights_only else [_offer()]
    unused = [row.source for row in survey.observations if row.quantity in ("zenith", "vector_height")]
    unused += [record.source for record in (*survey.gnss, *survey.vectors)]
    for setup in survey.setups:
        measured = {each.target for each in setup.sightings if each.slope_m or each.horizontal_m or each.vertical_m}
        unused += [each.source for each in setup.sightings if each.zenith_rad and each.target not in measured]
    if unused:
        message = _(
            "These records give no height without a plan, so they are not used: {sources}.", sources=span(tuple(unused))
        )
        advice = _("Measure a distance with each zenith angle, and list GNSS heights in the control file.")
        findings.append(Finding("unchecked", "warning", (), message, advice, tuple(unused)))
    if settings.adjustment.unknowns:
        message = _("The unknowns under [adjustment] are not estimated: they need a plan.")
        findings.append(Finding("unchecked", "warning", (), message, _("Take them out, or set heights_only = false.")))
    sightings = [sighting for setup in survey.setups for sighting in setup.sightings]
    if sightings and all(sighting.target_height_m is None for sighting in sightings):
        message = _("No pole height is booked, so all are taken to be the same.")
        findings.append(Finding("unchecked", "info", (), message, _("If the pole was changed, give its heights.")))
    return findings


def _offer() -> Finding:
    message = _("This looks like leap-frog heighting, so only heights are adjusted and no point has east and north.")
    advice = _("To confirm it, set heights_only = true under [adjustment] in job.toml; false adjusts the plan too.")
    return Finding("ambiguous", "warning", (), message, advice)


def side_shot_findings(adjusted: Adjusted) -> list[Finding]:
    network = adjusted.network
    if not (network and adjusted.assembly.survey.heights_only):
        return []
    names = [network.names[point] for point in network.target[side_shot_rows(network)].tolist()]
    return [sighted_from_one_station(names, "info")] if names else []
