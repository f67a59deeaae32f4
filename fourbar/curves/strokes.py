"""An input's strokes: the stretches of a closed motion over which it only grows, or only falls.

`circuits.py` gives a motion as a smooth function of t, which passes dead points and change points
alike. So an input is a smooth function f(t). It turns back where f′(t) changes sign: these are its
limits, and it cannot push the linkage past them. Between two limits each value of f belongs to one
t, which a root finder cannot miss. No step depends on the one before, so a value gives the same
position whether it is asked for alone or in a sweep.

An angle that has no limits turns for ever, and f(t + 2π) = f(t) ± 2π.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Bools, Floats, Ints, Real, Values
from fourbar.curves.circuits import crank_path, curve_of, driven_count, refined_steps
from fourbar.kinematics.drawn import smooth_branch
from fourbar.kinematics.inputs import Input, Links
from fourbar.kinematics.position import (
    Loop,
    crank_direction,
    crank_ranges,
    direction_from_margins,
    half_angles,
    margins,
    rocks,
    transmission_angle,
)
from fourbar.kinematics.rates import Rates, by_motion
from fourbar.linkage import Position, branch_sign


class Stroke(NamedTuple):
    """Samples of a stretch of a motion, in the order in which the input grows."""

    t: Floats
    value: Floats
    endless: bool  # It is one lap of an input that turns for ever, and its ends are no limits.


class Survey(NamedTuple):
    """What an input does over one lap, t from 0 to 2π."""

    samples: Floats  # of t, so close that the links turn little between them
    limits: Floats  # the t at which it turns back: none if it is constant, or turns for ever
    constant: bool


class Circuit(NamedTuple):
    """One closed motion of one linkage, and an input that is watched along it."""

    loop: Loop
    curve: int
    by: Input

    def links(self, t: Floats) -> Links:
        """The links at parameters t, to full precision at the crank's dead points too."""
        loop, zero = self.loop, np.zeros_like(t)
        if self.curve >= driven_count(loop):  # The crank rests, and the other two turn as one.
            T, turning = np.exp(1j * t), (zero + 1, zero, zero)
            rates = Rates((zero, zero, zero), turning, turning)
            return Links(zero, zero + 1, zero, (zero + 1 + 0j, T, T), rates)
        theta, sign = crank_path(loop, self.curve, t)
        S, C = half_angles(theta)
        sign = smooth_branch(loop, S, C, sign + zero)
        inner, outer = self._margins_of_swing(t, S, C) if rocks(loop) else margins(loop, S, C)
        (ux, uy), mu = crank_direction(S, C), transmission_angle(inner, outer)
        tx, ty = direction_from_margins(loop, S, C, sign, inner, outer)
        T = tx + 1j * ty
        # These rates are by a parameter that grows with θ. On the way back, negate the odd ones.
        way = np.where(rocks(loop) & (t % TURN >= np.pi), -1.0, 1.0)
        by_theta = by_motion(loop, S, C, sign, (inner, outer))
        rates = Rates(*((way * first, second, way * third) for first, second, third in by_theta))
        return Links(theta, sign, mu, (ux + 1j * uy, T, T * np.exp(1j * sign * mu)), rates)

    def _margins_of_swing(self, t: Floats, S: Floats, C: Floats) -> tuple[Floats, Floats]:
        """`inner` and `outer` for a rocking crank, whose θ hardly changes near a dead point.

        The one that is zero at the nearer dead point θ₀ is 4ad·|sin²(θ/2) − sin²(θ₀/2)|. As a
        product it needs only θ − θ₀, which t gives with all its digits.
        """
        loop = self.loop
        start, end = crank_ranges(loop)[self.curve]
        near_start = np.cos(t) > 0
        dead = np.where(near_start, start, end)
        gap = (end - start) * np.where(near_start, np.sin(t / 2) ** 2, -(np.cos(t / 2) ** 2))
        exact = loop.sweep * abs(np.sin(gap / 2) * np.sin(dead + gap / 2))
        inner_there, outer_there = margins(loop, *half_angles(dead))
        folded, (inner, outer) = inner_there < outer_there, margins(loop, S, C)
        near = abs(gap) < (end - start) / 8  # Further off, θ serves as well.
        return np.where(near & folded, exact, inner), np.where(near & ~folded, exact, outer)

    def measure(self, t: Floats) -> tuple[Values, Values, Values]:
        """f, f′ and f″ at parameters t."""
        return self.by.measure(self.links(t))

    def survey(self) -> Survey:
        """Sample one lap of the motion, and find the input's limits."""
        t = refined_steps(lambda t: self.links(t).directions)[0]
        value, slope, bend = self.measure(t)
        value = np.unwrap(value) if self.by.is_angle else value
        constant = np.ptp(value) <= 20 * self.by.rounding
        endless = self.by.is_angle and abs(value[-1] - value[0]) > np.pi
        limits = t[:0] if constant or endless else self._limits(t, slope, bend)
        return Survey(t[:-1], limits, bool(constant))

    def _limits(self, t: Floats, slope: Floats, bend: Floats) -> Floats:
        """The parameters at which the input turns back, from f′ and f″ at the samples t."""
        slope[-1] = slope[0]  # They are one position, and rounding must not give it two signs.
        # Two limits may hide between two samples. Then f′ is small there, and has an extreme.
        small = abs(slope) < 0.1 * abs(bend)
        cells = np.flatnonzero((small[:-1] | small[1:]) & _changes_sign(bend))
        extremes = _roots_in(lambda t, _: self.measure(t)[2], t, bend, cells)
        t, slope = (
            np.insert(x, cells + 1, new)
            for x, new in ((t, extremes), (slope, self.measure(extremes)[1]))
        )
        cells = np.flatnonzero(_changes_sign(slope))
        limits = _roots_in(lambda t, _: self.measure(t)[1], t, slope, cells)
        # Where f only pauses, as on a straight-line linkage's flat, rounding may give f′ either
        # sign. Drop each pair of limits between which f does not really change.
        value = self.measure(limits)[0]
        while len(limits) > 2:
            travel = abs(self.by.difference(np.roll(value, -1), value))
            idle = np.flatnonzero(travel <= self.by.rounding)
            if not len(idle):
                break
            pair = [idle[0], (idle[0] + 1) % len(limits)]
            limits, value = np.delete(limits, pair), np.delete(value, pair)
        return limits

    def stroke(self, survey: Survey, *marks: float) -> Stroke:
        """The stroke between the least and the greatest of these t, with a sample at each."""
        t = over_laps(survey.samples)
        t = np.union1d(t[(t > min(marks)) & (t < max(marks))], marks)
        value = self.measure(t)[0]
        if self.by.is_angle:
            value = value + TURN * np.round((np.unwrap(value) - value) / TURN)
        if value[-1] < value[0]:
            t, value = t[::-1], value[::-1]
        return Stroke(
            t, np.maximum.accumulate(value), endless=not (survey.constant or len(survey.limits))
        )

    def find(self, stroke: Stroke, value: Floats) -> tuple[Floats, Bools]:
        """The t at which the input has each of these values, and whether that is at a limit.

        The values are in a row, and within the stroke but for rounding.
        """
        least, most = stroke.value[[0, -1]]
        near = 0.0 if stroke.endless else self.by.rounding
        at_least, at_most = value <= least + near, value >= most - near
        value = np.where(at_least, least, np.where(at_most, most, value))
        i = np.searchsorted(stroke.value, value).clip(1).clip(max=len(stroke.t) - 1)
        t = roots_between(
            lambda t, which: self.by.difference(self.measure(t)[0], value[which]),
            (stroke.t[i - 1], stroke.value[i - 1] - value),
            (stroke.t[i], stroke.value[i] - value),
        )
        t = np.where(at_least, stroke.t[0], np.where(at_most, stroke.t[-1], t))
        return t, (at_least | at_most) & (not stroke.endless)


def locate(loop: Loop, at: Position, by: Input) -> tuple[Circuit, float]:
    """The motion that goes through a position which the crank reaches, and its t in [−π, π]."""
    theta, sign = at.crank_angle, branch_sign(at.branch)
    circuit = Circuit(loop, int(curve_of(loop, theta, sign)), by)
    if rocks(loop):
        start, end = crank_ranges(loop)[circuit.curve]
        theta += TURN * round(((start + end) / 2 - theta) / TURN)
        t = 2 * np.arctan2(np.sqrt(max(theta - start, 0)), np.sqrt(max(end - theta, 0)))
        if 0 in margins(loop, *half_angles(theta)):  # a dead point
            return circuit, np.pi * round(t / np.pi)
        candidates = [t, -t]
    else:
        turns = 3 - driven_count(loop)
        candidates = [math.remainder((theta + TURN * k) / turns, TURN) for k in range(turns)]
    on_branch = circuit.links(np.array(candidates)).sign == sign
    return circuit, float(candidates[np.argmax(on_branch)])


def over_laps(t: Floats) -> Floats:
    """Parameters of one lap, repeated over the two laps before it and the one after."""
    return np.add.outer(TURN * np.arange(-2, 2), t).ravel()


def _changes_sign(x: Floats) -> Bools:
    """For each step between samples."""
    return (x[:-1] > 0) != (x[1:] > 0)


Residual = Callable[[Floats, Ints], Floats]


def _roots_in(function: Residual, t: Floats, y: Floats, cells: Ints) -> Floats:
    return roots_between(function, (t[cells], y[cells]), (t[cells + 1], y[cells + 1]))


def roots_between(function: Residual, one: tuple[Real, Real], other: tuple[Real, Real]) -> Floats:
    """A root in each bracket, to rounding, by Ridders' method.

    `one` and `other` are the brackets' ends, as (t, value). `function(t, which)` gives the values
    in the brackets numbered `which`. A step at least halves a bracket, and near a simple root it
    doubles the digits. All the brackets go together, which scipy's scalar solvers cannot do.
    """
    (t0, y0), (t1, y1) = np.array(one), np.array(other)
    roots: Floats = np.asarray(np.where(abs(y0) <= abs(y1), t0, t1))
    which, unsettled = np.arange(len(roots)), (y0 != 0) & (y1 != 0)
    while unsettled.any():
        which, t0, y0, t1, y1 = (x[unsettled] for x in (which, t0, y0, t1, y1))
        middle = (t0 + t1) / 2
        y_middle = function(middle, which)
        spread = np.hypot(y_middle, np.sqrt(abs(y0)) * np.sqrt(abs(y1)))
        t = middle + (middle - t0) * np.sign(y0) * y_middle / spread
        y = function(t, which)
        # The new bracket runs from t to the nearest of the three other points of opposite sign.
        to_middle, to_t0 = np.sign(y) != np.sign(y_middle), np.sign(y) != np.sign(y0)
        t0 = np.where(to_middle, middle, np.where(to_t0, t0, t1))
        y0 = np.where(to_middle, y_middle, np.where(to_t0, y0, y1))
        step = np.minimum(abs(t - roots[which]), abs(t - t0))
        unsettled = (y != 0) & (step > 2 * np.spacing(abs(t)) + 1e-20)
        roots[which], t1, y1 = t, t, y
    return roots
