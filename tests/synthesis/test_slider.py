from pathlib import Path

import numpy as np
import pytest

import fourbar as fb
from fourbar.synthesis import slider_crank, slider_function

TURN = np.linspace(0, 2 * np.pi, 100_001)


def position(crank, rod, offset, theta, side=1):
    return crank * np.cos(theta) + side * np.sqrt(rod**2 - (offset - crank * np.sin(theta)) ** 2)


def replay(design, theta):
    sides = np.where(design.branches == "open", 1, -1)
    return position(design.crank, design.rod, design.offset, theta + design.crank_offset, sides)


@pytest.mark.parametrize(
    ("ratio", "offset"), [(1.25, 40), (1.25, -40), (0.8, 5), (1, 0), (1.02, None), (2.9, None)]
)
def test_a_slider_crank_has_its_stroke_and_time_ratio(ratio, offset):
    design = slider_crank(100, ratio, offset)
    x = position(design.crank, design.rod, design.offset, TURN)
    outwards = np.mean(np.diff(x) > 0)
    assert np.ptp(x) == pytest.approx(100) and offset in (None, design.offset)
    assert abs(np.log(outwards / (1 - outwards))) == pytest.approx(abs(np.log(ratio)), abs=1e-4)
    steepest = abs(design.offset - design.crank * np.sin(TURN)).max() / design.rod
    assert np.cos(design.min_transmission_angle) == pytest.approx(steepest)


@pytest.mark.parametrize("ratio", [1.01, 1.25, 2])
def test_no_other_offset_transmits_better(ratio):
    best = slider_crank(1, ratio)
    for share in (0.3, 0.99, 1.01, 1.5):
        other = slider_crank(1, ratio, share * best.offset)
        assert other.min_transmission_angle < best.min_transmission_angle
    short = slider_crank(1, ratio, max_ratio=1.1)
    assert short.rod == pytest.approx(1.1 * short.crank)


@pytest.mark.parametrize(
    ("count", "start"), [(3, 0), (3, np.pi), (4, 0), (4, 1), (5, 2.5), (12, 0)]
)
def test_planted_positions_give_their_slider_crank_back(count, start):
    rng = np.random.default_rng(count)
    for side in (1, -1, 1, -1):
        lengths = rng.uniform((1, 3.5, -1), (2, 6, 1))
        theta = np.linspace(0.2, 3, count) + rng.uniform(-0.1, 0.1, count)
        x = position(*lengths, theta + start, side)
        designs = slider_function(theta, x, free_start=bool(start % np.pi))
        assert all(replay(each, theta) == pytest.approx(x) for each in designs)
        assert any(
            np.allclose([d.crank, d.rod, d.offset], lengths) and not d.defects for d in designs
        )


@pytest.mark.parametrize("start", [0, 2])
def test_a_fit_does_as_well_as_the_slider_crank_behind_noisy_positions(start):
    theta, noise = np.linspace(0, 5, 30), np.random.default_rng(0).normal(0, 0.02, 30)
    x = position(2, 6, 1, theta + start) + noise
    best = slider_function(theta, x, free_start=bool(start), full_turn=True)[0]
    assert best.errors == pytest.approx(abs(replay(best, theta) - x))
    assert best.rms_error <= np.sqrt(np.mean(noise**2)) and best.stroke == pytest.approx(4, rel=0.1)


def test_defects_are_named():
    theta = np.array([0.2, 1, 2])
    assert slider_function(theta, position(1, 3, 0.5, theta, np.array([1, -1, 1])))[0].defects == (
        "circuit",
    )
    theta = np.array([0, 0.4, 3])  # The rod is too short for the crank to pass 90°.
    assert slider_function(theta, position(3, 2, 0.5, theta))[0].defects == ("branch",)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: slider_crank(0), "stroke"),
        (lambda: slider_crank(1, 3), "less than 3 times"),
        (lambda: slider_crank(1, 1, 0.2), "time_ratio and offset contradict"),
        (lambda: slider_crank(1, 1.2, 0), "time_ratio and offset contradict"),
        (lambda: slider_crank(100, 2, 60), "less than 57.735"),
        (lambda: slider_crank(100, 1.25, 40, max_ratio=2), "max_ratio"),
        (lambda: slider_function([1, 2], [1, 2]), "at least 3"),
        (lambda: slider_function([1, 2, 3], [1, 2]), "one length"),
        (lambda: slider_function([1, 2, 3], [5, 5, 5]), "all the same"),
        (lambda: slider_function([1, 2, 3], [12, 14, 16], max_ratio=1.1), "relax max_ratio"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(fb.FourBarError, match=words):
        call()


def test_the_command_writes_a_mechanism_that_makes_the_stroke(cli):
    ran = cli("synth slider-crank --stroke 100 --time-ratio 1.25 --offset 40 --json -o s.toml")
    (design,) = ran.json["designs"]
    assert (design["crank"], design["rod"]) == pytest.approx((46.339465, 117.654425), abs=1e-6)
    ends = fb.multibody.kinematics(fb.load("s.toml"), np.radians([0, 200]))
    assert np.ptp(ends.point("slider.B").position[:, 0]) == pytest.approx(100)


def test_the_command_reads_positions(cli):
    Path("pairs.csv").write_text("position (mm),crank angle\n12,60\n14,105\n16,150\n")
    (design,) = cli("synth slider-crank pairs.csv --json -o all.csv").json["designs"]
    found = [design[x] for x in ("crank", "rod", "offset", "crank_offset")]
    assert found == pytest.approx([2.744, 13.922, 1.499, 180], abs=1e-3)
    assert "crank (mm)" in Path("all.csv").read_text()
    assert cli("synth slider-crank pairs.csv --stroke 4").code == 2
