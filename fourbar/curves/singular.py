"""Double points: where the coupler curve crosses, has a cusp, or has a lone point."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fourbar.arrays import TURN, Floats, Values, to_points
from fourbar.curves.circuits import require_curve
from fourbar.curves.nodes import Node, find_nodes
from fourbar.errors import FourBarError
from fourbar.kinematics.frame import Frame, frame_of
from fourbar.linkage import Branch, FourBar, branch_of, require_linkage, require_single
from fourbar.results import Result

_CHUNK = 4096  # Linkages at a time, so that a large batch's scratch stays in the cache.


class PointKind(StrEnum):
    """P passes a crunode twice and stops at a cusp. An acnode solves the equation, unvisited."""

    CRUNODE = "crunode"
    CUSP = "cusp"
    ACNODE = "acnode"


@dataclass(frozen=True, eq=False, repr=False)
class DoublePoint(Result):
    """A singular point of the sextic, with each pass of P through it.

    A crunode has two passes, a cusp one and an acnode none. Where a curve touches instead
    of crossing, the crunode's two tangents are parallel. A change-point linkage can have a
    third pass, if a flat position puts P on the focal circle.

    Attributes:
        position: The point in the world.
        kind: "crunode", "cusp" or "acnode".
        curves: The distinct indices into `trace`: one where a curve crosses itself, and two
            where two curves cross each other.
        crank_angles, branches: The position of each pass, for `solve`; angles in [0, 2π).
        tangents: A unit vector for each pass, shaped passes × 2. A cusp's points the way
            that P leaves.
        on_focal_circle: False for the extra point of a change-point linkage's flat position.
    """

    position: Floats
    kind: PointKind
    curves: tuple[int, ...]
    crank_angles: tuple[float, ...]
    branches: tuple[Branch, ...]
    tangents: Floats
    on_focal_circle: bool


def double_points(linkage: FourBar) -> tuple[DoublePoint, ...]:
    """The real double points of one linkage's sextic, by algebra and without sampling.

    Up to three lie on the focal circle, and come first, from A0 towards B0. Each flat
    position of a change-point linkage adds one.

    >>> (point,) = double_points(FourBar(2.5, 1, 4, 3, point=(1.5, -2)))
    >>> str(point.kind), point.position.round(4).tolist(), point.curves
    ('crunode', [2.4874, -0.2201], (0,))
    """
    frame = frame_of(require_single(linkage, "double_points"))
    if frame.on_a or frame.on_b:
        pin, pivot = ("A", "A0") if frame.on_a else ("B", "B0")
        raise FourBarError(
            f"the coupler point is on the pin {pin}, so it stays on a circle about {pivot} and "
            "the whole arc is traced twice: every point of it is a double point. Move the "
            "coupler point off the pin to get separate ones."
        )
    nodes = sorted(find_nodes(frame), key=lambda node: (not node.on_circle, node.p.real))
    return tuple(_double_point(frame, node) for node in nodes if node.exists)


def separate_double_points(linkage: FourBar) -> tuple[DoublePoint, ...]:
    """For reports and plots: `double_points`, or none where a whole arc is traced twice."""
    frame = frame_of(linkage)
    return () if frame.on_a or frame.on_b else double_points(linkage)


def _double_point(frame: Frame, node: Node) -> DoublePoint:
    passes = [x._replace(theta=x.theta % TURN % TURN) for x in node.passes]  # −1e-17 % 2π is 2π.
    passes = sorted((x for x in passes if x.curve >= 0), key=lambda x: x[:2])
    return DoublePoint(
        to_points(frame.to_world(node.p)),
        {0: PointKind.ACNODE, 1: PointKind.CUSP}.get(len(passes), PointKind.CRUNODE),
        tuple(dict.fromkeys(int(x.curve) for x in passes)),
        tuple(float(x.theta) for x in passes),
        tuple(branch_of(x.sign) for x in passes),
        to_points([frame.axis * x.tangent for x in passes]),
        bool(node.on_circle),
    )


def self_crossings(linkage: FourBar, curve: int = 0) -> Values:
    """How many crunodes one curve has with itself; an array for a batch.

    With P on a pin the curve is an arc of a circle, and the count is 0.

    >>> self_crossings(FourBar([2.5, 3.5], 1, 4, 3, point=(1.5, -2))).tolist()
    [1, 0]
    """
    curve = require_curve(frame_of(require_linkage(linkage)).loop, curve)
    flat = linkage.ravel()
    counts = np.zeros(len(flat), dtype=int)
    for start in range(0, len(flat), _CHUNK):
        frame = frame_of(flat[start : start + _CHUNK])
        on_pin = frame.on_a | frame.on_b
        for node in find_nodes(frame._replace(e=np.where(on_pin, 1j * frame.c, frame.e))):
            twice = sum(x.curve == curve for x in node.passes) > 1
            counts[start : start + _CHUNK] += twice & ~on_pin
    return counts.reshape(linkage.shape) if linkage.shape else int(counts[0])
