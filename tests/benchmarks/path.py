"""Path synthesis: its errors on published paths, its rates of success, and its time.

    python -m tests.benchmarks.path TARGETS [--parts speed errors compiling] [--peer loop-18]

TARGETS is a folder of the tables named below. Each part takes about half a minute. --peer also
runs fourbarhinge on one of the tables, which takes about a minute.
"""

import argparse
import contextlib
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial.distance import pdist

import fourbar as fb
from tests.benchmarks.release import CHECKOUT, release, run, side_by_side
from tests.benchmarks.timing import best, peak_memory, report
from tests.synthesis import path_jobs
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
PARTS = ("speed", "errors", "compiling")

FIRST_CALL = """
import time
start = time.perf_counter()
import fourbar as fb
fb.synthesis.path(fb.trace(fb.FourBar(4, 1, 3, 3), 20)[0].points, {})
print(time.perf_counter() - start)
"""

TIMES = """
import collections, inspect, json, sys, time
import numpy as np, shapely, fourbar as fb
from scipy.spatial.distance import pdist

def timed(work):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result

totals = collections.Counter()
for file in sys.argv[1:]:
    points = fb.read_points(file)
    size, middle = pdist(points).max(), points.mean(axis=0)
    options = dict(closed="open-" not in file, min_transmission_angle=0)
    seconds, designs = timed(lambda: fb.synthesis.path(points, **options))
    totals["search"] += seconds
    if "start" not in inspect.signature(fb.synthesis.path).parameters:
        continue

    arrivals, start = [], time.perf_counter()
    def note(found):
        if found[0].rms_error <= 2 * designs[0].rms_error:
            arrivals.append(time.perf_counter() - start)
    fb.synthesis.path(points, **options, on_designs=note)
    totals["first"] += arrivals[0]

    moved = points.copy()
    moved[len(points) // 3] += 0.02 * size * np.array([0.6, 0.8])
    totals["start"] += timed(lambda: fb.synthesis.path(moved, **options, start=designs))[0]

    envelope = shapely.box(*(middle - 2 * size), *(middle + 2 * size))
    keep_out = shapely.Point(middle - (0, size)).buffer(0.3 * size)
    options |= dict(fit="outline", tolerance=0.03 * size, envelope=envelope, keep_out=keep_out)
    totals["outline"] += timed(lambda: fb.synthesis.path(points, **options))[0]
print(json.dumps(totals))
"""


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
        near = np.sum(errors[1:] <= 1.03 * known)
        report(f"{name}: error", f"{errors[0]:.4g}", f"best known {known}, published {paper}")
        report(f"{name}: other seeds within 3% of the best known", f"{near} of {seeds}", "90%")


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


def beside_the_release(folder):
    """Each row is a time here over the release's whole search, both summed over the paths."""
    files = [folder / f"{name}.csv" for name in TARGETS]
    old, new = side_by_side(TIMES, *files)
    report("the release's search, a path", f"{old['search'] / len(files):.2f} s")
    for key, name, target in (
        ("first", "the first designs within twice the final error", 0.2),
        ("search", "the whole search", 0.5),
        ("outline", "an outline fit with tolerances and regions", 1.5),
        ("start", "start= for ten designs, after a point moves by 2%", 0.04),
    ):
        report(f"{name}, over that", f"{new[key] / old['search']:.3f}", f"at most {target}")


def first_call():
    def seconds(package, options=""):
        with tempfile.TemporaryDirectory() as cache:
            return run(FIRST_CALL.format(options), package=package, NUMBA_CACHE_DIR=cache)

    old = seconds(release())
    report("the release's first call after installing", f"{old:.1f} s")
    report("the first call, over that", f"{seconds(CHECKOUT) / old:.2f}", "at most 0.5")
    outline = seconds(CHECKOUT, "fit='outline'")
    report("the same for an outline, tolerances or regions", f"{outline / old:.2f}")


def jobs(count):
    for kind in path_jobs.KINDS:
        done = 0
        for job in (path_jobs.planted_job(kind, seed) for seed in range(count)):
            with contextlib.suppress(fb.NoResultError):
                design = fb.synthesis.path(job.points, **job.options, count=1)[0]
                ours = path_jobs.judge_design(job.points, job.options, design)
                planted_figure = path_jobs.figure(job, path_jobs.judge(*job))
                is_met = np.all(ours.errors <= job.options.get("tolerance", np.inf))
                done += ours.is_clear and is_met and path_jobs.figure(job, ours) <= planted_figure
        report(f"planted job, {kind}: done as well or better", f"{done} of {count}")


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
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--planted", type=int, default=3, help="problems of each kind")
    parser.add_argument("--peer", choices=TARGETS)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    given = parser.parse_args()
    if "speed" in given.parts:
        beside_the_release(given.targets)
        growth()
    if "errors" in given.parts:
        published(given.targets, given.seeds)
        recovered(given.planted)
        jobs(given.planted)
    if "compiling" in given.parts:
        first_call()
    if given.peer:
        peer(given.targets, given.peer)


if __name__ == "__main__":
    main()
