import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given

import fourbar as fb
from fourbar.kinematics.solve import COMPILE_FROM, plain_points
from fourbar.kinematics.solve_kernel import compiled_points
from tests.linkages import POOL, positions, size


@given(positions())
def test_compiled_and_plain_agree_at_the_singular_positions(position):
    linkage, theta, branch = position
    arguments = linkage, np.array([theta]), 1.0 if branch == "open" else -1.0
    (fast, fast_ok), (slow, slow_ok) = compiled_points(*arguments), plain_points(*arguments)
    assert fast_ok and slow_ok
    np.testing.assert_allclose(fast, slow, rtol=0, atol=1e-14 * size(linkage))


@pytest.mark.parametrize(("linkages", "angles"), [(1400, 200), (14, 20_000), (9800, 30)])
def test_large_calls_agree_with_solve_and_mask_the_same_angles(linkages, angles):
    batch = POOL[np.arange(linkages) % len(POOL)].reshape(2, -1)
    theta = np.linspace(-7, 7, angles).reshape(-1, 2).T
    branch = np.where(np.sin(50 * theta) > 0, "open", "crossed")
    assert linkages * angles >= COMPILE_FROM
    expected = fb.solve(batch, theta, branch, unreachable="nan").coupler_point.position
    got = fb.coupler_points(batch, theta, branch, unreachable="nan")
    np.testing.assert_allclose(got, expected, rtol=0, atol=1e-11)
    with pytest.raises(fb.AssemblyError, match=r"linkage at index \(0, 2\)"):
        fb.coupler_points(batch, theta)


@pytest.mark.parametrize(("linkages", "angles"), [(10_000, 360), (1, 3_600_000), (3_600_000, 1)])
def test_memory_is_the_output_and_a_tenth(linkages, angles):
    batch, theta = fb.FourBar(np.linspace(3.5, 4.5, linkages), 1, 3, 3), np.linspace(0, 6, angles)
    fb.coupler_points(batch, theta)
    tracemalloc.start()
    points = fb.coupler_points(batch, theta)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * points.nbytes


def test_small_work_loads_numpy_alone():
    code = """if True:
        import sys, fourbar as fb
        linkage = fb.FourBar(4, 1, 3, 3, (1, 1))
        fb.classify(linkage), fb.solve(linkage, 1), fb.trace(linkage), fb.double_points(linkage)
        fb.coupler_points(linkage, range(360))
        print(*{"numba", "scipy", "shapely", "matplotlib", "typer", "rich"} & set(sys.modules))
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
