"""Refuses input that has no least-squares meaning, naming the observation or point."""

import numpy as np

from adjust.arrays import EAST, NORTH, Bools
from adjust.errors import AdjustmentError
from adjust.language import _, ngettext
from adjust.network import DISTANCES, OBSERVED_COORDINATES, Kind, Network, Role

_SYMMETRY_TOLERANCE = 1e-9  # relative; allows for rounding in a computed covariance


def validate(network: Network) -> None:
    """Raises AdjustmentError for the first fault."""
    _validate_covariances(network)
    _validate_observations(network)
    _validate_points(network)
    if not (np.isfinite(network.placing_sigmas) & (network.placing_sigmas >= 0)).all():
        raise AdjustmentError(_("A placing has a sigma that is negative or not a finite number. Correct it."))


def _validate_observations(network: Network) -> None:

    def refuse(bad: Bools, fault: str) -> None:
        rows = np.flatnonzero(bad & network.used)
        if not len(rows):
            return
        more = ""
        if len(rows) > 1:
            more = " " + ngettext(
                "{count} more has the same fault.", "{count} more have the same fault.", len(rows) - 1
            )
        raise AdjustmentError(
            _("The {observation} {fault}{more}", observation=network.observations[rows[0]], fault=fault, more=more)
        )

    kind = network.kind
    refuse(
        ~np.isfinite(network.value + network.target_minus_instrument_height),
        _("is not a finite number. Correct or remove it."),
    )
    refuse(~np.isfinite(network.sigma), _("has a sigma that is not a finite number. Give its standard deviation."))
    refuse(network.sigma < 0, _("has a negative sigma. Give a positive one, or 0 to hold it fixed."))
    refuse(DISTANCES.mask(kind) & (network.value <= 0), _("is not above zero. Correct or remove it."))
    onto_itself = (network.station == network.target) | (network.station == network.backsight)
    refuse(onto_itself & ~OBSERVED_COORDINATES.mask(kind), _("goes from a point to itself. Correct one of the names."))
    refuse(
        (kind == Kind.ANGLE) & (network.backsight == network.target),
        _("needs a backsight other than its target. Correct the names."),
    )


def _validate_points(network: Network) -> None:
    missing = np.isnan(network.given)
    for bad, fault in (
        (np.isinf(network.given).any(axis=1), _("has a coordinate that is not finite")),
        (missing[:, EAST] != missing[:, NORTH], _("has only one of east and north")),
        (((network.roles == Role.FIXED) & missing).any(axis=1), _("is fixed but has no value")),
    ):
        if bad.any():
            raise AdjustmentError(
                _("Point {name} {fault}. Correct its coordinates.", name=network.names[int(bad.argmax())], fault=fault)
            )


def _validate_covariances(network: Network) -> None:
    for rows, covariance in network.correlations:
        subject = _(
            "The covariance of the group that begins with the {observation}", observation=network.observations[rows[0]]
        )
        if np.shape(covariance) != (len(rows), len(rows)):
            raise AdjustmentError(
                _(
                    "{subject} must have {count} rows and columns, one for each observation.",
                    subject=subject,
                    count=len(rows),
                )
            )
        if not (
            np.isfinite(covariance).all() and np.allclose(covariance, covariance.T, rtol=_SYMMETRY_TOLERANCE, atol=0)
        ):
            raise AdjustmentError(
                _("{subject} is not a symmetric matrix of finite numbers. Check its values.", subject=subject)
            )
        try:
            np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            raise AdjustmentError(
                _(
                    "{subject} is not positive definite: a variance is not above zero, or the correlations are "
                    "impossible together. Check its values and their order.",
                    subject=subject,
                )
            ) from None
