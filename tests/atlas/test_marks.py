"""The places that the book and the page mark, against those found for one linkage at a time."""

import numpy as np
import pytest

import fourbar as fb
from fourbar.atlas.marks import dwells_of, marks_of
from fourbar.kinematics.sampling import of_every_type


def points(pairs):
    return np.sort_complex(np.array([complex(*xy) for xy in pairs], complex))


def test_marks_are_the_stretches_and_the_double_points_of_each_curve():
    atlas = fb.atlas.build(of_every_type(70))
    rows, seen = np.arange(70)[::-1], np.zeros(2, int)
    for row, marks in zip(rows, marks_of(atlas, rows), strict=True):
        linkage = fb.FourBar(*atlas.linkages[row].lengths, atlas.linkages.point[row])
        traits = fb.soni_traits(linkage)
        ends = points(x for each in traits.stretches for x in (each.start, each.end))
        found = np.sort_complex(marks.straights.ravel())
        assert found == pytest.approx(ends, abs=2e-3 * traits.diameter)
        own = [x for x in fb.double_points(linkage) if x.curves == (0,) and x.kind == "crunode"]
        assert np.sort_complex(marks.crossings) == pytest.approx(points(x.position for x in own))
        assert (len(marks.crossings), len(marks.cusps)) == (traits.crossings, traits.exact_cusps)
        assert len(marks.cusps) + len(marks.tips) == traits.cusps
        seen += len(ends), len(own)
    assert seen.min() > 10


@pytest.mark.parametrize("lengths", [(4, 1, 3, 3), (1, 3, 3.5, 3), (4, 2.5, 2, 3)])
@pytest.mark.parametrize("angle", [0.5, 1.2])
def test_a_cusp_is_marked_where_the_instant_centre_was(lengths, angle):
    state = fb.solve(fb.FourBar(*lengths), angle)
    a, b = (complex(*pin.position) for pin in (state.crank_pin, state.rocker_pin))
    along_rocker = b - lengths[0]
    centre = a * lengths[0] * along_rocker.imag / (a.conjugate() * along_rocker).imag
    e = (centre - a) * abs(b - a) / (b - a)
    atlas = fb.atlas.build(fb.FourBar(*lengths, (e.real, e.imag)))
    (marks,) = marks_of(atlas, np.array([0]))
    assert marks.cusps == pytest.approx([centre], abs=1e-4 * atlas.traits.diameter[0])


def test_a_dwell_runs_from_end_to_end_of_its_circular_stretch(small):
    dwells = dwells_of(small, np.arange(0, 100, 7))
    assert len(dwells) > 5
    for row, dwell in dwells.items():
        traits = fb.soni_traits(small.linkages[row])
        (arc,) = (x for x in traits.arcs if complex(*x.center) == pytest.approx(dwell.center))
        ends = [complex(*arc.start), complex(*arc.end)]
        assert dwell.points[[0, -1]] == pytest.approx(ends, abs=0.02 * traits.perimeter)
