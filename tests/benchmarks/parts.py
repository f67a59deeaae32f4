"""The time to find parts and their layers, against the target and against one `trace`."""

import functools
from pathlib import Path

import numpy as np

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from tests.benchmarks.timing import best, report

ROOT = Path(__file__).parents[2]


def main():
    linkage = fb.FourBar(80, 20, 60, 65, point=(40, 30))
    seconds = best(lambda: fb.parts(linkage))
    report("A crank-rocker: outlines, layers and pins", f"{1e3 * seconds:.1f} ms", "at most 50 ms")
    floor = best(lambda: fb.trace(linkage, 1024), number=20)
    report("  against tracing it at 1,024 positions", f"{seconds / floor:.0f} times")

    times = [best(functools.partial(fb.parts, x), repeat=2) for x in of_every_type(140)]
    report("140 four-bars of all 14 types: the median", f"{1e3 * np.median(times):.1f} ms")
    report("  the slowest", f"{1e3 * max(times):.1f} ms", "at most 50 ms")

    for name, path in (
        ("A six-bar", "tests/cases/six-bar"),
        ("Jansen's leg", "gallery/mechanisms/jansen"),
    ):
        seconds = best(functools.partial(fb.parts, fb.load(ROOT / f"{path}.toml")), repeat=2)
        report(name, f"{1e3 * seconds:.0f} ms")


if __name__ == "__main__":
    main()
