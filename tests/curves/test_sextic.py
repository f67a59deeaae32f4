import re

import numpy as np
import pytest
import shapely
from hypothesis import given
from numpy.polynomial import polynomial
from scipy.signal import convolve2d

import fourbar as fb
from tests.linkages import NAMED, POOL, linkages, size, xy, z

DEGREE = np.add.outer(range(7), range(7))


def test_traced_points_lie_on_it_for_every_type():
    for linkage in POOL:
        points = np.vstack([curve.points for curve in fb.trace(linkage, 24)])
        assert fb.sextic(linkage).distance(points).max() < 1e-9 * size(linkage)


@given(linkages())
def test_distance_is_the_step_off_the_curve_at_any_size(linkage):
    curve = fb.trace(linkage, 7)[0]
    equation, step = fb.sextic(linkage), 1e-8 * size(linkage)
    normal = z(equation.gradient(curve.points[1:]))
    off = xy(z(curve.points[1:]) + step * normal / abs(normal))
    share = np.median(equation.distance(off)) / step
    # With a very short link two arcs run a hair apart, and the equation can only understate it.
    lopsided = min(linkage.lengths) < 0.05 * size(linkage)
    assert (0 if lopsided else 0.999) <= share < 1.001


def test_it_stays_accurate_far_from_the_origin():
    linkage = fb.FourBar(4, 1, 3, 3, (2, 1.5), origin=(1e6, -2e6), angle=1)
    points = fb.trace(linkage)[0].points
    assert fb.sextic(linkage).distance(points).max() < 1e-9
    crossings = fb.sextic(linkage).intersect_line(points[0], points[100])
    assert abs(z(crossings)[:, None] - z(points[[0, 100]])).min(axis=0).max() < 1e-8


def test_coefficients_values_and_gradients_are_one_polynomial():
    batch, points = POOL[:28], np.random.default_rng(0).uniform(-6, 6, (5, 2))
    equation = fb.sextic(batch)
    for i, table in enumerate(equation.coefficients):
        u, v, w = equation.u[i], equation.v[i], np.pad(equation.w[i], (0, 1))
        squares = convolve2d(u, u) + convolve2d(v, v) - convolve2d(w, w)
        np.testing.assert_allclose(squares, table, atol=1e-12 * abs(table).max())
        np.testing.assert_allclose(
            polynomial.polyval2d(*points.T, table), equation(points)[i], 1e-7
        )
        slopes = [
            polynomial.polyval2d(*points.T, polynomial.polyder(table, axis=k)) for k in (0, 1)
        ]
        np.testing.assert_allclose(np.transpose(slopes), equation.gradient(points)[i], 1e-7)
        np.testing.assert_allclose(
            fb.sextic(batch[i]).coefficients, table, atol=1e-12 * abs(table).max()
        )


def test_it_has_degree_six_and_is_tricircular():
    """The terms of degree 6, 5 and 4 hold (x² + y²) three times, twice and once."""
    tables = fb.sextic(POOL).coefficients
    assert (tables[:, 6, 0] == 1).all() and (tables[:, DEGREE > 6] == 0).all()
    for degree, times in ((6, 3), (5, 2), (4, 1)):
        form = tables[:, degree == DEGREE].T  # In x, with y = 1.
        for order in range(times):
            at_i = polynomial.polyval(1j, polynomial.polyder(form, order))
            assert (abs(at_i) < 1e-10 * abs(form).max(axis=0)).all()


def test_it_is_bounded():
    for linkage in POOL[:140]:
        reach = 2 * (sum(linkage.lengths) + size(linkage))
        ring = np.exp(1j * np.arange(60))[:, None] * reach * np.array([1, 10, 1e4])
        assert (fb.sextic(linkage)(xy(ring) + linkage.origin) > 0).all()


def test_cognates_have_the_same_sextic_and_matching_positions():
    table = fb.sextic(POOL).coefficients
    scale = 15.0 ** np.maximum(6 - DEGREE, 0)
    for cognate in fb.cognates(POOL):
        assert (abs(fb.sextic(cognate).coefficients - table) < 1e-11 * scale).all()
    for linkage in POOL[:112]:
        start, end = fb.classify(linkage).crank_ranges[-1]
        theta = np.linspace(start, end, 12)[1:-1]
        for branch in fb.Branch:
            state = fb.solve(linkage, theta, branch)
            # While a parallelogram moves as one, its first cognate's crank is at rest.
            is_parallelogram = np.allclose(linkage.lengths[:2], linkage.lengths[2:], rtol=1e-12)
            resting = is_parallelogram & (abs(state.coupler.velocity) < 1e-9)
            for angle in theta[resting]:
                with pytest.raises(fb.FourBarError, match="crank at rest"):
                    fb.cognate_positions(linkage, angle, branch)
            here = state.coupler_point.position[~resting]
            matches = fb.cognate_positions(linkage, theta[~resting], branch)
            for cognate, match in zip(fb.cognates(linkage), matches, strict=True):
                assert (abs(z(fb.coupler_points(cognate, *match)) - z(here)) < 1e-8).all()


def test_line_crossings_are_those_of_the_traced_curves():
    rng, counts = np.random.default_rng(2), set()
    for linkage in POOL[:280]:
        curves = fb.trace(linkage, 3000, spacing="motion")
        p, q = (
            curve.points[rng.integers(3000)] + rng.normal(0, 0.3, 2)
            for curve in (curves[0], curves[-1])
        )
        way = (q - p) / np.linalg.norm(q - p)
        line = shapely.LineString([p - 100 * way, p + 100 * way])
        expected = np.vstack([shapely.get_coordinates(line & x.geometry) for x in curves])
        got = fb.sextic(linkage).intersect_line(p, q)
        np.testing.assert_allclose(got, expected[np.argsort(expected @ way)], atol=3e-3)
        counts.add(len(got))
    assert counts == {0, 2, 4, 6}


def test_a_tangent_touches_once():
    for linkage in POOL[:280]:
        start, end = fb.classify(linkage).crank_ranges[0]
        at = fb.solve(linkage, 0.3 * start + 0.7 * end).coupler_point
        got = fb.sextic(linkage).intersect_line(at.position, at.position + at.velocity)
        apart = np.sort(abs(z(got) - z(at.position)))
        assert len(got) in (1, 3, 5) and apart[0] < 1e-7 and (apart[1:] > 1e-4).all()


def test_a_line_through_a_double_point_meets_it_once():
    for linkage in POOL[:140]:
        for point in fb.double_points(linkage):
            got = fb.sextic(linkage).intersect_line(point.position, point.position + xy(0.6 + 0.7j))
            assert (abs(z(got) - z(point.position)) < 1e-6).sum() == 1


@pytest.mark.parametrize(
    ("linkage", "degeneracy", "circles"),
    [
        (NAMED["crank-rocker"], None, 0),
        (NAMED["change point, crank shortest"], None, 0),
        (NAMED["parallelogram"], "circle and quartic", 1),
        (NAMED["kite"], "circle and quartic", 1),
        (NAMED["kite with a short crank"], "circle and quartic", 1),
        (POOL[13], "three circles", 3),
        (fb.FourBar(4, 1, 3, 3, (0, 0)), "circle", 1),
        (fb.FourBar(4, 1, 3, 3, (3, 0), (1, 2), 3), "circle", 1),
    ],
)
def test_degenerate_curves_name_their_circles(linkage, degeneracy, circles):
    equation = fb.sextic(linkage)
    assert equation.degeneracy == degeneracy and len(equation.circles) == circles
    for circle in equation.circles:
        points = circle.center + circle.radius * xy(np.exp(1j * np.arange(20)))
        assert equation.distance(points).max() < 1e-12
        crossings = z(equation.intersect_line(circle.center, points[1]))
        assert (abs(crossings - z(points[1])) < 1e-9).sum() == 1


def test_the_printed_equation_is_the_polynomial():
    equation = fb.sextic(fb.FourBar(40, 10, 30, 30, (20, 15), (1, 2), 0.3))
    text = equation.latex(17).removesuffix(" = 0").replace(r"\cdot ", "")
    text = re.sub(r"([xy])", r"*\1", re.sub(r"\^\{(-?\d+)\}", r"**\1", text))
    value = eval(re.sub(r"(^|[+-] )\*", r"\1", text), {"x": 3.0, "y": -7.0})
    assert value == pytest.approx(equation((3, -7)), rel=1e-10)
    assert str(equation).startswith("x⁶ + 3x⁴y² + 3x²y⁴ + y⁶ − ") and "·10⁶" in str(equation)


def test_the_focal_circle_is_w_and_holds_the_foci():
    circle = fb.focal_circle(POOL)
    apart = abs(z(circle.foci) - z(circle.center)[:, None])
    np.testing.assert_allclose(apart / circle.radius[:, None], 1, rtol=1e-11)
    w = fb.sextic(POOL).w
    np.testing.assert_allclose(-(w[:, 1, 0] + 1j * w[:, 0, 1]) / (2 * w[:, 2, 0]), z(circle.center))
    np.testing.assert_allclose(fb.cognates(POOL)[0].rocker_pivot, circle.foci[:, 2], atol=1e-12)
    line = fb.focal_circle(NAMED["Hoecken straight line"])
    assert line.radius == np.inf and line.foci.tolist() == [[0, 0], [2, 0], [4, 0]]


def test_what_cannot_be_had_says_why():
    with pytest.raises(fb.FourBarError, match="index 1 is on the pin B"):
        fb.cognates(fb.FourBar(4, 1, 3, 3, [(1, 1), (3, 0)]))
    with pytest.raises(fb.FourBarError, match="two different points"):
        fb.sextic(POOL[0]).intersect_line((1, 1), (1, 1))


def test_away_from_the_origin_the_printed_equation_counts_from_the_pivot():
    linkage = fb.FourBar(100, 40, 120, 80, (43.3, 25), (300, -200), 0.2)
    equation = fb.sextic(linkage)
    assert str(equation).endswith(" = 0, where X = x − 300 and Y = y + 200")
    text = equation.latex().partition(" = 0")[0].replace(r"\cdot ", "*").replace("·", "*")
    text = re.sub(r"(?<=[\dXY]) ?([XY])", r"*\1", re.sub(r"\^\{(-?\d+)\}", r"**\1", text))
    for point in fb.trace(linkage, 12)[0].points:
        normal = equation.gradient(point) / np.hypot(*equation.gradient(point))
        X, Y = (point - linkage.origin + np.outer([-0.05, 0.05], normal)).T
        inside, outside = eval(text, {"X": X, "Y": Y})
        assert inside < 0 < outside
