import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fourbar as fb
from fourbar import kinematics as kin
from fourbar import multibody as mb
from tests.linkages import xy, z
from tests.multibody.models import bar, pins

TIMES = np.linspace(0, 2, 25)
LAW = {"crank_angle": 0.4 + 3 * TIMES + TIMES**2, "velocity": 3 + 2 * TIMES, "acceleration": 2}


def generic(ground, bodies, joints, times=TIMES):
    """The same crank, 2 long, in the generic solver."""
    mechanism = mb.Mechanism(
        ground={"O": (0, 0)} | ground,
        bodies={"crank": bar(2, 0.4)} | bodies,
        joints=[*pins("ground.O crank.S"), *joints],
        drivers=[mb.AngleDriver("crank", 0.4, velocity=3, acceleration=2)],
    )
    return mb.kinematics(mechanism, times)


def agree(closed, numeric):
    names = ["velocity", "acceleration"]
    if isinstance(closed, fb.LinkMotion):
        np.testing.assert_allclose(
            np.exp(1j * closed.angle), np.exp(1j * numeric.angle), atol=1e-10
        )
    else:
        names.append("position")
    for name in names:
        np.testing.assert_allclose(getattr(closed, name), getattr(numeric, name), 1e-9, 1e-9)


@given(st.floats(0.1, 9), st.floats(-3, 3), st.floats(0.1, 9), st.floats(0.01, 3.1), st.booleans())
def test_each_case_finds_its_two_unknowns(a, alpha, b, apart, flip):
    beta = alpha + (apart if flip else -apart)
    A, B = a * np.exp(1j * alpha), b * np.exp(1j * beta)
    C = xy(A + B)
    solutions = [
        [kin.close_vector(C, xy(A))],
        [kin.close_lengths(C, alpha, beta)],
        [kin.close_length_and_angle(C, alpha, b, "open" if np.cos(apart) < 0 else "crossed")],
        [kin.close_angles(C, a, b, "crossed" if flip else "open")],
    ]
    for (found,) in solutions:
        np.testing.assert_allclose([z(found.a), z(found.b)], [A, B], atol=1e-6)


@pytest.mark.parametrize(("branch", "guess"), [("open", 0), ("crossed", np.pi)])
def test_the_offset_slider_crank_matches_the_generic_solver(branch, guess):
    closed = kin.slider_crank(2, 6, branch=branch, offset=-1.5, **LAW)
    numeric = generic(
        {"L": (0, -1.5), "R": (1, -1.5)},
        {"rod": bar(6, guess, (1.8, 0.8))},
        [*pins("crank.E rod.S"), mb.Slot("rod.E", ("ground.L", "ground.R"))],
    )
    agree(closed.rod, numeric.body("rod"))
    agree(closed.slider, numeric.point("rod.E"))
    np.testing.assert_array_equal(closed.slide.acceleration, closed.slider.acceleration[:, 0])


@pytest.mark.parametrize("pivot", [(0, -4), (0.5, 0.3)])
def test_the_slotted_link_matches_the_generic_solver(pivot):
    closed = kin.slotted_link(2, pivot, **LAW)
    numeric = generic(
        {"Q": pivot},
        {"link": bar(7, 0.8, pivot)},
        [*pins("ground.Q link.S"), mb.Slot("crank.E", ("link.S", "link.E"))],
    )
    agree(closed.link, numeric.body("link"))


def test_the_yoke_matches_the_generic_solver():
    numeric = generic(
        {"X": (1, 0)},
        {"yoke": mb.Body({"S": (0, 0), "E": (0, 1)}, at=(1.8, 0))},
        [mb.Slot("crank.E", ("yoke.S", "yoke.E")), mb.Slider("yoke.S", ("ground.O", "ground.X"))],
    ).point("yoke.S")
    along_x = kin.SlideMotion(*(x[:, 0] for x in vars(numeric).values()))
    agree(kin.scotch_yoke(2, **LAW).slide, along_x)


@pytest.mark.parametrize("slots", [3, 4, 6])
def test_the_geneva_wheel_is_a_slotted_link_that_rests_and_indexes(slots):
    closed = kin.geneva_wheel(slots, crank=2, **LAW)
    pivot = (closed.center_distance, 0)
    numeric = generic(
        {"Q": pivot},
        {"wheel": mb.Body({"S": (0, 0), "E": (-1, 0)}, at=pivot, angle=-0.5)},
        [*pins("ground.Q wheel.S"), mb.Slot("crank.E", ("wheel.S", "wheel.E"))],
    ).body("wheel")
    on = closed.engaged
    np.testing.assert_allclose(np.exp(1j * slots * (closed.wheel.angle - numeric.angle))[on], 1)
    for name in ("velocity", "acceleration"):
        expected = np.where(on, getattr(numeric, name), 0)
        np.testing.assert_allclose(getattr(closed.wheel, name), expected, 1e-9, 1e-9)
    turn = kin.geneva_wheel(slots, np.linspace(0, 2 * np.pi, 20_001))
    assert turn.wheel.angle[-1] == pytest.approx(-2 * np.pi / slots)
    assert abs(np.diff(turn.wheel.angle)).max() < 3e-3 > abs(np.diff(turn.wheel.velocity)).max() / 4
    assert 1 - turn.engaged.mean() == pytest.approx(turn.dwell, abs=1e-3)


def test_a_geneva_wheel_by_its_two_lengths():
    theta = np.radians([0, 30, 48, 49, 360])  # The pin leaves at acos(2/3) = 48.19°.
    drive = kin.geneva_wheel(None, theta, crank=2, center_distance=3)
    ratio = (4 - 6 * np.cos(theta)) / (13 - 12 * np.cos(theta))
    np.testing.assert_allclose(drive.wheel.velocity, ratio * [1, 1, 1, 0, 1])
    assert drive.wheel.angle[-1] == pytest.approx(-2 * np.arcsin(2 / 3))
    both = kin.geneva_wheel(None, 0.3, center_distance=[np.sqrt(2), 2])
    np.testing.assert_allclose(
        both.wheel.angle, [kin.geneva_wheel(n, 0.3).wheel.angle for n in (4, 6)]
    )


def test_textbook_values():
    quick = kin.slotted_link(2, (0, -4), np.radians(30), acceleration=1)
    link = quick.link.angle, quick.link.velocity, quick.link.acceleration
    assert link == pytest.approx((1.237323, 0.285714, 0.391758), abs=5e-7)
    assert tuple(vars(quick.slide).values()) == pytest.approx(
        (5.291503, 1.309307, 0.229409), abs=5e-7
    )
    yoke = kin.scotch_yoke(4, np.radians(30), acceleration=1).slide
    assert tuple(vars(yoke).values()) == pytest.approx((3.464102, -2, -5.464102), abs=5e-7)


def test_a_slider_cranks_dead_point_has_infinite_rates():
    at = kin.slider_crank(2, 1, np.radians([30, 0]))
    assert at.dead_point.tolist() == [True, False]
    assert at.slide.position == pytest.approx([3**0.5, 3]) and at.slide.velocity[0] == np.inf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kin.slider_crank(2, 1, np.radians([0, 90])), "reach 90° at index 1"),
        (lambda: kin.slider_crank(2, -1, 0), "rod must be a length"),
        (lambda: kin.slider_crank([2, 2], [6, 6, 6], 0), "do not broadcast"),
        (lambda: kin.slotted_link(2, (0, 2), np.pi / 2), "on the link's pivot"),
        (lambda: kin.geneva_wheel(2, 0), "at least 3"),
        (lambda: kin.geneva_wheel(None, 0), "either slots or center_distance"),
        (lambda: kin.geneva_wheel(4, 0, center_distance=3), "either slots or center_distance"),
        (lambda: kin.geneva_wheel(None, 0, center_distance=1), "longer than the crank"),
        (lambda: kin.close_lengths((1, 1), 0, np.pi), "parallel"),
        (lambda: kin.close_angles([(1, 0), (5, 0)], 2, 2), "index 1 cannot close"),
        (lambda: kin.close_angles((1, 0), 5, 2), "cannot close"),
        (lambda: kin.close_angles((0, 0), 2, 2), "no length"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(fb.FourBarError, match=message):
        call()


def test_a_rod_as_long_as_the_crank_has_finite_rates_at_its_change_points():
    theta = np.pi / 2 + np.array([-0.1, -1e-6, 0, 1e-6, 0.1, np.pi])
    branch = ["open", "open", "crossed", "crossed", "crossed", "open"]  # Scott Russell's motion
    found = kin.slider_crank(50, 50, theta, branch)
    assert not found.dead_point.any()
    np.testing.assert_allclose(found.slide.velocity, -100 * np.sin(theta), atol=1e-9)
    np.testing.assert_allclose(found.slide.acceleration, -100 * np.cos(theta), atol=1e-4)
    np.testing.assert_allclose(found.rod.velocity, -1, atol=1e-12)


@pytest.mark.parametrize("branch", ["open", "crossed"])
@pytest.mark.parametrize(
    ("close", "names"),
    [
        (kin.close_vector, ("c", "a")),
        (kin.close_lengths, ("c", "a_angle", "b_angle")),
        (kin.close_length_and_angle, ("c", "a_angle", "b_length")),
        (kin.close_angles, ("c", "a_length", "b_length")),
    ],
)
def test_a_closures_rates_match_finite_differences(close, names, branch):
    rng, h = np.random.default_rng(3), 1e-4
    start = {"c": (3, 1), "a": (1, 2), "a_angle": 0.4, "b_angle": 2, "a_length": 2, "b_length": 2.5}
    rates = {x: rng.normal(size=(2, 5, *np.shape(start[x]))) for x in names}
    side = {"branch": branch} if "b_length" in names else {}
    moving = close(*(start[x] for x in names), **side, **{f"{x}_rates": rates[x] for x in names})
    near = [
        close(*(start[x] + rates[x][0] * t + rates[x][1] * t**2 / 2 for x in names), **side)
        for t in (-h, 0, h)
    ]
    for name in ("a", "b", "a_length", "a_angle", "b_length", "b_angle"):
        before, now, after = (getattr(x, name) for x in near)
        expected = (after - before) / (2 * h), (after - 2 * now + before) / h**2
        np.testing.assert_allclose(getattr(moving, f"{name}_rates"), expected, atol=1e-5)


def test_a_closures_rates_are_unbounded_where_its_solutions_meet():
    flat = kin.close_angles([(4, 0), (3, 0)], 2, 2, c_rates=[(-1, 0), (0, 0)])
    assert np.isinf(flat.a_angle_rates).tolist() == [[True, False]] * 2
    assert np.isinf(flat.b_rates.velocity[0]).all() and not flat.a_length_rates.velocity.any()
    with pytest.raises(fb.FourBarError, match="a velocity and an acceleration"):
        kin.close_angles((3, 0), 2, 2, c_rates=(1, 0))
