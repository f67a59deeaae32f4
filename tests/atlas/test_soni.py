import subprocess
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import fourbar as fb
from fourbar.curves.soni.classes import TRAITS
from fourbar.kinematics.sampling import of_every_type

CASES = np.loadtxt(Path(__file__).parents[1] / "cases/soni.csv", delimiter=",", skiprows=2)
LABELS = np.loadtxt(Path(__file__).parents[1] / "cases/soni-labels.csv", delimiter=",", skiprows=5)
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
                # At a dead point or a rocker's limit the centre is a pin, which draws a bare arc.
                along, across = cusped.point.T / linkage.coupler
                on_pin = np.hypot(along - along.round().clip(0, 1), across) < 1e-9
                assert (traits.soni[~on_pin & (traits.diameter > 0)] == 5).all(), linkage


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
    assert (arc.soni, arc.exact_cusps, arc.crossings) == (1, 2, 0)
    assert "on a pin" in arc.reason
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


def test_a_stretch_is_found_though_only_a_few_starts_give_it():
    """Trying every span between 1,024 points of this curve gives 0.443 of the diameter."""
    linkage = fb.FourBar(1.532146, 2.69509, 6.420052, 2.970926, point=(2.859565, -3.628353))
    assert fb.soni_traits(linkage).straight_length == pytest.approx(0.443, abs=0.01)


def test_hoeckens_stretch_is_centred_on_half_a_turn():
    (stretch,) = fb.soni_traits(HOECKEN).stretches
    assert np.mean(stretch.crank_angles) == pytest.approx(np.pi, abs=0.1)
    assert np.ptp(stretch.crank_angles) > np.pi


def test_crossings_agree_with_shapely(classic):
    traits = classic.traits
    clear = np.flatnonzero((traits.thickness > 0.05) & (traits.cusps == 0))[::15]
    points = fb.coupler_points(classic.linkages[clear], np.radians(np.arange(0, 360, 0.5)))
    simple = shapely.is_simple(shapely.linearrings(points))
    assert np.array_equal(simple, traits.crossings[clear] == 0)


def test_a_figure_eight_has_a_loop_that_shapely_finds_wide_enough(classic):
    for row in np.flatnonzero((classic.traits.crossings == 1) & (classic.soni != 5))[::12]:
        points = fb.coupler_points(classic.linkages[row], np.radians(np.arange(0, 360, 0.5)))
        loops = shapely.get_parts(shapely.make_valid(shapely.Polygon(points)))
        width = min(4 * x.area / x.length for x in loops) / classic.traits.diameter[row]
        width *= len(loops) > 1
        assert width > 0.0135 if classic.soni[row] == 4 else width < 0.0165


def test_a_loop_shrinks_to_a_cusp_as_p_crosses_the_centrode():
    cusped = fb.with_cusp(fb.FourBar(3, 1, 2.5, 3), 0.1)
    shifts = np.outer(np.linspace(-0.6, 0.6, 121), (0, 1))
    traits = fb.soni_traits(cusped.replace(point=cusped.point + shifts))
    looped, plain = (slice(61, None), slice(59, None, -1))[:: 1 if traits.crossings[-1] else -1]
    assert traits.exact_cusps.tolist() == [0] * 60 + [1] + [0] * 60
    assert (traits.crossings[looped] == 1).all() and (traits.crossings[plain] == 0).all()
    assert [soni for soni, _ in groupby(traits.soni[looped])] == [5, 4]
    assert (traits.soni[plain][:5] == 5).all()


@pytest.mark.parametrize("soni", fb.SoniClass)
def test_agreement_with_curves_that_played_no_part_in_tuning(soni):
    rows = LABELS[LABELS[:, 8] == 3]
    given, (first, also) = fb.soni_class(fb.FourBar(*rows.T[:4], point=rows[:, 4:6])), rows.T[6:8]
    passes = (given == first) | (given == also)
    assert min(np.sum(given == soni), np.sum(first == soni)) >= 30
    assert passes[given == soni].mean() >= 0.9
    assert passes[first == soni].mean() >= 0.9
    assert np.mean(given[(first == soni) & (also == 0)] == soni) >= 0.9
    # Stricter: a curve that looks like two classes counts only for the one it looks most like.
    assert np.mean(first[given == soni] == soni) >= 0.8
    assert np.mean(given[first == soni] == soni) >= 0.8


def test_typical_curves_are_those_that_the_eye_agrees_on():
    rows = LABELS[LABELS[:, 8] == 3]
    traits = fb.soni_traits(fb.FourBar(*rows.T[:4], point=rows[:, 4:6]))
    agreed = (traits.soni == rows[:, 6]) & (rows[:, 7] == 0)
    assert ((traits.typicality >= 0) & (traits.typicality <= 1)).all()
    assert agreed[traits.typicality > 0.7].mean() > 1.5 * agreed[traits.typicality < 0.3].mean()


def test_class_three_has_no_needles_and_two_true_sides(classic):
    two = classic.select(soni=3)
    assert two.traits.thickness.min() > 0.15
    for linkage in two.linkages[::5]:
        one, other = fb.soni_traits(linkage).sides
        for side in (one, other):
            p = fb.coupler_points(linkage, np.linspace(*side.crank_angles, 200))
            x, y = (side.end - side.start) / side.length**2
            assert np.ptp(p @ (-y, x)) < 0.0215


def test_circular_stretches_make_dwells(classic):
    """A link from P to the centre, of the stretch's radius, holds its far end nearly still."""
    placed = (
        classic.select(arc_length=(0.1, None)).linkages[::331].replace(origin=(3, -2), angle=0.7)
    )
    for linkage in placed:
        traits = fb.soni_traits(linkage)
        longest = traits.arcs[0]
        assert (longest.radius, longest.sweep) == pytest.approx(
            (traits.arc_radius, traits.arc_sweep)
        )
        assert longest.center == pytest.approx((traits.arc_center_x, traits.arc_center_y))
        assert longest.length == pytest.approx(traits.arc_length * traits.diameter)
        assert sum(arc.sweep for arc in traits.arcs) <= 2 * np.pi + 1e-9
        for arc in traits.arcs:
            p = fb.coupler_points(linkage, np.linspace(*arc.crank_angles, 400))
            radii = np.linalg.norm(p - arc.center, axis=1)
            assert p[[0, -1]] == pytest.approx(
                np.array([arc.start, arc.end]), abs=1e-3 * arc.length
            )
            assert shapely.LineString(p).length == pytest.approx(arc.length, rel=5e-3)
            assert np.ptp(radii) / arc.length == pytest.approx(arc.roundness, abs=4e-4)
            assert radii.mean() == pytest.approx(arc.radius, abs=0.0025 * arc.length)
            assert arc.roundness <= 0.0025 and arc.length >= 0.4 * traits.diameter


def test_the_pins_draw_exact_arcs():
    linkage = fb.FourBar(4, 1, 3, 3, point=(0, 0))
    (circle,) = fb.soni_traits(linkage).arcs
    assert (*circle.center, circle.radius) == pytest.approx((0, 0, 1), abs=1e-4)
    assert circle.sweep == pytest.approx(2 * np.pi)
    out, back = fb.soni_traits(linkage.replace(point=(3, 0))).arcs
    for arc in (out, back):
        assert (*arc.center, arc.radius) == pytest.approx((4, 0, 3), abs=0.01)
        assert arc.length == pytest.approx(3 * (np.arccos(9 / 24) - np.arccos(21 / 24)), rel=0.04)


def test_a_line_is_no_arc():
    (line,) = fb.soni_traits(HOECKEN).stretches
    for arc in fb.soni_traits(HOECKEN).arcs:
        assert not arc.crank_angles[0] < np.mean(line.crank_angles) < arc.crank_angles[1]


def test_thresholds_move_the_borders():
    assert fb.soni_class(HOECKEN, thresholds=fb.SoniThresholds(straightness=0.05)) == 2
    strict = fb.SoniThresholds(straightness=0.001, straight_length=0.95)
    assert fb.soni_class(HOECKEN, thresholds=strict) == 1
    teardrop = fb.FourBar(3.5, 1, 2, 3, point=(4, -2))
    assert fb.soni_class(teardrop, thresholds=fb.SoniThresholds(teardrop_turn=2.8)) in (2, 3)
    eight = fb.FourBar(2.5, 1, 4, 3, point=(1.5, -2))
    assert fb.soni_class(eight, thresholds=fb.SoniThresholds(loop_width=0.5)) != 4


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
        (lambda: fb.soni_traits(HOECKEN.ravel()).arcs, "takes one linkage"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fb.FourBarError, match=message):
        call()
