"""Ellipses, redundancy and detectable blunders follow from geometry and sigmas alone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adjust import ARCSECOND, Solution
from adjust.start.gaps import listed
from adjust.statistics.ellipses import ellipse_axes, ellipse_factor
from adjust.traverse.search import ClosureSearch
from drivers.errors import InputError
from fieldlink.engine.checks import coverage
from fieldlink.engine.checks.symptoms import route_text
from fieldlink.engine.checks.unapplied import unapplied_limits
from fieldlink.engine.json_parts import points_as_dict
from fieldlink.engine.pipeline import Pipeline
from fieldlink.engine.solve.adjusted import Adjusted, Solver
from fieldlink.engine.solve.assembly import Assembler
from fieldlink.engine.solve.closure_limits import job_checks
from fieldlink.engine.solve.closures import closures_in
from fieldlink.engine.solve.datum import ASSUMED
from fieldlink.engine.solve.points import Points
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import current_survey
from fieldlink.job.settings import Settings
from fieldlink.job.settings.standards import Limits
from fieldlink.model.finding import SCHEMA, Finding, finding_as_dict
from fieldlink.text.figures import amount, number
from fieldlink.text.labels import quantity_label
from fieldlink.text.language import _, ngettext
from fieldlink.tools.preanalysis.intentions import intended_rows, readings_for

_MOST_EFFECTS = 2000  # each takes a solution of the normal equations


@dataclass(frozen=True)
class Prediction:
    solution: Solution
    points: Points
    effects: list[float]
    """For each observation: how far its least detectable blunder would move any point."""
    findings: list[Finding]
    provisional: set[str]

    @property
    def passed(self) -> bool:
        return all(finding.severity != "error" for finding in self.findings)

    def to_dict(self) -> dict[str, Any]:
        solution, observations = self.solution, []
        for place, row in enumerate(solution.network.observations):
            unit = ARCSECOND if row.kind.angular else 1.0
            if row.group != ASSUMED:
                observations.append(
                    {
                        "kind": row.kind.name.lower(),
                        "station": row.station,
                        "target": row.target,
                        "sigma": number(solution.observation_sigmas[place] / unit),
                        "redundancy": number(solution.redundancy[place]),
                        "mdb": number(solution.mdb[place] / unit),
                        "effect_m": number(self.effects[place]),
                        "source": row.sources[0],
                    }
                )
        return {
            "schema": SCHEMA,
            "passed": self.passed,
            "points": points_as_dict(self.points, solution, self.provisional),
            "adjustments": [{"name": test.name, "dof": test.dof} for test in solution.tests],
            "observations": observations,
            "findings": [finding_as_dict(finding) for finding in self.findings],
        }


def predict(job: Job) -> Prediction:
    """For what the job has measured so far, plus the intended sightings among its files."""
    tables = {name: intended_rows(path, name, job.settings.reading) for name, path in job.files.items()}
    measured = replace(job, files={name: path for name, path in job.files.items() if tables[name] is None})
    so_far = Pipeline(job.settings).result(current_survey(measured))
    known = dict(zip(so_far.points.names, so_far.points.coordinates.tolist(), strict=True))
    given = {point.name: point[1:4] for point in so_far.assembly.points}
    positions = {name: (at[0], at[1], at[2]) for name, at in [*given.items(), *known.items()] if not math.isnan(at[0])}
    intended = readings_for([row for rows in tables.values() for row in rows or ()], positions)
    survey = so_far.assembly.survey
    survey = replace(
        survey, setups=(*survey.setups, *intended.setups), observations=(*survey.observations, *intended.observations)
    )
    settings = _apriori(job.settings)
    assembly = Assembler(settings).assemble(survey)
    adjusted = Solver(settings).adjust_afresh(assembly)
    if adjusted.failure or not adjusted.solution:
        cause = adjusted.failure or next((gap.cause for gap in adjusted.gaps), _("There is no sighting to plan."))
        raise InputError(
            job.title, cause, _("Give approximate points, and a table with the columns station and target.")
        )
    solution, points = adjusted.solution, Points(adjusted, assembly)
    effects = [
        float(np.nan_to_num(np.linalg.norm(np.nan_to_num(solution.effect_of_mdb(row)), axis=1)).max())
        if row < _MOST_EFFECTS and not math.isnan(solution.mdb[row])
        else math.nan
        for row in range(len(solution.mdb))
    ]
    limits = settings.tolerance.limits()
    findings = [
        *coverage.gap_findings(adjusted),
        *_closures_at_risk(adjusted, limits),
        *_beyond_tolerance(solution, points, effects, limits.position_m),
        *adjusted.datum.findings,
        *filter(None, [coverage.unchecked_finding(solution)]),
        *coverage.side_shot_findings(points, solution),
    ]
    return Prediction(solution, points, effects, findings, adjusted.datum.provisional(assembly.shots))


def _apriori(settings: Settings) -> Settings:
    return settings.model_copy(update={"adjustment": settings.adjustment.model_copy(update={"sigmas": "apriori"})})


def _closures_at_risk(adjusted: Adjusted, limits: Limits) -> list[Finding]:
    findings, closures = [], closures_in(adjusted, limits, ClosureSearch()).found
    for closure in closures:
        expected = replace(
            closure,
            angular=1.96 * closure.angular_sigma,
            balanced_east=ellipse_factor(0.95) * closure.linear_sigma,
            balanced_north=0.0,
            height=1.96 * closure.height_sigma,
        )
        for check in (check for check in job_checks(expected, limits) if not check.passed):
            size, limit = (amount(value, angular=check.quantity == "angular") for value in check[1:3])
            message = _(
                "On {route}, expect the {quantity} misclosure to be up to {size} (95%).",
                route=route_text(closure.route),
                quantity=quantity_label(check.quantity),
                size=size,
            )
            advice = _(
                "That is over the limit of {limit}. Use fewer or longer legs, forced centring, or more sets.",
                limit=limit,
            )
            findings.append(Finding("closure_exceeded", "error", closure.route, message, advice))
    return findings + unapplied_limits(closures, limits)


def _beyond_tolerance(solution: Solution, points: Points, effects: list[float], limit: float | None) -> list[Finding]:
    if not limit:
        return []
    findings = []
    major = ellipse_axes(points.covariances)[0] * ellipse_factor(0.95)
    if names := tuple(name for name, size in zip(points.names, major.tolist(), strict=True) if size > limit):
        message = _(
            "The 95% ellipses of {names} will be up to {size}, over {limit}.",
            names=listed(names),
            size=amount(np.nanmax(major)),
            limit=amount(limit),
        )
        findings.append(
            Finding("undetermined", "error", names, message, _("Add sightings to them, or control near them."))
        )
    if risky := sorted(((effect, row) for row, effect in enumerate(effects) if effect > limit), reverse=True):
        worst = solution.network.observations[risky[0][1]]
        message = ngettext(
            "In {count} observation, a blunder too small to be found could move a point by over {size}. It is the "
            "{worst}: {risky}.",
            "In {count} observations, a blunder too small to be found could move a point by over {size}. The "
            "worst is the {worst}: {risky}.",
            len(risky),
            size=amount(limit),
            worst=worst,
            risky=amount(risky[0][0]),
        )
        findings.append(Finding("unchecked", "warning", worst.points, message, _("Add a sighting that checks it.")))
    return findings
