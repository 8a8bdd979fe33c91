"""Says which limits of the job tested nothing, and which closures were not tested."""

from __future__ import annotations

import math
from collections.abc import Sequence

from adjust import Closure
from fieldlink.engine.solve.closure_limits import job_checks, limited_quantities
from fieldlink.job.settings.standards import Limits
from fieldlink.model.finding import LIMITS, Finding
from fieldlink.text.figures import amount
from fieldlink.text.labels import quantity_label
from fieldlink.text.language import _, later, ngettext

_CURES = {
    "angular": later("An angular limit needs a traverse with its closing angle."),
    "linear": later("A linear or relative limit needs a traverse that returns to its start or ends on a known point."),
    "height": later("A height limit needs a route of known length that returns to its start or ends on a benchmark."),
}


def unapplied_limits(closures: Sequence[Closure], limits: Limits) -> list[Finding]:
    """Warnings of the closure limits that no closure was held to, and of level lines that their limit cannot test."""
    unapplied = limited_quantities(limits)
    for closure in closures:
        if not unapplied:
            break
        applied = {check.quantity for check in job_checks(closure, limits)}
        unapplied = [quantity for quantity in unapplied if quantity not in applied]
    findings = []
    if unapplied:
        message = _(
            "No closure was tested against these limits, so they are not shown to be met: {quantities} ({title}).",
            quantities=", ".join(map(quantity_label, unapplied)),
            title=_(limits.title),
        )
        cures = dict.fromkeys(_CURES["linear" if quantity == "relative" else quantity] for quantity in unapplied)
        findings.append(_warning(message, " ".join(_(cure) for cure in cures)))
    if limits.height_mm and (count := sum(math.isnan(closure.length) for closure in closures)):
        message = ngettext(
            "The limit height_mm was not applied to {count} level line, because its length is not known.",
            "The limit height_mm was not applied to {count} level lines, because their lengths are not known.",
            count,
        )
        advice = _("The instrument's figures were used instead. Compare the misclosure with your limit by hand.")
        findings.append(_warning(message, advice))
    return findings


def unapplied_position_limit(limits: Limits) -> list[Finding]:
    """`position_m` is a limit for planning."""
    if not limits.position_m:
        return []
    message = _(
        "No point was tested against the limit position_m ({size}): only `fieldlink plan` applies it.",
        size=amount(limits.position_m),
    )
    return [_warning(message, _("Compare the points' 95% ellipses with it, or take it out of job.toml."))]


def untested_loops(count: int) -> list[Finding]:
    """A note of the small loops that were left to the adjustment's own tests."""
    if not count:
        return []
    message = ngettext(
        "{count} more small loop is neither listed nor tested as a closure. The adjustment tests its observations.",
        "{count} more small loops are neither listed nor tested as closures. The adjustment tests their observations.",
        count,
    )
    advice = _("Set a closure limit under [tolerance] in job.toml to have every one tested.")
    return [Finding("unchecked", "info", (), message, advice, part=LIMITS)]


def _warning(message: str, advice: str) -> Finding:
    return Finding("unchecked", "warning", (), message, advice, part=LIMITS)
