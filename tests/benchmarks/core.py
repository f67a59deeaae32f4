"""Positions, tracing and start-up, beside pylinkage and beside the floors."""

import math
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
from pylinkage import Crank, FixedDyad, Ground, Linkage, RRRDyad
from pylinkage.population import Ensemble

import fourbar as fb
from tests.benchmarks.timing import best, report

ANGLES = np.radians(np.arange(1, 361))


def peer_linkage(ground=4.0, crank=1.0, coupler=3.0, rocker=3.0, point=(2.0, 1.5)):
    a0, b0 = Ground(0.0, 0.0), Ground(ground, 0.0)
    a = Crank(a0, crank, angular_velocity=math.radians(1))
    b = RRRDyad(a.output, b0, coupler, rocker, x=ground / 2, y=rocker)
    p = FixedDyad(a.output, b, math.hypot(*point), math.atan2(point[1], point[0]))
    return Linkage([a0, b0, a, b, p])


def batch_of(count):
    coupler, rocker = np.random.default_rng(0).uniform(2.8, 3.6, (2, count))
    return fb.FourBar(4, 1, coupler, rocker, point=(2, 1.5))


def many_linkages():
    batch, template = batch_of(10_000), peer_linkage()
    dimensions = np.tile(template.get_constraints(), (len(batch), 1))
    dimensions[:, 1:3] = np.column_stack([batch.coupler, batch.rocker])
    start = np.tile(np.array(template.get_coords(), dtype=float), (len(batch), 1, 1))
    ensemble = Ensemble(template, dimensions, start)

    def peer():
        return ensemble.simulate(360, store=False)

    def ours():
        return fb.coupler_points(batch, ANGLES)

    np.testing.assert_allclose(ours(), peer()[:, :, -1], atol=1e-9)
    each = 1e9 / (len(batch) * len(ANGLES))
    time, peer_time = best(ours, 30), best(peer, 3)
    floor = best(lambda: np.full((len(batch), len(ANGLES), 2), 1.0), 30)
    report("10,000 × 360: coupler_points, a position", f"{time * each:.2f} ns")
    report("  pylinkage's Ensemble.simulate", f"{peer_time * each:.0f} ns")
    report("  times faster", f"{peer_time / time:.0f}", "at least 50")
    report("  over allocating and filling the output", f"{time / floor:.2f}", "at most 1.5")
    tracemalloc.start()
    output = ours()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    report("  peak memory over the output", f"{peak / output.nbytes:.3f}", "at most 1.1")
    large = batch_of(100_000)
    report(
        "  time for ten times as many",
        f"{best(lambda: fb.coupler_points(large, ANGLES), 10) / time:.1f}",
        "10",
    )


def classic_grid():
    def work():
        return fb.coupler_points(fb.atlas.classic(), ANGLES)

    assert work().shape == (146, 50, 360, 2)
    report("The classic atlas: building and tracing 7,300 curves", f"{best(work, 20) * 1e3:.1f} ms")


def one_linkage():
    def ours():
        return fb.trace(fb.FourBar(4, 1, 3, 3, point=(2, 1.5)))

    def peer():
        return peer_linkage().step_fast(360)

    np.testing.assert_allclose(np.roll(ours()[0].points, -1, axis=0), peer()[:, -1], atol=1e-9)
    time, peer_time = best(ours, 100, 20), best(peer, 100, 20)
    report("One linkage: building it and tracing both curves", f"{time * 1e6:.0f} µs")
    report("  pylinkage's set-up and step_fast, one curve", f"{peer_time * 1e6:.0f} µs")
    report("  time over pylinkage's", f"{time / peer_time:.2f}", "at most 1")


def start_up():
    def seconds(*command):
        return best(lambda: subprocess.run(command, check=True, capture_output=True), 15)

    floor = seconds(sys.executable, "-c", "import numpy")
    report("import numpy", f"{floor * 1e3:.0f} ms")
    importing = seconds(sys.executable, "-c", "import fourbar")
    report("  import fourbar, over that", f"{importing / floor:.2f}", "at most 2")
    classifying = seconds(Path(sys.executable).with_name("fourbar"), "classify", *"4133")
    report("  fourbar classify 4 1 3 3, over that", f"{classifying / floor:.2f}", "at most 5")


if __name__ == "__main__":
    many_linkages()
    classic_grid()
    one_linkage()
    start_up()
