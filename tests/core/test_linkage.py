import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import fourbar as fb
from tests.linkages import positions, size


def test_fields_broadcast_and_index_like_arrays():
    ground, point = np.array([3.5, 4, 4.5])[:, None], [(0, 1), (2, 3)]
    batch = fb.FourBar(ground, 1, 3, 3, point, angle=0.5)
    assert batch.shape == (3, 2) and batch.point.shape == (3, 2, 2) and len(batch) == 3
    assert batch[2, 1] == fb.FourBar(4.5, 1, 3, 3, (2, 3), angle=0.5)
    assert batch[..., 1] == fb.FourBar(ground[:, 0], 1, 3, 3, (2, 3), angle=0.5)
    assert batch[batch.ground > 3.9].shape == (4,)
    assert batch.ravel().reshape(3, -1) == batch == fb.FourBar.stack(batch)


def test_a_linkage_cannot_be_changed():
    ground = np.array([4.0, 4.5])
    batch = fb.FourBar(ground, 1, 3, 3)
    ground[0] = 100
    assert batch.ground[0] == 4
    with pytest.raises(ValueError, match="read-only"):
        batch[0].point[0] = 1
    with pytest.raises(AttributeError):
        batch.crank = 2


def test_it_prints_hashes_and_pickles_exactly():
    linkage = fb.FourBar(np.pi, 1, 3, 3, (0.1, -0.0), (1e-7, 2), 1 / 3)
    assert eval(repr(linkage), vars(fb)) == linkage == pickle.loads(pickle.dumps(linkage))
    assert len({linkage, linkage.replace(point=(0.1, 0)), linkage.replace(crank=2)}) == 2


def test_fractions_and_decimals_are_numbers():
    assert fb.FourBar(Fraction(7, 2), Decimal("1"), 3, 3) == fb.FourBar(3.5, 1, 3, 3)


@given(positions())
def test_from_joints_redraws_the_drawing(position):
    linkage, theta, branch = position
    at = fb.solve(linkage, theta, branch)
    joints = [pin.position for pin in (at.crank_pin, at.rocker_pin, at.coupler_point)]
    drawn = fb.FourBar.from_joints(linkage.origin, *joints[:2], linkage.rocker_pivot, joints[2])
    np.testing.assert_allclose(drawn.lengths, linkage.lengths, rtol=1e-11)
    again = fb.solve(drawn, *drawn.drawn)
    if np.linalg.norm(joints[0] - linkage.rocker_pivot) > 1e-3 * size(linkage):
        # At a dead point a rounding of the lengths moves B by its square root.
        tolerance = 1e-9 if np.sin(at.transmission_angle) > 1e-3 else 1e-5
        assert np.linalg.norm(again.coupler_point.position - joints[2]) < tolerance * size(linkage)


def test_the_three_ways_to_give_the_point_agree():
    polar = fb.FourBar.from_polar(4, 1, 3, 3, 5, np.arctan2(4, 3))
    np.testing.assert_allclose(polar.point, (3, 4))
    assert fb.FourBar.from_distances(4, 1, 3, 3, 5, 4) == fb.FourBar(4, 1, 3, 3, (3, 4))
    assert fb.FourBar.from_distances(0.4, 0.1, 0.3, 0.3, 0.1, 0.2).point[1] == 0


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fb.FourBar(4, 0, 3, 3), "crank must be a length above zero, not 0"),
        (lambda: fb.FourBar(4, 1, [3, -2], 3), "coupler at index 1 must be .* not -2"),
        (lambda: fb.FourBar(4, 1, 3, [[3], [np.nan]]), r"rocker at index \(1, 0\) .* not nan"),
        (lambda: fb.FourBar(np.inf, 1, 3, 3), "ground must be a finite number"),
        (lambda: fb.FourBar("4", 1, 3, 3), "ground must be a real number, not '4'"),
        (lambda: fb.FourBar([4, None], 1, 3, 3), "ground at index 1 .* not None"),
        (lambda: fb.FourBar(4, True, 3, 3), "crank must be a real number"),
        (lambda: fb.FourBar(4, 1j, 3, 3), "crank must be a real number"),
        (lambda: fb.FourBar(4e200, 1e200, 3e200, 3e200), "another unit"),
        (lambda: fb.FourBar([4, [4, 4]], 1, 3, 3), "different lengths"),
        (lambda: fb.FourBar([4, 7], 1, 3, 3), "index 1 .* ground is 7 long.* together, 7"),
        (lambda: fb.FourBar(0.6, 0.1, 0.2, 0.3), "cannot close"),
        (lambda: fb.FourBar([4, 4], [1, 1, 1], 3, 3), r"ground \(2,\) and crank \(3,\)"),
        (lambda: fb.FourBar(4, 1, 3, 3, (1, 2, 3)), "point must be a pair"),
        (lambda: fb.FourBar(4, 1, 3, 3).replace(lenght=2), "'lenght'"),
        (lambda: fb.FourBar.from_distances(4, 1, 3, 3, 1, 5), "must be from 2 to 4"),
        (lambda: fb.FourBar.from_polar(4, 1, 3, 3, -1, 0), "distance must be zero or more"),
        (lambda: fb.FourBar.from_joints((0, 0), (0, 0), (1, 1), (2, 0)), "crank has no length"),
        (lambda: fb.FourBar(np.full((10**6, 1), 4), np.ones(10**6), 3, 3), "GB of memory"),
        (lambda: fb.classify((4, 1, 3, 3)), "expected a FourBar"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(fb.FourBarError, match=message):
        build()


def test_a_stack_keeps_the_drawings_if_every_linkage_has_one():
    up = fb.FourBar.from_joints((0, 0), (0, 1), (4, 4), (4, 0))
    down = fb.FourBar.from_joints((0, 0), (0, -1), (4, -4), (4, 0))
    both = fb.FourBar.stack([up, down])
    assert [x.drawn for x in both] == [(np.pi / 2, "open"), (-np.pi / 2, "crossed")]
    assert both[1].drawn.branch is fb.Branch.CROSSED
    assert fb.FourBar.stack([both, both[::-1]])[1, 0].drawn == down.drawn
    assert fb.FourBar.stack([up, fb.FourBar(4, 1, 3, 3)]).drawn is None
