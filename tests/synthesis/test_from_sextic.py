import numpy as np
import pytest
from scipy.signal import convolve2d

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from fourbar.synthesis import from_sextic

LINKAGE = fb.FourBar(4, 1, 3, 3.5, point=(2, 1.5), origin=(1, -2), angle=0.4)
TABLE = fb.sextic(LINKAGE).coefficients


def shapes(linkages):
    return np.sort([np.sort(x.lengths) for x in linkages], axis=0)


@pytest.mark.parametrize("on_line", [False, True])
@pytest.mark.parametrize("linkage", list(of_every_type(28, 7)))
def test_a_sextic_gives_its_three_linkages_back(linkage, on_line):
    linkage = linkage.replace(point=linkage.point * (1, not on_line))
    equation = fb.sextic(linkage)
    found = from_sextic(-2.5 * equation.coefficients)
    assert shapes(found) == pytest.approx(shapes([linkage, *fb.cognates(linkage)]), abs=1e-7)
    for each in found:
        assert each.crank <= each.rocker * (1 + 1e-8)
        assert equation.distance(fb.trace(each, 7)[0].points[1:]).max() < 1e-6


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 100)])
def test_size_and_place_do_not_matter(scale, shift):
    lengths = np.multiply(LINKAGE.lengths, scale)
    linkage = fb.FourBar(*lengths, point=LINKAGE.point * scale, origin=(shift, shift))
    assert from_sextic(fb.sextic(linkage))[0].lengths == pytest.approx(lengths, rel=1e-6)


def test_rounded_coefficients_need_a_tolerance():
    rounded = np.vectorize(lambda x: float(f"{x:.5g}"))(TABLE)
    with pytest.raises(fb.FourBarError, match="raise tolerance"):
        from_sextic(rounded)
    assert from_sextic(rounded, tolerance=1e-4)[0].lengths == pytest.approx(
        (4, 1, 3, 3.5), abs=5e-3
    )


@pytest.mark.parametrize("index", [(i, j) for i in range(7) for j in range(7 - i)] + [(6, 6)])
def test_one_changed_coefficient_is_no_coupler_curve(index):
    table = TABLE.copy()
    table[index] += 1e-3 * (1 + abs(table[index]))
    with pytest.raises(fb.FourBarError, match="no coupler curve"):
        from_sextic(table)


def circles(*rows):
    table = np.ones((1, 1))
    for x, y, r in rows:
        table = convolve2d(table, [[x * x + y * y - r * r, -2 * y, 1], [-2 * x, 0, 0], [1, 0, 0]])
    return table


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (np.zeros((7, 7)), "no coupler curve"),
        (np.ones((3, 3)), "7 × 7"),
        (TABLE * np.nan, "finite"),
        (circles((0, 0, 1), (3, 0, 2), (1, 2, 0.5)), "no coupler curve"),
        (circles((0, 0, 1), (0, 0, 2), (0, 0, 3)), "foci coincide"),
        (circles((0, 0, 0), (0, 0, 0), (0, 0, 0)), "foci coincide"),
        (fb.sextic(LINKAGE.replace(point=(0, 0))).coefficients, "point on a pin"),
        (fb.sextic(LINKAGE.replace(origin=(1e5, 0))).coefficients, "near the curve"),
        (fb.sextic(fb.FourBar([4, 4.5], 1, 3, 3)), "one linkage"),
    ],
)
def test_bad_input_names_its_cause(table, words):
    with pytest.raises(fb.FourBarError, match=words):
        from_sextic(table)
