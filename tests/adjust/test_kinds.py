import numpy as np
import pytest

from adjust import Kind
from adjust.arrays import EAST, HEIGHT, NORTH
from adjust.network import ANGULAR, OBSERVED_COORDINATES, TERRESTRIAL, VECTOR_COMPONENTS, observed_axes


@pytest.mark.parametrize("kinds", [ANGULAR, TERRESTRIAL, VECTOR_COMPONENTS, OBSERVED_COORDINATES])
def test_a_set_of_kinds_says_the_same_of_one_kind_and_of_an_array(kinds):
    column = np.array(list(Kind))
    assert kinds.mask(column).tolist() == [kind in kinds for kind in Kind] == [number in kinds for number in column]


def test_every_kind_is_terrestrial_or_a_vector_component_or_a_coordinate():
    assert sorted([*TERRESTRIAL, *VECTOR_COMPONENTS, *OBSERVED_COORDINATES]) == sorted(Kind)


def test_an_observed_coordinate_has_an_axis():
    kinds = np.array([Kind.HEIGHT, Kind.EAST, Kind.VECTOR_EAST, Kind.NORTH])
    assert observed_axes(kinds).tolist() == [HEIGHT, EAST, -1, NORTH]
