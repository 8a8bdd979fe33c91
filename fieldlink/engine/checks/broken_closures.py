"""Keeps the closures whose routes were broken when a gross fault was set aside."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from adjust import Closure
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.closure_limits import CheckedClosure


def broken_closures(
    as_measured: list[CheckedClosure], remaining: list[CheckedClosure], first: Adjusted, final: Adjusted
) -> list[CheckedClosure]:
    """The closures with a reading that was set aside, unless the same route still closes in all that it did."""
    if not first.network:
        return []
    kept = {(row.kind, source) for row in final.assembly.observations for source in row.sources}
    still_closed: dict[frozenset[str], set[str]] = defaultdict(set)
    for checked in remaining:
        still_closed[frozenset(checked.closure.route)] |= _quantities(checked.closure)
    broken = []
    for checked in as_measured:
        if _quantities(checked.closure) <= still_closed[frozenset(checked.closure.route)]:
            continue
        rows = (first.network.observations[row] for row in sorted(checked.closure.rows))
        aside = dict.fromkeys(source for row in rows for source in row.sources if (row.kind, source) not in kept)
        if aside or not checked.passed:
            broken.append(replace(checked, set_aside=tuple(aside)))
    return broken


def _quantities(closure: Closure) -> set[str]:
    sizes = {"angular": closure.angular, "linear": closure.linear, "height": closure.height}
    return {quantity for quantity, size in sizes.items() if not math.isnan(size)}
