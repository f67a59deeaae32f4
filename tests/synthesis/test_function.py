import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.optimize import least_squares

import fourbar as fb
from fourbar.arrays import wrap
from fourbar.synthesis import chebyshev_spacing, crank_rocker, function, function_generator
from tests.synthesis.planted import ordinary_linkages, replay, stroke

RANGES = np.radians([(30, 120), (90, 180)])


def misses(design, theta, psi):
    """The rocker's error by `solve`."""
    at = fb.solve(design.linkage, theta + design.crank_offset, design.branches)
    return wrap(at.rocker.angle - design.rocker_offset - psi)


@pytest.mark.parametrize(
    ("count", "offset", "options"),
    [(3, 0, {}), (4, 0, {}), (5, 0, {}), (5, 1, {}), (9, 0, {}), (9, 1, {"free_start": True})],
)
def test_planted_pairs_give_their_linkage_back(count, offset, options):
    rng = np.random.default_rng(count)
    for linkage in ordinary_linkages(42, count):
        at = stroke(linkage, count, rng, rng.choice(["open", "crossed"]))
        theta, psi = at.crank.angle - offset, at.rocker.angle + 2 * offset
        designs = function(theta, psi, ground=linkage.ground, **options)
        assert all(abs(misses(x, theta, psi)).max() < 1e-7 for x in designs)
        found = min(designs, key=lambda x: math.dist(x.linkage.lengths, linkage.lengths))
        assert found.linkage.lengths == pytest.approx(linkage.lengths, abs=1e-6)
        assert (found.crank_offset, found.rocker_offset) == pytest.approx(
            (offset, -2 * offset), abs=1e-6
        )
        assert found.defects == ()


@pytest.mark.parametrize("seed", range(4))
def test_five_pairs_give_every_linkage_that_a_blind_search_finds(seed):
    rng = np.random.default_rng(seed)
    theta, psi = np.sort(rng.uniform(0, 3, (2, 5)))

    def unequal(x):
        a, b = x.view(complex)
        lengths = abs(1 + b * np.exp(1j * psi) - a * np.exp(1j * theta)) ** 2
        return np.diff(lengths) / np.linalg.norm(x)

    fits = [least_squares(unequal, x, method="lm") for x in rng.normal(0, 1, (40, 4))]
    cranks = {round(math.hypot(*x.x[:2]), 5) for x in fits if x.cost < 1e-24}
    assert cranks and cranks <= {round(x.linkage.crank, 5) for x in function(theta, psi)}


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("linkage", ordinary_linkages(5, 2))
def test_least_squares_does_as_well_as_the_linkage_behind_noisy_pairs(linkage, free):
    rng = np.random.default_rng(0)
    at, noise = stroke(linkage, 60, rng), rng.normal(0, 0.004, 60)
    theta, psi = at.crank.angle + free, at.rocker.angle + noise
    best = function(theta, psi, free_start=free)[0]
    assert best.defects == () and best.rms_error <= np.sqrt(np.mean(noise**2))
    assert best.errors == pytest.approx(abs(misses(best, theta, psi)))
    assert free or (best.crank_offset, best.rocker_offset) == (0, 0)


def test_a_negative_length_becomes_a_half_turn_with_a_warning():
    at = fb.solve(fb.FourBar(1, 0.3, 0.9, 0.7), [0.5, 1.2, 2.0])
    with pytest.warns(fb.FourBarWarning, match="rocker must point the opposite way"):
        (design,) = function(at.crank.angle, at.rocker.angle - np.pi)
    assert design.linkage.lengths == pytest.approx((1, 0.3, 0.9, 0.7))
    assert (design.crank_offset, design.rocker_offset) == (0, pytest.approx(np.pi))


def test_equal_angles_give_parallelograms():
    for design in function([0.5, 1, 2], [0.5, 1, 2]):
        ground, crank, coupler, rocker = design.linkage.lengths
        assert (ground, crank) == pytest.approx((coupler, rocker)) and design.crank_offset == 0


@pytest.mark.parametrize("points", [4, 9])
def test_limits_are_kept(points):
    limits = {"max_ratio": 2.5, "min_transmission_angle": 0.5, "full_turn": True}
    designs = function_generator(
        lambda x: x**1.5, (1, 4), *RANGES, points=points, free_start=True, **limits
    )
    for design in designs:
        lengths = design.linkage.lengths
        assert max(lengths) <= 2.5 * min(lengths)
        at = fb.solve(design.linkage, np.linspace(0, 2 * np.pi, 361))
        worst = np.sin(at.transmission_angle).min()
        assert np.sin(design.min_transmission_angle) == pytest.approx(worst) and worst >= np.sin(
            0.5
        )
        assert fb.classify(design.linkage).kind in ("crank-rocker", "double-crank")


@pytest.mark.parametrize("points", [4, 9])
def test_without_a_full_turn_the_transmission_limit_covers_the_range(points):
    limits = {"max_ratio": 2.5, "min_transmission_angle": 0.8}
    for design in function_generator(
        lambda x: x**1.5, (1, 4), *RANGES, points=points, free_start=True, **limits
    ):
        at = fb.solve(design.linkage, np.linspace(*RANGES[0]) + design.crank_offset)
        assert np.sin(at.transmission_angle).min() >= np.sin(0.8)


def test_asking_for_one_generator_gives_the_best_one():
    task = np.log10, (1, 10), *np.radians([(45, 105), (135, 225)])
    one, many = (
        function_generator(*task, free_start=True, approximate=True, count=n) for n in (1, 10)
    )
    assert len(one) == 1 and one[0].structural_error == many[0].structural_error


def test_chebyshev_points_are_the_roots_of_his_polynomial():
    x = chebyshev_spacing(2, 8, 5)
    assert np.cos(5 * np.arccos((x - 5) / 3)) == pytest.approx(np.zeros(5), abs=1e-12)
    assert np.all(np.diff(x) > 0)


@pytest.mark.parametrize("points", [3, 4, 5, 12])
def test_structural_error_is_the_worst_over_the_whole_range(points):
    best = function_generator(lambda x: x**1.5, (1, 4), *RANGES, points=points, free_start=True)[0]
    x = np.linspace(1, 4, 30_001)
    theta, psi = np.radians([30 + 30 * (x - 1), 90 + 90 * (x**1.5 - 1) / 7])
    at = fb.solve(best.linkage, theta + best.crank_offset, best.branches[0])
    truth = abs(wrap(at.rocker.angle - best.rocker_offset - psi)).max()
    assert best.structural_error == pytest.approx(truth, rel=1e-4)
    assert best.min_transmission_angle == pytest.approx(
        np.arcsin(np.sin(at.transmission_angle).min())
    )
    assert (best.max_error < 1e-10) == (points <= 5)


def test_a_dead_point_beyond_the_precision_points_is_a_defect():
    linkage = fb.FourBar(4, 3, 3, 2.5)  # The crank stops at 102.6°, after the last point at 100°.

    def law(x):
        return float(fb.solve(linkage, np.radians(min(x, 102))).rocker.angle)

    (design,) = function_generator(law, (20, 106), np.radians((20, 106)), (law(20), law(106)))
    assert design.max_error < 1e-10
    assert (design.defects, design.structural_error) == (("branch",), math.inf)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: function([1, 2], [1, 2]), "at least 3"),
        (lambda: function([], []), "at least 3"),
        (lambda: function([1, 2, 2], [1, 3, 3]), "at least 3 different"),
        (lambda: function([1, 2, 3], [1, 2]), "one length"),
        (lambda: function([1, 2, np.nan], [1, 2, 3]), "finite"),
        (lambda: function([1, 2, 3], [1, 1, 1]), "rocker's angles are all the same"),
        (lambda: function([0.5, 1, 2], [1, 2, 4]), "free the starting angles"),
        (lambda: function([0.8, 1.6, 2.4], [0.9, 1.4, 2], max_ratio=1.1), "relax max_ratio"),
        (lambda: function([1, 2, 3], [1, 2, 2.5], ground=0), "ground"),
        (lambda: function_generator("x", (1, 2), *RANGES), "must be a function"),
        (lambda: function_generator(math.log, (0, 2), *RANGES), "fails at x = 0"),
        (lambda: function_generator(np.sqrt, (-1, 2), *RANGES), "fails at x = -1"),
        (lambda: function_generator(lambda x: 2, (0, 2), *RANGES), "constant"),
        (lambda: function_generator(abs, (1, 1), *RANGES), "x_range"),
        (lambda: crank_rocker(40), "half a turn"),
        (lambda: crank_rocker(1, 0), "above zero"),
        (lambda: crank_rocker(np.pi / 2, 8), "stays below 7"),
        (lambda: crank_rocker(0.1, max_ratio=5), "relax max_ratio"),
        (lambda: crank_rocker(1, ground=1, rocker=1), "only one"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(fb.FourBarError, match=words):
        call()


@pytest.mark.parametrize(
    ("swing", "ratio"), [(40, 1), (2, 1), (60, 1.25), (60, 0.8), (90, 3), (150, 1.5), (90, 6.5)]
)
def test_a_crank_rocker_has_its_swing_and_time_ratio(swing, ratio):
    design = crank_rocker(np.radians(swing), ratio, rocker=50)
    at = fb.solve(design.linkage, np.linspace(0, 2 * np.pi, 200_001))
    rising = np.mean(at.rocker.velocity > 0)
    assert fb.classify(design.linkage).kind == "crank-rocker"
    assert design.linkage.rocker == pytest.approx(50)
    assert np.degrees(np.ptp(np.unwrap(at.rocker.angle))) == pytest.approx(swing)
    strokes = sorted([rising, 1 - rising])
    assert strokes[1] / strokes[0] == pytest.approx(max(ratio, 1 / ratio), rel=2e-4)
    assert np.sin(design.min_transmission_angle) == pytest.approx(
        np.sin(at.transmission_angle).min()
    )
    assert replay(design).rocker.velocity == pytest.approx([0, 0], abs=1e-9)
    assert design.defects == () and design.max_error < 1e-10


def test_no_random_crank_rocker_transmits_better():
    rng, compared = np.random.default_rng(0), 0
    for a, c, b in rng.uniform((0.15, 0.3, 0.3), (0.8, 1.5, 1.5), (150, 3)):
        if a + max(1, b, c) >= 1 + b + c - max(1, b, c) or a > min(b, c):
            continue
        reach = np.array([c + a, c - a])  # The triangles of the two limit positions
        at_a0 = np.arccos((1 + reach**2 - b**2) / (2 * reach))
        at_b0 = np.arccos((1 + b**2 - reach**2) / (2 * b))
        lead = np.ptp(at_a0)
        best = crank_rocker(np.ptp(at_b0), (np.pi + lead) / (np.pi - lead), max_ratio=10)
        mu = fb.solve(fb.FourBar(1, a, c, b), [0, np.pi]).transmission_angle
        assert np.sin(best.min_transmission_angle) >= np.sin(mu).min() - 1e-9
        compared += 1
    assert compared > 30


def structural_errors(design, f, x_range, crank_range, rocker_range):
    shares = np.linspace(0, 1, 20_001)
    y = f(np.interp(shares, (0, 1), x_range))
    theta = np.interp(shares, (0, 1), crank_range) + design.crank_offset
    psi = rocker_range[0] + (y - y[0]) / (y[-1] - y[0]) * np.diff(rocker_range)
    at = fb.solve(design.linkage, theta, design.branches[0])
    return wrap(at.rocker.angle - design.rocker_offset - psi), at


def test_minimax_gives_an_equal_ripple():
    task = np.log10, (1, 2), *np.radians([(0, 60), (0, 60)])
    best = function_generator(*task, free_start=True, minimax=True)[0]
    errors, _ = structural_errors(best, *task)
    assert np.degrees(abs(errors).max()) < 0.0037
    assert best.linkage.lengths == pytest.approx((1, 3.3510, 0.8461, 3.4843), abs=1e-3)
    peaks = np.sign(errors[abs(errors) > 0.999 * abs(errors).max()])
    assert np.count_nonzero(np.diff(peaks)) == 5


def test_minimax_keeps_to_its_limits():
    task = np.log10, (1, 10), *np.radians([(45, 105), (135, 225)])
    limits = {"min_transmission_angle": np.radians(30), "max_ratio": 5}
    designs = function_generator(*task, free_start=True, minimax=True, **limits)
    assert np.degrees(abs(structural_errors(designs[0], *task)[0]).max()) < 3.4
    for design in designs:
        assert np.sin(structural_errors(design, *task)[1].transmission_angle).min() >= 0.5
        assert max(design.linkage.lengths) <= 5 * min(design.linkage.lengths)


def test_a_tolerance_is_spent_on_the_transmission_angle_within_an_envelope():
    task = np.sin, (0, 1.5), *np.radians([(0, 120), (0, 60)])
    wishes = {"tolerance": 0.01, "prefer": "transmission", "envelope": shapely.box(-7, -7, 17, 7)}
    best = function_generator(*task, ground=10, free_start=True, **wishes)[0]
    errors, at = structural_errors(best, *task)
    assert best.within_tolerance and 0.0099 < abs(errors).max() <= 0.01
    pins = shapely.MultiPoint(np.vstack([at.crank_pin.position, at.rocker_pin.position])[::20])
    assert wishes["envelope"].covers(pins) and best.min_transmission_angle > np.radians(45)


def test_a_hint_quotes_a_sound_transmission_angle(cli):
    ranges = "--x-range 1 10 --crank-range 45 105 --rocker-range 135 225"
    hint = cli(f"synth function --formula log10(x) {ranges}").err
    assert int(hint.split("transmission angle ")[-1].split("°")[0]) >= 20


def test_a_table_gives_each_pair_its_tolerance(cli):
    Path("pairs.csv").write_text(
        "crank,rocker,tolerance\n45,52,0.01\n70,69,2\n90,82,\n135,112,0.01\n"
    )
    best = cli("synth function pairs.csv --fixed-start --tolerance 0.02 --json").json["designs"][0]
    linkage = fb.FourBar(*(best["linkage"][x] for x in ("ground", "crank", "coupler", "rocker")))
    at = fb.solve(linkage, np.radians([45, 70, 90, 135]), best["branches"])
    assert np.all(abs(np.degrees(at.rocker.angle) - [52, 69, 82, 112]) <= [0.01, 2, 0.02, 0.01])


def test_count_shows_the_first_rows_of_one_list():
    theta, psi = np.radians([(30, 60, 90, 120), (90, 113, 143, 180)])
    few, many = ([x.linkage for x in function(theta, psi, count=n)] for n in (3, 30))
    assert few == many[:3] and len(many) == 30
