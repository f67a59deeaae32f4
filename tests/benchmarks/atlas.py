"""Building, searching and printing atlases. The peer is pylinkage: `pip install .[bench]`."""

import cmath
import math
import time

import numpy as np

import fourbar as fb
from tests.benchmarks.release import side_by_side
from tests.benchmarks.timing import best, report

MILLION = 1_000_000
BUILD = """
import json, sys, time
import fourbar as fb
fb.atlas.build(fb.atlas.random(100))  # so that compiling is not timed
wall, cpu = time.perf_counter(), time.process_time()
atlas = fb.atlas.build(fb.atlas.random(int(sys.argv[1])))
wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
atlas.nearest([(0, 0), (2, 0), (1, 1)])
peak = next(x for x in open("/proc/self/status") if "VmHWM" in x).split()[1]
print(json.dumps([wall, cpu, int(peak) / 1024]))
"""


def peer_model(linkage):
    from pylinkage import Crank, FixedDyad, Ground, Linkage, RRRDyad

    a0, b0 = Ground(0, 0), Ground(linkage.ground, 0)
    crank = Crank(a0, linkage.crank, math.radians(1))
    x, y = fb.solve(linkage, 0).rocker_pin.position
    b = RRRDyad(crank.output, b0, linkage.coupler, linkage.rocker, x, y)
    p = FixedDyad(crank.output, b, *cmath.polar(complex(*linkage.point)))
    return Linkage([a0, b0, crank, b, p])


def peer_time(linkages):
    """pylinkage's time for 360 points of a curve, with its models made and compiled beforehand."""
    models = [peer_model(linkage) for linkage in linkages]
    ours = fb.coupler_points(linkages[0], np.radians(np.arange(1, 361)))
    np.testing.assert_allclose(models[0].step_fast(360)[:, -1], ours, atol=1e-9)
    return best(lambda: [model.step_fast(360) for model in models]) / len(models)


def once(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def classic():
    family = fb.atlas.classic()
    each = best(lambda: fb.atlas.build(family)) / 7300
    report("classic atlas: trace, classify and index, a curve", f"{each * 1e6:.1f} µs")
    try:
        peer = peer_time(family.ravel()[::7])
    except ImportError:
        report("pylinkage is not installed", "")
    else:
        report("pylinkage: trace alone, a curve", f"{peer * 1e6:.1f} µs")
        report("  its time over ours", f"{peer / each:.1f}×", "above 1")
    report("one linkage's class", f"{best(lambda: fb.soni_class(family[70, 25])) * 1e3:.1f} ms")


def million():
    times = {}
    for count in (MILLION // 10, MILLION):
        times[count], atlas = once(lambda n=count: fb.atlas.build(fb.atlas.random(n)))
        report(f"{count:,} random curves", f"{times[count]:.1f} s")
    report("  ten times the curves take", f"{times[MILLION] / times[MILLION // 10]:.1f}×", "10")
    t = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    paths = {
        "a coupler curve": fb.trace(fb.FourBar(2.5, 1, 4, 3, point=(1.5, -2)), 100)[0].points,
        "an ellipse": np.column_stack([np.cos(t), 0.6 * np.sin(t)]),
        "a star": np.column_stack([np.cos(t), np.sin(t)]) * (2 + np.cos(5 * t))[:, None],
    }
    for name, points in paths.items():
        seconds = best(lambda p=points: atlas.nearest(p), repeat=3)
        report(f"nearest of a million to {name}", f"{seconds:.2f} s", "under 1 s")


def beside_the_release():
    side_by_side(BUILD, 100)  # The compiler would count in the peak of memory.
    rows = (
        ("time", "s", "at most 0.33"),
        ("CPU time", "s", ""),
        ("peak memory", "MiB", "at most 1"),
    )
    for (name, unit, target), before, now in zip(rows, *side_by_side(BUILD, MILLION), strict=True):
        figures = f"{now:.4g} {unit} against the release's {before:.4g}"
        report(f"a million curves, {name}: {figures}", f"{now / before:.2f}", target)


if __name__ == "__main__":
    classic()
    million()
    beside_the_release()
