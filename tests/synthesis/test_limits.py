"""The limits that the methods share, and the choice of distinct designs."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import fourbar as fb
from fourbar.arrays import grid_minimum
from fourbar.synthesis.design import distinct
from fourbar.synthesis.limits import Limits

POSES = [(0, 0, 0), (2, 1, 0.4), (3, 3, 1.0)]
PAIRS = [0.8, 1.6, 2.4], [0.9, 1.4, 2]


@pytest.mark.parametrize(
    ("method", "target", "name"),
    [
        ("path", [np.array(POSES)[:, :2]], "full_turn"),
        ("motion", [POSES], "full_turn"),
        ("motion", [POSES], "approximate"),
        ("function", PAIRS, "full_turn"),
        ("function", PAIRS, "approximate"),
        ("function", PAIRS, "free_start"),
    ],
)
def test_text_is_neither_yes_nor_no(method, target, name):
    with pytest.raises(fb.FourBarError, match="True or False") as raised:
        getattr(fb.synthesis, method)(*target, **{name: "no"})
    assert raised.value.parameter == name


@pytest.mark.parametrize("value", [None, 0, 1, 0.0, 1.0, np.True_, np.int8(0), np.array(True)])
def test_a_plain_yes_or_no_may_be_of_any_type(value):
    assert Limits.checked(full_turn=value).full_turn is bool(value)


@pytest.mark.parametrize(
    ("name", "kept", "broken"),
    [
        ("max_length", 4, 3.9),
        ("max_ratio", 4, 3.9),
        ("min_transmission_angle", np.radians(59), np.radians(61)),  # The diagonal falls to 3.
        ("crank_pivot", (0, 0), (0, 1e-9)),
        ("rocker_pivot", shapely.box(3, -1, 5, 1), shapely.box(0, -1, 3, 1)),
    ],
)
def test_a_broken_limit_is_named(name, kept, broken):
    linkage = fb.FourBar(4, 1, 3, 3, point=(2, 1.5))
    assert Limits.checked(full_turn=True, **{name: kept}).broken_by(linkage) == []
    assert Limits.checked(full_turn=True, **{name: broken}).broken_by(linkage) == [name]


def test_the_way_out_names_its_parameters_as_data():
    with pytest.raises(fb.NoResultError) as raised:
        fb.synthesis.motion(POSES, max_length=0.01)
    assert "relax <max_length>; or add <approximate>" in raised.value.worded(
        lambda x: f"<{x.name}>"
    )


@given(st.lists(st.tuples(*[st.integers(0, 6)] * 3), min_size=1, max_size=30))
def test_distinct_rows_are_those_unlike_any_better_one_that_was_chosen(rows):
    table, wanted = np.array(rows, dtype=float), []
    for k in sorted(range(len(rows)), key=lambda k: -rows[k][2]):
        if all(abs(table[k, :2] - table[j, :2]).max() > 1 for j in wanted):
            wanted.append(k)
    assert distinct(table[:, :2], 5, 1.0, table[:, 2]).tolist() == wanted[:5]


def test_the_grid_finds_a_corner_beyond_its_first_reach():
    x, cost = grid_minimum(lambda x: abs(np.sin(x)), np.array([0.5, 3.0]), 0.01)
    assert x == pytest.approx([0, np.pi], abs=1e-13)
    assert cost == pytest.approx(0, abs=1e-13)
