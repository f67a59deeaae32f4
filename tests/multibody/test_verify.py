from dataclasses import replace

import numpy as np
import pytest

import fourbar as fb
from fourbar import verify
from fourbar.kinematics import position
from fourbar.kinematics.sampling import of_every_type

LINKAGE = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))


def test_every_type_agrees():
    check = fb.cross_check(of_every_type(140, rng=5).reshape(10, 14))
    assert check.ok.shape == (10, 14)
    assert check.ok.all()
    assert check.compared.min() > 300


@pytest.mark.parametrize(
    "linkage",
    [
        fb.FourBar(2, 2, 2, 2),
        fb.FourBar(3, 3, 2, 2),
        fb.FourBar(1, 1.000001, 3, 3),
        fb.FourBar(4, 2 + 1e-9, 3, 3),
        fb.FourBar(4, 1, 4, 1 - 1e-7),
        fb.FourBar(2.999, 1, 1, 1),
        fb.FourBar(4e-9, 2e-9, 3e-9, 3e-9),
        fb.FourBar(4, 2, 3, 3, point=(0, 0), origin=(1e7, -1e7), angle=2),
    ],
    ids=repr,
)
def test_awkward_linkages_agree(linkage):
    assert fb.cross_check(linkage).ok


def test_the_margin_and_the_count():
    rocking, turning = fb.cross_check(fb.FourBar(3, 2, 6, 3)), fb.cross_check(LINKAGE)
    assert 0 < np.degrees(rocking.dead_point_margin) < 0.02
    assert (rocking.compared, turning.compared, turning.dead_point_margin) == (358, 720, np.inf)


@pytest.mark.parametrize("part", ["coupler", "rocker", "coupler_point"])
@pytest.mark.parametrize("rate", ["velocity", "acceleration"])
def test_a_wrong_rate_fails(monkeypatch, part, rate):
    def wrong(*arguments, **options):
        state = fb.solve(*arguments, **options)
        right = getattr(state, part)
        return replace(state, **{part: replace(right, **{rate: getattr(right, rate) * (1 + 1e-7)})})

    monkeypatch.setattr(verify, "solve", wrong)
    check = fb.cross_check(LINKAGE)
    assert not check.ok
    assert getattr(check, rate) > 1e-9 > check.position


def test_a_wrong_position_fails(monkeypatch):
    right = position.coupler_direction

    def wrong(*arguments):
        x, y = right(*arguments)
        return x - 1e-8 * y, y + 1e-8 * x

    monkeypatch.setattr(position, "coupler_direction", wrong)
    check = fb.cross_check(LINKAGE)
    assert not check.ok
    assert check.position > 1e-9 > check.sextic


def test_keeping_the_branch_at_a_change_point_fails(monkeypatch):
    def cornered(linkage, samples):
        """What a solver gives that never leaves the open branch."""
        curve = fb.trace(linkage, samples)[0]
        frame, at = curve._frame, curve._poses
        U, T = position.directions(frame.loop, *position.half_angles(at.theta), 1.0)
        z = frame.coupler_point(U, T)
        poses = at._replace(sign=1.0, T=T)
        return [replace(curve, points=np.column_stack([z.real, z.imag]), _poses=poses)]

    monkeypatch.setattr(verify, "trace", cornered)
    assert fb.cross_check(fb.FourBar(4, 2, 3, 3)).position > 0.1


def test_a_wrong_sextic_fails(monkeypatch):
    other = fb.sextic(LINKAGE.replace(crank=1 + 1e-7))
    monkeypatch.setattr(verify, "sextic", lambda _: other)
    check = fb.cross_check(LINKAGE)
    assert not check.ok
    assert check.sextic > 1e-9 > check.position
