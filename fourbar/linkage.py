"""`FourBar`: one linkage or an array of them.

A linkage is a value: it never changes, and it holds no crank angle but that of the drawing it
came from. Functions such as `solve` and `trace` take it and give its motion.
"""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import (
    Floats,
    Real,
    Values,
    cross,
    frozen,
    plain,
    to_complex,
    to_points,
)
from fourbar.errors import AssemblyError, FourBarError, FourBarWarning, Parameter, listed
from fourbar.results import notebook_picture

LINKS = ("ground", "crank", "coupler", "rocker")
FIELDS = (*LINKS, "point", "origin", "angle")

# Two sums of lengths are equal when they differ by less than this share of the perimeter.
# That is far above rounding, and far below any digit that someone types on purpose.
TOLERANCE = 1e-13

# In place of a branch: whichever the linkage is on when it is moved smoothly from its drawing.
DRAWN = "drawn"


class Branch(StrEnum):
    """The side of the line from A to B0 that B is on: open is left, crossed is right.

    >>> Branch.OPEN == "open"
    True
    """

    OPEN = "open"
    CROSSED = "crossed"


class Position(NamedTuple):
    """A crank angle and a branch, ready for `solve(linkage, *position)`."""

    crank_angle: Values
    branch: Values


def branch_of(sign: Real) -> Values:
    """The branch for s = +1 (open) or −1 (crossed); an array of the words for an array."""
    if np.ndim(sign) == 0:
        return Branch.OPEN if sign >= 0 else Branch.CROSSED
    return frozen(np.where(sign >= 0, Branch.OPEN.value, Branch.CROSSED.value))


def branch_sign(branch: ArrayLike) -> Values:
    """s = +1 for open and −1 for crossed, from one branch or an array of them."""
    if not isinstance(branch, list | tuple | np.ndarray):
        return 1.0 if checks.choice("branch", branch, Branch) == Branch.OPEN else -1.0
    words = np.asarray(branch, dtype=None if isinstance(branch, np.ndarray) else object)
    is_open = words == Branch.OPEN.value
    if np.any(unknown := ~is_open & (words != Branch.CROSSED.value)):
        index = checks.first(unknown)
        checks.choice(f"branch{checks.at_index(index)}", words.item(index), Branch)
    return np.where(is_open, 1.0, -1.0)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class FourBar:
    """A four-bar linkage with a coupler point, or an array of them.

    The crank turns about A0 and ends in A. The rocker turns about B0 and ends in B. The
    coupler joins A to B and carries P. All the arguments broadcast against each other.

    Args:
        ground, crank, coupler, rocker: The lengths, in any one unit.
        point: P as (along, across): from A, along A→B and to its left. By default the
            coupler's middle.
        origin: A0 in the world.
        angle: The direction of A0→B0 in the world, in radians.

    Attributes:
        shape: The batch's shape, or () for one linkage. Each argument is an attribute too, in
            that shape; `point` and `origin` have one more axis, of length 2.
        drawn: The (crank angle, branch) of the drawing, file or design that the linkage came
            from, or None. It plays no part in comparing linkages.

    >>> FourBar(4, 1, 3, 3, point=(2, 1.5))
    FourBar(4, 1, 3, 3, point=(2, 1.5))
    >>> FourBar([3, 4, 4.5], 1, 3, 3)[-1]
    FourBar(4.5, 1, 3, 3, point=(1.5, 0))
    """

    ground: Values
    crank: Values
    coupler: Values
    rocker: Values
    point: Floats
    origin: Floats
    angle: Values
    shape: tuple[int, ...]
    drawn: Position | None

    def __init__(
        self,
        ground: ArrayLike,
        crank: ArrayLike,
        coupler: ArrayLike,
        rocker: ArrayLike,
        point: ArrayLike | None = None,
        origin: ArrayLike = (0.0, 0.0),
        angle: ArrayLike = 0.0,
    ) -> None:
        given = zip(LINKS, (ground, crank, coupler, rocker), strict=True)
        values = {name: checks.lengths(name, length) for name, length in given}
        if point is None:
            values["point"] = to_points(values["coupler"] / 2)
        else:
            values["point"] = checks.points("point", point)
        values["origin"] = checks.points("origin", origin)
        values["angle"] = checks.numbers("angle", angle)

        shapes = {name: x.shape[: -1 if _is_pair(name) else None] for name, x in values.items()}
        shape = checks.common_shape(**shapes) if any(shapes.values()) else ()
        checks.fits_memory(32.0 * math.prod(shape), "this batch", "work through it in parts")
        self._fill({name: x.copy() for name, x in values.items()}, shape)
        _require_closure(self)

    def _fill(self, values: dict[str, Floats], shape: tuple[int, ...]) -> None:
        """Set the frozen fields, once, from checked values that nobody else can change."""
        fields = vars(self)
        for name, x in values.items():
            if shape:
                fields[name] = np.broadcast_to(x, (*shape, 2) if _is_pair(name) else shape)
            else:
                fields[name] = frozen(x) if _is_pair(name) else float(x)
        fields.update(shape=shape, drawn=None)

    @classmethod
    def from_joints(
        cls, a0: ArrayLike, a: ArrayLike, b: ArrayLike, b0: ArrayLike, p: ArrayLike | None = None
    ) -> FourBar:
        """The linkage in a drawing.

        Args:
            a0, a, b, b0: The crank's pivot and pin, then the rocker's pin and pivot, in the
                world. Each is shaped `(..., 2)`.
            p: The coupler point, likewise. By default the coupler's middle.

        Returns:
            The linkage, whose `drawn` holds the drawing's crank angle and branch.

        >>> linkage = FourBar.from_joints((0, 0), (0, 1), (4, 4), (4, 0))
        >>> linkage.lengths, math.degrees(linkage.drawn.crank_angle), str(linkage.drawn.branch)
        ((4.0, 1.0, 5.0, 4.0), 90.0, 'open')
        """
        given = {"a0": a0, "a": a, "b": b, "b0": b0} | ({} if p is None else {"p": p})
        z = {name: to_complex(checks.points(name, xy)) for name, xy in given.items()}
        checks.common_shape(**{name: np.shape(joint) for name, joint in z.items()})
        ends = (("a0", "b0"), ("a0", "a"), ("a", "b"), ("b0", "b"))
        for link, (start, end) in zip(LINKS, ends, strict=True):
            if np.any(same := z[start] == z[end]):
                raise FourBarError(
                    f"{start} and {end}{checks.at_index(checks.first(same))} are the same point, "
                    f"so the {link} has no length",
                    remedy="give the joints in the order a0, a, b, b0",
                    parameter=end,
                )
        ground, crank, coupler, rocker = (z[end] - z[start] for start, end in ends)
        point = None if p is None else to_points((z["p"] - z["a"]) * abs(coupler) / coupler)
        linkage = cls(
            abs(ground), abs(crank), abs(coupler), abs(rocker), point, a0, np.angle(ground)
        )
        _warn_if_hinged(z["a"] - z["b0"], coupler, ground)
        theta = np.broadcast_to(np.angle(crank / ground), linkage.shape)
        side = np.broadcast_to(cross(z["b0"] - z["a"], coupler), linkage.shape)
        return drawn_at(linkage, Position(theta, branch_of(side)))

    @classmethod
    def from_polar(
        cls,
        ground: ArrayLike,
        crank: ArrayLike,
        coupler: ArrayLike,
        rocker: ArrayLike,
        distance: ArrayLike,
        point_angle: ArrayLike,
        *,
        origin: ArrayLike = (0.0, 0.0),
        angle: ArrayLike = 0.0,
    ) -> FourBar:
        """A linkage whose coupler point is given by a distance and an angle.

        Args:
            ground, crank, coupler, rocker: The lengths, in any one unit.
            distance: From A to P.
            point_angle: Radians counter-clockwise from A→B to A→P.
            origin, angle: A0 in the world, and the direction of A0→B0 in radians.

        Returns:
            The linkage, or a batch if any argument is an array.

        >>> FourBar.from_polar(4, 1, 3, 3, distance=2, point_angle=math.pi / 2).point.round(9)
        array([0., 2.])
        """
        r, turn = _distance("distance", distance), checks.numbers("point_angle", point_angle)
        checks.common_shape(distance=r.shape, point_angle=turn.shape)
        return cls(ground, crank, coupler, rocker, to_points(r * np.exp(1j * turn)), origin, angle)

    @classmethod
    def from_distances(
        cls,
        ground: ArrayLike,
        crank: ArrayLike,
        coupler: ArrayLike,
        rocker: ArrayLike,
        ap: ArrayLike,
        bp: ArrayLike,
        side: str = "left",
        *,
        origin: ArrayLike = (0.0, 0.0),
        angle: ArrayLike = 0.0,
    ) -> FourBar:
        """A linkage whose coupler point is given by its distances from the two pins.

        Args:
            ground, crank, coupler, rocker: The lengths, in any one unit.
            ap, bp: From A to P, and from B to P.
            side: Whether P is "left" or "right" of A→B.
            origin, angle: A0 in the world, and the direction of A0→B0 in radians.

        Returns:
            The linkage, or a batch if any argument is an array.

        >>> FourBar.from_distances(4, 1, 3, 3, ap=5, bp=4, side="right")
        FourBar(4, 1, 3, 3, point=(3, -4))
        """
        sign = 1 if checks.choice("side", side, ("left", "right")) == "left" else -1
        c, p, q = checks.lengths("coupler", coupler), _distance("ap", ap), _distance("bp", bp)
        checks.common_shape(coupler=c.shape, ap=p.shape, bp=q.shape)
        c, p, q = np.broadcast_arrays(c, p, q)
        perimeter = c + p + q
        # For each side of the triangle ABP, how much longer the other two are together.
        slack = np.stack([perimeter - 2 * x for x in (c, p, q)])
        if np.any(bad := (slack < -TOLERANCE * perimeter).any(axis=0)):
            i = checks.first(bad)
            raise FourBarError(
                f"no point{checks.at_index(i)} is {p[i]:g} from A and {q[i]:g} from B when the "
                f"coupler is {c[i]:g}",
                remedy=f"the distance from B must be from {abs(c[i] - p[i]):g} to {c[i] + p[i]:g}",
                parameter="bp",
            )
        # A triangle that is flat but for rounding is flat: the root would turn 1e-16 into 1e-8.
        slack[slack < 1e-15 * perimeter] = 0
        across = np.sqrt(perimeter * slack.prod(axis=0)) / (2 * c)  # Heron's formula
        along = (c + (p - q) * (p + q) / c) / 2
        point = to_points(along + 1j * sign * across)
        return cls(ground, crank, coupler, rocker, point, origin, angle)

    @classmethod
    def stack(cls, linkages: Iterable[FourBar]) -> FourBar:
        """One batch from several linkages, along a new first axis.

        Args:
            linkages: Single linkages, or batches that all have one shape.

        Returns:
            The batch. It keeps `drawn` if every linkage has one.

        >>> FourBar.stack([FourBar(4, 1, 3, 3), FourBar(2, 1, 2.5, 2.5)]).ground
        array([4., 2.])
        """
        items = [require_linkage(item) for item in linkages]
        if len({item.shape for item in items}) != 1:
            raise FourBarError("stack needs one or more linkages, all of the same shape")
        batch = cls(**{name: np.array([getattr(x, name) for x in items]) for name in FIELDS})
        drawings = [item.drawn for item in items if item.drawn]
        if len(drawings) < len(items):
            return batch
        return drawn_at(batch, Position(*map(np.array, zip(*drawings, strict=True))))

    @property
    def lengths(self) -> tuple[Values, Values, Values, Values]:
        """Ground, crank, coupler and rocker."""
        return self.ground, self.crank, self.coupler, self.rocker

    @property
    def crank_pivot(self) -> Floats:
        """A0 in the world."""
        return self.origin

    @property
    def rocker_pivot(self) -> Floats:
        """B0 in the world."""
        return to_points(to_complex(self.origin) + self.ground * np.exp(1j * self.angle))

    def replace(self, **changes: Any) -> FourBar:
        """A copy with some of the constructor's arguments changed.

        Args:
            **changes: New values, by the constructor's names.

        Returns:
            The copy. It keeps `drawn` unless a length or the shape changes.

        >>> FourBar(4, 1, 3, 3).replace(point=(2, 1))
        FourBar(4, 1, 3, 3, point=(2, 1))
        """
        for name in changes:
            checks.choice("a field to replace", name, FIELDS)
        result = FourBar(**{name: getattr(self, name) for name in FIELDS} | changes)
        same_links = result.shape == self.shape and changes.keys().isdisjoint(LINKS)
        return drawn_at(result, self.drawn) if same_links else result

    def drawn_at(self, crank_angle: ArrayLike, branch: ArrayLike = "open") -> FourBar:
        """A copy that counts as drawn in this position, for `branch="drawn"` and for `move`.

        Args:
            crank_angle: Radians from the ground line. For a batch, one angle or one each.
            branch: "open" or "crossed", likewise.

        Returns:
            The same linkage, with this position as its `drawn`.

        >>> FourBar(4, 1, 3, 3).drawn_at(1.0, "crossed").drawn
        Position(crank_angle=1.0, branch=<Branch.CROSSED: 'crossed'>)
        """
        theta, sign = checks.numbers("crank_angle", crank_angle), branch_sign(branch)
        shape = checks.common_shape(
            linkage=self.shape, crank_angle=theta.shape, branch=np.shape(sign)
        )
        if shape != self.shape:
            raise FourBarError(
                "a linkage is drawn in one position",
                remedy="give one crank angle and one branch for each linkage",
            )
        theta, sign = np.broadcast_to(theta, shape).copy(), np.broadcast_to(sign, shape)
        return drawn_at(self, Position(theta, branch_of(sign)))

    def scaled(self, factor: float) -> FourBar:
        """The same linkage at another size, or in another unit.

        Args:
            factor: One number above zero.

        Returns:
            A copy with the lengths, `point` and `origin` multiplied by the factor.

        >>> FourBar(4, 1, 3, 3).scaled(10)
        FourBar(40, 10, 30, 30, point=(15, 0))
        """
        factor = float(checks.lengths("the scale", checks.number("the scale", factor)))
        result = self.replace(**{x: factor * getattr(self, x) for x in FIELDS if x != "angle"})
        return drawn_at(result, self.drawn)

    def reshape(self, *shape: int | tuple[int, ...]) -> FourBar:
        """The same linkages in another shape, as numpy would arrange them.

        Args:
            *shape: The sizes of the axes, or a tuple of them. One may be −1.

        Returns:
            A batch of that shape.

        >>> FourBar([3, 3.5, 4, 4.5], 1, 3, 3).reshape(2, -1)
        <FourBar batch of shape (2, 2)>
        """
        try:
            return self._rearranged(lambda x: np.reshape(x, np.hstack(shape).astype(int)))
        except ValueError:
            raise FourBarError(f"a batch of shape {self.shape} cannot take shape {shape}") from None

    def ravel(self) -> FourBar:
        """The same linkages in a row.

        Returns:
            A batch with one axis.

        >>> FourBar(4, 1, 3, 3).ravel()
        <FourBar batch of shape (1,)>
        """
        if len(self.shape) != 1 or self.drawn:
            return self._rearranged(np.ravel)
        row = object.__new__(FourBar)  # The arrays are frozen, so a large batch can share them.
        row._fill({name: getattr(self, name) for name in FIELDS}, self.shape)
        return row

    def __getitem__(self, index: Any) -> FourBar:
        if not self.shape:
            raise TypeError("this FourBar is one linkage, not a batch, and cannot be indexed")
        return self._rearranged(lambda x: x[index])

    def _rearranged(self, arrange: Callable[[Any], Any]) -> FourBar:
        values = {}
        for name in FIELDS:
            x = getattr(self, name)
            if _is_pair(name):
                values[name] = np.stack([arrange(x[..., 0]), arrange(x[..., 1])], axis=-1)
            else:
                values[name] = arrange(x)
        result = object.__new__(FourBar)
        result._fill(values, np.shape(values["ground"]))
        if not self.drawn:
            return result
        return drawn_at(result, Position(*(arrange(np.asarray(x)) for x in self.drawn)))

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("this FourBar is one linkage, not a batch, and has no len()")
        return self.shape[0]

    def __iter__(self) -> Iterator[FourBar]:
        return (self[i] for i in range(len(self)))

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FourBar):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in FIELDS)

    def __hash__(self) -> int:
        # Adding 0.0 turns −0.0 into 0.0, which is equal to it but has other bytes.
        return hash(tuple(np.add(getattr(self, name), 0.0).tobytes() for name in FIELDS))

    def _repr_svg_(self) -> str | None:
        """A notebook shows one linkage as a picture."""
        return None if self.shape else notebook_picture("linkage", self)

    def __repr__(self) -> str:
        if self.shape:
            return f"<FourBar batch of shape {self.shape}>"

        def exact(*values: float) -> str:
            return ", ".join(repr(float(x) + 0.0).removesuffix(".0") for x in values)

        text = f"{exact(*self.lengths)}, point=({exact(*self.point)})"
        text += f", origin=({exact(*self.origin)})" if self.origin.any() else ""
        text += f", angle={exact(self.angle)}" if self.angle else ""
        return f"FourBar({text})"


def drawn_at(linkage: FourBar, position: Position | None) -> FourBar:
    """The same linkage with `position`, which has the linkage's shape, as its `drawn`."""
    if position is not None:
        theta, branch = (frozen(plain(x)) for x in position)
        position = Position(theta, branch if linkage.shape else Branch(branch))
    result = copy.copy(linkage)
    vars(result)["drawn"] = position  # The class is frozen, but no one else holds this copy yet.
    return result


def can_close(ground: Real, crank: Real, coupler: Real, rocker: Real) -> Values:
    """Whether each link is shorter than the other three together."""
    half = (ground + crank + coupler + rocker) * (1 - TOLERANCE) / 2
    return (ground < half) & (crank < half) & (coupler < half) & (rocker < half)


def why_stuck(lengths: list[float], index: tuple[int, ...] = ()) -> str:
    """The message for four lengths that cannot close."""
    *others, longest = sorted(lengths)
    return (
        f"the links{checks.at_index(index)} cannot close and move: the "
        f"{LINKS[lengths.index(longest)]} is {longest:.12g} long, and must be shorter than the "
        f"other three together, {sum(others):.12g}"
    )


def describe(linkage: FourBar, digits: int = 12) -> str:
    """One linkage's lengths, in words for a message."""
    return listed(f"{name} {getattr(linkage, name):.{digits}g}" for name in LINKS)


def require_linkage(linkage: object) -> FourBar:
    """Refuse anything but a `FourBar`."""
    if not isinstance(linkage, FourBar):
        raise FourBarError(
            f"expected a FourBar, not {type(linkage).__name__}",
            remedy="pass its .linkage"
            if hasattr(linkage, "linkage")
            else "build one with FourBar(ground, crank, coupler, rocker)",
        )
    return linkage


def require_single(linkage: FourBar, what: str) -> FourBar:
    """Refuse a batch where the answer is a list, whose length differs between linkages."""
    if require_linkage(linkage).shape:
        index = ", ".join("0" * len(linkage.shape))
        raise FourBarError(
            f"{what} takes one linkage, not a batch of shape {linkage.shape}",
            remedy=f"pick one, as in linkage[{index}]",
        )
    return linkage


def _require_closure(linkage: FourBar) -> None:
    closes = can_close(*linkage.lengths)
    if closes is True or np.all(closes):
        return
    index = checks.first(np.logical_not(closes))
    raise AssemblyError(why_stuck([np.asarray(x)[index] for x in linkage.lengths], index))


def _warn_if_hinged(diagonal: Values, coupler: Values, ground: Values) -> None:
    """With A on B0, B could be anywhere on its circle, and a crank angle does not tell where."""
    hinged = abs(diagonal) <= TOLERANCE * abs(ground)
    if np.any(hinged & (abs(np.sin(np.angle(coupler / ground))) > TOLERANCE)):
        warning = FourBarWarning(
            "A is drawn on B0, where coupler and rocker swing together with the crank at rest. "
            "The drawn position keeps the crank's angle, but has B on the ground line",
            remedy="that swing is the last curve of the trace; to drive the crank, draw it turned",
        )
        warnings.warn(warning, stacklevel=3)


def _is_pair(field: str) -> bool:
    return field in ("point", "origin")


def _distance(name: str, value: ArrayLike) -> Floats:
    array = checks.numbers(name, value)
    if np.any(array < 0):
        index = checks.first(array < 0)
        raise FourBarError(
            Parameter(name), f"{checks.at_index(index)} must be zero or more, not {array[index]:g}"
        )
    return array
