"""Planted parallelograms, kites and rhombuses, which `ordinary_linkages` leaves to this file.

Each has a motion in which one link is idle. Endless four-bars share that one, so it cannot give
its linkage back. Their other motions can.
"""

import numpy as np
import pytest

import fourbar as fb
from fourbar.synthesis import function, motion
from tests.synthesis.planted import gap, poses_of

THETA = np.radians([40, 55, 75, 90, 120])


def planted(lengths, branch):
    linkage = fb.FourBar(*lengths, point=(1, 0.7), origin=(2, -1), angle=0.4)
    return linkage, fb.solve(linkage, THETA, branch)


@pytest.mark.parametrize(
    ("lengths", "branch"),
    [((3, 1, 3, 1), "crossed"), ((2, 2, 3, 3), "open"), ((3, 1, 1, 3), "open")],
)
def test_an_antiparallelogram_and_the_kites_come_back(lengths, branch):
    linkage, at = planted(lengths, branch)
    assert min(gap(x.linkage, linkage) for x in motion(poses_of(linkage, at, 2))) < 1e-6
    designs = function(THETA[::2], at.rocker.angle[::2], ground=linkage.ground)
    assert any(x.linkage.lengths == pytest.approx(lengths, abs=1e-6) for x in designs)


@pytest.mark.parametrize(
    ("lengths", "branch", "why"),
    [
        ((3, 1, 3, 1), "open", "only by a shift"),
        ((2, 2, 2, 2), "open", "only by a shift"),
        ((3, 1, 1, 3), "crossed", "one hinge"),
    ],
)
def test_a_motion_with_an_idle_link_is_named(lengths, branch, why):
    linkage, at = planted(lengths, branch)
    with pytest.raises(fb.FourBarError, match=why):
        motion(poses_of(linkage, at, 2))
