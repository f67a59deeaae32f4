"""`move`, `reach` and `positions`, against the jobs' values and a solver in 40 digits."""

import mpmath
import numpy as np
import pytest

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from tests.linkages import NAMED, size, z

AXLE = fb.FourBar.from_joints((36, 22), (0, 18), (2, 27), (32, 27), (0, 19))
BICYCLE = fb.FourBar.from_joints((0, 40), (-390, 0), (-160, 250), (-20, 260), (-430, 20))
SHOCK = fb.Cylinder("rocker", (40, 270), (40, 70))
PARALLELOGRAM = fb.FourBar.from_joints((0, 0), (0, 1), (3, 1), (3, 0))
LINKS = ("crank", "coupler", "rocker")


def drawn(linkage, rng):
    ranges = fb.classify(linkage).crank_ranges
    theta = rng.uniform(*ranges[rng.integers(len(ranges))])
    return linkage.drawn_at(theta, str(rng.choice(["open", "crossed"])))


def inputs(linkage, rng):
    ends = linkage.origin + size(linkage) * rng.normal(size=(3, 2, 2))
    return [*LINKS, "x", "y", *(fb.Cylinder(x, *end) for x, end in zip(LINKS, ends, strict=True))]


def angles(state, rate="angle"):
    return np.stack([getattr(getattr(state, link), rate) for link in LINKS], axis=-1)


def input_function(linkage, by, lib=np):
    """The input as a function of the three angles, from its definition."""
    d, a, _, _ = linkage.lengths
    axis, origin = lib.exp(1j * linkage.angle), complex(*linkage.origin)
    if by in LINKS:
        return lambda q: q[LINKS.index(by)]

    def frame(link, q):
        pivot = {"crank": 0, "coupler": a * lib.exp(1j * q[0]), "rocker": d}[link]
        return origin + axis * pivot, axis * lib.exp(1j * q[LINKS.index(link)])

    def place(link, arm, q):
        pivot, along = frame(link, q)
        return pivot + along * arm

    if by in ("x", "y"):
        turn = 1 if by == "x" else -1j
        return lambda q: (turn * place("coupler", complex(*linkage.point), q)).real
    pivot, along = frame(by.link, angles(fb.solve(linkage, *linkage.drawn)))
    arm = (complex(*by.point) - pivot) / along
    return lambda q: abs(place(by.link, arm, q) - complex(*by.anchor))


def exact_motion(linkage, by, change, guess):
    """The angles and their two rates: Newton's method on the loop, and differences."""
    d, a, c, b = linkage.lengths
    with mpmath.workdps(50):
        f, step = input_function(linkage, by, mpmath), mpmath.mpf(10) ** -14
        target = f(angles(fb.solve(linkage, *linkage.drawn))) + mpmath.mpf(change)

        def solved(value, start):
            def equations(*q):
                gap = a * mpmath.expj(q[0]) + c * mpmath.expj(q[1]) - b * mpmath.expj(q[2]) - d
                miss = f(q) - value
                return gap.real, gap.imag, mpmath.sin(miss / 2) if by in LINKS else miss

            return mpmath.findroot(equations, list(start), tol=1e-85)

        here = solved(target, guess)
        before, after = (solved(target + k * step, here) for k in (-1, 1))
        rates = here, (after - before) / (2 * step), (after - 2 * here + before) / step**2
        return np.array([[float(x) for x in rate] for rate in rates])


def check_exactly(linkage, by, change):
    state = fb.move(linkage, by, change)
    exact = exact_motion(linkage, by, change, angles(state))
    for rate, values in zip(("angle", "velocity", "acceleration"), exact, strict=True):
        assert abs(angles(state, rate) - values).max() < 1e-10 * max(1, *abs(values)), (by, rate)


def span(linkage, by):
    return np.clip(fb.reach(linkage, by), -15, 15) if by in LINKS else fb.reach(linkage, by)


def test_the_homework_the_axle_and_the_bicycle():
    found = fb.positions(fb.FourBar(5, 2, 5, 4), "rocker", np.radians(100))
    assert np.degrees([x.crank_angle for x in found]) == pytest.approx(
        [-13.5395, 98.4534], abs=5e-5
    )

    state = fb.move(AXLE, "y", [6, 0, -6])
    turned = np.degrees(state.coupler.angle - state.coupler.angle[1])
    assert turned == pytest.approx([-4.7196, 0, 3.8118], abs=5e-5)
    poles = fb.instant_centers(AXLE, state.crank.angle, "drawn").ground_coupler[::2]
    np.testing.assert_allclose(poles, [(65.6626, 20.3569), (102.5697, 41.1171)], atol=5e-5)

    rise = -fb.move(BICYCLE, SHOCK, [0, -25, -50]).coupler_point.velocity[:, 1]
    assert rise == pytest.approx([2.419970, 2.953298, 4.239224], abs=5e-7)


@pytest.mark.parametrize("index", range(14))
def test_every_type_and_input_moves_smoothly_from_the_drawing_to_its_limits(index):
    rng = np.random.default_rng(index)
    linkage = drawn(of_every_type(14, rng=7)[index], rng)
    start = angles(fb.solve(linkage, *linkage.drawn))
    for number, by in enumerate(inputs(linkage, rng)):
        least, most = span(linkage, by)
        assert least <= 0 <= most
        if least == most:
            assert by not in ("x", "y") and fb.classify(linkage).barker in ("S2X", "S3X")
            continue
        change = np.union1d(
            least + (most - least) * np.sin(np.linspace(0, np.pi / 2, 2000)) ** 2, 0
        )
        state = fb.move(linkage, by, change)
        q = angles(state)
        assert abs(q[change == 0] - start).max() < 1e-12
        q = np.unwrap(q, axis=0)
        f = input_function(linkage, by)(q.T)
        assert abs(f - f[change == 0] - change).max() < 1e-12
        # No jump, and no corner: each step goes the way that the step before it went.
        steps = np.diff(q, axis=0)
        length = np.linalg.norm(steps, axis=1)
        assert ((steps[1:] * steps[:-1]).sum(axis=1) > 0.8 * length[1:] * length[:-1]).all()
        limited = np.isfinite(fb.reach(linkage, by)[0])
        assert state.dead_point.tolist() == [limited, *[False] * (len(change) - 2), limited]
        if limited:  # At both ends the input is stationary along the motion.
            assert (abs(np.diff(f) / length)[[0, -1]] < 0.1 * abs(np.diff(f) / length).max()).all()
        if (number + index) % 4 == 0:
            check_exactly(linkage, by, least + 0.37 * (most - least))


@pytest.mark.parametrize("miss", [0, 1e-13, 1e-9, 1e-5])
@pytest.mark.parametrize("lengths", [(3, 2, 6, 3), (4, 3, 1, 3.5), (5, 2, 3, 3)])
def test_the_cranks_dead_points_are_passed_with_every_digit(lengths, miss):
    bare = fb.FourBar(*lengths, point=(1, 1))
    for dead in fb.classify(bare).dead_points[-2:]:
        linkage = bare.drawn_at(dead.crank_angle)
        check_exactly(linkage, "rocker", miss)
        state = fb.move(linkage, "rocker", [-0.01, 0.01])
        assert np.sin(state.rocker.angle - state.coupler.angle).prod() < 0


def test_change_points_are_passed_with_the_rates_of_the_smooth_motion():
    change = np.radians(np.arange(-720, 721, 45))
    state = fb.move(PARALLELOGRAM, "rocker", change)
    assert abs(state.crank.angle - np.pi / 2 - change).max() < 1e-13
    assert abs(angles(state, "velocity") - [1, 0, 1]).max() < 1e-13
    assert abs(angles(state, "acceleration")).max() < 1e-13
    assert state.change_point.sum() == 8 and not state.dead_point.any()
    lift = fb.move(PARALLELOGRAM.drawn_at(0.5), "y", -np.sin(0.5))
    assert lift.change_point and lift.coupler_point.velocity == pytest.approx([0, 1])


@pytest.mark.parametrize("name", NAMED)
def test_by_the_crank_it_is_solve_on_the_drawn_branch(name):
    linkage = drawn(NAMED[name], np.random.default_rng(3))
    change = np.linspace(*span(linkage, "crank"), 31)
    moved = fb.move(linkage, "crank", change)
    solved = fb.solve(linkage, linkage.drawn.crank_angle + change[1:-1], "drawn")
    assert abs(moved.crank.angle - linkage.drawn.crank_angle - change).max() < 1e-13
    assert (moved.crank.velocity == 1).all()
    for rate in ("position", "velocity", "acceleration"):
        one, other = getattr(moved.coupler_point, rate)[1:-1], getattr(solved.coupler_point, rate)
        assert abs(one - other).max() < 1e-10 * abs(other).max()


def test_drawn_at_a_limit_it_leaves_one_way():
    bare = fb.FourBar(4, 1, 3, 3)
    for limit in fb.classify(bare).limit_positions:
        at = fb.solve(bare.replace(origin=(70, -30), angle=2), limit.crank_angle, limit.branch)
        pins = at.crank_pin.position, at.rocker_pin.position
        linkage = fb.FourBar.from_joints((70, -30), *pins, at.rocker.origin.position)
        least, most = fb.reach(linkage, "rocker")
        assert least * most == 0 and np.degrees(most - least) == pytest.approx(39.02, abs=0.01)
        state = fb.move(linkage, "rocker", [0, (least + most) / 2])
        assert state.dead_point.tolist() == [True, False]
        assert state.crank.velocity[0] == np.inf and state.rocker.velocity[0] == 1
        assert state.rocker_pin.speed == pytest.approx(3)
        assert 0 < state.crank.angle[1] - linkage.drawn.crank_angle < np.pi

    rocking = fb.FourBar(3, 2, 6, 3)
    for dead in fb.classify(rocking).dead_points:
        for branch in ("open", "crossed"):
            linkage = rocking.drawn_at(dead.crank_angle, branch)
            change = sum(fb.reach(linkage, "crank")) / 2
            wanted = fb.solve(rocking, np.pi, branch).rocker.angle
            assert fb.move(linkage, "crank", change).rocker.angle == pytest.approx(wanted)


def test_an_input_that_turns_for_ever():
    linkage = fb.FourBar(1, 3, 4, 3.5).drawn_at(1.0, "crossed")
    for by in LINKS:
        assert fb.reach(linkage, by) == (-np.inf, np.inf)
        near, far = (fb.move(linkage, by, 0.3 - 2 * np.pi * turns) for turns in (0, 1000))
        assert far.crank.angle - near.crank.angle == pytest.approx(-2000 * np.pi, abs=1e-9)
    rocker_crank = fb.FourBar(4, 3, 3, 1).drawn_at(1.0)
    assert fb.move(rocker_crank, "rocker", 20 * np.pi).crank.angle == pytest.approx(1)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_any_unit(unit):
    shock = fb.Cylinder("rocker", np.multiply(SHOCK.point, unit), np.multiply(SHOCK.anchor, unit))
    for by, scaled in ((SHOCK, shock), ("y", "y")):
        assert np.divide(fb.reach(BICYCLE.scaled(unit), scaled), unit) == pytest.approx(
            fb.reach(BICYCLE, by), rel=1e-12
        )
        one, other = fb.move(BICYCLE, by, -25), fb.move(BICYCLE.scaled(unit), scaled, -25 * unit)
        assert other.coupler_point.velocity == pytest.approx(one.coupler_point.velocity, rel=1e-12)


@pytest.mark.parametrize("off_kite", [1e-3, 1e-7, 1e-10])
def test_near_a_kite_the_whip_is_followed_to_the_stated_precision(off_kite):
    linkage = fb.FourBar(1 + off_kite, 1, 3, 3).drawn_at(1.0)
    change = np.linspace(*span(linkage, "coupler"), 200)
    turned = fb.move(linkage, "coupler", change).coupler.angle - fb.solve(linkage, 1).coupler.angle
    assert abs(np.sin((turned - change) / 2)).max() < 3e-15 / off_kite


def test_a_pause_is_passed_and_the_least_turning_back_is_not():
    """Watt's line: x pauses at the middle. Tilt the linkage by a hair, and x turns back there."""
    watt = fb.FourBar.from_joints((-4, 1), (0, 1), (0, -1), (4, -1))
    least, most = fb.reach(watt, "x")
    assert most > 0.5 and least == pytest.approx(-most)
    assert fb.move(watt, "x", [-1e-3, 0, 1e-3]).dead_point.tolist() == [False, True, False]
    widths = [np.ptp(fb.reach(watt.replace(angle=watt.angle + x), "x")) for x in (-1e-9, 1e-9)]
    assert min(widths) < 1e-9 and max(widths) > 1


def test_a_cylinder_stops_where_it_is_straight_or_has_no_length():
    over_anchor = fb.Cylinder("crank", (0, 1), (1, 0))
    assert fb.reach(PARALLELOGRAM, over_anchor) == pytest.approx((-(2**0.5), 2 - 2**0.5))
    # It is the rocker that stops here, and the cylinder still sets its speed.
    linkage = fb.FourBar(4, 1, 3, 3).drawn_at(1.0)
    ram = fb.Cylinder("rocker", fb.solve(linkage, 1.0).rocker_pin.position, (9, 3))
    end = fb.reach(linkage, ram)[1]
    state = fb.move(linkage, ram, [end, end - 1e-9])
    assert state.dead_point[0] and state.rocker.velocity[0] == pytest.approx(
        state.rocker.velocity[1]
    )


@pytest.mark.parametrize("index", range(14))
def test_positions_are_all_the_crossings_of_the_traced_curves(index):
    rng = np.random.default_rng(index)
    linkage = drawn(of_every_type(14, rng=8)[index], rng)
    curves = fb.trace(linkage, 4000, spacing="motion")
    for by in inputs(linkage, rng)[index % 2 :: 2]:
        f, counted = input_function(linkage, by), 0
        value = f(angles(fb.solve(linkage, *linkage.drawn))) + 0.01
        for curve in curves:
            a, b = z(curve.crank_pin), z(curve.rocker_pin)
            links = a - z(linkage.origin), b - a, b - z(linkage.rocker_pivot)
            miss = f(np.angle(links) - linkage.angle) - value
            miss = np.angle(np.exp(1j * miss)) if by in LINKS else miss
            counted += ((miss * np.roll(miss, 1) < 0) & (abs(miss) < 1)).sum()
        found = fb.positions(linkage, by, value)
        assert len(found) == counted
        d, a, c, b = linkage.lengths
        for at in found:
            q = np.array([at.crank_angle, at.coupler_angle, at.rocker_angle])
            assert abs(np.exp(1j * q) @ [a, c, -b] - d) < 1e-13
            assert abs(np.sin((f(q) - value) / 2)) < 1e-13


def test_positions_at_a_limit_at_a_flat_and_out_of_reach():
    bare = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    limit = fb.classify(bare).limit_positions[0]
    (only,) = fb.positions(bare, "rocker", limit.rocker_angle)
    assert (only.crank_angle, only.branch) == (pytest.approx(limit.crank_angle), limit.branch)
    assert len(fb.positions(PARALLELOGRAM, "crank", np.pi)) == 1
    assert len(fb.positions(bare, "crank", -np.pi)) == 2
    assert fb.positions(bare, "y", 100) == fb.positions(bare, "rocker", 0) == ()
    high = [fb.coupler_points(bare, x.crank_angle, x.branch) for x in fb.positions(bare, "y", 3)]
    assert np.array(high)[:, 1] == pytest.approx([3, 3])


def test_shapes():
    assert fb.move(AXLE, "y", 1).coupler_point.position.shape == (2,)
    assert isinstance(fb.move(AXLE, "y", 1).crank.velocity, float)
    assert fb.move(AXLE, "y", np.ones((2, 3))).coupler_point.velocity.shape == (2, 3, 2)
    assert fb.move(AXLE, "y", []).crank.angle.shape == (0,)


def test_bad_requests_are_named():
    assert fb.reach(PARALLELOGRAM, "coupler") == (0, 0)
    assert fb.move(PARALLELOGRAM, "coupler", 0).dead_point
    for call, message in [
        (lambda: fb.move(PARALLELOGRAM, "y", [0, -3]), "y cannot change by -3.* from -2 to 0"),
        (lambda: fb.move(PARALLELOGRAM, "x", 1 + 1e-9), r"by 1\.000000001: .* from -1 to 1,"),
        (lambda: fb.move(AXLE, "rocker", 6), r"by 343\.775°"),
        (lambda: fb.move(PARALLELOGRAM, "coupler", 0.1), "stays the same"),
        (lambda: fb.positions(PARALLELOGRAM, "coupler", 0), "0° throughout curve 0"),
        (lambda: fb.move(fb.FourBar(4, 1, 3, 3), "y", 0.1), "no drawn position"),
        (lambda: fb.move(fb.FourBar(3, 2, 6, 3).drawn_at(0), "y", 0.1), "cannot reach 0°"),
        (lambda: fb.move(AXLE.ravel(), "y", 1), "one linkage"),
        (lambda: fb.move(AXLE, "z", 1), "by must be"),
        (lambda: fb.move(AXLE, "y", np.nan), "finite"),
        (lambda: fb.positions(AXLE, "y", [1, 2]), "one number"),
        (lambda: fb.Cylinder("ground", (0, 0), (1, 1)), "link must be"),
        (lambda: fb.Cylinder("crank", (1, 1), (1, 1)), "same point"),
        (lambda: fb.Cylinder("crank", [(1, 1)] * 2, (1, 0)), "one pair"),
    ]:
        with pytest.raises(fb.FourBarError, match=message):
            call()
