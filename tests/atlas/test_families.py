import itertools

import numpy as np
import pytest

import fourbar as fb
from fourbar.atlas import centrode, classic, grid, random, steps, symmetric


def test_classic_is_every_strict_crank_rocker_of_its_grid():
    halves = [x / 2 for x in range(3, 14)]
    wanted = {
        (d, 1, c, b)
        for d, c, b in itertools.product(halves, halves[:6], halves[:6])
        if 1 + 2 * max(d, c, b) < d + c + b
    }
    family = classic()
    assert family.shape == (146, 50)
    assert {linkage.lengths for linkage in family[:, 0]} == wanted
    points = family[77].point.reshape(5, 10, 2)
    assert points[:, 0, 1].tolist() == [-2, -1, 0, 1, 2]
    assert points[3, :, 0] == pytest.approx(np.linspace(-1, family[77, 0].coupler + 1, 10))


def test_a_grid_keeps_every_type_and_counts_what_cannot_assemble():
    family = grid(ground=steps(4, 9, 1), coupler=3, rocker=3, along=[0, 1, 2], across=1)
    assert fb.classify(family[:, 0]).grashof.tolist() == ["grashof", "change-point", "non-grashof"]
    assert family.left_out == fb.atlas.build(family).left_out == 9


def test_a_grids_defaults_follow_the_crank():
    unit, large = grid(), grid(crank=25)
    assert large.ground == pytest.approx(25 * unit.ground)
    assert large.point == pytest.approx(25 * unit.point)


def test_symmetric_curves_are_their_own_mirror_images():
    family = symmetric(ground=[2, 3], coupler=2.5).ravel()
    theta = np.linspace(0, np.pi, 9)
    ahead, behind = ((fb.coupler_points(family, x) @ (1, 1j)) for x in (theta, -theta))
    ahead, behind = (z - family.ground[:, None] for z in (ahead, behind))
    axis = ahead[:, :1] / abs(ahead[:, :1])
    assert ahead / axis == pytest.approx((behind / axis).conjugate())


def test_every_curve_of_the_centrode_family_has_a_true_cusp():
    family = centrode(
        crank=[1, 3], coupler=[1.5, 2, 3], rocker=[2, 3], ground=[1, 2, 3, 4], count=3
    )
    assert len(set(fb.classify(family[:, 0]).barker)) >= 4
    atlas = fb.atlas.build(family)
    assert (atlas.soni == 5).all() and (atlas.traits.exact_cusps >= 1).all()
    assert len(np.unique(family.point[0], axis=0)) == 3
    for linkage in atlas.linkages[::11]:  # `cusps` finds them another way.
        assert 0 in [cusp.curve for cusp in fb.cusps(linkage)]


def test_a_parallelogram_has_no_centrode():
    assert centrode(ground=3, coupler=3, rocker=[1, 2.5]).shape == (1, 20)
    with pytest.raises(fb.NoResultError, match="hardly turns"):
        centrode(ground=3, coupler=3, rocker=1)


def test_random_is_repeatable_and_counts_its_failures():
    family = random(20000, ground=(1, 9), coupler=2, rocker=2)
    assert family == random(20000, ground=(1, 9), coupler=2, rocker=2)
    assert family.left_out == pytest.approx(20000, rel=0.05)  # Half the grounds are above 5.
    assert random(5) != random(5, rng=1)


def test_steps_hit_their_decimals():
    assert steps(-0.3, 0.3, 0.1).tolist() == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert steps(2, 2, 1).tolist() == [2]
    assert steps(0, 1, 0.4).tolist() == [0, 0.4, 0.8]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: steps(4, 2, 0.5), "runs backward"),
        (lambda: steps(2, 4, 0), "above zero"),
        (lambda: steps(0, 1, 1e-300), "larger step"),
        (lambda: grid(ground=np.arange(4, 2)), "ground has no values"),
        (lambda: grid(coupler=[1, -1]), "coupler at index 1 must be a length"),
        (lambda: grid(ground=50), "none of these linkages can be assembled"),
        (lambda: grid(**dict.fromkeys(("ground", "along", "across"), steps(1, 9, 1e-4))), "memory"),
        (lambda: symmetric(apex_angle=[]), "apex_angle has no values"),
        (lambda: random(0), "at least 1"),
        (lambda: random(10**15), "memory"),
        (lambda: random(9, along=(2, 1)), "along runs backward"),
        (lambda: random(9, ground=(0, 1)), "ground must be a length"),
        (lambda: random(9, ground=(50, 60)), "hardly any"),
        (lambda: random(9, rng=-1), "rng must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fb.FourBarError, match=message):
        call()
