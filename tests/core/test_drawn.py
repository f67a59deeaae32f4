"""`branch="drawn"`: the motion that goes smoothly through the drawing."""

import numpy as np
import pytest

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from fourbar.kinematics.solve import check_request, plain_points
from fourbar.kinematics.solve_kernel import compiled_points

PARALLELOGRAM = fb.FourBar.from_joints((0, 0), (0, 1), (3, 1), (3, 0))


def drawn_everywhere(linkage, samples=240):
    """The linkage drawn on each curve that moves its crank, with the stretch that follows."""
    for curve in fb.trace(linkage, samples):
        steps = np.diff(curve.crank_angle)
        if not steps.any():
            continue
        for start in (7, 100, 130, 200):
            turns_back = np.flatnonzero(steps * steps[start] <= 0)
            first = max(turns_back[turns_back < start], default=-1) + 1
            last = min(turns_back[turns_back > start], default=samples - 1)
            drawn = linkage.drawn_at(curve.crank_angle[start], curve.branch[start])
            yield drawn, curve.crank_angle[first : last + 1], curve.points[first : last + 1]


def test_a_drawn_parallelogram_stays_one_and_the_default_stays_open():
    theta = np.radians(np.arange(-720, 721, 15))
    assert abs(fb.solve(PARALLELOGRAM, theta, "drawn").coupler.angle).max() < 1e-14
    down = np.radians(270)
    assert fb.solve(PARALLELOGRAM, down, "drawn").rocker_pin.position == pytest.approx([3, -1])
    assert fb.solve(PARALLELOGRAM, down).rocker_pin.position == pytest.approx([2.4, 0.8])
    assert np.isinf(fb.instant_centers(PARALLELOGRAM, theta, "drawn").ground_coupler).all()
    assert fb.curvature(PARALLELOGRAM, theta, "drawn") == pytest.approx(1)


def test_it_follows_the_traced_curve_of_every_type():
    for linkage in of_every_type(42, rng=5):
        for drawn, theta, points in drawn_everywhere(linkage):
            assert abs(fb.coupler_points(drawn, theta, "drawn") - points).max() < 1e-9


def test_a_rocking_crank_counts_no_turns():
    linkage = fb.FourBar(4, 3, 2, 3).drawn_at(-0.5, "crossed")  # It lies flat at 0.
    theta = np.array([-0.5, 0.5])
    for turns in (-1, 0, 1, 2):
        found = fb.coupler_points(linkage, theta + 2 * np.pi * turns, "drawn")
        assert found == pytest.approx(fb.coupler_points(linkage, theta, ["crossed", "open"]))


def test_a_batch_follows_each_drawing_compiled_or_not():
    batch = fb.FourBar.stack(
        drawn for linkage in of_every_type(14) for drawn, _, _ in drawn_everywhere(linkage)
    )
    theta, sign = check_request(batch, np.linspace(-7, 7, 31), "drawn", "nan", 17)
    each = np.array([fb.coupler_points(x, theta, "drawn", unreachable="nan") for x in batch])
    state = fb.solve(batch, theta, "drawn", unreachable="nan")
    np.testing.assert_allclose(state.coupler_point.position, each, atol=1e-12)
    assert (np.isnan(state.transmission_angle) == np.isnan(each[..., 0])).all()
    for points in (plain_points, compiled_points):
        np.testing.assert_allclose(points(batch, theta, sign)[0], each, atol=1e-12)


def test_the_other_range_of_the_crank_is_refused():
    linkage = fb.FourBar(4, 3, 1, 3.5).drawn_at(1.0)
    fb.solve(linkage, -1.0)
    with pytest.raises(fb.AssemblyError, match=r"drawn motion does not reach -57\.2958°"):
        fb.solve(linkage, [1.0, -1.0], "drawn")


def test_bare_lengths_have_no_drawn_motion():
    with pytest.raises(fb.FourBarError, match=r"no drawn position.*drawn_at"):
        fb.solve(fb.FourBar(4, 1, 3, 3), 1.0, "drawn")
    with pytest.raises(fb.FourBarError, match="drawn in one position"):
        fb.FourBar(4, 1, 3, 3).drawn_at([1, 2])


def test_a_kite_drawn_with_its_crank_at_rest_is_not_moved_silently():
    with pytest.warns(fb.FourBarWarning, match="A is drawn on B0"):
        fb.FourBar.from_joints((0, 0), (2, 0), (3, 3), (2, 0))
