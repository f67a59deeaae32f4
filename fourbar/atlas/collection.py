"""An atlas: many linkages, with the class, the traits and the signature of each one's first curve.

It keeps no points of the curves. To draw them, `cycle_of` solves each set of lengths once, and
every coupler point e then follows from P = A + e·T. The examples, colours and legend here are
those that the PDF and the page share.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar.arrays import TURN, Complexes, Floats, Ints, Progress, frozen
from fourbar.atlas import search
from fourbar.atlas.families import Family, require_room
from fourbar.atlas.search import Match, Signatures, find_matches
from fourbar.atlas.selection import chosen_rows
from fourbar.curves.circuits import poses, steps_by_motion
from fourbar.curves.soni.classes import TRAITS, SoniTraits, require_thresholds, trait_columns
from fourbar.curves.soni.measures import Measures
from fourbar.curves.soni.polygon import Workspace
from fourbar.curves.soni.rules import FIRST_SIDE, SIDE_BAND, SoniClass, SoniThresholds
from fourbar.errors import FourBarError, NoResultError
from fourbar.kinematics.position import frame_of
from fourbar.linkage import FourBar, require_linkage
from fourbar.results import Result

_LONGEST_TITLE = 200


CLASS_COLORS = dict(
    zip(SoniClass, ("#4d5b6e", "#0072b2", "#00875f", "#8a5fb0", "#c2352b", "#b36f00"), strict=True)
)


DASH = math.radians(5)  # of the crank, from the start of one dash to the start of the next
_DASH_SHARE = 0.68  # the share of that which is drawn


# The traits that an archive of version 1 holds.
FIRST_TRAITS = TRAITS[: TRAITS.index("typicality")]


class FirstTraits(SoniTraits):
    """The traits of an archive of version 1. The others are measured when first asked for."""

    _linkages: FourBar

    @classmethod
    def of(cls, linkages: FourBar, stored: dict[str, Any], limits: SoniThresholds) -> FirstTraits:
        traits = cls(**stored, thresholds=limits)
        vars(traits)["_linkages"] = linkages
        for name in TRAITS[len(FIRST_TRAITS) :]:
            del vars(traits)[name]
        return traits

    @cached_property
    def _measured(self) -> dict[str, Any]:
        return trait_columns(self._linkages, 0, self.thresholds, classes=self.soni)

    def __getattribute__(self, name: str) -> Any:
        if name in TRAITS and name not in vars(self):
            return frozen(self._measured[name])
        return super().__getattribute__(name)


@dataclass(frozen=True, eq=False, repr=False)
class Atlas(Result):
    """The first coupler curve of each of many linkages. Make one with `build`, or `load` one.

    Attributes:
        linkages: A flat batch.
        traits: Their `SoniTraits`, as arrays in the same order.
        title: The heading of its PDF and its page.
        left_out: How many linkages of its family could not be assembled.

    >>> from fourbar import atlas
    >>> curves = atlas.build(atlas.grid(ground=4, coupler=3, rocker=3, along=[0, 3], across=0))
    >>> curves
    <Atlas 'Grid of linkages' of 2 curves>
    """

    linkages: FourBar
    traits: SoniTraits
    title: str
    left_out: int
    _signatures: Signatures = field(repr=False)

    def __len__(self) -> int:
        return len(self.linkages)

    @property
    def soni(self) -> Ints:
        """The class of each curve, from 1 to 6."""
        return self.traits.soni

    @property
    def counts(self) -> dict[SoniClass, int]:
        """The number of curves in each class."""
        return dict(zip(SoniClass, np.bincount(self.soni, minlength=7)[1:].tolist(), strict=True))

    def select(
        self,
        where: ArrayLike | None = None,
        *,
        soni: int | Collection[int] | None = None,
        kind: str | Collection[str] | None = None,
        min_transmission_angle: float | None = None,
        **limits: float | tuple[float | None, float | None],
    ) -> Atlas:
        """The atlas of the curves that meet every condition. It raises if there are none.

        Args:
            where: True or False for each curve, for any condition of your own.
            soni: A class, or a list of them.
            kind: A kind such as "crank-rocker", or a list of them.
            min_transmission_angle: How near coupler and rocker may come to one line, in radians.
            **limits: For a trait, a length, `along` or `across`: a value, or a pair (low, high)
                in which None is no limit. As in `crossings=0, straight_length=(0.8, None)`.

        Returns:
            A smaller atlas, in the same order.

        >>> from fourbar import atlas
        >>> curves = atlas.build(atlas.grid(ground=4, coupler=3, rocker=3, along=[0, 3], across=0))
        >>> curves.select(along=(1, None)).linkages[0]
        FourBar(4, 1, 3, 3, point=(3, 0))
        """
        rows = chosen_rows(
            self.linkages, self.traits, where, soni, kind, min_transmission_angle, limits
        )
        linkages, traits = self.linkages[rows], self.traits
        if isinstance(traits, FirstTraits):
            stored = {x: getattr(traits, x)[rows] for x in FIRST_TRAITS}
            traits = FirstTraits.of(linkages, stored, traits.thresholds)
        else:
            traits = replace(traits, **{x: getattr(traits, x)[rows] for x in TRAITS})
        return replace(self, linkages=linkages, traits=traits, _signatures=self._signatures[rows])

    def nearest(self, points: ArrayLike, count: int = 10) -> list[Match]:
        """The curves most like a closed path, with their linkages placed on it, the best first.

        The path's position, size, rotation, mirroring, direction, starting point and spacing
        do not matter. Fewer than ten points are taken as the corners of a polygon.

        Args:
            points: n × 2, in order along the path.
            count: How many matches to give, up to 1,000.

        Returns:
            A `Match` for each, with its errors in the unit of the points.

        >>> from fourbar import atlas
        >>> curves = atlas.build(atlas.grid(ground=4, coupler=3, rocker=3, along=[0, 3], across=0))
        >>> [match.index for match in curves.nearest([(0, 0), (1, 0), (1, 1), (0, 1)])]
        [0, 1]
        """
        return find_matches(self.linkages, self.soni, self._signatures, points, count)

    def with_title(self, title: str) -> Atlas:
        """The same atlas under another heading.

        Args:
            title: Up to 200 characters.

        Returns:
            A copy with that title.

        >>> build(FourBar(4, 1, 3, 3)).with_title("Feeders")
        <Atlas 'Feeders' of 1 curve>
        """
        return replace(self, title=require_title(title))

    def __repr__(self) -> str:
        return f"<Atlas {self.title!r} of {len(self):,} curve{'s' * (len(self) != 1)}>"


def build(
    linkages: FourBar,
    *,
    title: str | None = None,
    thresholds: SoniThresholds | None = None,
    progress: Progress | None = None,
) -> Atlas:
    """Trace and classify the first curve of each linkage.

    A Grashof linkage's second curve is the mirror image of its first with `across` negated.

    Args:
        linkages: A family, or any batch.
        title: By default the family's name.
        thresholds: The numbers that part Soni's classes.
        progress: Called with the number of curves done and the number in all.

    Returns:
        The `Atlas`, whose linkages are the batch made flat.

    >>> build(FourBar([4, 2.5], 1, [3, 4], 3, point=[(0, 0), (1.5, -2)])).soni.tolist()
    [1, 4]
    """
    thresholds, count = require_thresholds(thresholds), math.prod(require_linkage(linkages).shape)
    if not count:
        raise NoResultError(
            "the batch is empty", remedy="an atlas needs at least one linkage", parameter="linkages"
        )
    require_room(count)
    name, left_out = (
        (linkages.name, linkages.left_out)
        if isinstance(linkages, Family)
        else ("Coupler curves", 0)
    )
    title = require_title(name if title is None else title)
    flat, signatures = linkages.ravel(), np.empty((count, 2 * search.HARMONICS), np.complex64)

    def keep_signatures(part: slice, found: Measures, _: Workspace) -> None:
        signatures[part] = search.signature(found.outline)

    traits = SoniTraits(
        **trait_columns(flat, 0, thresholds, keep_signatures, progress), thresholds=thresholds
    )
    return Atlas(flat, traits, title, left_out, signatures)


def require_title(title: object) -> str:
    """A title as one line of printable text."""
    if not isinstance(title, str):
        raise FourBarError(
            f"the title must be text, not a {type(title).__name__}", parameter="title"
        )
    if len(title) > _LONGEST_TITLE:
        raise FourBarError(
            f"the title has {len(title):,} characters",
            remedy=f"cut it to {_LONGEST_TITLE}",
            parameter="title",
        )
    return " ".join("".join(x if x.isprintable() else " " for x in title).split())


class Cycle(NamedTuple):
    """Poses in the linkage's own frame, in steps that draw any coupler point's curve smoothly."""

    A: Complexes  # the crank pin
    T: Complexes  # the coupler's direction
    time: Floats  # from 0 to 1 over the cycle; a rocking crank slows into its dead points
    travel: Floats  # how far the crank has turned, either way

    def curve(self, e: complex | Complexes) -> Complexes:
        """The closed path of a coupler point, or of each of an array, on the first axes."""
        return self.A + np.multiply.outer(e, self.T)

    def dashes(self) -> Cycle:
        """The same motion as a row of poses for each 5° of the crank."""
        starts = DASH * np.arange(math.ceil(self.travel[-1] / DASH - 1e-6))[:, None]
        # A dash gets one more pose for each tenth of a radian that the coupler turns in it.
        ends = np.interp(starts + np.array([0, _DASH_SHARE * DASH]), self.travel, self.T)
        swing = abs(np.angle(ends[:, 1] / ends[:, 0])).max()
        at = starts + np.linspace(0, _DASH_SHARE * DASH, 2 + int(swing / 0.1))
        columns: list[np.ndarray] = [np.interp(at, self.travel, x) for x in self]
        return Cycle(*columns)


def cycle_of(linkage: FourBar, steps: int = 360) -> Cycle:
    """The first motion of one linkage, with the first pose repeated at the end."""
    frame = frame_of(linkage)
    t = np.append(steps_by_motion(frame.loop, 0, steps), TURN)
    at = poses(frame.loop, 0, t)
    travel = np.append(0.0, np.cumsum(abs(np.diff(at.theta))))
    return Cycle(frame.a * at.U, at.T, t / TURN, travel)


def by_lengths(linkages: FourBar) -> list[Ints]:
    """The rows of a flat batch, grouped by their four lengths, in the order they first come."""
    _, first, group = np.unique(
        np.stack(linkages.lengths, axis=1), axis=0, return_index=True, return_inverse=True
    )
    key = first[group.ravel()]
    order = np.argsort(key, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(key[order])) + 1)


def examples(atlas: Atlas, soni: SoniClass, count: int, share: float = 0.7) -> Ints:
    """The rows of up to `count` curves of a class, as unlike each other as may be.

    The least alike of all would be its borderline cases, so they are taken from the `share` of
    the class that is most typical. The most typical of all comes first.
    """
    rows = np.flatnonzero(atlas.soni == soni)
    rows = rows[np.argsort(-atlas.traits.typicality[rows], kind="stable")]
    rows = rows[: max(count, round(share * len(rows)))]
    if len(rows) > (enough := max(1000, 2 * count)):
        rows = rows[np.linspace(0, len(rows) - 1, enough).astype(int)]
    return rows[search.varied(atlas._signatures[rows], count)] if len(rows) else rows


def definition(soni: SoniClass, limits: SoniThresholds) -> str:
    """What a curve of the class is like, in a line."""
    straight = (
        f"{limits.straight_length:.0%} of the curve's diameter or more, "
        f"straight to {100 * limits.straightness:g}% of that length"
    )
    return (
        "Ovals, beans and crescents: no cusp, no clear loop and no long straight stretch.",
        f"One stretch of {straight}; on a thin curve, {FIRST_SIDE:g} times as long.",
        "A plump curve with two flat sides, each straight to "
        f"{100 * SIDE_BAND * limits.straightness:g}% of its length.",
        "The curve has a double point: it crosses itself, in a loop wide enough to see.",
        "The curve comes to a point, where P stops, or nearly, and turns back.",
        f"At most {limits.aerofoil_thickness:.0%} as thick as it is long, and "
        f"{limits.aerofoil_taper:g} or more times as thick near one end as near the other.",
    )[soni - 1]
