"""`nine_points` as a user meets it."""

import numpy as np
import pytest

import fourbar as fb
from fourbar.arrays import to_complex, to_points
from fourbar.synthesis.checking import check_path
from tests.synthesis.nine_cases import PROBLEM_3, gap, nearest, planted, recovers

pytestmark = pytest.mark.filterwarnings("error::fourbar.FourBarWarning")

ANGLES = np.array([0.1, 0.9, 1.5, 2.0, 2.9, 3.6, 4.4, 5.0, 5.8])


@pytest.fixture(scope="module")
def found():
    return fb.synthesis.nine_points(PROBLEM_3)


def special(points):
    with pytest.warns(fb.FourBarWarning, match="lower than the 1,442"):
        found = fb.synthesis.nine_points(points)
    assert not found.complete
    return found


def misses(design, points):
    """How far P is from each point, by `solve` alone."""
    reached = fb.coupler_points(design.linkage, design.crank_angles, design.branches)
    return np.linalg.norm(reached - points, axis=1)


def test_the_certified_counts(found):
    assert (found.complex_curves, found.real_curves, len(found.designs)) == (1442, 64, 192)
    assert found.complete
    assert "real_curves=64" in repr(found)


def test_every_design_passes_the_points(found):
    for design in found.designs:
        assert misses(design, PROBLEM_3).max() < 1e-10
        assert design.max_error < 1e-10
    assert np.median([design.max_error for design in found.designs]) < 1e-14


def test_designs_come_as_distinct_triples_of_cognates(found):
    linkages = [design.linkage for design in found.designs]
    assert len({round(linkage.ground, 9) for linkage in linkages}) == 192
    for number in range(64):
        first, *others = (x for i, x in enumerate(linkages) if found.curve_numbers[i] == number)
        assert len(others) == 2
        for cognate in fb.cognates(first):
            assert min(gap(cognate, other) for other in others) < 1e-9


def test_defects_agree_with_a_search_of_the_whole_curve(found):
    for design in found.designs:
        searched = check_path(design.linkage, design.target)
        assert design.defects == searched.defects
        if "circuit" not in design.defects:
            assert design.curve == searched.curve
            assert design.min_transmission_angle == pytest.approx(searched.min_transmission_angle)


def test_usable_designs_come_first_and_run_through_the_points(found):
    faulty = [bool(design.defects) for design in found.designs]
    assert faulty == sorted(faulty) and not faulty[0]
    for design in found.designs[: faulty.index(True)]:
        assert abs(np.sign(np.diff(design.crank_angles)).sum()) == 8
        sweep = np.linspace(*design.crank_angles[[0, -1]], 500)
        fb.coupler_points(design.linkage, sweep, design.branches[0])  # Raises if out of reach.
        assert len(set(design.branches)) == 1


@pytest.mark.parametrize(("factor", "shift"), [(1, 0), (-1e-6j, 0), (250 + 100j, 1e8), (1, -1e6j)])
def test_counts_do_not_depend_on_order_place_or_scale(factor, shift):
    z = np.random.default_rng(3).permutation(to_complex(PROBLEM_3)) * factor + shift
    moved = fb.synthesis.nine_points(to_points(z))
    assert (moved.complex_curves, moved.real_curves) == (1442, 64)
    assert max(design.max_error for design in moved.designs) < 1e-8 * abs(factor)


@pytest.mark.parametrize("seed", range(20))
def test_a_planted_linkage_comes_back(seed):
    linkage, points = planted(np.random.default_rng(seed))
    found = fb.synthesis.nine_points(points)
    assert found.complete
    assert recovers(found, linkage)


def test_a_crank_rocker_comes_back_driven_by_its_crank():
    linkage = fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5))
    found = fb.synthesis.nine_points(fb.coupler_points(linkage, ANGLES), closed=True)
    design = nearest(found, linkage)
    assert design.linkage.lengths == pytest.approx(linkage.lengths)
    assert design.crank_angles == pytest.approx(ANGLES)
    assert design.defects == ()
    for design in found.designs:
        assert design.defects or fb.classify(design.linkage).kind in (
            "crank-rocker",
            "double-crank",
        )


@pytest.mark.slow
def test_a_point_on_a_crossing_is_met_on_the_pass_that_keeps_the_order():
    linkage = fb.FourBar(2, 1, 2.5, 2.2, point=(1.25, -1.2))
    node = next(x for x in fb.double_points(linkage) if x.kind == "crunode" and x.curves == (0,))
    for angle in node.crank_angles:
        found = special(fb.coupler_points(linkage, angle + ANGLES - ANGLES[2]))
        assert recovers(found, linkage)
        assert nearest(found, linkage).defects == ()


@pytest.mark.slow
def test_symmetric_points_give_fewer_curves_however_they_lie():
    half = np.array([0.3 + 0.9j, 1.1 + 0.5j, -0.8 + 0.7j, -1.3 + 0.2j])
    z = np.concatenate([half, half.conj(), [1.5]])
    upright, turned = special(to_points(z)), special(to_points(z[::-1] * (3 + 2j) + 100))
    assert upright.complex_curves == turned.complex_curves > 1000
    assert upright.real_curves == turned.real_curves > 0
    for design in upright.designs:
        assert misses(design, to_points(z)).max() < 1e-9


@pytest.mark.slow
def test_points_on_a_circle_have_no_isolated_curve():
    found = special(to_points(2 * np.exp(1j * ANGLES) + 1))
    assert (found.complex_curves, found.real_curves, found.designs) == (0, 0, ())


@pytest.mark.slow
def test_kites_through_seven_points_of_a_circle_pass_them():
    found = special(to_points(np.append(np.exp(1j * ANGLES[:7]), [0.3 - 0.2j, -0.5j])))
    assert found.designs
    assert max(design.max_error for design in found.designs) < 1e-9


def test_progress_counts_paths_and_the_input_is_left_alone():
    points, calls = PROBLEM_3.copy(), []
    fb.synthesis.nine_points(points, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls) and len(calls) > 10 and calls[-1] == (1442, 1442)
    assert points.flags.writeable and np.array_equal(points, PROBLEM_3)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (PROBLEM_3[:8], "nine points are needed, not 8.*path"),
        ([*PROBLEM_3, (2, 2)], "not 10.*path"),
        ([], "nine points are needed.*path"),
        (PROBLEM_3.T, r"shape \(2, 9\).*path"),
        ([*PROBLEM_3[:8], PROBLEM_3[2]], "points 3 and 9 .* are the same.*path"),
        (np.zeros((9, 2)), "are the same.*path"),
        ([*((0.1 * i, 0.3 * i + 7) for i in range(7)), (1, 0), (2, 5)], "7 .* on one line.*path"),
        ([(5, i) for i in range(9)], "9 .* on one line.*path"),
        ([*PROBLEM_3[:8], (np.nan, 0)], "finite"),
        (PROBLEM_3 * 1e-200, "unit"),
    ],
)
def test_bad_points_are_refused(points, message):
    with pytest.raises(fb.FourBarError, match=message):
        fb.synthesis.nine_points(points)
