"""Tolerances, against finite differences and against trying every corner."""

import itertools

import numpy as np
import pytest

import fourbar as fb
from fourbar.arrays import to_complex

LINKAGE = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
PLACED = fb.FourBar(5, 2, 4.5, 3.5, point=(-1, 2.5), origin=(3, -2), angle=0.7)
ERRORS = np.array([1, 2, 0.5, 3, 0, 1.5]) * 1e-3


def test_the_worked_example():
    found = fb.tolerances(LINKAGE, np.radians(60), length=0.01)
    expected = [
        (0.329449, -0.081922),
        (1.006180, 0.740157),
        (0.233843, -0.058148),
        (-0.841836, 0.209334),
        (0.775320, 0.631568),
        (-0.631568, 0.775320),
    ]
    assert found.sensitivity == pytest.approx(np.array(expected), abs=1e-6)
    assert (found.worst, found.rss) == pytest.approx((0.038262, 0.021180), abs=1e-6)


@pytest.mark.parametrize("branch", ["open", "crossed"])
def test_sensitivities_are_the_derivatives(branch):
    theta, step = np.linspace(0, 6, 7), 1e-6
    found = fb.tolerances(PLACED, theta, branch)
    sizes = np.array([*PLACED.lengths, *PLACED.point])
    more, less = (
        fb.solve(fb.FourBar(*x.T[:4], x[:, 4:], PLACED.origin, PLACED.angle), theta, branch)
        for x in (sizes + step * np.eye(6), sizes - step * np.eye(6))
    )
    moved = (more.coupler_point.position - less.coupler_point.position) / (2 * step)
    turned = (more.rocker.angle - less.rocker.angle) / (2 * step)
    assert found.sensitivity == pytest.approx(moved.swapaxes(0, 1), abs=1e-7)
    assert found.rocker_sensitivity == pytest.approx(turned.T, abs=1e-7)


def with_gaps(linkage, theta, at_a, at_b):
    """P and the rocker's angle, by two circles, when the joints at A and B stand open."""
    axis = np.exp(1j * linkage.angle)
    A = linkage.crank * axis * np.exp(1j * theta) + at_a
    G = linkage.ground * axis + at_b - A
    c, b, g = linkage.coupler, linkage.rocker, abs(G)
    T = G / g * np.exp(1j * np.arccos((g * g + c * c - b * b) / (2 * c * g)))
    return A + complex(*linkage.point) * T, np.angle(c * T - G)


@pytest.mark.parametrize("theta", [0.0, 1.0, 2.5, 4.0])
@pytest.mark.parametrize("errors", [ERRORS, 0 * ERRORS, 0.01 * ERRORS])
def test_the_worst_case_with_play_is_the_largest_of_all_cases(theta, errors):
    play, tiny = 1e-3, 1e-7
    found = fb.tolerances(PLACED, theta, length=errors, play=play)
    ring = tiny * np.exp(2j * np.pi * np.arange(3000) / 3000)
    P, psi = with_gaps(PLACED, theta, 0, 0)
    (by_a, turn), (by_b, _) = with_gaps(PLACED, theta, ring, 0), with_gaps(PLACED, theta, 0, ring)
    by_a, by_b, turn = (x * play / tiny for x in (by_a - P, by_b - P, turn - psi))
    by_b = by_b[abs(by_b).argmax()]
    corners = np.array(list(itertools.product((-1, 1), repeat=6))) * errors
    moved = (corners @ to_complex(found.sensitivity))[:, None] + 2 * by_a + 2 * by_b
    assert found.worst == pytest.approx(abs(moved).max(), rel=3e-6)
    squares = np.sum((found.sensitivity * errors[:, None]) ** 2)
    squares += 2 * abs(by_a).max() ** 2 + 2 * abs(by_b) ** 2
    assert found.rss == pytest.approx(np.sqrt(squares), rel=3e-6)
    turned = (corners @ found.rocker_sensitivity).max() + 4 * turn.max()
    assert found.rocker_worst == pytest.approx(turned, rel=3e-6)


def test_a_point_on_the_crank_pin_strays_by_the_play_of_two_pins():
    found = fb.tolerances(LINKAGE.replace(point=(0, 0)), 1.0, play=0.1)
    assert (found.worst, found.rss) == pytest.approx((0.2, 0.1 * np.sqrt(2)))


def test_a_batch_gives_what_its_linkages_give():
    theta = np.linspace(0, 6, 6).reshape(2, 3)
    batch = fb.tolerances(fb.FourBar.stack([LINKAGE, PLACED]), theta, length=ERRORS, play=0.01)
    one = fb.tolerances(PLACED, theta, length=ERRORS, play=0.01)
    assert batch.sensitivity.shape == (2, 2, 3, 6, 2)
    for name in ("sensitivity", "worst", "rss", "rocker_worst", "rocker_rss"):
        assert getattr(batch, name)[1] == pytest.approx(getattr(one, name))


@pytest.mark.parametrize("lengths", [(4, 3, 2, 2.5), (4, 2, 4, 2)])
def test_where_the_links_lie_in_line_nothing_is_bounded(lengths):
    linkage = fb.FourBar(*lengths)
    kind = fb.classify(linkage)
    theta = (kind.dead_points or kind.change_points)[0].crank_angle
    found = fb.tolerances(linkage, [theta, 0.5], length=0.01, play=0.01)
    assert found.dead_point.tolist() == (found.matters_most == "").tolist() == [True, False]
    for values in (found.sensitivity, found.worst, found.rss, found.rocker_worst):
        assert np.isinf(values[0]).all()
        assert np.isfinite(values[1]).all()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"length": -1}, "length must be zero or more"),
        ({"length": [1, 2, 3, 4]}, "has 4 numbers: give one, or six"),
        ({"play": -0.1}, "play must be zero or more"),
        ({"play": float("nan")}, "finite"),
    ],
)
def test_bad_tolerances_are_refused(given, words):
    with pytest.raises(fb.FourBarError, match=words):
        fb.tolerances(LINKAGE, 1.0, **given)
