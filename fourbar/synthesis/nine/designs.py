"""From a real solution to its three designs, one for each cognate."""

from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Complexes, Floats, cross, to_complex, to_points
from fourbar.curves.circuits import is_hinged, poses
from fourbar.kinematics.frame import frame_of
from fourbar.kinematics.position import Loop, rocks
from fourbar.linkage import FourBar
from fourbar.synthesis.checking import check_path, design_fields
from fourbar.synthesis.design import Defect, Design
from fourbar.synthesis.meeting import Meeting, split_travel
from fourbar.synthesis.nine.equations import parts
from fourbar.synthesis.nine.symmetry import cognate
from fourbar.synthesis.targets import PathTarget, spread
from fourbar.synthesis.travel import Travel, locate, shortest_cover, travel

# A linkage with a part longer than this many times the points' size is unwieldy.
_WIELDY = 4.0
# So is one that misses by this share of their size from the rounding of its own lengths.
_TOUCHY = 1e-6

# An error below this share of the points' size is rounding, and so is a sine below it.
_ROUNDING = 1e-9


class _Chain(NamedTuple):
    """A real linkage in the letters of `equations`, with its link vectors at the nine points."""

    a0: complex
    b0: complex
    k: complex
    u: Complexes
    v: Complexes
    w: Complexes

    def reversed(self) -> "_Chain":
        """The same links, driven from the other side."""
        return _Chain(self.b0, self.a0, 1 - self.k, -self.w, -self.v, -self.u)

    @property
    def on_one_branch(self) -> bool:
        return bool(np.ptp(np.sign(cross(self.v, self.w))) < 2)

    @property
    def meets_double_point(self) -> bool:
        """Whether one of the points is on the focal circle."""
        from_a0, to_b0 = self.u / self.k + self.v, self.w / (1 - self.k) + self.v
        return bool(np.any(abs(cross(from_a0, to_b0)) <= _ROUNDING * abs(from_a0 * to_b0)))


def designs_of(x: Complexes, middle: complex, scale: float, target: PathTarget) -> list[Design]:
    """The designs of a real solution for the points (target − middle) / scale."""
    second = cognate(x)
    places, _, links = parts(np.array([x, second, cognate(second)]))
    designs = []
    for (a0, b0, k), vectors in zip(places[..., 0], links[..., 0], strict=True):
        chain = _Chain(middle + scale * a0, middle + scale * b0, k, *(scale * vectors.T))
        designs.append(_best_side(chain, target))
    return designs


def merit(design: Design, size: float) -> tuple[bool, int, bool, float, float]:
    """A sort key for points of a `size`: defects, then bulk, then the transmission angle."""
    frame = frame_of(design.linkage)
    longest = max(*design.linkage.lengths, abs(frame.e), abs(frame.f))
    unwieldy = longest > _WIELDY * size or design.max_error > _TOUCHY * size
    transmission = round(design.min_transmission_angle, 9)  # Cognates often tie.
    return *_gravity(design), unwieldy, -transmission, longest


def _gravity(design: Design) -> tuple[bool, int]:
    """How bad the defects are. No drive and no order of the points mends a circuit defect."""
    return Defect.CIRCUIT in design.defects, len(design.defects)


def _best_side(chain: _Chain, target: PathTarget) -> Design:
    """Either link on the ground can be the crank. Take the one that drives the linkage best."""
    sides = sorted([chain, chain.reversed()], key=lambda side: abs(side.u[0]))
    hopeful = [side for side in sides if side.on_one_branch] or sides[:1]
    designs = [_check_positions(side, target) for side in hopeful]
    # The solution took one pass through a double point, and the other may mend a defect. And in
    # a kite, crank angles do not fix the positions. Either way the whole curve must be searched.
    if chain.meets_double_point or any(is_hinged(_loop(design)) for design in designs):
        designs += [check_path(_linkage(side), target) for side in sides]
    exact = max(_ROUNDING * spread(target.points), 10 * min(design.max_error for design in designs))
    return min((design for design in designs if design.max_error <= exact), key=_drive)


def _drive(design: Design) -> tuple[bool, int, bool, float]:
    return *_gravity(design), rocks(_loop(design)), -design.min_transmission_angle


def _loop(design: Design) -> Loop:
    return frame_of(design.linkage).loop


def _linkage(chain: _Chain) -> FourBar:
    # The vectors keep the digits that b0 − a0 loses far from the origin.
    ground = chain.u[0] + chain.v[0] + chain.w[0]
    d, a, c, b = abs(ground), abs(chain.u[0]), abs(chain.v[0]), abs(chain.w[0])
    return FourBar(d, a, c, b, to_points(chain.k * c), to_points(chain.a0), np.angle(ground))


def _check_positions(chain: _Chain, target: PathTarget) -> Design:
    """What `check_path` gives, with no search for the positions, since they are known."""
    linkage = _linkage(chain)
    frame = frame_of(linkage)
    loop = frame.loop
    theta, sign = np.angle(chain.u / frame.axis), np.where(cross(chain.w, chain.v) < 0, -1.0, 1.0)
    curves, t = locate(loop, theta, sign)
    main = int(np.bincount(curves).argmax())
    defects: tuple[Defect, ...]
    if np.all(curves == main):
        t, way, defects = _judge(loop, main, t, target.closed)
    else:
        way, defects = split_travel(loop, main, t[curves == main])

    errors = np.empty(len(t))
    for curve in set(curves):
        on = curves == curve
        at = poses(loop, curve, t[on])
        theta[on], sign[on] = at.theta, at.sign
        errors[on] = abs(frame.coupler_point(at.U, at.T) - to_complex(target.points)[on])
    fit = Meeting(main, theta, sign, errors, way, defects)
    return Design(**design_fields(linkage, fit, sum(linkage.lengths)), target=target)


def _judge(
    loop: Loop, curve: int, t: Floats, closed: bool
) -> tuple[Floats, Travel, tuple[Defect, ...]]:
    """The unwrapped parameters of positions on one motion, the travel, and its defects."""
    for direction in (1, -1):
        ahead = direction * (t - t[0]) % TURN
        if np.all(np.diff(ahead) > 0):
            t = t[0] + direction * ahead
            way = travel(loop, curve, t, closed)
            return t, way, (Defect.BRANCH,) * way.singular
    t, way = shortest_cover(loop, curve, t)
    if closed:
        way = travel(loop, curve, t, closed)
    return t, way, (Defect.BRANCH,) * way.singular + (Defect.ORDER,)
