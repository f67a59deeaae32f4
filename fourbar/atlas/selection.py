"""Choosing an atlas's curves by class, kind, transmission angle, dimensions or traits.

Each condition is a mask over the curves, with words for what it asks. The masks are applied in
turn, so that when no curve is left the error can name the condition at fault and say what the
remaining curves have instead.
"""

import math
import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Floats, Ints
from fourbar.curves.soni.classes import ANGLES, MAY_LACK, TRAITS, SoniTraits
from fourbar.curves.soni.rules import SoniClass
from fourbar.errors import FourBarError, NoResultError, Parameter, listed
from fourbar.kinematics.grashof import Kind, classify
from fourbar.kinematics.position import frame_of
from fourbar.linkage import LINKS, FourBar

# The quantities on which a caller may set limits.
LIMITED = (*LINKS, "along", "across", *TRAITS[1:], "slenderness")
# A value or a limit is met within this share of itself, so that rounding decides nothing.
_NEAR = 1e-9
_PART = 65536  # linkages classified at once


class _Condition(NamedTuple):
    wanted: str  # in words, such as "class 4"
    met: Bools  # by each curve
    instead: Callable[[Bools], str]  # what the curves of a mask have instead, in words


def chosen_rows(
    linkages: FourBar,
    traits: SoniTraits,
    where: ArrayLike | None,
    soni: object,
    kind: object,
    transmission: float | None,
    limits: dict[str, Any],
) -> Ints:
    """The rows that meet every condition; an error names the one that leaves none."""
    conditions = [] if where is None else [_masked(where, len(linkages))]
    if soni is not None:
        conditions.append(
            _one_of("class", traits.soni, [_class_number(x) for x in _each("soni", soni)])
        )
    if kind is not None:
        kinds = [checks.choice("kind", x, Kind) for x in _each("kind", kind)]
        conditions.append(_one_of("kind", _classified(linkages, "kind"), kinds))
    if transmission is not None:
        conditions.append(_transmission_at_least(linkages, transmission))
    for name, limit in limits.items():
        conditions.append(_within(name, searched_column(linkages, traits, name), limit))

    left = np.ones(len(linkages), bool)
    for i, condition in enumerate(conditions):
        if not (left & condition.met).any():
            those = f" with {listed(x.wanted for x in conditions[:i])}" if i else ""
            raise NoResultError(
                f"no curve{those} has {condition.wanted}: {condition.instead(left)}",
                remedy="relax that, or choose another family",
            )
        left &= condition.met
    return np.flatnonzero(left)


def _classified(linkages: FourBar, name: str) -> np.ndarray:
    """One attribute of a flat batch's classification, without holding all its labels at once."""
    parts = (classify(linkages[i : i + _PART]) for i in range(0, len(linkages), _PART))
    return np.concatenate([getattr(part, name) for part in parts])


def _each(name: str, value: object) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    values = list(value) if isinstance(value, list | tuple | set | frozenset | range) else [value]
    if not values:
        raise FourBarError(
            Parameter(name), " is an empty list", remedy="name at least one, or leave it out"
        )
    return values


def _class_number(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= 6:
        known = ", ".join(f"{int(x)} {x.label}" for x in SoniClass)
        raise FourBarError(
            f"there is no Soni class {reprlib.repr(value)}",
            remedy=f"they are {known}",
            parameter="soni",
        )
    return int(value)


def _masked(where: ArrayLike, count: int) -> _Condition:
    try:
        met = np.asarray(where)
    except ValueError:
        met = np.empty(0)
    if met.dtype != bool or met.shape != (count,):
        raise FourBarError(
            Parameter("where"),
            f" must be True or False for each of the {count:,} curves, as in "
            "atlas.traits.taper > 3",
            remedy=("for a class, write ", Parameter("soni", 2)),
        )
    return _Condition("`where` true", met, lambda _: "it is false for all")


def _one_of(name: str, column: np.ndarray, wanted: list[Any]) -> _Condition:
    def instead(left: Bools) -> str:
        return f"they have {name} {listed(map(str, np.unique(column[left])), 'or')}"

    words = listed(map(str, wanted), "or")
    return _Condition(f"{name} {words}", np.isin(column, wanted), instead)


def _transmission_at_least(linkages: FourBar, least: float) -> _Condition:
    if not 0 <= (least := checks.number("min_transmission_angle", least)) <= math.pi / 2:
        raise FourBarError(
            Parameter("min_transmission_angle"),
            f" must be from 0 to π/2 radians, not {least:g}",
            remedy="for degrees, use math.radians",
        )
    worst = _classified(linkages, "worst_transmission_angle")
    return _Condition(
        f"a transmission angle of {math.degrees(least):.4g}° or more",
        worst >= least * (1 - _NEAR),
        lambda left: f"the best is {math.degrees(worst[left].max()):.1f}°",
    )


def searched_column(linkages: FourBar, traits: SoniTraits, name: str) -> Floats:
    """The values that a limit on `name` is held against.

    A P on a pin has no circular stretch here. Its whole curve is a circle about a ground pivot,
    so a link to the centre would never move, and that is no dwell.
    """
    if name not in LIMITED:
        raise FourBarError(f"cannot select by {name!r}", remedy=f"choose {listed(LIMITED, 'or')}")
    if name in ("along", "across"):
        return linkages.point[:, int(name == "across")]
    if name.startswith("arc_"):
        frame, lacking = frame_of(linkages), math.nan if name in MAY_LACK else 0.0
        return np.where(frame.on_a | frame.on_b, lacking, getattr(traits, name))
    return getattr(linkages if name in LINKS else traits, name)


def _within(name: str, column: np.ndarray, limit: Any) -> _Condition:
    pair = tuple(limit) if isinstance(limit, list | tuple) else (limit, limit)
    if len(pair) != 2:
        raise FourBarError(
            Parameter(name), f" must be a value or a pair (low, high), not {reprlib.repr(limit)}"
        )
    # None leaves that end open, and so does an infinity of the right sign.
    low, high = (
        end if x is None or (isinstance(x, float) and x == end) else checks.number(name, x)
        for x, end in zip(pair, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise FourBarError(
            "the limits of ", Parameter(name), " run backward", remedy="put the lower first"
        )
    # Angles are radians here and degrees on the command line, so a message names its unit.
    show = _in_degrees if name in ANGLES else "{:.4g}".format

    def instead(left: Bools) -> str:
        if not len(values := column[left & ~np.isnan(column)]):
            return f"they have no {MAY_LACK[name]}"
        return f"theirs runs from {show(values.min())} to {show(values.max())}"

    if low == high:
        words = show(low)
    elif math.isinf(low) or math.isinf(high):
        words = f"{show(high)} or less" if math.isinf(low) else f"{show(low)} or more"
    else:
        words = f"from {show(low)} to {show(high)}"
    met = (column >= low - _NEAR * abs(low)) & (column <= high + _NEAR * abs(high))
    return _Condition(f"{name} {words}", met, instead)


def _in_degrees(angle: float) -> str:
    hint = f" ({angle:g} radians)" if 4 * math.pi < angle < math.inf else ""
    return f"{math.degrees(angle):.5g}°{hint}"
