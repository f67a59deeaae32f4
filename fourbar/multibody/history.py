"""`Motion`: what a mechanism did at the asked times."""

from dataclasses import dataclass, field

import numpy as np

from fourbar.arrays import Floats
from fourbar.motion import LinkMotion, PointMotion
from fourbar.multibody.assembly import assemble
from fourbar.multibody.entries import GROUND, body_of
from fourbar.multibody.joints import Slider, Slot
from fourbar.multibody.layout import Layout
from fourbar.multibody.mechanism import Mechanism, place_of, points_of
from fourbar.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Motion(Result):
    """A mechanism's motion.

    Attributes:
        mechanism: The mechanism.
        times: The times, as asked.
        coordinates, velocities, accelerations: q, q̇ and q̈, shaped `times.shape + (3·bodies,)`.
            They hold x, y and φ of each body's frame in turn.
    """

    mechanism: Mechanism
    times: Floats
    coordinates: Floats
    velocities: Floats = field(repr=False)
    accelerations: Floats = field(repr=False)

    def body(self, name: str) -> LinkMotion:
        """A body's angle in the world, which never wraps, and its rates."""
        points_of(self.mechanism, name)
        jet = self.coordinates, self.velocities, self.accelerations
        if name == GROUND:
            parts = [np.zeros((*self.times.shape, 3))] * 3
        else:
            first = 3 * list(self.mechanism.bodies).index(name)
            parts = [x[..., first : first + 3] for x in jet]
        angle, velocity, acceleration = (x[..., 2][()] for x in parts)
        return LinkMotion(angle, velocity, acceleration, PointMotion(*(x[..., :2] for x in parts)))

    def point(self, name: str) -> PointMotion:
        """The motion of the point "body.point" in the world."""
        place = place_of(self.mechanism, name)
        return self.body(body_of(name)).point(place.real, place.imag)


@np.errstate(all="ignore")
def at_rest(mechanism: Mechanism) -> Motion:
    """The assembly at t = 0, standing still. It needs no drivers and no masses."""
    layout = Layout(mechanism)
    q = assemble(layout)
    return Motion(mechanism, np.zeros(1), *layout.to_user(q, 0 * q, 0 * q))


def point_names(mechanism: Mechanism) -> list[str]:
    """Every point of the moving bodies."""
    return [f"{name}.{point}" for name, body in mechanism.bodies.items() for point in body.points]


def telling_names(motion: Motion) -> list[str]:
    """What sums a motion up: the bodies that turn, and the points that slide or only trace."""
    mechanism = motion.mechanism
    turning, sliding = [], [x.point for x in mechanism.joints if isinstance(x, Slider)]
    for name, body in mechanism.bodies.items():
        link = motion.body(name)
        if np.ptp(link.angle) > 1e-9 or np.max(abs(link.velocity) + abs(link.acceleration)) > 1e-6:
            turning.append(name)
        elif body.points and name not in map(body_of, sliding):
            sliding.append(f"{name}.{next(iter(body.points))}")
    sliding += [
        x.point
        for x in mechanism.joints
        if isinstance(x, Slot) and body_of(x.line[0]) == GROUND and body_of(x.point) in turning
    ]
    entries = (*mechanism.joints, *mechanism.drivers, *mechanism.loads)
    used = {name for entry in entries for names in entry.markers() for name in names}
    sliding += [x for x in point_names(mechanism) if x not in used and body_of(x) in turning]
    names = turning + [name for name in dict.fromkeys(sliding) if body_of(name) != GROUND]
    return names or list(mechanism.bodies)
