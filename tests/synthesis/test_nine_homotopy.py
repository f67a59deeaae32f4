"""The parts under `nine_points`: equations, symmetry, start data, tracker and retries."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import KDTree

import fourbar as fb
from fourbar.arrays import to_complex
from fourbar.synthesis.nine import equations, homotopy
from fourbar.synthesis.nine.homotopy import StepControl, read_start, shipped, track
from tests.synthesis.nine_cases import PROBLEM_3

Z = (to_complex(PROBLEM_3) - (0.7 + 0.8j)) / 0.7
TARGET = np.column_stack([Z, Z.conj()])


def residual(x, points):
    values = np.empty(63, dtype=complex)
    equations.residual(np.array(x), np.array(points), values)
    return values


def sextic_misses(points, solutions):
    """U² + V² − W² of the coupler curve at each point, over the size of its terms.

    It uses the linkage's nine numbers alone, and none of the code under test.
    """
    a0, a0_, b0, b0_, k, k_, aa, cc, bb = solutions[:, :9].T[..., None]
    p, p_, q, q_ = points[:, 0] - a0, points[:, 1] - a0_, points[:, 0] - b0, points[:, 1] - b0_
    M, N = p * p_ + k * k_ * cc - aa, q * q_ + (k - 1) * (k_ - 1) * cc - bb
    pairs = [(M * q * (k_ - 1), N * p * k_), (M * q_ * (k - 1), N * p_ * k)]
    pairs.append((p_ * k * q * (k_ - 1), p * k_ * q_ * (k - 1)))
    (U, U_, W), (size, size_, size_w) = [x - y for x, y in pairs], abs(np.array(pairs)).sum(axis=1)
    return abs(U * U_ + cc * W * W) / (size * size_ + abs(cc) * size_w**2)


def least_gap(solutions):
    """The least distance between two curves' triples of foci, in whatever order."""
    a0, b0, k = solutions[:, 0], solutions[:, 2], solutions[:, 4]
    foci = np.column_stack([a0, b0, a0 + k * (b0 - a0)])
    sums = np.column_stack([(foci**n).sum(axis=1) for n in (1, 2, 3)]).view(float)
    return KDTree(sums).query(sums, 2)[0][:, 1].min()


def test_the_shipped_start_is_1442_distinct_solutions():
    points, solutions = shipped()
    assert len(solutions) == 1442
    assert sextic_misses(points, solutions).max() < 1e-10
    assert least_gap(solutions) > 1e-3
    assert sextic_misses(points + 1e-3, solutions).max(axis=1).min() > 1e-10


@pytest.mark.slow
def test_the_command_remakes_a_start_by_monodromy(tmp_path):
    command = [sys.executable, "-m", "fourbar.cli.nine_start", tmp_path / "start.npz"]
    subprocess.run([*command, "--seed", "1"], check=True)
    points, solutions = read_start(tmp_path / "start.npz")
    assert len(solutions) == 1442 and least_gap(solutions) > 1e-3
    assert sextic_misses(points, solutions).max() < 1e-10
    ends, arrived = track(solutions, points, TARGET, StepControl())
    assert equations.is_real(ends[arrived]).sum() == 64


def test_start_data_of_another_version_is_refused(tmp_path):
    np.savez(tmp_path / "start.npz", version=99)
    with pytest.raises(fb.FourBarError, match="another version"):
        read_start(tmp_path / "start.npz")


def test_the_structured_solve_inverts_the_jacobian():
    x, values = np.random.default_rng(0).normal(size=(2, 63, 2)) @ [1, 1j]
    factors, dx = equations.new_factors(), np.empty(63, dtype=complex)
    equations.factor(x, factors)
    equations.solve(x, factors, values, dx)
    # The equations are quadratic, so a central difference is exact.
    assert (residual(x + dx, TARGET) - residual(x - dx, TARGET)) / 2 == pytest.approx(-values)


def test_the_residual_keeps_what_plain_arithmetic_loses():
    points, solutions = shipped()
    x = solutions[0].copy()
    x[6] = x[9] * x[10]
    (ur, ui), (vr, vi) = ([Fraction(z.real), Fraction(z.imag)] for z in x[9:11])
    exact = complex(
        ur * vr - ui * vi - Fraction(x[6].real), ur * vi + ui * vr - Fraction(x[6].imag)
    )
    assert exact != 0
    assert residual(x, points)[4] == pytest.approx(exact, rel=1e-12, abs=0)


def test_cognates_and_turned_starts_are_solutions():
    points, solutions = shipped().turned(np.random.default_rng(5))
    seconds = np.array([equations.cognate(x) for x in solutions[:100]])
    thirds = np.array([equations.cognate(x) for x in seconds])
    for x in (*seconds, *thirds):
        assert abs(residual(x, points)).max() < 1e-10 * abs(x).max()
    assert equations.cognate(thirds[0]) == pytest.approx(solutions[0])
    everything = np.concatenate([solutions[:100], seconds, thirds])
    assert equations.first_alike(everything).tolist() == 3 * list(range(100))


def test_a_path_there_and_back_ends_where_it_began():
    points, solutions = shipped()
    ends, arrived = track(solutions[::10], points, TARGET, StepControl())
    back, returned = track(ends, TARGET, points, StepControl())
    assert arrived.all() and returned.all()
    assert sextic_misses(TARGET, ends).max() < 1e-8
    alike = equations.first_alike(np.concatenate([solutions[::10], back]))
    assert alike.tolist() == 2 * list(range(len(back)))


@pytest.mark.parametrize(("spoiled_calls", "paths"), [(1, 1442 + 302), (2, 2 * 1442 + 302)])
def test_failed_and_merged_paths_are_retried(monkeypatch, spoiled_calls, paths):
    """Spoil the first pass, which a cognate mends; then that too, which takes another route."""
    sizes = []

    def spoiling(solutions, *arguments):
        ends, arrived = track(solutions, *arguments)
        sizes.append(len(solutions))
        if len(sizes) <= spoiled_calls:
            arrived[:300] = False
            ends[301] = ends[300]
        return ends, arrived

    monkeypatch.setattr(homotopy, "track", spoiling)
    curves = homotopy.find_curves(Z, 1e-14)
    assert len(curves) == 1442 and least_gap(curves) > 1e-6
    assert equations.is_real(curves).sum() == 64
    assert sum(sizes) == paths


@pytest.mark.slow
def test_a_second_process_finds_the_tracker_in_the_cache():
    code = """
from fourbar.synthesis.nine import homotopy
points, solutions = homotopy.shipped()
homotopy.track(solutions[:1], points, 1j * points, homotopy.StepControl())
print(len(homotopy._follow_each.stats.cache_misses))
"""
    for _ in range(2):
        misses = subprocess.run(
            [sys.executable, "-c", code], check=True, capture_output=True
        ).stdout
    assert int(misses) == 0
