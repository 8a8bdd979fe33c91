import math

import numpy as np
import pytest
from scipy import sparse

from adjust import AdjustmentError, Correlation, Kind, Network, NotConvergedError, Point, Role, extras, solve
from adjust.network import OBSERVED_COORDINATES
from adjust.solver.models import Model
from adjust.sparse.cholesky import Cholesky, Structure
from tests.adjust.networks import BRACED, TRUTH, braced, exact, fixed, noisy, observed


@pytest.mark.parametrize("kind", Kind)
def test_jacobians_match_finite_differences(kind):
    row = exact(kind, "P", "P" if kind in OBSERVED_COORDINATES else "Q", "R" if kind == Kind.ANGLE else "")
    network = Network.of(fixed(TRUTH), [row])
    model = Model(network.with_extras(extras.scale(network)), np.arange(1), np.zeros(len(TRUTH), dtype=bool))
    parameters = model.start(network.given)
    misclosures, jacobian = model.linearise(parameters)
    assert misclosures == pytest.approx(0, abs=1e-12)
    steps = 1e-4 * np.eye(model.size)
    numeric = [
        (model.linearise(parameters + step)[0] - model.linearise(parameters - step)[0])[0] / 2e-4 for step in steps
    ]
    assert jacobian.toarray()[0] == pytest.approx(numeric, rel=1e-6, abs=1e-10)


@pytest.mark.parametrize("placed", [True, False])
def test_the_sparse_factor_matches_a_dense_inverse(placed):
    random = np.random.default_rng(1)
    positions = random.uniform(0, 1, (700, 2))
    near = np.linalg.norm(positions[:, None] - positions, axis=2) < 0.06
    dense = np.where(near, -random.uniform(0.1, 1, near.shape), 0)
    dense = dense + dense.T
    dense -= np.diag(dense.sum(axis=1) - 0.1)
    matrix = sparse.csr_array(dense)
    structure = Structure(matrix, positions if placed else positions * np.nan)
    factor, inverse = Cholesky(structure, matrix, np.zeros(0, dtype=int)), np.linalg.inv(dense)
    assert len(structure.fronts) > 5
    assert factor.solve(positions) == pytest.approx(inverse @ positions, rel=1e-9)
    assert factor.selected_inverse().toarray()[near] == pytest.approx(inverse[near], rel=1e-9)


@pytest.mark.parametrize(
    ("known", "text"),
    [
        pytest.param("AB", "ang A BP, dist A P, ang P AQ, dist P Q", id="traverse"),
        pytest.param("AB", "dir P AB, dist P AB", id="free station"),
        pytest.param("ABC", "dir P ABC", id="resection"),
        pytest.param("AB", "ang A BP, ang B AP", id="intersection"),
        pytest.param("ABC", "dist P ABC", id="trilateration"),
        pytest.param("AC", "dist A P, ang P AQ, dist P Q, ang Q PC, dist Q C", id="traverse with no backsight"),
        pytest.param("AB", "dir P ABQ, dir Q ABP", id="Hansen's problem"),
        pytest.param("A", "az A P, dist A P, az P Q, dist P Q", id="azimuths"),
        pytest.param("AB", "dir A BP, slope A P, zen A P", id="polar in space"),
    ],
)
def test_starting_values_come_from_the_observations(known, text):
    solution = solve(Network.of(fixed(known), observed(text)))
    assert not solution.gaps
    for name in solution.network.names:
        assert solution.point(name)[:2] == pytest.approx(TRUTH[name][:2], abs=1e-6)


def test_a_mirror_solution_is_reported_and_an_approximate_point_settles_it():
    (gap,) = solve(Network.of(fixed("AB"), observed("dist P AB"))).gaps
    assert (gap.code, gap.points) == ("ambiguous", ("P",))
    told = solve(Network.of([*fixed("AB"), Point("P", 100, 100)], observed("dist P AB")))
    assert not told.gaps
    assert told.point("P")[:2] == pytest.approx(TRUTH["P"][:2])


@pytest.mark.parametrize("radius", [100, 100.5])
def test_a_resection_on_or_near_the_danger_circle_is_reported(radius):
    truth = {name: (100 * math.sin(turn), 100 * math.cos(turn), 0) for name, turn in zip("ABC", (0, 1, 2), strict=True)}
    truth["P"] = (radius * math.sin(4), radius * math.cos(4), 0)
    (gap,) = solve(Network.of(fixed("ABC", truth), observed("dir P ABC, dist A B", truth))).gaps
    assert gap.points == ("P",)
    assert "danger circle" in gap.cause


def test_a_free_datum_is_the_pseudo_inverse():
    points = [Point(name, *TRUTH[name][:2], plan_role=Role.DATUM) for name in TRUTH]
    rows = observed("dist P ABCQR, dist Q BC, dist R AC, dist A B")
    solution = solve(Network.of(points, rows), sigmas="apriori")
    design = np.zeros((len(rows), len(TRUTH), 2))
    for number, row in enumerate(rows):
        unit = np.subtract(TRUTH[row.target], TRUTH[row.station])[:2] / row.value / row.sigma
        design[number, list(TRUTH).index(row.target)], design[number, list(TRUTH).index(row.station)] = unit, -unit
    design = design.reshape(len(rows), -1)
    plan = [3 * point + axis for point in range(len(TRUTH)) for axis in (0, 1)]
    assert (solution.datum_defect, solution.dof) == (3, 1)
    assert solution.covariance(list(TRUTH))[np.ix_(plan, plan)] == pytest.approx(
        np.linalg.pinv(design.T @ design), abs=1e-12
    )


def test_scale_constant_and_refraction_are_recovered():
    rows = []
    for row in observed("dir P ABC, slope P ABC, zen P ABC, slope A BCP, zen A BCP"):
        level = math.dist(TRUTH[row.station][:2], TRUTH[row.target][:2])
        if row.kind == Kind.SLOPE_DISTANCE:
            row = row._replace(value=(row.value + 0.03) / (1 - 50e-6))
        rows.append(row._replace(value=row.value - 0.2 * level / 2 / 6_371_000) if row.kind == Kind.ZENITH else row)
    network = braced(rows)
    unknowns = (make(network) for make in (extras.scale, extras.additive_constant, extras.refraction))
    found = {name: value for name, (value, _) in solve(network.with_extras(*unknowns)).extras.items()}
    assert found == pytest.approx({"scale": 50e-6, "additive_constant": 0.03, "refraction": 0.2}, rel=1e-3)


def test_a_disconnected_part_is_named_and_the_rest_is_solved():
    solution = solve(Network.of(fixed("AB"), observed("ang A BP, dist A P, dist Q R")))
    assert solution.point("P")[:2] == pytest.approx(TRUTH["P"][:2])
    assert [(gap.code, gap.points) for gap in solution.gaps] == [("undetermined", ("Q", "R"))]


def test_an_approximate_point_with_one_distance_gets_no_coordinates():
    solution = solve(Network.of([*fixed("AB"), Point("Q", 300, 200)], observed("ang A BP, dist A P, dist P Q")))
    assert np.isnan(solution.point("Q")).all()
    assert "only a distance" in solution.gaps[0].cause


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sigma": -1.0}, "negative sigma"),
        ({"sigma": math.nan}, "sigma that is not a finite"),
        ({"value": math.inf}, "is not a finite number"),
        ({"target": "R"}, "from a point to itself"),
    ],
)
def test_a_bad_observation_is_named(change, message):
    with pytest.raises(AdjustmentError, match=f"distance from R .*{message}"):
        solve(braced([*BRACED[:-1], BRACED[-1]._replace(**change)]))


def test_other_bad_input_has_its_own_message():
    with pytest.raises(AdjustmentError, match="not positive definite"):
        solve(Network.of(fixed("ABC"), BRACED, [Correlation([0, 1], np.array([[1.0, 2.0], [2.0, 1.0]]))]))
    with pytest.raises(AdjustmentError, match="A and B coincide"):
        solve(Network.of([*fixed("AC"), Point.fixed("B", 0, 0)], BRACED))
    with pytest.raises(AdjustmentError, match="No observation can be used"):
        solve(Network.of([], observed("dist P Q")))
    with pytest.raises(NotConvergedError, match="did not converge"):
        solve(Network.of([*fixed("ABC"), Point("P", 150, 100)], BRACED), max_iterations=1)


def test_a_start_far_from_the_truth_reaches_the_same_solution():
    rows = noisy(BRACED, np.random.default_rng(1))
    far = Network.of([*fixed("ABC"), Point("P", 200, 60), Point("Q", 380, 330), Point("R", -200, 200)], rows)
    assert solve(far).coordinates[:, :2] == pytest.approx(
        solve(braced(rows)).coordinates[[0, 1, 2, 3, 4, 5], :2], abs=1e-6
    )
