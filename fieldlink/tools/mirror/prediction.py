"""What a mirror of a given size will give, before going out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from adjust.mirrors import predict
from drivers.errors import InputError
from fieldlink.engine.mirror.reflection import weak_findings
from fieldlink.job.settings.mirror import USEFUL_SIGMA
from fieldlink.model.sheet import Sheet
from fieldlink.text.figures import amount, number, numbers
from fieldlink.text.language import _


class MirrorPlan(Sheet):
    """`sigmas` are across the line of sight, along it and in height. `least_size` meets the limit; NaN if none does."""

    def __init__(self, size: float, distance: float, incidence_deg: float, sigma: float, limit: float | None) -> None:
        if not (0 < 10 * sigma < size < math.inf and 0 < distance < math.inf and 0 <= incidence_deg < 90):
            cure = _("Give a size over ten sigmas, a distance above 0, and an incidence under 90°.")
            raise InputError("mirror", _("No mirror can work like this."), cure)
        self.sigmas = predict(size, distance, math.radians(incidence_deg), sigma)
        self.findings = weak_findings(
            [_("a target at {distance}", distance=amount(distance))], self.sigmas[None], limit
        )
        # Each variance is a constant plus a term in 1 / size².
        tilting = (self.sigmas**2 - predict(2 * size, distance, math.radians(incidence_deg), sigma) ** 2) * 4 / 3
        room = (limit or USEFUL_SIGMA) ** 2 - (self.sigmas**2 - tilting)
        self.least_size = size * math.sqrt((tilting / room).max()) if room.min() > 0 else math.nan

    def figures(self) -> dict[str, Any]:
        sigmas = dict(zip(("sigma_across", "sigma_along", "sigma_height"), numbers(self.sigmas), strict=True))
        return {**sigmas, "least_size_m": number(self.least_size, 4)}

    def blocks(self) -> Iterator[str]:
        across, along, height = map(amount, self.sigmas.tolist())
        yield _(
            "Expect sigmas of {across} across, {along} along and {height} in height.",
            across=across,
            along=along,
            height=height,
        )
        if not math.isnan(self.least_size):
            yield _("Marks {size} apart would meet the limit.", size=amount(self.least_size))


def plan_mirror(
    size: float, distance: float, *, incidence_deg: float = 45, sigma: float = 0.001, limit: float | None = None
) -> MirrorPlan:
    """For four marks on a square of side `size`, each coordinate to `sigma`, and a target `distance` beyond."""
    return MirrorPlan(size, distance, incidence_deg, sigma, limit)
