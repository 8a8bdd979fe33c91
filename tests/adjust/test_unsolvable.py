"""A point whose observations do not meet is named and left out. The rest is solved as if it were not there."""

import math

import numpy as np
import pytest

from adjust import Kind, Network, NotConvergedError, Observation, Point, Role, solve
from adjust.parametric import settled_part
from tests.adjust.networks import BRACED, TRUTH, braced, fixed, noisy, observed

SOUND = noisy(BRACED, np.random.default_rng(0))
HALF_AB, HALF_AC = (math.dist(TRUTH["A"][:2], TRUTH[name][:2]) / 2 for name in "BC")
MORE = {**TRUTH, "X": (200, 15, 100), "Y": (230, -40, 100)}  # X is halfway from A to B


def length(station, target, value, kind=Kind.DISTANCE, sigma=0.01):
    return Observation(kind, station, target, value, sigma, sources=(f"{kind.name} {station}{target}",))


def azimuth(station, target, degrees):
    return Observation(Kind.AZIMUTH, station, target, math.radians(degrees), 2e-5, sources=(f"{station}{target}",))


def circles(short_by):
    return [length("A", "X", HALF_AB - short_by), length("B", "X", HALF_AB)]


def solved_beside(rows, points=()):
    solution, alone = solve(Network.of([*fixed("ABC"), *points], SOUND + rows)), solve(braced(SOUND))
    for name in "PQR":
        assert solution.point(name)[:2] == pytest.approx(alone.point(name)[:2], abs=1e-6)
    assert (solution.chi_square, solution.dof) == (pytest.approx(alone.chi_square), alone.dof)
    return solution


@pytest.mark.parametrize(
    ("rows", "points", "words"),
    [
        pytest.param(circles(0.02), [], "circles do not meet", id="circles just miss"),
        pytest.param(circles(1e-4), [], "circles do not meet", id="circles miss by a hair"),
        pytest.param(circles(150), [], "circles do not meet", id="circles far apart"),
        pytest.param(circles(0), [], "only touch", id="circles touch"),
        pytest.param([length("A", "X", 100), length("B", "X", 600)], [], "circles", id="one circle in the other"),
        pytest.param(circles(0.02), [Point("X", 200, 40)], "circles", id="approximate point"),
        pytest.param(circles(0.02), [Point("X", 200, 15)], "circles", id="approximate point on the base line"),
        pytest.param([length("P", "X", 100), length("Q", "X", 100)], [], "circles", id="from adjusted points"),
        pytest.param([azimuth("A", "X", 135), length("B", "X", 100)], [], "not intersect", id="ray and circle"),
        pytest.param([azimuth("A", "X", 190), azimuth("B", "X", 170)], [], "not intersect", id="rays diverge"),
        pytest.param(
            [azimuth("A", "X", 180), azimuth("B", "X", 180)], [Point("X", 200, -500)], "not intersect", id="parallel"
        ),
        pytest.param([length(name, "X", 200, Kind.SLOPE_DISTANCE) for name in "ABC"], [], "too short", id="spheres"),
    ],
)
def test_loci_that_do_not_cross_are_named(rows, points, words):
    solution = solved_beside(rows, points)
    (gap,) = solution.gaps
    assert (gap.code, gap.points, set(gap.sources)) == ("undetermined", ("X",), {row.sources[0] for row in rows})
    assert words in gap.cause
    assert np.isnan(solution.point("X")).all()


def test_a_slope_distance_shorter_than_its_height_difference_leaves_the_height_alone():
    rows = [length("A", "X", 10, Kind.SLOPE_DISTANCE), length("A", "X", 10.5, Kind.HEIGHT_DIFFERENCE)]
    solution = solved_beside([*rows, azimuth("A", "X", 20)])
    assert solution.point("X") == pytest.approx([math.nan, math.nan, 110.5], nan_ok=True)
    assert "no longer than the height difference" in solution.gaps[0].cause


def test_a_noisy_resection_on_the_danger_circle_is_left_out():
    a, b, c = (complex(*TRUTH[name][:2]) for name in "ABC")
    ratio = (c - a) / (b - a)
    centre = a + (b - a) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
    spot = centre + abs(centre - a) * np.exp(-1.5j)
    rows = noisy(observed("dir X ABC", {**TRUTH, "X": (spot.real, spot.imag, 0)}), np.random.default_rng(1))
    (gap,) = solved_beside(rows, [Point("X", spot.real + 1, spot.imag + 1)]).gaps
    assert "X lies on the danger circle through A, B and C" in gap.cause


def test_several_go_at_once_with_what_hangs_on_them():
    others = [length(end, f"Z{n}", HALF_AC - 0.01 * 2**n) for n in range(14) for end in "AC"]
    solution = solved_beside(circles(0.02) + observed("dir X AY, dist X Y", MORE) + others)
    causes = {gap.points: gap.cause for gap in solution.gaps}
    assert causes.keys() == {("X",), ("Y",), *((f"Z{n}",) for n in range(14))}
    assert causes["Y",].startswith("Without ")


def test_in_a_free_network_the_others_do_not_go_with_it():
    points = [Point(name, *MORE[name][:2], plan_role=Role.DATUM) for name in "ABCPQR"]
    solution = solve(Network.of([*points, Point("X", 200, 30, plan_role=Role.DATUM)], BRACED + circles(0.05)))
    assert [gap.points for gap in solution.gaps] == [("X",)]
    assert solution.coordinates[:6, :2] == pytest.approx(np.array([TRUTH[name][:2] for name in "ABCPQR"]), abs=1e-6)


def test_dummy_approximate_coordinates_at_one_place_are_passed_over():
    rows = observed("dist X BCY, dist Y BC, az A XY", MORE)
    solution = solve(Network.of([*fixed("ABC"), Point("X", 0, 0), Point("Y", 0, 0)], rows))
    assert not solution.gaps
    assert solution.point("Y")[:2] == pytest.approx(MORE["Y"][:2])


def test_a_line_between_two_points_at_one_place_is_left_out():
    truth = {**TRUTH, "X": TRUTH["P"]}
    solution = solve(Network.of(fixed("AB"), [*observed("az A PX, dist A PX", truth), azimuth("P", "X", 30)]))
    (gap,) = solution.gaps
    assert (gap.points, gap.sources) == (("P", "X"), ("PX",))
    assert solution.point("X")[:2] == pytest.approx(TRUTH["P"][:2])


def test_a_blunder_that_others_contradict_is_left_for_a_diagnosis():
    with pytest.raises(NotConvergedError, match=r"X would still move .* to X .* fits worst") as caught:
        solve(Network.of(fixed("ABC"), [*SOUND, *circles(50), length("A", "X", HALF_AB - 40)]))
    settled = settled_part(caught.value.last)
    assert [gap.points for gap in settled.gaps] == [("X",)]
    assert settled.chi_square == pytest.approx(solve(braced(SOUND)).chi_square)
