"""Path synthesis: its errors on published paths, its rates of success, and its time.

    python -m tests.benchmarks.path TARGETS [--seeds 10] [--planted 25] [--peer loop-18]

TARGETS is a folder of the tables named below. --peer also runs fourbarhinge on one of them,
which takes about a minute.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial.distance import pdist

import fourbar as fb
from tests.benchmarks.timing import best, peak_memory, report
from tests.synthesis.path_problems import KINDS, planted

# The RMS error of the paper's own linkage, and the best known with no limit on transmission.
TARGETS = {
    "loop-18": (0.01660, 0.01306),
    "straight-side-20": (0.4141, 0.2067),
    "teardrop-25": (0.03936, 0.03887),
    "mcgarva-35": (1.720, 0.4161),
    "open-60": (1.949, 0.0335),
}
SMALL = "import fourbar as fb; fb.synthesis.path(fb.trace(fb.FourBar(4, 1, 3, 3), {})[0].points)"


def synthesise(name, points, seed=0):
    closed = not name.startswith("open")
    return fb.synthesis.path(points, closed=closed, min_transmission_angle=0, rng=seed)[0]


def error_of(design, points):
    """The RMS distance to the curve, measured by shapely and not by the library's own check."""
    curve = fb.trace(design.linkage, 20_000, spacing="motion")[design.curve].geometry
    return np.sqrt(np.mean(shapely.distance(curve, shapely.points(points)) ** 2))


def published(folder, seeds):
    for name, (paper, known) in TARGETS.items():
        points = fb.read_points(folder / f"{name}.csv")
        errors = np.array([error_of(synthesise(name, points, x), points) for x in range(seeds + 1)])
        seconds = best(lambda name=name, points=points: synthesise(name, points), repeat=2)
        near = np.sum(errors[1:] <= 1.03 * known)
        report(f"{name}: error", f"{errors[0]:.4g}", f"best known {known}, published {paper}")
        report(f"{name}: other seeds within 3% of the best known", f"{near} of {seeds}", "90%")
        report(f"{name}: time", f"{seconds:.2f} s", "about 2 s")


def recovered(count):
    for kind in KINDS:
        errors = []
        for problem in (planted(kind, seed) for seed in range(count)):
            design = fb.synthesis.path(problem.points, **problem.options)[0]
            errors.append(design.max_error / problem.size)
        found = np.sum(np.array(errors) < 1e-3)
        report(f"planted, {kind}: every point within 0.1%", f"{found} of {count}", "95%")


def growth():
    linkage, rng = fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5)), np.random.default_rng(0)
    paths = [fb.trace(linkage, n)[0].points + rng.normal(0, 0.005, (n, 2)) for n in (50, 2000)]
    few, many = (best(lambda x=x: fb.synthesis.path(x), repeat=2) for x in paths)
    report("2,000 noisy points against 50", f"{many / few:.2f}×", "at most 3×")
    report("memory for 2,000 points", f"{peak_memory(SMALL.format(2000)) / 1e6:.0f} MB", "500 MB")


def first_call():
    with tempfile.TemporaryDirectory() as cache:
        for name, target in (("first process, compiling", "30 s"), ("next process", "")):
            start = time.perf_counter()
            command = [sys.executable, "-c", SMALL.format(20)]
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
            report(name, f"{time.perf_counter() - start:.1f} s", target)


def peer(folder, name):
    from fourbarhinge import CouplerPathSynthesis, LinkBounds

    points = fb.read_points(folder / f"{name}.csv")
    longest = 4 * pdist(points).max()
    bounds = LinkBounds(min_length=longest / 80, max_length=longest, min_transmission_angle=0)
    start = time.perf_counter()
    theirs = CouplerPathSynthesis(points, bounds).solve()
    slow, quick = time.perf_counter() - start, best(lambda: synthesise(name, points), repeat=3)
    ours = error_of(synthesise(name, points), points)
    report(f"{name}: fourbarhinge's error", f"{theirs.rms_error:.4g}", f"ours {ours:.4g}")
    report(f"{name}: fourbarhinge's {slow:.0f} s over our time", f"{slow / quick:.0f}×", "25×")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--planted", type=int, default=25, help="problems of each kind")
    parser.add_argument("--peer", choices=TARGETS)
    given = parser.parse_args()
    published(given.targets, given.seeds)
    recovered(given.planted)
    growth()
    first_call()
    if given.peer:
        peer(given.targets, given.peer)


if __name__ == "__main__":
    main()
