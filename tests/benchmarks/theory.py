"""Double points and sextics by algebra, beside tracing 2,000 points and asking shapely."""

import numpy as np

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from tests.benchmarks.timing import best, report
from tests.curves.crossings import sampled_crossings


def by_sampling(linkage):
    return sampled_crossings(linkage, 2000, spacing="crank")


def main():
    some, batch = list(of_every_type(56)), of_every_type(28_000)
    sampling = np.mean([best(lambda x=x: by_sampling(x), 10) for x in some])
    algebra = np.mean([best(lambda x=x: fb.double_points(x), 10) for x in some])
    report("Tracing 2,000 points, and shapely's crossings", f"{sampling * 1e6:.0f} µs")
    report("double_points, one linkage", f"{algebra * 1e6:.0f} µs")
    report("  times faster", f"{sampling / algebra:.1f}", "above 1")
    for name, work in (
        ("sextic coefficients", lambda: fb.sextic(batch).coefficients),
        ("self_crossings", lambda: fb.self_crossings(batch)),
    ):
        each = best(work) / len(batch)
        report(f"{name}, a linkage of a batch", f"{each * 1e6:.2f} µs")
        report("  times faster", f"{sampling / each:.0f}", "at least 20")


if __name__ == "__main__":
    main()
