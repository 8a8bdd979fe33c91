"""The usual additional parameters. Add them with `network.with_extras(scale(network))`."""

import numpy as np

from adjust.arrays import HEIGHT
from adjust.network import Extra, Kind, Network
from adjust.start import starting_values

EARTH_RADIUS = 6_371_000.0  # metres


def scale(network: Network) -> Extra:
    """The scale error of the distances: they read too long by this fraction of their measured length."""
    rows = network.rows(Kind.DISTANCE, Kind.SLOPE_DISTANCE)
    return Extra("scale", rows, network.value[rows])


def additive_constant(network: Network) -> Extra:
    """The zero error of the distances: they read too long by this many metres."""
    rows = network.rows(Kind.DISTANCE, Kind.SLOPE_DISTANCE)
    return Extra("additive_constant", rows, np.ones(len(rows)))


def refraction(network: Network) -> Extra:
    """The refraction coefficient k still in the observations: a sight of length D reads k·D/2R too steep upwards.

    It acts on zenith angles, and on height differences as if they were trigonometric.
    """
    start = starting_values(network).coordinates[:, :HEIGHT]
    rows = network.rows(Kind.ZENITH, Kind.HEIGHT_DIFFERENCE)
    length = np.nan_to_num(np.linalg.norm(start[network.target[rows]] - start[network.station[rows]], axis=1))
    refraction_angle = length / (2 * EARTH_RADIUS)
    is_zenith = network.kind[rows] == Kind.ZENITH
    return Extra("refraction", rows, np.where(is_zenith, -refraction_angle, refraction_angle * length))
