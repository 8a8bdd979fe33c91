"""A GNSS vector: its G1 line, and the weights in G2 and G3."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.language import _
from drivers.records import Vector
from drivers.starnet.lines import without_heights
from drivers.starnet.options import Options
from drivers.starnet.rows import Ends
from drivers.starnet.values import number

_LEAST_SIGMA_M = 3e-4  # a smaller figure, with no correlations to tell by, is taken for a variance


class OpenVector:
    """Vectors are in metres, whatever the job's unit. The heights over the marks are in the job's."""

    def __init__(self, source: str, ends: Ends, words: Sequence[str], options: Options) -> None:
        self.source, self._ends, self._options = source, ends, options
        parted, heights = without_heights(words)
        self._components = _three(parted)
        self._heights = [height * options.metres for height in heights or (0.0, 0.0)]
        self._weights: dict[str, list[float]] = {}
        self.is_damaged = False

    def take(self, code: str, words: Sequence[str]) -> None:
        if code in self._weights:
            raise ValueError(_("no {code} line comes before it", code="G1"))
        self.is_damaged = True
        self._weights[code] = _three(words)
        self.is_damaged = False

    def vector(self, *, in_plan_only: bool) -> Vector:
        errors = self._options.vectors
        added = [math.sqrt(2) * centring for centring in errors.centring]
        if "G2" in self._weights:
            covariance, factors = self._covariance(), errors.factors
        elif errors.default:
            length = math.hypot(*self._components)
            sigmas = [
                sigma + ppm * 1e-6 * length for sigma, ppm in zip(errors.default, errors.default_ppm, strict=True)
            ]
            # Factors on the unit matrix are sigmas in plan and height.
            covariance, factors = np.eye(3), (sigmas[0], sigmas[1])
        else:
            raise ValueError(_("the vector has no G2 line, and there are no default standard errors"))
        if min(factors) <= 0 or np.linalg.eigvalsh(covariance)[0] <= 0:
            raise ValueError(_("the vector's weights are impossible; check .GPS WEIGHT"))
        dx, dy, dz = self._components
        return Vector(
            source=self.source,
            station=self._ends.station,
            target=self._ends.target,
            dx_m=dx,
            dy_m=dy,
            dz_m=dz,
            covariance_m2=covariance.tolist(),
            factors=factors,
            added_sigmas_m=(added[0], added[1]),
            instrument_height_m=self._heights[0],
            target_height_m=self._heights[1],
            in_plan_only=in_plan_only,
        )

    @property
    def has_covariances(self) -> bool:
        """Where no option says, the sizes tell: a covariance is less than its variances, and a correlation is not."""
        if self._options.covariances is not None:
            return self._options.covariances
        diagonal, between = self._weights.get("G2", [0.0]), max(map(abs, self._weights.get("G3", [0.0])))
        return between < max(diagonal) if between else max(diagonal) < _LEAST_SIGMA_M

    def _covariance(self) -> NDArray[np.float64]:
        diagonal, (xy, xz, yz) = self._weights["G2"], self._weights.get("G3", [0.0] * 3)
        between = np.array([[0, xy, xz], [xy, 0, yz], [xz, yz, 0]], dtype=float)
        if self.has_covariances:
            return np.asarray(between + np.diag(diagonal))
        return np.asarray((between + np.eye(3)) * np.outer(diagonal, diagonal))


def _three(words: Sequence[str]) -> list[float]:
    if len(words) != 3:
        raise ValueError(_("it has too few or too many values"))
    return [number(word) for word in words]
