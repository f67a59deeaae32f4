import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import fourbar as fb
from fourbar.curves.soni.classes import TRAITS
from fourbar.kinematics.sampling import of_every_type

CASES = np.loadtxt(Path(__file__).parents[1] / "cases/soni.csv", delimiter=",", skiprows=2)
HOECKEN = fb.FourBar(2, 1, 2.5, 2.5, point=(5, 0))


@pytest.mark.parametrize("row", CASES.tolist(), ids=str)
def test_clear_examples(row):
    traits = fb.soni_traits(fb.FourBar(*row[:4], point=row[4:6]))
    assert traits.soni is fb.SoniClass(row[6])
    assert traits.reason.endswith(".")


def test_all_classes_occur_in_the_classic_atlas(classic):
    assert min(classic.counts.values()) >= 20  # a full page of the PDF
    assert np.array_equal(fb.soni_class(fb.atlas.classic()[:3]), classic.soni[:150].reshape(3, 50))


def test_compiled_and_plain_loops_agree():
    linkages = of_every_type(70, rng=1)
    compiled, plain = fb.soni_traits(linkages), fb.soni_traits(linkages[:42])
    for name in TRAITS:
        assert getattr(plain, name) == pytest.approx(getattr(compiled, name)[:42], nan_ok=True), (
            name
        )


def test_one_linkage_loads_no_compiler():
    code = "import fourbar as fb, sys; fb.soni_class(fb.FourBar(4, 1, 3, 3)); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert b"fourbar.curves.soni" in loaded.split()
    assert b"numba" not in loaded.split()


def test_every_exact_cusp_is_class_five():
    for linkage in of_every_type(28, rng=2):
        for index, curve in enumerate(fb.trace(linkage, 96)):
            if np.ptp(curve.crank_angle) == 0:
                continue
            centres = fb.instant_centers(linkage, curve.crank_angle, curve.branch).ground_coupler
            usable = np.isfinite(centres[:, 0])
            if usable.any():
                cusped = fb.with_cusp(linkage, curve.crank_angle[usable], curve.branch[usable])
                traits = fb.soni_traits(cusped, index)
                assert (traits.soni[traits.diameter > 0] == 5).all(), linkage


@pytest.mark.parametrize("branch", ["open", "crossed"])
def test_a_cusp_at_and_beside_a_change_point(branch):
    angles = np.pi + np.array([0, 1e-12, -1e-9, 1e-7, -1e-5])
    traits = fb.soni_traits(fb.with_cusp(fb.FourBar(5, 1, 3, 3), angles, branch))
    assert traits.exact_cusps.tolist() == [1] * 5
    assert fb.soni_traits(fb.FourBar(5, 1, 3, 3, point=(0.7, 0))).exact_cusps == 0


def test_a_cusp_belongs_to_its_own_curve():
    linkage = fb.with_cusp(fb.FourBar(4, 1, 3, 3), 0.4, "crossed")
    assert [fb.soni_traits(linkage, curve).exact_cusps for curve in (0, 1)] == [0, 1]


def test_a_cusp_typed_to_two_decimals_is_still_one():
    cusped = fb.with_cusp(fb.FourBar(3, 1, 2.5, 3), np.radians(np.arange(-20, 30, 0.5)))
    assert (fb.soni_class(cusped.replace(point=cusped.point.round(2))) == 5).all()


@pytest.mark.parametrize(
    "linkages", [fb.atlas.random(2000), of_every_type(2000)], ids=["any", "types"]
)
def test_the_class_is_the_shapes_alone(linkages):
    two = fb.classify(linkages).grashof == "grashof"
    one = fb.classify(linkages).grashof == "non-grashof"
    first, second = fb.soni_class(linkages), fb.soni_class(linkages[two], 1)

    moved = fb.FourBar(*(37.3 * x for x in linkages.lengths), 37.3 * linkages.point, (9e5, -4), 2)
    assert np.mean(fb.soni_class(moved) == first) == 1

    # These sample the curve at other places, which can tip one that is right on a threshold.
    mirrored = linkages.replace(point=linkages.point * (1, -1))
    assert np.mean(fb.soni_class(mirrored[two]) == second) >= 0.995
    assert np.mean(fb.soni_class(mirrored[~two]) == first[~two]) >= 0.995

    for cognate in fb.cognates(linkages):
        assert np.mean(fb.soni_class(cognate[one]) == first[one]) >= 0.995
        pair = np.sort([fb.soni_class(cognate[two], curve) for curve in (0, 1)], axis=0)
        assert np.mean((pair == np.sort([first[two], second], axis=0)).all(axis=0)) >= 0.995


NEAR_KITES = [fb.FourBar(1 + gap, 1, 3, 3, point=(1, 2)) for gap in (1e-2, 1e-5, -1e-9)]


@pytest.mark.parametrize("linkage", [*of_every_type(14, rng=3), *NEAR_KITES], ids=repr)
def test_sizes_agree_with_a_fine_trace(linkage):
    for index, curve in enumerate(fb.trace(linkage, 4000, spacing="motion")):
        traits = fb.soni_traits(linkage, index)
        assert traits.perimeter == pytest.approx(curve.geometry.length, rel=1e-3)
        assert traits.diameter == pytest.approx(pdist(curve.points[::2]).max(), rel=1e-3)


def test_a_circle():
    traits = fb.soni_traits(fb.FourBar(4, 1.5, 3, 3, point=(0, 0)))
    assert (traits.soni, traits.cusps, traits.straights, traits.stretches) == (1, 0, 0, ())
    measured = traits.diameter, traits.width, traits.slenderness, traits.taper
    assert measured == pytest.approx((3, 1, 1, 1), rel=0.02)
    # The polygon is within 1e-4 diameters, which tilts each chord of π/100 by up to 0.0032.
    assert traits.sharpest_turn == pytest.approx(2 * np.pi / 100, abs=2 * 0.0032)


def test_points_on_pins():
    arc = fb.soni_traits(fb.FourBar(4, 1, 3, 3, point=(3, 0)))
    assert (arc.soni, arc.exact_cusps, arc.crossings) == (5, 2, 0)
    assert arc.slenderness > 1000
    assert fb.soni_class(fb.FourBar(1, 3, 3, 4, point=(3, 0))) == 1  # This rocker turns fully.
    still = fb.soni_traits(fb.FourBar(1, 1, 3, 3, point=(0, 0)), 1)
    assert (still.soni, still.diameter) == (1, 0)
    assert "stands still" in still.reason


def test_stretches_agree_with_solving_the_linkage():
    placed = HOECKEN.replace(origin=(3, -2), angle=0.7)
    for linkage in (
        placed,
        *fb.atlas.build(fb.atlas.classic()[60:64]).select(soni=[2, 3]).linkages[::3],
    ):
        traits = fb.soni_traits(linkage)
        assert len(traits.stretches) == traits.straights > 0
        assert traits.stretches[0].length == pytest.approx(traits.straight_length * traits.diameter)
        for stretch in traits.stretches:
            p = fb.solve(linkage, np.linspace(*stretch.crank_angles, 500)).coupler_point
            ends = np.array([stretch.start, stretch.end])
            assert p.position[[0, -1]] == pytest.approx(ends, abs=1e-3 * traits.diameter)
            x, y = (ends[1] - ends[0]) / stretch.length**2
            assert np.ptp(p.position @ (-y, x)) == pytest.approx(stretch.straightness, abs=6e-4)
            assert stretch.straightness <= 0.01
            assert p.speed.max() / p.speed.min() == pytest.approx(stretch.speed_ratio, rel=0.15)


def test_one_wavy_side_is_one_stretch():
    assert fb.soni_traits(fb.FourBar(5, 1, 3, 4, point=(31 / 9, 0))).straights == 1


def test_a_wavy_line_is_found_whole_though_its_parts_are_less_straight():
    """From x = 0 to 4 Hoecken's line stays within 0.0098; a span half as long can fail 0.3%."""
    (stretch,) = fb.soni_traits(HOECKEN, thresholds=fb.SoniThresholds(straightness=0.003)).stretches
    assert stretch.length > 4 and stretch.straightness <= 0.003


def test_hoeckens_stretch_is_centred_on_half_a_turn():
    (stretch,) = fb.soni_traits(HOECKEN).stretches
    assert np.mean(stretch.crank_angles) == pytest.approx(np.pi, abs=0.1)
    assert np.ptp(stretch.crank_angles) > np.pi


def test_crossings_agree_with_shapely(classic):
    clear = np.flatnonzero((classic.traits.thickness > 0.05) & (classic.traits.cusps == 0))[::15]
    points = fb.coupler_points(classic.linkages[clear], np.radians(np.arange(0, 360, 0.5)))
    assert np.array_equal(shapely.is_simple(shapely.linearrings(points)), classic.soni[clear] != 4)


def test_thresholds_move_the_borders():
    assert fb.soni_class(HOECKEN, thresholds=fb.SoniThresholds(straightness=0.05)) == 2
    strict = fb.SoniThresholds(straightness=0.001, straight_length=0.95)
    assert fb.soni_class(HOECKEN, thresholds=strict) == 1
    teardrop = fb.FourBar(3.5, 1, 2, 3, point=(4, -2))
    assert fb.soni_class(teardrop, thresholds=fb.SoniThresholds(teardrop_turn=2.8)) == 2


@pytest.mark.parametrize("length", [0.1, 1.0])
@pytest.mark.parametrize("straightness", [0.001, 0.1])
def test_extreme_thresholds(length, straightness):
    limits = fb.SoniThresholds(straight_length=length, straightness=straightness, cusp_span=0.1)
    traits = fb.soni_traits(of_every_type(280), thresholds=limits)
    found = traits.straight_length[traits.straights > 0]
    assert ((found > 0.9 * length) & (found <= 1.001)).all()
    assert (traits.straight_length[traits.straights == 0] == 0).all()


@pytest.mark.parametrize("scale", [1e-38, 1e38])
def test_any_unit(scale):
    linkages = fb.FourBar(*CASES.T[:4] * scale, point=CASES[:, 4:6] * scale)
    assert fb.soni_class(linkages).tolist() == CASES[:, 6].tolist()


def test_an_empty_batch():
    assert fb.soni_class(fb.atlas.classic()[:0]).shape == (0, 50)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fb.soni_class((4, 1, 3, 3)), "expected a FourBar"),
        (lambda: fb.soni_class(fb.FourBar(6, 1, 3, 3), 1), "has no curve 1"),
        (lambda: fb.soni_class(HOECKEN, thresholds={}), "must be a SoniThresholds"),
        (lambda: fb.SoniThresholds(cusp_turn=160), "from 90°"),
        (lambda: fb.SoniThresholds(straightness=np.nan), "finite"),
        (lambda: fb.soni_traits(HOECKEN.ravel()).reason, "takes one linkage"),
        (lambda: fb.soni_traits(HOECKEN.ravel()).stretches, "takes one linkage"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fb.FourBarError, match=message):
        call()
