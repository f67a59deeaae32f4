"""What there is to say about one linkage, in plain words."""

import math
import re
import textwrap
from typing import NamedTuple

import numpy as np

from fourbar.arrays import TURN, Values
from fourbar.curves.circuits import circuit_count, is_hinged
from fourbar.curves.cognates import cognates
from fourbar.curves.curvature import BallsPoint, balls_point, curvature, inflection_circle
from fourbar.curves.cusps import Cusp, cusps
from fourbar.curves.double_points import DoublePoint, separate_double_points
from fourbar.curves.sextic import Circle, focal_circle, sextic
from fourbar.curves.soni.classes import soni_traits
from fourbar.curves.tracing import curve_through, drawn_curve
from fourbar.errors import FourBarError, listed
from fourbar.kinematics.grashof import Classification, classify
from fourbar.kinematics.position import Ranges, describe_ranges, frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import FourBar, Position, describe, require_single

# A coupler point within this share of the linkage's size of a cusp's is worth a remark.
NEAR_CUSP = 0.005
# The usual rule of thumb: below this transmission angle a linkage drives badly.
_POOR = math.radians(40)


class Section(NamedTuple):
    heading: str
    lines: list[str]


def sections(linkage: FourBar, at: Position) -> list[Section]:
    """The report. `at` is the position for the things that change along the motion."""
    found = classify(require_single(linkage, "a report"))
    return [
        Section("Linkage", _linkage(found)),
        Section("Motion", _motion(found, at)),
        Section("Coupler curve", _curve(linkage, curve_through(linkage, *at))),
        Section(f"At crank {_degrees(at.crank_angle)}, {at.branch}", _instant(linkage, at)),
    ]


def headline(found: Classification) -> str:
    """The type in a few words: "Grashof crank-rocker (GCRR)"."""
    d, _, c, _ = found.linkage.lengths
    two_pairs = "parallelogram" if math.isclose(d, c, rel_tol=1e-11) else "kite"
    shape = {"S2X": f", a {two_pairs}", "S3X": ", a rhombus"}.get(found.barker, "")
    case = str(found.grashof).replace("grashof", "Grashof")
    return f"{case[0].upper()}{case[1:]} {found.kind}{shape} ({found.barker})"


def wrapped(paragraph: str, width: int) -> list[str]:
    """A paragraph in lines, with no pair of coordinates broken."""
    glued = re.sub(r"(\([-+.\de]+,) ", "\\1\u00a0", paragraph)
    return [x.replace("\u00a0", " ") for x in textwrap.wrap(glued, width, break_on_hyphens=False)]


def near_cusps(linkage: FourBar) -> list[Cusp]:
    """The places where P just misses a cusp. Next to a pin there always is one, so none count."""
    frame = frame_of(linkage)
    near = cusps(linkage, NEAR_CUSP)
    apart = min(abs(frame.e), abs(frame.f))
    return [cusp for cusp in near if 1e-9 * frame.size < cusp.miss < apart / 2]


def balls_point_or_why_not(linkage: FourBar, at: Position) -> tuple[BallsPoint | None, str | None]:
    """Ball's point at a position that the crank reaches, or else how that is degenerate."""
    try:
        return balls_point(linkage, *at), None
    except FourBarError as error:
        return None, str(error.cause[-1])


def grashof_test(found: Classification) -> str:
    """Grashof's inequality, with the linkage's own numbers."""
    shortest, second, third, longest = sorted(found.linkage.lengths)
    sums = shortest + longest, second + third
    digits = 6 if f"{sums[0]:.6g}" != f"{sums[1]:.6g}" or found.grashof == "change-point" else 15
    sign = {"grashof": "<", "change-point": "=", "non-grashof": ">"}[found.grashof]
    one, other = (f"{x:.{digits}g}" for x in sums)
    return f"Shortest + longest {sign} the other two: {one} {sign} {other}."


def _linkage(found: Classification) -> list[str]:
    linkage = found.linkage
    pairs = [f"{one}–{other}" for (one, other), turns in found.turns_fully.items() if turns]
    others = [f"{classify(x).kind} with the {name} fixed" for name, x in found.inversions.items()][
        1:
    ]
    lines = [
        f"{describe(linkage, 6).capitalize()}. P is at {_point(linkage.point)} on the coupler.",
        f"{grashof_test(found)} "
        + (f"Full turns: {listed(pairs)}." if pairs else "No link turns fully against another."),
    ]
    if pairs:
        lines.append(f"Inversions: {listed(others)}.")
    if linkage.origin.any() or linkage.angle:
        lines.append(f"A0 is at {_point(linkage.origin)} and B0 at {_point(linkage.rocker_pivot)}.")
    if linkage.drawn:
        theta, branch = linkage.drawn
        lines.append(f"It was drawn at crank {_degrees(theta)}, on the {branch} branch.")
    return lines


def _motion(found: Classification, at: Position) -> list[str]:
    linkage, crank, rocker = found.linkage, found.crank_ranges, found.rocker_ranges
    dead_points, limits = found.dead_points, found.limit_positions
    if linkage.drawn:  # Then only the motion through this position is of interest.
        curve = curve_through(linkage, *at)
        dead_points, limits = (
            tuple(x for x in group if curve_through(linkage, x.crank_angle, x.branch) == curve)
            for group in (dead_points, limits)
        )
        # Of two ranges, the first is above the ground line.
        crank = crank[:: -1 if math.sin(at.crank_angle) < 0 else 1]
        rocker = rocker[:: -1 if solve(linkage, *at).rocker.angle < 0 else 1]
    lines = [f"The crank {_swing(crank)}. The rocker {_swing(rocker)}."]
    if dead_points:
        angles = listed(_degrees(x.crank_angle) for x in dead_points)
        lines.append(f"Dead points, where the crank cannot drive: crank {angles}.")
    if limits:
        sides = {x.branch: [y for y in limits if y.branch == x.branch] for x in limits}
        where = "; ".join(
            f"{listed(_degrees(x.crank_angle) for x in group)} ({side})"
            for side, group in sides.items()
        )
        ratio = f" Time ratio {found.time_ratio:.4g}." if found.time_ratio else ""
        lines.append(f"The rocker turns back at crank {where}.{ratio}")
    if found.change_points:
        angles = listed(dict.fromkeys(_degrees(x.crank_angle) for x in found.change_points))
        lines.append(f"It lies flat at crank {angles}, and can go on from there in two ways.")
    worst = found.worst_transmission_angle
    verdict = "within the usual 40° to 140° for a good drive"
    if worst == 0:
        verdict = "coupler and rocker come into line"
    elif worst < _POOR:
        verdict = "a good drive usually stays between 40° and 140°"
    lines.append(f"Transmission angle {describe_ranges((found.transmission_range,))}: {verdict}.")
    return lines


def _curve(linkage: FourBar, curve: int) -> list[str]:
    frame, equation, traits = frame_of(linkage), sextic(linkage), soni_traits(linkage, curve)
    count = int(circuit_count(frame.loop))
    motions = ("One closed curve.", "Two closed curves.", "Three closed curves.")[count - 1]
    motions += " On the last the crank rests." if is_hinged(frame.loop) else ""
    subject = "It is" if count == 1 else f"Curve {curve} is"
    if count > 1 and linkage.drawn:
        which = "the drawn one" if curve == drawn_curve(linkage) else "not the drawn one"
        subject = f"Curve {curve}, {which}, is"
    lines = [
        f"{motions} {subject} in Soni's class {int(traits.soni)}, {traits.soni.label}. "
        f"{traits.reason}"
    ]
    if frame.on_a or frame.on_b:
        return [*lines, "P is on a pin, so it stays on a circle and traces each arc twice."]
    if equation.degeneracy:
        lines.append(f"The sextic falls apart: {equation.degeneracy}.")
    circle = focal_circle(linkage)
    lines.append(
        "P is on the line AB, so the focal circle is the ground line."
        if frame.on_line
        else f"Focal circle: {_circle(circle, frame.size)}."
    )
    points = separate_double_points(linkage)
    lines += [_double_point(point, frame.size) for point in points if point.kind != "acnode"]
    tips = [point.position for point in points if point.kind == "cusp"]
    lines += [  # At a flat position, a cusp shares its point with another pass.
        _cusp(x.position, x.curve, _degrees(x.crank_angle), frame.size)
        for x in cusps(linkage)
        if all(math.dist(x.position, tip) > 1e-5 * frame.size for tip in tips)
    ]
    if lone := [_point(x.position, frame.size) for x in points if x.kind == "acnode"]:
        what = "Acnodes, lone solutions" if len(lone) > 1 else "An acnode, a lone solution"
        lines.append(f"{what} that P never visits: {listed(lone)}.")
    lines += [
        f"Nearly a cusp at crank {_degrees(cusp.crank_angle)}, {cusp.branch}: moving P by "
        f"{cusp.miss:.2g}, to {_point(cusp.exact_point, digits=16)}, makes it exact."
        for cusp in near_cusps(linkage)
    ]
    return lines + [
        f"{name} cognate, with the same curve: {describe(twin, 5)}, P at {_point(twin.point)}, "
        f"pivots {_point(twin.crank_pivot, frame.size)} and "
        f"{_point(twin.rocker_pivot, frame.size)}.{_assembly(linkage, twin)}"
        for name, twin in zip(("First", "Second"), cognates(linkage), strict=True)
    ]


def _assembly(linkage: FourBar, twin: FourBar) -> str:
    """How to put a cognate together so that it follows the linkage's drawn motion."""
    if twin.drawn:
        theta, branch = twin.drawn
        return f" It matches the drawing at crank {_degrees(theta)}, {branch}."
    return " On the drawn motion its crank rests." if linkage.drawn else ""


def _cusp(position: Values, curve: int, angle: str, size: float) -> str:
    return f"Cusp at {_point(position, size)}: P stops on curve {curve} at crank {angle}."


def _double_point(point: DoublePoint, size: float) -> str:
    start = f"{point.kind.capitalize()} at {_point(point.position, size)}"
    angles = listed(dict.fromkeys(map(_degrees, point.crank_angles)))
    if point.kind == "cusp":
        return _cusp(point.position, point.curves[0], angles, size)
    touch = abs(np.linalg.det(point.tangents[:2])) < 1e-6
    if len(point.curves) == 1:
        what = f"curve {point.curves[0]} {'touches' if touch else 'crosses'} itself"
    else:
        what = f"curves {listed(map(str, point.curves))} {'touch' if touch else 'cross'}"
    off = "" if point.on_focal_circle else ", lying flat, off the focal circle"
    return f"{start}: {what} at crank {angles}{off}."


def _instant(linkage: FourBar, at: Position) -> list[str]:
    size, bend = frame_of(linkage).size, abs(curvature(linkage, *at))
    circle = inflection_circle(linkage, *at)
    if np.isinf(bend):
        line = "P is at rest."
    else:
        line = f"P's path has radius {1 / bend:.5g}." if bend * size > 1e-9 else "P moves straight."
    if np.isinf(circle.radius):
        return [f"{line} The coupler shifts without turning: its instant centre is at infinity."]
    line += f" Instant centre {_point(circle.pole, size)}."
    line += f" Inflection circle: {_circle(circle, size)}."
    ball, why_not = balls_point_or_why_not(linkage, at)
    if ball is None:
        return [f"{line} The position is degenerate, and has no Ball's point: {why_not}."]
    line += f" Ball's point, the straightest here, is the coupler point {_point(ball.point)}."
    if math.dist(ball.position, circle.pole) < NEAR_CUSP * size:
        line += " It is almost at rest, so its straight stretch is tiny: this is nearly degenerate."
    return [line]


def _swing(ranges: Ranges) -> str:
    if ranges == ((0, TURN),):
        return "turns fully"
    start, end = ranges[0]
    text = f"swings {_degrees(end - start)}, {describe_ranges(ranges[:1])}"
    return text + (", or in the mirror image of that" if len(ranges) > 1 else "")


def _degrees(angle: float) -> str:
    return f"{round(math.degrees(angle), 2) + 0.0:g}°"


def _circle(circle: Circle, size: float) -> str:
    return f"centre {_point(circle.center, size)}, radius {circle.radius:.5g}"


def _point(point: Values, size: float = 0.0, digits: int = 5) -> str:
    """A point, with rounding's leftovers shown as the zeros that they are."""
    floor = 1e-11 * max(size, *abs(point))
    # Far from the origin, more digits are needed to place a point on the linkage.
    digits += max(0, int(math.log10(max(*abs(point), size) / size)) - 1) if size else 0
    return "({}, {})".format(*(f"{x if abs(x) > floor else 0:.{digits}g}" for x in point))
