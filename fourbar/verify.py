"""The closed forms against the generic solver, which shares no formula with them.

Each curve of a four-bar is cut at its dead points. Over each stretch, the same linkage is built
from bodies and pins, and `multibody.kinematics` turns its crank. The two methods must agree on
every position, velocity and acceleration, and the solver's coupler point must lie on the sextic.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fourbar import checks
from fourbar import multibody as mb
from fourbar.arrays import Bools, Floats, Ints, Progress, Values, plain, to_complex, to_points, wrap
from fourbar.curves.sextic import sextic
from fourbar.curves.tracing import Curve, trace
from fourbar.errors import FourBarError, Parameter
from fourbar.kinematics.grashof import classify
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import FourBar, require_linkage
from fourbar.results import Result

# Rates are unbounded at a dead point. Nearer to one than this sine of the transmission angle,
# a rounding error in a length moves them by more than 1e-10, whatever the method.
_LEAST_SINE = 1e-2
# The crank runs at θ = θ₀ + ω·t + α·t²/2. Neither is 1 or 0, so that a lost factor shows.
_VELOCITY, _ACCELERATION = 1.5, 0.07
_LINKS = ("crank", "coupler", "rocker")
_POINTS = {"crank_pin": "crank.A", "rocker_pin": "rocker.B", "coupler_point": "coupler.P"}


@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck(Result):
    """The largest differences between the two methods. For a batch, each is an array.

    Attributes:
        position: In the links' angles, and in A, B and P as a share of the linkage's size.
        velocity, acceleration: In the same, as a share of the largest rate at that position.
        sextic: The distance of the solver's P from the sextic, as a share of the size.
        dead_point_margin: The least crank angle between a compared position and a dead point,
            in radians; infinite if the crank has none.
        compared: The number of positions compared.
        ok: Whether all four differences are within the tolerance.

    >>> check = cross_check(FourBar(4, 1, 3, 3), samples=36)
    >>> check.compared, check.position < 1e-12
    (72, True)
    """

    position: Values
    velocity: Values
    acceleration: Values
    sextic: Values
    dead_point_margin: Values
    compared: Values
    ok: Values


def cross_check(
    linkage: FourBar,
    *,
    samples: int = 360,
    tolerance: float = 1e-9,
    progress: Progress | None = None,
) -> CrossCheck:
    """Compare `trace` and `solve` with the generic solver, over every curve of a linkage.

    The solver gets the dimensions, the crank angles, and for each stretch between dead points
    one pose that is wrong by several degrees. From there it keeps to its branch by itself.

    Args:
        linkage: One linkage or a batch.
        samples: The positions on each curve.
        tolerance: The largest difference that passes, in radians or as a share of the size.
        progress: Called with the linkages done and their number.

    Returns:
        The largest differences, and whether they pass, each in the shape of the batch.

    >>> cross_check(FourBar(4, 1, 3, 3)).ok
    True
    """
    flat = require_linkage(linkage).ravel()
    samples = checks.count("samples", samples, least=8)
    if (tolerance := checks.number("tolerance", tolerance)) <= 0:
        raise FourBarError(Parameter("tolerance"), f" must be above zero, not {tolerance:g}")
    found = np.empty((6, len(flat)))
    for i, one in enumerate(flat):
        found[:, i] = _check_one(one, samples)
        if progress:
            progress(i + 1, len(flat))
    *differences, margin, compared = found.reshape(6, *linkage.shape)
    ok = np.max(differences, axis=0) <= tolerance
    return CrossCheck(*map(plain, (*differences, margin, compared.astype(int), ok)))


def _check_one(linkage: FourBar, samples: int) -> list[float]:
    """The four differences, the margin to a dead point, and the number of positions compared."""
    kind = classify(linkage)
    limits = np.ravel([span for span in kind.crank_ranges if np.ptp(span) < 2 * np.pi])
    worst, margin, compared = np.zeros(4), np.inf, 0
    for curve in trace(linkage, samples):
        theta = curve.crank_angle
        if not np.ptp(theta):  # A kite that turns about its crank pin.
            worst = np.maximum(worst, _with_crank_at_rest(linkage, curve))
            compared += samples
            continue
        at = solve(linkage, theta, curve.branch)
        gap = abs(wrap(theta[:, None] - limits)).min(axis=1, initial=np.inf)
        clearance = np.sin(at.transmission_angle)
        # Next to a true change point the rates are bounded, and are compared like any others.
        beside_change = (kind.grashof == "change-point") & (abs(np.sin(theta)) < gap)
        usable = ~at.dead_point & (
            (clearance >= min(_LEAST_SINE, clearance.max() / 2)) | beside_change
        )
        for stretch in _stretches(theta, usable):
            worst = np.maximum(
                worst, _compare_stretch(linkage, curve, stretch, clearance[stretch].argmax())
            )
            margin, compared = min(margin, gap[stretch].min()), compared + len(stretch)
    return [*(worst if compared else worst + np.inf), margin, compared]


def _stretches(theta: Floats, usable: Bools) -> Iterator[Ints]:
    """The usable samples, split where the crank turns back."""
    rising = np.diff(theta, prepend=theta[0] - 1) > 0
    for way in (rising, ~rising):
        if (stretch := np.flatnonzero(usable & way)).size:
            yield stretch


def _angles(linkage: FourBar, curve: Curve, index: Any) -> Floats:
    """The world angles of the crank, the coupler and the rocker."""
    a0, b0 = to_complex(linkage.crank_pivot), to_complex(linkage.rocker_pivot)
    a, b = to_complex(curve.crank_pin[index]), to_complex(curve.rocker_pin[index])
    return np.angle([a - a0, b - a, b - b0])


def _as_mechanism(linkage: FourBar, angles: Floats, driver: mb.AngleDriver) -> mb.Mechanism:
    """The linkage with A0 at the origin, and its links near the given world angles."""
    _, crank, coupler, rocker = linkage.lengths
    b0 = to_points(linkage.ground * np.exp(1j * linkage.angle))
    # Start a few degrees off, so that the solver must find the pose itself; but less so where
    # the two branches are close, or it might find the other one.
    rough = angles + np.array([0.1, 0.12, 0.08]) * abs(np.sin(angles[2] - angles[1]))
    return mb.Mechanism(
        ground={"A0": (0, 0), "B0": b0},
        bodies={
            "crank": mb.Body({"A0": (0, 0), "A": (crank, 0)}, angle=rough[0]),
            "coupler": mb.Body(
                {"A": (0, 0), "B": (coupler, 0), "P": linkage.point}, angle=rough[1]
            ),
            "rocker": mb.Body({"B0": (0, 0), "B": (rocker, 0)}, angle=rough[2]),
        },
        joints=[
            mb.Revolute(["ground.A0", "crank.A0"]),
            mb.Revolute(["crank.A", "coupler.A"]),
            mb.Revolute(["coupler.B", "rocker.B"]),
            mb.Revolute(["rocker.B0", "ground.B0"]),
        ],
        drivers=[driver],
    )


def _position_errors(linkage: FourBar, motion: mb.Motion, *expected: Floats) -> tuple[float, float]:
    """How far the solver's A, B and P are from those expected, and its P from the sextic."""
    found = [motion.point(name).position + linkage.origin for name in _POINTS.values()]
    # World coordinates far from the origin hold fewer digits of the linkage.
    size = frame_of(linkage).size + 1e-4 * np.hypot(*linkage.origin)
    apart = np.linalg.norm(np.subtract(found, expected), axis=-1).max()
    return apart / size, np.max(sextic(linkage).distance(found[2])) / size


def _compare_stretch(linkage: FourBar, curve: Curve, stretch: Ints, first: Any) -> Floats:
    """The four differences over some samples, with the solver starting at one of them."""
    theta = curve.crank_angle[stretch]
    turned = theta - theta[first]
    velocity = np.sqrt(_VELOCITY**2 + 2 * _ACCELERATION * turned)
    driver = mb.AngleDriver(
        "crank", linkage.angle + theta[first], velocity=_VELOCITY, acceleration=_ACCELERATION
    )
    model = _as_mechanism(linkage, _angles(linkage, curve, stretch[first]), driver)
    times = 2 * turned / (velocity + _VELOCITY)  # the angle over the mean velocity
    try:
        motion = mb.kinematics(model, times)
    except FourBarError:  # The solver locked where the closed form went on.
        return np.full(4, np.inf)
    state = solve(
        linkage, theta, curve.branch[stretch], velocity=velocity, acceleration=_ACCELERATION
    )

    links = [(getattr(state, name), motion.body(name)) for name in _LINKS]
    points = [(getattr(state, key), motion.point(name)) for key, name in _POINTS.items()]
    traced = (x[stretch] for x in (curve.crank_pin, curve.rocker_pin, curve.points))
    by_trace, off_sextic = _position_errors(linkage, motion, *traced)
    by_solve, _ = _position_errors(linkage, motion, *(closed.position for closed, _ in points))
    angles = [
        abs(wrap(closed.angle + linkage.angle - found.angle)).max() for closed, found in links
    ]

    def rates(which: int, key: str) -> Floats:
        """The links' rates and the points', the latter over the size, as rates × samples."""
        turning = [getattr(pair[which], key) for pair in links]
        moving = [to_complex(getattr(pair[which], key)) / frame_of(linkage).size for pair in points]
        return np.array(turning + moving)

    v, a = rates(1, "velocity"), rates(1, "acceleration")
    fastest = abs(v).max(axis=0)
    return np.array(
        [
            np.max([by_trace, by_solve, *angles]),
            (abs(rates(0, "velocity") - v) / fastest).max(),
            (abs(rates(0, "acceleration") - a) / np.maximum(abs(a).max(axis=0), fastest**2)).max(),
            off_sextic,
        ]
    )


def _with_crank_at_rest(linkage: FourBar, curve: Curve) -> Floats:
    """The same for a motion that the coupler must drive. The closed forms give it no rates."""
    angles = _angles(linkage, curve, slice(None))
    coupler = np.unwrap(angles[1])
    first = abs(np.sin(coupler - linkage.angle)).argmax()
    rough = angles[:, first] + (0.1, 0.0, -0.1)
    model = _as_mechanism(linkage, rough, mb.AngleDriver("coupler", coupler[first], velocity=1))
    try:
        motion = mb.kinematics(model, coupler - coupler[first])
    except FourBarError:
        return np.full(4, np.inf)
    apart, off_sextic = _position_errors(
        linkage, motion, curve.crank_pin, curve.rocker_pin, curve.points
    )
    return np.array([apart, 0.0, 0.0, off_sextic])
