"""A caller's poses and choices of joints, checked and brought to unit size."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Bools, Complexes, Floats, Values, to_complex, to_points
from fourbar.errors import FourBarError
from fourbar.synthesis.precision.dyads import Guidance
from fourbar.synthesis.precision.families import scatter
from fourbar.synthesis.targets import spread

_SAME = 1e-10


class Stage(NamedTuple):
    """Poses about their own middle, in units of their size.

    The body's frame is turned to lie along the world's in the first pose.
    """

    poses: Floats  # as given
    middle: complex
    size: float
    guidance: Guidance

    def to_world(self, z: Values, of_pins: bool = False) -> Values:
        """Pivots, or pins as they stand in the first pose, in the world."""
        return self.middle + self.size * (z + self.guidance.p[0] * of_pins)

    def from_world(self, z: Values, of_pins: bool = False) -> Values:
        return (z - self.middle) / self.size - self.guidance.p[0] * of_pins


def stage_poses(poses: ArrayLike, joints: Any = ()) -> Stage:
    """Check poses, and refuse those that call for something simpler than a four-bar.

    `joints` are chosen points, which count towards the size.
    """
    array = np.array(checks.numbers("poses", poses))
    if array.ndim != 2 or array.shape[1] != 3:
        raise FourBarError(
            f"poses must be n × 3, each row x, y and an angle, not of shape {array.shape}"
        )
    if len(array) < 2:
        raise FourBarError(f"a motion needs at least 2 poses, not {len(array)}: add more")
    z = to_complex(checks.points("poses", array[:, :2]))
    R = np.exp(1j * (array[:, 2] - array[0, 2]))
    size, turns = spread(array[:, :2]), abs(R - 1).max() > _SAME
    moves = size > max(1e-13 * abs(z).max(), checks.SMALLEST)
    if not (moves or turns):
        raise FourBarError("the poses are all the same: give at least 2 different ones")
    if not turns:
        raise FourBarError(
            "the poses differ only by a shift, so they do not settle a four-bar: use a slide or, "
            "if they lie on a circle, any parallelogram with arms of its radius; or turn one pose"
        )
    if not moves:
        raise _hinge(z[0], 0.0)
    middle = z.mean()
    size = max(size, abs(np.array([*joints, middle]) - middle).max() / 2)
    p = (z - middle) / size
    # The pole is the body's point that moves least. Two poses always have one at rest.
    turn, shift = R - R.mean(), p - p.mean()
    pin = -np.vdot(turn, shift) / np.vdot(turn, turn)
    guidance = Guidance(p, R)
    if guidance.rank > 1 and abs(shift + turn * pin).max() < _SAME:
        raise _hinge(middle + size * (p[0] + pin), size)
    return Stage(array, middle, size, guidance)


def _hinge(z: complex, size: float) -> FourBarError:
    x, y = (0.0 if abs(part) <= 1e-9 * size else part for part in (z.real, z.imag))
    return FourBarError(
        f"the poses all turn about the point ({x:.6g}, {y:.6g}): one hinge "
        "there guides the body, and no four-bar is needed"
    )


class Choice(NamedTuple):
    """What a caller asks of one joint: a point, a region, or nothing."""

    name: str
    point: complex | None = None
    region: Any = None

    @property
    def of_pins(self) -> bool:
        return self.name.endswith("pin")

    @property
    def landmarks(self) -> list[complex]:
        """Where the joint will be, roughly, if that is known."""
        if self.region is not None:
            return [complex(*self.region.representative_point().coords[0])]
        return [] if self.point is None else [self.point]

    def allows(self, stage: Stage, z: Complexes) -> Bools:
        """Which of the staged places are in the region."""
        if self.region is None:
            return np.ones(z.shape, dtype=bool)
        import shapely

        z = stage.to_world(z, self.of_pins)
        return shapely.intersects_xy(self.region, z.real, z.imag)

    def outside(self, stage: Stage, z: Complexes, inset: float) -> Floats:
        """How far staged places are from being `inset` deep in the region."""
        import shapely

        points = shapely.points(to_points(np.nan_to_num(stage.to_world(z, self.of_pins))))
        edge = shapely.distance(self.region.boundary, points) / stage.size
        return np.maximum(np.where(self.allows(stage, z), -edge, edge) + inset, 0.0)

    def places(self, stage: Stage, count: int, reach: float) -> Complexes:
        """Staged places for the joint to try."""
        if self.point is not None:
            return np.full(count, stage.from_world(self.point, self.of_pins))
        if self.region is None:
            return scatter(count, reach)
        left, bottom, right, top = self.region.bounds
        trials = np.random.default_rng(0).uniform((left, bottom), (right, top), (20 * count, 2))
        z = stage.from_world(np.append(self.landmarks, to_complex(trials)), self.of_pins)
        return np.resize(z[self.allows(stage, z)], count)


def check_choice(name: str, value: Any) -> Choice:
    """A joint's argument: None, a pair of numbers or a shapely polygon."""
    if value is None:
        return Choice(name)
    if hasattr(value, "geom_type"):
        if value.geom_type == "Point" and not value.is_empty:
            return check_choice(name, (value.x, value.y))
        if not (value.geom_type.endswith("Polygon") and value.is_valid and value.area > 0):
            raise FourBarError(
                f"{name} must be a point or a valid polygon with some area, not this "
                f"{value.geom_type}: try its buffer(...)"
            )
        return Choice(name, region=value)
    point = checks.points(name, value)
    if point.ndim != 1:
        raise FourBarError(
            f"{name} must be one point (x, y) or a shapely polygon, not of shape {point.shape}"
        )
    return Choice(name, complex(*point))
