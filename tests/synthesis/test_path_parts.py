"""The path search's own mathematics, each part against another method."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist

import fourbar as fb
from fourbar.arrays import to_complex
from fourbar.curves.cognates import driven_by_rocker
from fourbar.synthesis.clearance import enters
from fourbar.synthesis.design import PathTarget, diameter
from fourbar.synthesis.paths.kernels import constraints, goals, model, walls
from fourbar.synthesis.paths.kernels.constraints import CURVATURE, FIRST, KIND, LAST, VALUE
from fourbar.synthesis.paths.kernels.model import OFFSET, UNKNOWNS
from fourbar.synthesis.paths.population import forms
from fourbar.synthesis.paths.standard import outline_edges
from fourbar.synthesis.paths.target import lap_order
from tests.synthesis.path_problems import planted

# The kernels' parts are plain Python outside a kernel, so these tests compile nothing.
X = np.array([0.3, -0.2, 0.5, 0.4, -1.1, 0.9, *np.log([4, 3, 3.5]), 0, -1, -1])
STEP = 1e-6
PHASES = np.array([-0.4, 0.3, 1.1, 2.0, 2.6, 3.5])
ROOM = shapely.box(-1.3, -3, 3.4, 3) - shapely.Point(1.5, -0.3).buffer(0.05, 1)


def records(dtype, count, **fields):
    array = np.zeros(count, dtype).view(np.recarray)
    for name, value in fields.items():
        array[name] = value
    return array


def slope(function, at, index):
    nudge = STEP * (np.arange(len(at)) == index)
    return (function(at + nudge) - function(at - nudge)) / (2 * STEP)


def placed(unknowns, samples=0):
    """X's linkage with these unknowns, and its poses at PHASES."""
    linkage = model.unpack(np.append(unknowns[:UNKNOWNS], X[UNKNOWNS:]))
    poses = records(model.POSE, len(PHASES) + samples, by_offset=1)
    poses.u[: len(PHASES)] = PHASES + unknowns[OFFSET]
    model.place(linkage, poses, 0, len(PHASES))
    return linkage, poses


def test_the_model_moves_as_the_library_s_linkage_does():
    _, poses = placed(X)
    alpha, beta = complex(*X[2:4]), complex(*X[4:6])
    arm = beta / alpha * abs(alpha)
    lengths = abs(alpha) * np.array([4, 1, 3, 3.5])
    linkage = fb.FourBar(*lengths, (arm.real, arm.imag), X[:2], np.angle(alpha))
    point = fb.solve(linkage, -PHASES, "crossed", velocity=-1).coupler_point
    found = np.array([poses.P, poses.speed, poses.bend])
    wanted = to_complex(np.array([point.position, point.velocity, point.acceleration]))
    assert found == pytest.approx(wanted, abs=1e-13)


def test_the_jacobian_gives_the_cost_s_gradient():
    n = len(PHASES)
    points = records(model.POINT, n, z=np.linspace(-1, 1j, n), weight=1 / n, timed=True)

    def cost(unknowns):
        return np.mean(abs(placed(unknowns)[1].P - points.z) ** 2)

    rows, follow = np.empty((UNKNOWNS + 1, 2 * n)), np.empty((UNKNOWNS + 1, n))
    model.linearise(placed(X)[0], points, placed(X)[1], 0.0, rows, follow)
    wanted = [slope(cost, X, k) for k in range(UNKNOWNS)]
    assert 2 * rows[:-1] @ rows[-1] == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize("full_turn", [True, False])
def test_the_gradients_of_the_limits_and_the_goals(full_turn):
    n, region = len(PHASES), outline_edges(shapely.Polygon([(-9, 0), (9, 0), (0, 20)]), 0)
    edges = np.concatenate([region, region, outline_edges(ROOM, 0)]).view(np.recarray)
    points = records(model.POINT, n, z=np.linspace(-1, 1j, n), scale=2, tolerance=1, leeway=1)
    limits = {"cosine": 0.8, "per_cosine": 2, "longest": 0.7, "ratio": 1.1, "arm_ratio": 0.9}
    (aim,) = records(model.AIM, 1, **limits, crank_edges=3, rocker_edges=6, samples=5)
    aim.full_turn, aim.goal = full_turn, model.TRANSMISSION

    def table(unknowns):
        (linkage, poses), rows = placed(unknowns, 10), np.zeros((300, constraints.WIDTH))
        first, last = unknowns[UNKNOWNS:]
        stroke, stop = model.sample(poses, n, first, last, aim, True)
        model.place(linkage, poses, n, stop)
        count = constraints.limit_lengths(unknowns, linkage, aim, rows)
        count = constraints.limit_transmission(linkage, first, last, aim, rows, count)
        count = constraints.limit_pivots(linkage, edges, aim, rows, count)
        count = goals.tabulate_errors(linkage, points, poses, stroke, aim, rows, count)
        count = goals.tabulate_size(linkage, poses, n, stop, rows, count, np.empty((3, 128)))
        count = goals.tabulate_sensitivity(linkage, points, poses, stroke, rows, count)
        count = walls.limit_pins(linkage, poses, n, stop, edges, aim, rows, count)
        return rows[:count][rows[:count, KIND] != CURVATURE]

    start = np.append(X[:UNKNOWNS], PHASES[[0, -1]] + (0.01, -0.01))
    assert len(table(start)) > 50
    for k, column in enumerate([*range(UNKNOWNS), FIRST, LAST]):
        wanted = slope(table, start, k)[:, VALUE]
        assert table(start)[:, column] == pytest.approx(wanted, abs=2e-5, rel=1e-5)


@given(st.lists(st.tuples(st.floats(0, 6), st.floats(0.1, 9)), min_size=1, max_size=20))
def test_phases_are_put_in_order_as_scipy_would(pairs):
    u, mass = np.array(pairs).T
    poses = records(model.POSE, len(u), u=u, speed=1)
    model.slide(records(model.POINT, len(u), weight=mass), poses, 0.0, np.empty((3, len(u))))
    assert poses.u == pytest.approx(isotonic_regression(u, weights=mass).x)


def test_the_nearest_edge_agrees_with_shapely():
    region = shapely.box(-2, -2, 2, 2) - shapely.Point(1, 0).buffer(0.7, 2)
    edges = outline_edges(region, 0).view(np.recarray)
    for x, y in np.random.default_rng(0).uniform(-3, 3, (60, 2)):
        away, _, inside = constraints.nearest_edge(edges, 0, len(edges), complex(x, y))
        assert inside == shapely.contains_xy(region, x, y)
        assert abs(away) == pytest.approx(region.boundary.distance(shapely.Point(x, y)))


@pytest.mark.parametrize(("radius", "is_hit"), [(0.999, True), (1.001, False)])
def test_a_bar_cannot_jump_a_thin_post_between_two_samples(radius, is_hit):
    tips = np.exp(1j * np.linspace(0, 2, 41))
    post = radius * np.exp(1.025j)
    bar = np.column_stack([0 * tips, tips])
    assert enters(bar, shapely.Point(post.real, post.imag).buffer(1e-5)) == is_hit


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=3, max_size=40))
def test_the_diameter_is_the_greatest_distance(points):
    points = np.array(points, dtype=float) @ [[1, 0.1], [0.3, 0.7]]
    assert diameter(points) == pytest.approx(pdist(points).max())


def test_a_single_lap_is_never_taken_for_an_overshoot():
    for seed in range(300):
        problem = planted("closed", seed)
        order = lap_order(PathTarget(problem.points), problem.size)
        assert np.all(np.diff(order) == 1)


def test_the_six_forms_are_the_cognates_driven_from_either_side():
    linkage = fb.FourBar(4, 1, 3, 3.5, (2, 1.5), (1, -2), 0.4)
    six = [x for one in (linkage, *fb.cognates(linkage)) for x in (one, driven_by_rocker(one))]
    wanted = [[*x.lengths, *to_complex([x.point, x.crank_pivot, x.rocker_pivot])] for x in six]
    assert forms(*linkage.lengths, *wanted[0][4:]) == pytest.approx(np.array(wanted))
