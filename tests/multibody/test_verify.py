from dataclasses import replace

import numpy as np
import pytest

import fourbar as fb
from fourbar import multibody as mb
from fourbar import verify
from fourbar.kinematics import position
from fourbar.kinematics.sampling import of_every_type

LINKAGE = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))


def test_every_type_agrees(monkeypatch):
    monkeypatch.delattr(mb, "kinematics")  # None of them may need to be solved by itself.
    check = fb.cross_check(of_every_type(140, rng=5).reshape(10, 14))
    assert check.ok.shape == (10, 14)
    assert check.ok.all()
    assert check.compared.min() > 300
    assert check.conditioning.max() == 1
    assert check.crossings.sum() > 150
    assert check.cusps.sum() > 500


def test_the_solver_of_one_mechanism_agrees_on_every_type(monkeypatch):
    monkeypatch.setattr(verify, "_together", verify._one_by_one)
    assert fb.cross_check(of_every_type(14, rng=6), samples=60).ok.all()


@pytest.mark.parametrize("samples", [8, 9, 5000])
def test_any_number_of_samples(samples):
    assert fb.cross_check(of_every_type(14), samples=samples).ok.all()


@pytest.mark.parametrize(
    "linkage",
    [
        fb.FourBar(2, 2, 2, 2),
        fb.FourBar(3, 3, 2, 2),
        fb.FourBar(1, 1.000001, 3, 3),
        fb.FourBar(4, 2 + 1e-9, 3, 3),
        fb.FourBar(4, 1, 4, 1 - 1e-7),
        fb.FourBar(2.999, 1, 1, 1),
        fb.FourBar(2.999999999, 1, 1, 1),
        fb.FourBar(1, 2, 1e6, 1e6 + 0.5),
        fb.FourBar(1e5, 1, 1e5, 1),
        fb.FourBar(10000, 10001, 1, 2),
        fb.FourBar(4, 1, 3, 3, point=(1e-7, 1e-7)),
        fb.FourBar(2.5, 1, 4, 3, point=(1.5, 1e-9)),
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


def plant_wrong_rate(monkeypatch, part, rate):
    def wrong(*arguments, **options):
        state = fb.solve(*arguments, **options)
        right = getattr(state, part)
        return replace(state, **{part: replace(right, **{rate: getattr(right, rate) * (1 + 1e-7)})})

    monkeypatch.setattr(verify, "solve", wrong)


@pytest.mark.parametrize("part", ["coupler", "rocker", "coupler_point"])
@pytest.mark.parametrize("rate", ["velocity", "acceleration"])
def test_a_wrong_rate_fails(monkeypatch, part, rate):
    plant_wrong_rate(monkeypatch, part, rate)
    check = fb.cross_check(LINKAGE)
    assert not check.ok
    assert getattr(check, rate) > 1e-9 > check.position


@pytest.mark.parametrize("line", ["1 2 10004 10005 --point -3 -4", "2.999999 1 1 1"])
@pytest.mark.parametrize("rate", ["velocity", "acceleration"])
def test_an_ill_conditioned_linkage_passes_and_a_wrong_rate_in_it_fails(
    monkeypatch, cli, line, rate
):
    ran = cli(f"verify {line}")
    assert ran.code == 0
    assert "magnify rounding errors" in ran.out
    plant_wrong_rate(monkeypatch, "rocker", rate)
    assert cli(f"verify {line}").code == 1


def test_the_limit_a_miss_of_a_change_point_that_only_the_closed_forms_can_tell():
    check = fb.cross_check(fb.FourBar(4, 2 - np.array([5e-13, 2e-12, 1e-11]), 3, 3), samples=12)
    assert check.ok.tolist() == [True, False, True]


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


@pytest.mark.parametrize("point", [(1.5, -2), (-1, 1), (1, 0)])
def test_the_solver_finds_the_crossings_and_a_wrong_focal_circle_fails(monkeypatch, point):
    linkage = fb.FourBar(2.5, 1, 4, 3, point=point, origin=(1, 2), angle=0.5)
    check = fb.cross_check(linkage)
    assert check.ok
    assert check.crossings == sum(x.kind == "crunode" for x in fb.double_points(linkage)) > 0
    other = fb.focal_circle(linkage.replace(origin=(1 + 1e-7, 2)))
    monkeypatch.setattr(verify, "focal_circle", lambda _: other)
    check = fb.cross_check(linkage)
    assert check.focal_circle > 1e-9 > check.sextic


@pytest.mark.parametrize(
    ("linkage", "count"),
    [
        (fb.with_cusp(LINKAGE, 0.5), 1),
        (fb.with_cusp(fb.FourBar(4, 2, 3, 3), 4.0, "crossed"), 1),
        (fb.with_cusp(fb.FourBar(3, 2, 6, 3), 2.5), 1),
        (LINKAGE.replace(point=(3, 0)), 4),
    ],
)
def test_p_stops_at_each_cusp_and_a_misplaced_one_fails(monkeypatch, linkage, count):
    check = fb.cross_check(linkage)
    assert (check.ok, check.cusps) == (True, 4 + count)
    late = [replace(x, crank_angle=x.crank_angle + 1e-7) for x in fb.cusps(linkage)]
    monkeypatch.setattr(verify, "cusps", lambda _: late)
    check = fb.cross_check(linkage)
    assert check.cusp > 1e-9 > check.velocity
    assert not check.ok


def test_a_wrong_moving_centrode_fails(monkeypatch):
    monkeypatch.setattr(verify, "with_cusp", lambda x, at, side: fb.with_cusp(x, at + 1e-7, side))
    assert fb.cross_check(LINKAGE).cusp > 1e-9
