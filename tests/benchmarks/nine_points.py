"""Nine-point synthesis: one thread against two, memory, and how often it is complete.

python -m tests.benchmarks.nine_points [--planted 20] [--share 1]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings

import numpy as np

import fourbar as fb
from tests.benchmarks.timing import peak_memory, report
from tests.synthesis.nine_cases import planted, recovers

SETUP = "import fourbar as fb; from tests.synthesis.nine_cases import PROBLEM_3\n"
CALL = "fb.synthesis.nine_points(PROBLEM_3)"
TIMED = f"""
from fourbar.synthesis.nine.search import find_curves
from tests.benchmarks.timing import best
z = PROBLEM_3 @ [1, 1j]
print(best(lambda: find_curves((z - z.mean()) / z.std(), 1e-14)), best(lambda: {CALL}))
"""


def in_process(code, **environment):
    """The wall time of a fresh process, and the numbers that it prints."""
    start = time.perf_counter()
    command = [sys.executable, "-c", SETUP + code]
    done = subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - start, [float(word) for word in done.stdout.split()]


def speed():
    one, two = (in_process(TIMED, NUMBA_NUM_THREADS=count)[1] for count in "12")
    for name, slow, fast in zip(("1,442 paths", "nine_points"), one, two, strict=True):
        report(f"{name}, one thread", f"{slow:.2f} s")
        report(f"{name}, two threads", f"{fast:.2f} s", "10 s")
        report(f"{name}, one thread over two", f"{slow / fast:.2f}×", "1.7×")
    report("a fresh process, compiled before", f"{in_process(CALL)[0]:.1f} s", "10 s")
    with tempfile.TemporaryDirectory() as empty:
        report("the first call ever", f"{in_process(CALL, NUMBA_CACHE_DIR=empty)[0]:.1f} s")
    report("peak memory", f"{peak_memory(SETUP + CALL) / 1e6:.0f} MB", "500 MB")


def reliability(trials, share):
    warnings.simplefilter("ignore", fb.FourBarWarning)
    counts, recovered = [], 0
    for seed in range(trials):
        linkage, points = planted(np.random.default_rng([1, seed]), share)
        found = fb.synthesis.nine_points(points)
        counts.append(found.complex_curves)
        recovered += recovers(found, linkage)
    report("planted linkages given back, to 1e-6", f"{recovered} of {trials}", "19 of 20")
    report("trials with all 1,442 curves", f"{counts.count(1442)} of {trials}")
    report("fewest and most curves in a trial", f"{min(counts)}, {max(counts)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--planted", type=int, metavar="N", help="run N planted trials instead")
    parser.add_argument("--share", type=float, default=1.0, help="of the curve that they span")
    options = parser.parse_args()
    if options.planted:
        reliability(options.planted, options.share)
    else:
        speed()
