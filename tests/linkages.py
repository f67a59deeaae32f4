"""Reference cases and Hypothesis strategies that several test files share."""

import csv
import json
from pathlib import Path

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import fourbar as fb
from fourbar.kinematics.sampling import of_every_type
from fourbar.linkage import LINKS, can_close

CASES = Path(__file__).parent / "cases"
ROWS = list(csv.DictReader((CASES / "linkages.csv").read_text().splitlines()))
NAMED = {
    row["name"]: fb.FourBar(
        *(float(row[link]) for link in LINKS), (float(row["along"]), float(row["across"]))
    )
    for row in ROWS
}
# The kites that the table lacks: the crank on the ground's length and rocking, and B on A0.
NAMED["rocking kite"] = fb.FourBar(3, 3, 1, 1, (0.4, 0.9))
NAMED["kite with a short crank"] = fb.FourBar(3, 1, 1, 3, (0.4, 0.9))
NAMED["kite with a long crank"] = fb.FourBar(1, 3, 3, 1, (0.4, 0.9))
NAMED["tall parallelogram"] = fb.FourBar(1, 3, 1, 3, (0.4, 0.9))

POOL = of_every_type(1400, rng=1)


def cases(name):
    return json.loads((CASES / name).read_text())


def z(points):
    return np.asarray(points) @ np.array([1, 1j])


def xy(numbers):
    return np.stack([np.real(numbers), np.imag(numbers)], axis=-1)


def size(linkage):
    return max(*linkage.lengths, np.hypot(*linkage.point))


def scaled(linkage, k):
    lengths = (k * x for x in linkage.lengths)
    return fb.FourBar(*lengths, k * linkage.point, k * linkage.origin, linkage.angle)


@st.composite
def linkages(draw):
    """Any Barker type, from 1e-6 to 1e6 in size, often lopsided or a hair off a change point."""
    linkage = POOL[draw(st.integers(0, len(POOL) - 1))]
    link = draw(st.sampled_from(LINKS))
    nudge = draw(st.sampled_from([0, 0, 1, -1])) * 10.0 ** -draw(st.integers(2, 16))
    lengths = {name: getattr(linkage, name) * (1 + nudge * (name == link)) for name in LINKS}
    if draw(st.integers(0, 4)) == 0:  # Two links far shorter than the other two.
        one, other, long, longer = draw(st.permutations(LINKS))
        shrink = 10.0 ** -draw(st.integers(1, 4))
        lengths[one], lengths[other] = shrink * lengths[one], shrink * lengths[other]
        lengths[longer] = lengths[long] + draw(st.floats(0, 0.99)) * (lengths[one] + lengths[other])
    assume(can_close(**lengths))
    return scaled(linkage.replace(**lengths), 10.0 ** draw(st.integers(-6, 6)))


@st.composite
def positions(draw):
    """A linkage, a crank angle and a branch, often at or near a dead point or a flat position."""
    linkage = draw(linkages())
    start, end = draw(st.sampled_from(fb.classify(linkage).crank_ranges))
    near = draw(st.sampled_from([0, 0.5, 1])) + draw(st.sampled_from([0, 1, -1])) * 10.0 ** -draw(
        st.integers(1, 16)
    )
    share = np.clip(draw(st.just(near) | st.floats(0, 1)), 0, 1)
    return linkage, start * (1 - share) + end * share, draw(st.sampled_from(["open", "crossed"]))
