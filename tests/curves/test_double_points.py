import itertools

import numpy as np
import pytest
from hypothesis import given
from numpy.polynomial import polynomial

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from fourbar.linkage import can_close
from tests.curves.crossings import sampled_crossings
from tests.curves.exact_points import exact_double_points
from tests.linkages import NAMED, POOL, cases, linkages, size, xy, z


def check_passes(linkage, points, tolerance=1e-7):
    """Each pass puts P on the point, on a curve that the point names, along its tangent."""
    curves = fb.trace(linkage, 2000, spacing="motion")
    for point in points:
        assert np.isfinite(point.position).all() and np.isfinite(point.tangents).all()
        for index in point.curves:
            assert abs(z(curves[index].points) - z(point.position)).min() < 0.02 * size(linkage)
        if any(np.ptp(curves[index].crank_angle) == 0 for index in point.curves):
            continue
        at = fb.solve(linkage, point.crank_angles, point.branches)
        firm = np.sin(at.transmission_angle) > 1e-4
        apart = abs(z(at.coupler_point.position) - z(point.position))
        assert (apart < np.where(firm, tolerance, 1e-5) * size(linkage)).all()
        if point.kind == "crunode":
            velocity = z(at.coupler_point.velocity[firm])
            across = (velocity / z(point.tangents[firm])).imag
            assert (abs(across) < 1e-5 * (abs(velocity) + size(linkage))).all()


@pytest.mark.parametrize("case", cases("double-points.json"))
def test_reference_points(case):
    found = fb.double_points(fb.FourBar(*case["lengths"], case["point"]))
    assert len(found) == len(case["double_points"])
    for point, expected in zip(found, case["double_points"], strict=True):
        np.testing.assert_allclose(point.position, expected["position"], rtol=1e-12, atol=1e-13)
        assert (point.kind, list(point.curves)) == (expected["kind"], expected["curves"])


@pytest.mark.slow
def test_crunodes_are_exactly_the_crossings_that_shapely_finds():
    batch = of_every_type(2100, rng=3)
    for linkage, own in zip(batch, fb.self_crossings(batch), strict=True):
        crunodes = [x for x in fb.double_points(linkage) if x.kind == "crunode"]
        exact = np.array([z(x.position) for x in crunodes])
        for samples in (1501, 60_001):  # A loop smaller than a step needs the finer pass.
            sampled = sampled_crossings(linkage, samples)
            apart = abs(exact[:, None] - sampled)
            if len(exact) == len(sampled) and all(
                (apart.min(axis, initial=1) < 2e-3 * size(linkage)).all() for axis in (0, 1)
            ):
                break
        else:
            pytest.fail(f"{linkage}: {exact} by algebra, {sampled} by sampling")
        assert own == sum(x.curves == (0,) for x in crunodes)


def test_passes_and_the_angle_that_the_pivots_subtend():
    for linkage in POOL[:700]:
        points = fb.double_points(linkage)
        check_passes(linkage, points)
        e = z(linkage.point)
        flat = [x for x in points if not x.on_focal_circle]
        assert len(flat) == len(fb.classify(linkage).change_points)
        assert len(points) - len(flat) in (1, 3)
        for point in points[: len(points) - len(flat)]:
            p = z(point.position)
            seen = (z(linkage.rocker_pivot) - p) / (z(linkage.origin) - p)
            assert abs(np.sin(np.angle(seen) - np.angle((e - linkage.coupler) / e))) < 1e-9


def test_kinds_are_what_the_hessian_says_so_none_is_a_triple_point():
    for linkage in POOL[:420]:
        for point in fb.double_points(linkage):
            centred = linkage.replace(origin=linkage.origin - point.position)
            table = fb.sextic(centred).coefficients
            second = np.array([table[2, 0], table[1, 1], table[0, 2]])
            assert abs(table[[0, 1, 0], [0, 0, 1]]).max() < 1e-7 * abs(second).max()
            assert (second[1] ** 2 > 4 * second[0] * second[2]) == (point.kind == "crunode")


@pytest.mark.slow
def test_the_cubics_cusps_are_the_instant_centres_cusps():
    rng, seen = np.random.default_rng(4), 0
    for plain in POOL:
        start, end = fb.classify(plain).crank_ranges[-1]
        theta, branch = rng.uniform(start, end), rng.choice(["open", "crossed"])
        pole = fb.instant_centers(plain, theta, branch).ground_coupler
        if np.isinf(pole).any() or abs(z(pole) - z(plain.origin)) < 1e-9:
            continue  # This motion of a parallelogram or a kite is a circle.
        linkage = fb.with_cusp(plain, theta, branch)
        (by_cubic,) = (x for x in fb.double_points(linkage) if x.kind == "cusp")
        (by_centre,) = fb.cusps(linkage)
        for found in (by_cubic, by_centre):
            assert abs(z(found.position) - z(pole)) < 1e-9 * size(linkage)
        for angle in (by_cubic.crank_angles[0], by_centre.crank_angle):
            assert abs(np.exp(1j * angle) - np.exp(1j * theta)) < 1e-7
        assert by_cubic.branches == (by_centre.branch,) == (branch,)
        assert by_cubic.curves == (by_centre.curve,)
        seen += 1
    assert seen > 1200
    for linkage in POOL[:140]:
        assert not fb.cusps(linkage) and all(x.kind != "cusp" for x in fb.double_points(linkage))


def test_a_cusp_parts_a_loop_from_a_lone_point():
    linkage = fb.with_cusp(fb.FourBar(4, 1, 3, 3), 0.35)
    moved = [linkage.replace(point=linkage.point + xy(1j * step)) for step in (-1e-6, 1e-6)]
    assert {fb.double_points(x)[0].kind for x in moved} == {"crunode", "acnode"}
    assert not fb.cusps(moved[0])
    (near,) = fb.cusps(moved[0], 1e-3)
    assert 0 < near.miss <= 1e-6
    assert fb.double_points(linkage.replace(point=near.exact_point))[0].kind == "cusp"


@pytest.mark.parametrize(
    ("lengths", "point"),
    [
        ((3, 2, 4, 3), (4, 3)),  # cusps
        ((6, 3, 4, 1), (0, 3)),
        ((1, 3, 4, 4), (0, 3)),
        ((6, 6, 2, 2), (6, 0)),  # roots on a flat position
        ((6, 6, 3, 3), (4, 0)),
        ((5, 1, 5, 1), (-3, 0)),
        ((4, 2, 3, 3), (0, 6)),
        ((4, 4, 2, 6), (0, 4)),
        ((4, 5, 4, 5), (2, 1)),  # a double root
    ],
)
def test_beside_a_cusp_or_a_merger_the_points_are_those_of_exact_arithmetic(lengths, point):
    def kinds(linkage):
        return sorted(x.kind for x in fb.double_points(linkage))

    for step in (0, 1e-3, -1e-4, 1e-5j, -1e-4j, 1e-5, 1e-9 + 2e-9j):
        linkage = fb.FourBar(*lengths, xy(z(point) + step))
        found, exact = fb.double_points(linkage), exact_double_points(linkage)
        assert kinds(linkage) == sorted(kind for _, kind in exact), step
        for place, kind in exact:
            assert min(abs(z(x.position) - place) for x in found if x.kind == kind) < 1e-9
        own = sum(x.curves == (0,) and x.kind == "crunode" for x in found)
        assert fb.self_crossings(linkage) >= own
    # The tolerance: rounding in the lengths or in P does not split a special point.
    special = fb.FourBar(*lengths, point)
    for rounded in (
        special.scaled(0.1),
        special.scaled(7e5 / 3),
        special.replace(point=np.add(point, 1e-15)),
    ):
        assert kinds(rounded) == kinds(special)


@pytest.mark.slow
def test_whole_number_linkages_hit_every_special_case_and_stay_sound():
    """P on AB, symmetric curves, points on a pivot, touching curves, kites and rhombuses."""
    for lengths in itertools.product((1, 2, 3, 5), repeat=4):
        for point in ((-1, 0), (lengths[2] / 2, 0), (2 * lengths[2], 0), (0, 1), (3, 4), (1, -2)):
            if not can_close(*lengths):
                continue
            linkage = fb.FourBar(*lengths, point)
            points = fb.double_points(linkage)
            check_passes(linkage, points)
            places = np.array([z(x.position) for x in points])
            assert (abs(places[:, None] - places) < 1e-4).sum() == len(points), linkage
            table = fb.sextic(linkage).coefficients
            for part in (table, *(polynomial.polyder(table, axis=k) for k in (0, 1))):
                bound = polynomial.polyval2d(*abs(xy(places).T) + 1, abs(part))
                assert (abs(polynomial.polyval2d(*xy(places).T, part)) <= 1e-11 * bound).all()
            crunodes = np.array([z(x.position) for x in points if x.kind == "crunode"])
            for crossing in sampled_crossings(linkage, 1001):
                assert abs(crunodes - crossing).min() < 0.03 * size(linkage), linkage
            tips = [z(x.position) for x in points if x.kind == "cusp"]
            for tip in tips:
                assert min(abs(z(x.position) - tip) for x in fb.cusps(linkage)) < 1e-6, linkage
            for cusp in fb.cusps(linkage):
                assert abs(places - z(cusp.position)).min() < 1e-6, linkage


@given(linkages())
def test_any_size_and_any_nearness_to_a_change_point(linkage):
    points = fb.double_points(linkage)
    assert points and all(x.kind != "cusp" for x in points)
    for point in points:
        assert np.isfinite(point.tangents).all()
        assert fb.sextic(linkage).distance(point.position) < 1e-5 * size(linkage)


def test_roberts_linkage_has_double_points_on_both_pivots_and_a_cusp():
    found = fb.double_points(NAMED["Roberts straight line"])
    assert [(x.kind, x.on_focal_circle) for x in found] == [
        ("crunode", True),
        ("cusp", True),
        ("crunode", True),
        ("crunode", False),
    ]
    expected = [(0, 0), (2, -(32**0.5)), (4, 0), (2, 8**0.5)]
    np.testing.assert_allclose([x.position for x in found], expected, atol=1e-13)


def test_with_p_on_ab_a_flat_position_is_a_touch_and_no_cusp():
    (touch,) = (x for x in fb.double_points(fb.FourBar(4, 2, 3, 3, (1, 0))) if x.position[0] == -1)
    assert touch.kind == "crunode" and touch.on_focal_circle
    np.testing.assert_allclose(abs(touch.tangents), [(0, 1), (0, 1)], atol=1e-14)


def test_a_change_point_linkage_can_have_a_real_triple_point():
    """Flat, A0, A, B and B0 are at 0, −2, 1 and 4. From any point of the circle with centre
    −8 and radius √72, A0B0 and AB subtend equal angles, so P there is on the focal circle."""
    linkage = fb.FourBar(4, 2, 3, 3, point=(0, 6))
    (triple,) = (x for x in fb.double_points(linkage) if len(x.crank_angles) == 3)
    check_passes(linkage, [triple])
    table = fb.sextic(linkage.replace(origin=-triple.position)).coefficients
    assert abs(table[np.add.outer(range(7), range(7)) < 3]).max() < 1e-10


@pytest.mark.parametrize(("point", "pin", "ends"), [((0, 0), "A", 0), ((3, 0), "B", 4)])
def test_p_on_a_pin(point, pin, ends):
    linkage = fb.FourBar(4, 1, 3, 3, point)
    with pytest.raises(fb.FourBarError, match=f"on the pin {pin}.* traced twice"):
        fb.double_points(linkage)
    assert fb.self_crossings(linkage) == 0
    limits = [x.crank_angle for x in fb.classify(linkage).limit_positions][:ends]
    np.testing.assert_allclose([x.crank_angle for x in fb.cusps(linkage)], limits)
