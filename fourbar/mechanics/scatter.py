"""What tolerances do beyond first order: the type, jamming, random linkages, and the band of P.

First order fails where a change of the lengths decides whether the links can close at all. So
these checks build the linkages that the tolerances allow, and solve them exactly.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Bools, Complexes, Floats, dot, to_complex, to_points
from fourbar.errors import FourBarError, Parameter
from fourbar.kinematics.grashof import Barker, Kind, labels
from fourbar.kinematics.position import directions, frame_of, half_angles, loop_of
from fourbar.kinematics.solve import coupler_points, solve
from fourbar.linkage import LINKS, FourBar, Position, branch_sign, can_close
from fourbar.mechanics.tolerances import Tolerances, point_sensitivities, point_swing, tolerances
from fourbar.mechanics.travel import Travel

# A band is magnified until it reaches up to this share of the curve's size to either side.
_VISIBLE = 0.0375
_BAND_STEPS = 180


class Sampled(NamedTuple):
    """The tolerances at some positions."""

    at: Position
    path: Complexes
    found: Tolerances
    room: Floats  # how far the worst linkage is from a dead point, as a length

    @property
    def usable(self) -> Bools:
        """Where every linkage within the tolerances can be."""
        return (self.room > 0) & ~self.found.dead_point


def sample(linkage: FourBar, at: Position, errors: Floats, play: float) -> Sampled:
    """The tolerances at given positions."""
    found = tolerances(linkage, *at, length=errors, play=play)
    room = room_to_close(linkage, at.crank_angle, errors)
    return Sampled(at, to_complex(coupler_points(linkage, *at)), found, room)


def along(travel: Travel, steps: int, errors: Floats, play: float) -> Sampled:
    """The tolerances at even steps of a travel, and where it is nearest to a dead point."""
    theta = travel.angles(steps)
    extra = [x for x in travel.on_ground_line() if abs(theta - x).min() > 1e-14]
    theta = np.sort(np.append(theta, extra))
    return sample(travel.linkage, Position(theta, travel.branches(theta)), errors, play)


def extreme_lengths(linkage: FourBar, errors: Floats) -> Floats:
    """Ground, crank, coupler and rocker at the 16 corners of their tolerances, shaped 4 × 16."""
    for link, length, error in zip(LINKS, linkage.lengths, errors, strict=False):
        if error >= length:
            raise FourBarError(
                f"a tolerance of ±{error:g} is as large as the {link}, which is {length:g} long",
                remedy=("give ", Parameter("length"), " in the unit of the lengths"),
            )
    signs = np.array(list(itertools.product((-1, 1), repeat=4)))
    return (linkage.lengths + signs * errors[:4]).T


def other_types(linkage: FourBar, errors: Floats) -> dict[Barker, Kind]:
    """The types that the linkage can have within its tolerances, besides its own.

    Grashof's three sums are linear in the lengths, so their extremes are at the corners.
    """
    lengths = extreme_lengths(linkage, errors)
    _, kinds, types = labels(FourBar(*lengths[:, can_close(*lengths)]))
    found = {Barker(x): Kind(kind) for x, kind in sorted(zip(types, kinds, strict=True))}
    found.pop(labels(linkage)[2], None)
    return found


def room_to_close(linkage: FourBar, theta: Floats, errors: Floats) -> Floats:
    """How far the worst linkage is from a dead point, as a length. Below zero, it cannot close.

    The diagonal from A to B0 must lie between the difference and the sum of coupler and rocker.
    """
    d, a, c, b = extreme_lengths(linkage, errors)[..., None]
    diagonal = abs(d - a * np.exp(1j * theta))
    return np.minimum(diagonal - abs(c - b), c + b - diagonal).min(axis=0)


class Trials(NamedTuple):
    """Random linkages within the tolerances, solved exactly. Each array goes with the angles."""

    farthest: Floats  # the greatest displacement of P, among those that close
    rms: Floats
    misjudged: Floats  # the most by which first order misses P, among those that close
    jammed: Bools  # trials × angles


def random_trials(
    linkage: FourBar,
    theta: Floats,
    branch: Floats,
    errors: Floats,
    play: float,
    count: int,
    rng: object,
) -> Trials:
    """Each dimension is spread evenly over its tolerance, and each pin touches its hole anywhere.

    The first 64 trials take the corners of the tolerances, where first order is at its worst.
    """
    random = checks.generator(rng)
    checks.fits_memory(400.0 * count * len(theta), f"{count:,} trials", "ask for fewer")
    shares = random.uniform(-1, 1, (count, 6))
    shares[:64] = np.array(list(itertools.product((-1, 1), repeat=6)))[:count]
    changes = (shares * errors).T[..., None]
    # The play at A0 and at A shifts the coupler's end. That at B and B0 acts as a shift of B0.
    at_a, at_b = play * np.exp(1j * TURN * random.random((2, 2, count, 1))).sum(axis=0)

    frame, state = frame_of(linkage), solve(linkage, theta, branch)
    U, T, S = (np.exp(1j * link.angle) for link in (state.crank, state.coupler, state.rocker))
    d, a, c, b = (x + change for x, change in zip(linkage.lengths, changes, strict=False))
    e, ground = frame.e + changes[4] + 1j * changes[5], d + at_b - at_a
    with np.errstate(invalid="ignore", divide="ignore"):
        loop, tilt = loop_of(abs(ground), a, c, b), np.angle(ground)
        _, turned = directions(loop, *half_angles(theta - tilt), branch_sign(branch))
        exact = at_a + a * U + e * turned * np.exp(1j * tilt) - (frame.a * U + frame.e * T)
        moves = point_sensitivities(frame.c, frame.e, U, T, S)
        linear = sum(move * change for move, change in zip(moves, changes, strict=True))
        linear += at_a + point_swing(frame.c, frame.e, T, S) * dot(S, at_b - at_a)
        jammed = np.isnan(exact)
        moved, missed = (np.where(jammed, 0.0, abs(x)) for x in (exact, exact - linear))
        rms = np.sqrt((moved**2).sum(axis=0) / (~jammed).sum(axis=0))
    return Trials(moved.max(axis=0), rms, missed.max(axis=0), jammed)


def _magnification(linkage: FourBar, path: Complexes, worst: Floats) -> float:
    """A round factor that makes the band easy to see; 1 if it is so already."""
    if not len(worst) or not worst.max() > 0:
        return 1.0
    # A short path is drawn with the whole linkage, which then sets the picture's scale.
    size = max(np.ptp(path.real), np.ptp(path.imag), 0.6 * max(linkage.lengths))
    # Beside a dead point the band flares, and must not swamp the picture.
    wanted = size * min(_VISIBLE / max(np.median(worst), 1e-300), 0.2 / worst.max())
    if wanted < 2.5:
        return 1.0
    power = 10.0 ** math.floor(math.log10(wanted))
    return max(step * power for step in (1, 2, 5) if step * power <= wanted * (1 + 1e-9))


class Band(NamedTuple):
    """Where P runs, with its errors magnified."""

    magnification: float
    rings: list[Floats]  # each n × 2. One that lies inside another is a hole.


def band(travel: Travel, errors: Floats, play: float, magnify: float | None = None) -> Band:
    """The band over a travel, but for the stretches in which the linkage can jam.

    Between two positions, P stays in the convex hull of the regions about them.
    """
    import shapely

    sampled = along(travel, _BAND_STEPS, errors, play)
    path, found, usable = sampled.path, sampled.found, sampled.usable
    if magnify is None:
        factor = _magnification(travel.linkage, path, found.worst[usable])
    else:
        factor = float(checks.lengths("magnify", checks.number("magnify", magnify)))
    if not (steps := np.flatnonzero(usable[:-1] & usable[1:])).size:
        return Band(factor, [])
    # The directions include both normals of the path, in which the band has its edges.
    heading = np.exp(1j * np.angle(np.gradient(path)))
    compass = np.exp(1j * TURN * np.arange(16) / 16)[:, None]
    with np.errstate(invalid="ignore"):
        rims = (path + factor * found._region.outermost(compass * heading)).T
    corners = to_points(np.hstack([rims[steps], rims[steps + 1]]))
    hulls = shapely.convex_hull(shapely.linestrings(corners))
    pieces = shapely.get_parts(shapely.union_all(hulls[shapely.area(hulls) > 0]))
    rings = shapely.get_rings(shapely.orient_polygons(pieces))
    return Band(factor, [shapely.get_coordinates(ring) for ring in rings])
