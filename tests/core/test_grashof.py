import itertools

import numpy as np
import pytest

import fourbar as fb
from fourbar.linkage import LINKS, can_close
from tests.linkages import NAMED, POOL, ROWS, z

EXAMPLES = [*NAMED.values(), *POOL[:56]]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
def test_reference_types(row):
    assert fb.classify(NAMED[row["name"]]).barker == row["barker"]


def test_every_whole_number_linkage_against_the_textbook_rules():
    lengths = np.array([x for x in itertools.product(range(1, 8), repeat=4) if can_close(*x)])
    found = fb.classify(fb.FourBar(*(0.1 * lengths.T)))  # Tenths do not add up exactly.
    turns = found.turns_fully
    for i, row in enumerate(lengths):
        s, p, q, longest = sorted(row)
        excess = np.sign(s + longest - p - q)
        assert found.grashof[i] == ("grashof", "change-point", "non-grashof")[excess + 1]
        if excess > 0:
            barker = f"RRR{row.argmax() + 1}"
        elif s == p:
            barker = "S3X" if s == longest else "S2X"
        else:
            barker = "GS"[excess + 1] + ("CCC", "CRR", "RCR", "RRC")[row.argmin()]
        assert found.barker[i] == barker
        for j, k in itertools.combinations(range(4), 2):
            assert turns[LINKS[j], LINKS[k]][i] == (excess <= 0 and s in (row[j], row[k]))
        crank, rocker = turns["ground", "crank"][i], turns["ground", "rocker"][i]
        kinds = ("double-rocker", "crank-rocker", "rocker-crank", "double-crank")
        assert found.kind[i] == ("triple-rocker" if excess > 0 else kinds[crank + 2 * rocker])
    assert set(found.barker) == set(fb.Barker)


def test_the_inversions_of_a_grashof_chain():
    inversions = fb.classify(fb.FourBar(4, 1, 3, 3.5)).inversions
    assert {name: (x.ground, fb.classify(x).barker) for name, x in inversions.items()} == {
        "ground": (4, "GCRR"),
        "crank": (1, "GCCC"),
        "coupler": (3, "GRRC"),
        "rocker": (3.5, "GRCR"),
    }


def test_exact_limits_of_a_triple_rocker():
    found = fb.classify(fb.FourBar(3, 2, 6, 3))
    limit = np.arccos(1 / 3)
    np.testing.assert_allclose(found.crank_ranges, [(limit, 2 * np.pi - limit)], rtol=1e-14)
    np.testing.assert_allclose(found.transmission_range, (0, np.arccos(20 / 36)), rtol=1e-14)
    assert found.time_ratio is None


@pytest.mark.parametrize("linkage", EXAMPLES, ids=repr)
def test_ranges_are_what_dense_sampling_finds(linkage):
    found, curves = fb.classify(linkage), fb.trace(linkage, 4000, spacing="motion")
    A, B = (np.concatenate([z(getattr(c, n)) for c in curves]) for n in ("crank_pin", "rocker_pin"))
    arms = A - z(linkage.origin), B - z(linkage.rocker_pivot)
    for ranges, arm in zip((found.crank_ranges, found.rocker_ranges), arms, strict=True):
        angle = np.angle(arm) - linkage.angle
        inside = [(angle - lo + 1e-9) % (2 * np.pi) <= hi - lo + 2e-9 for lo, hi in ranges]
        assert np.any(inside, axis=0).all()
        wanted = np.exp(1j * np.concatenate([np.linspace(*span, 20) for span in ranges]))
        assert abs(wanted[:, None] - np.exp(1j * angle)).min(axis=1).max() < 5e-3
    mu = abs(np.angle((B - A) / arms[1]))
    np.testing.assert_allclose((mu.min(), mu.max()), found.transmission_range, atol=5e-3)


@pytest.mark.parametrize("linkage", EXAMPLES, ids=repr)
def test_special_positions_close_the_loop_with_the_right_links_in_line(linkage):
    found = fb.classify(linkage)
    d, a, c, b = linkage.lengths
    for positions, pairs in (
        (found.dead_points, [(1, 2)]),
        (found.limit_positions, [(0, 1)]),
        (found.change_points, [(0, 1), (1, 2)]),
    ):
        for at in positions:
            u = np.exp(1j * np.array([at.crank_angle, at.coupler_angle, at.rocker_angle]))
            assert abs(u @ [a, c, -b] - d) < 1e-12 * d
            assert all(abs((u[i] / u[j]).imag) < 1e-12 for i, j in pairs)
    for at in found.limit_positions:
        if abs(np.sin(at.crank_angle)) > 1e-9:
            assert fb.solve(linkage, at.crank_angle, at.branch).mechanical_advantage == np.inf
    assert bool(found.change_points) == (found.grashof == "change-point")
    assert bool(found.dead_points) != found.turns_fully["ground", "crank"]
    assert bool(found.limit_positions) != found.turns_fully["ground", "rocker"]


@pytest.mark.parametrize("linkage", list(POOL[1:140:14]), ids=repr)
def test_time_ratio_is_the_share_of_a_turn_spent_going_each_way(linkage):
    rising = (fb.solve(linkage, np.arange(50_000) * np.pi / 25_000).rocker.velocity > 0).mean()
    expected = max(rising, 1 - rising) / min(rising, 1 - rising)
    assert fb.classify(linkage).time_ratio == pytest.approx(expected, rel=3e-4)


def test_lists_need_one_linkage():
    with pytest.raises(fb.FourBarError, match=r"crank_ranges takes one linkage.*linkage\[0\]"):
        _ = fb.classify(POOL).crank_ranges
