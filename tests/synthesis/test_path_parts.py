"""The path search's own mathematics, each part against another method."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist

from fourbar.synthesis.design import PathTarget, diameter
from fourbar.synthesis.paths import constraints, model
from fourbar.synthesis.paths.model import OFFSET, UNKNOWNS, StandardLimits
from fourbar.synthesis.paths.path import lap_order
from tests.synthesis.path_problems import planted

X = np.array([0.3, -0.2, 0.5, 0.4, -1.1, 0.9, *np.log([4, 3, 3.5]), -1, -1])
STEP = 1e-6


def slope(function, at, index):
    nudge = STEP * (np.arange(len(at)) == index)
    return (function(at + nudge) - function(at - nudge)) / (2 * STEP)


def test_the_jacobian_gives_the_cost_s_gradient():
    rng, n = np.random.default_rng(0), 7
    u, z, weights = np.sort(rng.uniform(0, 6, n)), rng.normal(size=n) + 1j, np.full(n, 1 / n)
    at = np.empty((model.KEPT, n), complex)

    def cost(unknowns):
        x = np.append(unknowns[:OFFSET], X[OFFSET:])
        return model.place(x, u + unknowns[OFFSET], z, weights, at)

    start = np.append(X[:OFFSET], 0)
    wanted = [slope(cost, start, k) for k in range(UNKNOWNS)]
    cost(start)
    rows, follow = np.empty((UNKNOWNS + 1, 2 * n)), np.empty((UNKNOWNS + 1, n))
    model.linearise(X, weights, True, 0.0, at, rows, follow)
    assert 2 * rows[:-1] @ rows[-1] == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize("full_turn", [True, False])
def test_the_limits_gradients(full_turn):
    triangle = np.array([-9, 9, 20j])
    edges = np.stack([triangle, np.roll(triangle, 1)], axis=1)
    bounds = StandardLimits(full_turn, 0.5, 2.0, 3.0, np.vstack([edges, edges + 1j]), 3)

    def table(unknowns):
        rows = np.empty(constraints.TABLE)
        x = np.append(unknowns[:OFFSET], X[OFFSET:])
        return rows[: constraints.tabulate_limits(x, *unknowns[OFFSET:], bounds, rows)]

    start = np.append(X[:OFFSET], [-0.4, 3.5])
    assert len(table(start)) > 10
    for k, column in enumerate([*range(OFFSET), constraints.FIRST, constraints.LAST]):
        wanted = slope(table, start, k)[:, constraints.VALUE]
        assert table(start)[:, column] == pytest.approx(wanted, abs=1e-7)


@given(st.lists(st.tuples(st.floats(0, 6), st.floats(0.1, 9)), min_size=1, max_size=20))
def test_phases_are_put_in_order_as_scipy_would(pairs):
    u, mass = np.array(pairs).T.copy()
    wanted = isotonic_regression(u, weights=mass).x
    model._keep_order(u, mass, np.empty_like(u))
    assert u == pytest.approx(wanted)


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=3, max_size=40))
def test_the_diameter_is_the_greatest_distance(points):
    points = np.array(points, dtype=float) @ [[1, 0.1], [0.3, 0.7]]
    assert diameter(points) == pytest.approx(pdist(points).max())


def test_the_nearest_edge_agrees_with_shapely():
    region = shapely.box(-2, -2, 2, 2) - shapely.Point(1, 0).buffer(0.7, 2)
    rings = [np.array(x.coords) @ [1, 1j] for x in shapely.get_rings(region)]
    edges = np.vstack([np.stack([z[:-1], z[1:]], axis=1) for z in rings])
    for x, y in np.random.default_rng(0).uniform(-3, 3, (200, 2)):
        foot, _, inside = constraints.nearest_edge(edges, 0, len(edges), complex(x, y))
        assert inside == shapely.contains_xy(region, x, y)
        assert abs(foot - x - 1j * y) == pytest.approx(
            region.boundary.distance(shapely.Point(x, y))
        )


def test_a_single_lap_is_never_taken_for_an_overshoot():
    for seed in range(300):
        problem = planted("closed", seed)
        order = lap_order(PathTarget(problem.points), problem.size)
        assert np.all(np.diff(order) == 1)
