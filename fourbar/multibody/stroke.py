"""A mechanism with one driver, as a function q(z) of that driver's angle or length.

It serves any law of time, one that reverses or dwells too, and a repeating motion is walked
through only once.
"""

import numpy as np

from fourbar.arrays import TURN, Floats
from fourbar.multibody.system import System
from fourbar.multibody.track import Track

_LONGEST_PERIOD = 60  # turns of the driver


class Stroke:
    """q(z), R = dq/dz and R′ on the branch through the state `start`."""

    def __init__(self, system: System, start: Floats) -> None:
        self.system = system
        (self.row,), (self.driver,) = system.driver_rows, system.drivers.values()
        self.origin = float(self.driver.follow(np.zeros(1))[0, 0])
        self.track = Track(system, self._schedule, self.origin, start)
        self._period = 0.0  # in z; its sign is the side of the origin that was walked
        self._gain = np.zeros(system.layout.size)  # the whole turns that a period adds to q

    def _schedule(self, z: Floats) -> Floats:
        targets = np.zeros((3, len(z), self.system.count))
        scale = self.system.row_scale[self.row]
        targets[0, :, self.row], targets[1, :, self.row] = z * scale, scale
        return targets

    def reach(self, goal: float) -> float:
        """The nearest that the driver comes to `goal`."""
        way = np.copysign(TURN, goal - self.origin)
        whole = int(min((goal - self.origin) / way, _LONGEST_PERIOD + 1)) * self.driver.angular
        for z in self.origin + way * np.arange(1, whole):
            if self._period or self.track.reach(z, overshoot=True) != z:
                break
            self._look_for_period(z)
        return goal if self._period else self.track.reach(goal, overshoot=True)

    def _look_for_period(self, z: float) -> None:
        (q0, q1), (v0, v1), _ = self.track.at(np.array([self.origin, z]))
        gain = self.system.layout.is_angle * TURN * np.round((q1 - q0) / TURN)
        if abs(q1 - q0 - gain).max() < 1e-11 and abs(v1 - v0).max() < 1e-7:
            self._period, self._gain = z - self.origin, gain

    def at(self, z: Floats) -> Floats:
        """q, R and R′ at values that the driver has reached."""
        if not self._period:
            return self.track.at(z)
        periods = np.floor((z - self.origin) / self._period)
        jets = self.track.at(z - periods * self._period)
        jets[0] += periods[:, None] * self._gain
        return jets
