"""Synthesis by precision positions, and the check of a design.

Run with `python -m tests.benchmarks.precision`.
"""

import numpy as np
import shapely

import fourbar as fb
from fourbar.synthesis.checking import check_path
from fourbar.tasks.precision import FindMotion
from tests.benchmarks.timing import best, report
from tests.synthesis.planted import BUCKET, LID, LID_JOB, gap, ordinary_linkages, poses_of, stroke

LINKAGE = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))


def five_poses():
    """Time, and how often the linkage behind the poses is among the answers."""
    rng = np.random.default_rng(0)
    linkages = ordinary_linkages(112, 0)
    problems = [poses_of(x, stroke(x, 5, rng)) for x in linkages]
    answers = [fb.synthesis.motion(poses) for poses in problems]
    found = sum(
        min(gap(x.linkage, linkage) for x in designs) < 1e-6
        for linkage, designs in zip(linkages, answers, strict=True)
    )
    ours = best(lambda: [fb.synthesis.motion(x) for x in problems], repeat=3) / len(problems)
    report("five poses: every solution, checked", f"{1e3 * ours:.1f} ms", "target: milliseconds")
    report("  planted linkages found, to 1e-6", f"{found} of {len(problems)}")


def other_methods():
    """Each beside the floor of one call of `solve`."""
    rng = np.random.default_rng(0)
    at = fb.solve(LINKAGE, np.linspace(0.3, 4, 20))
    poses, theta, psi = poses_of(LINKAGE, at), at.crank.angle, at.rocker.angle
    noisy_poses, noisy_psi = (x + rng.normal(0, 0.005, x.shape) for x in (poses, psi))
    table = fb.sextic(LINKAGE).coefficients
    few, many = (
        fb.synthesis.PathTarget(fb.trace(LINKAGE, n)[0].points + rng.normal(0, 0.01, (n, 2)))
        for n in (9, 2000)
    )
    floor = best(lambda: fb.solve(LINKAGE, theta), number=20)
    for name, work in {
        "three poses, 12 designs": lambda: fb.synthesis.motion(poses[::7]),
        "four poses, 12 designs": lambda: fb.synthesis.motion(poses[::5]),
        "20 noisy poses": lambda: fb.synthesis.motion(noisy_poses),
        "three pairs of angles": lambda: fb.synthesis.function(theta[::7], psi[::7]),
        "five pairs of angles": lambda: fb.synthesis.function(theta[::4], psi[::4]),
        "20 noisy pairs": lambda: fb.synthesis.function(theta, noisy_psi),
        "crank-rocker": lambda: fb.synthesis.crank_rocker(0.7, 1.2),
        "from_sextic": lambda: fb.synthesis.from_sextic(table),
        "the check of a design on 9 points": lambda: check_path(LINKAGE, few),
        "the check of a design on 2,000 points": lambda: check_path(LINKAGE, many),
    }.items():
        time = best(work, repeat=3)
        report(name, f"{1e3 * time:.1f} ms", f"{time / floor:,.0f} calls of solve")


def searches():
    """The designers' jobs, each beside the same poses or function with no wishes."""
    motion, generator = fb.synthesis.motion, fb.synthesis.function_generator
    log = np.log10, (1, 2), *np.radians([(0, 60), (0, 60)])
    loose = {"tolerance": 8, "angle_tolerance": 0.05, "prefer": "transmission"}
    frame = dict.fromkeys(("crank_pivot", "rocker_pivot"), shapely.box(-500, 0, -200, 300))
    sliding = FindMotion(poses=BUCKET[:4])
    for name, work, plain in (
        ("a lid that clears its box", lambda: motion(LID, **LID_JOB), lambda: motion(LID)),
        (
            "four poses within tolerance, for transmission",
            lambda: motion(BUCKET[:4], **frame, **loose),
            lambda: motion(BUCKET[:4]),
        ),
        (
            "log10 by minimax",
            lambda: generator(*log, free_start=True, minimax=True),
            lambda: generator(*log, free_start=True, approximate=True),
        ),
    ):
        time, floor = best(work, repeat=2), best(plain, repeat=2)
        report(name, f"{time:.2f} s", f"{time / floor:.1f} times the plain call")
    for name, work in {
        "Burmester's curves in a window": lambda: sliding.curves_in((-600, -200, 300, 700)),
        "the design on two pivots": lambda: sliding.on_pivots((-300, 200), (-100, 300)),
    }.items():
        report(name, f"{1e3 * best(work):.1f} ms")


if __name__ == "__main__":
    five_poses()
    other_methods()
    searches()
