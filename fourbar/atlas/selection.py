"""The conditions of `Atlas.select`."""

import math
import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import Bools, Ints, Values
from fourbar.curves.soni.classes import ANGLES, TRAITS, SoniClass, SoniTraits
from fourbar.errors import FourBarError, NoResultError, listed
from fourbar.kinematics.classification import classify
from fourbar.kinematics.grashof import Kind
from fourbar.linkage import LINKS, FourBar

LIMITED = (*LINKS, "along", "across", *TRAITS[1:], "slenderness")
# A value or a limit is met within this share of itself, so that rounding decides nothing.
_NEAR = 1e-9
_PART = 65536


class _Condition(NamedTuple):
    wanted: str
    met: Bools
    # What the curves that are left offer instead.
    offer: Callable[[Bools], str]


def chosen_rows(
    linkages: FourBar,
    traits: SoniTraits,
    where: Any,
    soni: Any,
    kind: Any,
    transmission: Any,
    limits: dict[str, Any],
) -> Ints:
    """The rows that meet every condition; an error names the one that leaves none."""
    conditions = [] if where is None else [_own(where, len(linkages))]
    if soni is not None:
        conditions.append(_one_of("class", traits.soni, [_class(x) for x in _each("soni", soni)]))
    if kind is not None:
        kinds = [checks.choice("kind", x, Kind) for x in _each("kind", kind)]
        conditions.append(_one_of("kind", classified(linkages, "kind"), kinds))
    if transmission is not None:
        conditions.append(_transmits(linkages, transmission))
    for name, limit in limits.items():
        conditions.append(_within(name, _column(linkages, traits, name), limit))

    left = np.ones(len(linkages), bool)
    for i, condition in enumerate(conditions):
        if not (left & condition.met).any():
            those = f" with {listed(x.wanted for x in conditions[:i])}" if i else ""
            raise NoResultError(
                f"no curve{those} has {condition.wanted}: {condition.offer(left)}. "
                "Relax that, or choose another family."
            )
        left &= condition.met
    return np.flatnonzero(left)


def classified(linkages: FourBar, name: str) -> Values:
    """One attribute of a flat batch's classification, without holding all its labels at once."""
    parts = (classify(linkages[i : i + _PART]) for i in range(0, len(linkages), _PART))
    return np.concatenate([getattr(part, name) for part in parts])


def _each(name: str, value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    values = list(value) if isinstance(value, list | tuple | set | frozenset | range) else [value]
    if not values:
        raise FourBarError(f"{name} is an empty list: name at least one, or leave it out")
    return values


def _class(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= 6:
        known = ", ".join(f"{int(x)} {x.label}" for x in SoniClass)
        raise FourBarError(f"there is no Soni class {reprlib.repr(value)}: they are {known}")
    return int(value)


def _own(where: Any, count: int) -> _Condition:
    try:
        met = np.asarray(where)
    except ValueError:
        met = np.empty(0)
    if met.dtype != bool or met.shape != (count,):
        raise FourBarError(
            f"where must be True or False for each of the {count:,} curves, as in "
            "atlas.traits.taper > 3. For a class, write soni=2."
        )
    return _Condition("`where` true", met, lambda _: "it is false for all")


def _one_of(name: str, column: Values, wanted: list[Any]) -> _Condition:
    def offer(left: Bools) -> str:
        return f"they have {name} {listed(map(str, np.unique(column[left])), 'or')}"

    words = listed(map(str, wanted), "or")
    return _Condition(f"{name} {words}", np.isin(column, wanted), offer)


def _transmits(linkages: FourBar, least: Any) -> _Condition:
    if not 0 <= (least := checks.number("min_transmission_angle", least)) <= math.pi / 2:
        raise FourBarError(
            f"min_transmission_angle must be from 0 to π/2 radians, not {least:g}: "
            "for degrees, use math.radians"
        )
    worst = classified(linkages, "worst_transmission_angle")
    return _Condition(
        f"a transmission angle of {math.degrees(least):.4g}° or more",
        worst >= least * (1 - _NEAR),
        lambda left: f"the best is {math.degrees(worst[left].max()):.1f}°",
    )


def _column(linkages: FourBar, traits: SoniTraits, name: str) -> Values:
    if name not in LIMITED:
        raise FourBarError(f"cannot select by {name!r}: choose {listed(LIMITED, 'or')}")
    if name in ("along", "across"):
        return linkages.point[:, int(name == "across")]
    return getattr(linkages if name in LINKS else traits, name)


def _within(name: str, column: Values, limit: Any) -> _Condition:
    pair = tuple(limit) if isinstance(limit, list | tuple) else (limit, limit)
    if len(pair) != 2:
        raise FourBarError(
            f"{name} must be a value or a pair (low, high), not {reprlib.repr(limit)}"
        )
    low, high = (
        end if x is None or (isinstance(x, float) and x == end) else checks.number(name, x)
        for x, end in zip(pair, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise FourBarError(f"the limits of {name} run backward: put the lower first")
    # Angles are radians here and degrees on the command line, so a message names its unit.
    show = _in_degrees if name in ANGLES else "{:.4g}".format

    def offer(left: Bools) -> str:
        if not len(values := column[left & ~np.isnan(column)]):
            return "they have no straight stretch"
        return f"theirs runs from {show(values.min())} to {show(values.max())}"

    if low == high:
        words = show(low)
    elif math.isinf(low) or math.isinf(high):
        words = f"{show(high)} or less" if math.isinf(low) else f"{show(low)} or more"
    else:
        words = f"from {show(low)} to {show(high)}"
    met = (column >= low - _NEAR * abs(low)) & (column <= high + _NEAR * abs(high))
    return _Condition(f"{name} {words}", met, offer)


def _in_degrees(angle: float) -> str:
    hint = f" ({angle:g} radians)" if 4 * math.pi < angle < math.inf else ""
    return f"{math.degrees(angle):.5g}°{hint}"
