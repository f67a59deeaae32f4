"""A four-bar's worked solution: the figure, the data, and the steps in their order."""

import math
from collections.abc import Iterator

import numpy as np
import sympy
from sympy import Expr

from fourbar import checks
from fourbar.arrays import to_complex
from fourbar.curves.double_points import separate_double_points
from fourbar.curves.tracing import showing_position, trace
from fourbar.kinematics.position import frame_of
from fourbar.kinematics.solve import solve
from fourbar.linkage import LINKS, Branch, FourBar, Position, require_single
from fourbar.symbolic.document import (
    Block,
    Figure,
    Label,
    Line,
    Mark,
    Solution,
    Step,
    Table,
    Text,
)
from fourbar.symbolic.four_bar import curve, motion
from fourbar.symbolic.four_bar.formulas import (
    A0,
    B0,
    COUPLER_POINT,
    A,
    B,
    P,
    a,
    b,
    c,
    d,
    e,
    e1,
    e2,
    f,
    f1,
    g,
    phi,
    psi,
    theta,
    x,
)
from fourbar.symbolic.four_bar.given import X0, Y0, direction, given, number, tilt
from fourbar.symbolic.four_bar.sheet import Sheet
from fourbar.symbolic.notation import Row

Shape = Line | Mark | Label


def _worked_position(linkage: FourBar, crank_angle: float | None, branch: str | None) -> Position:
    """The position as asked, else as drawn, else a clear one with a familiar angle."""
    position = showing_position(require_single(linkage, "a worked solution"), crank_angle, branch)
    if crank_angle is None and not linkage.drawn:
        angles = np.radians([60, 90, 120, 30, 150])
        state = solve(linkage, angles, position.branch, unreachable="nan")
        folds = np.sin([state.transmission_angle, state.coupler.angle - angles])
        if len(clear := angles[(abs(folds) > 0.25).all(axis=0)]):
            return Position(float(clear[0]), position.branch)
    return position


def derive_four_bar(
    linkage: FourBar,
    crank_angle: float | None = None,
    branch: str | None = None,
    *,
    velocity: float = 1.0,
    acceleration: float = 0.0,
) -> Solution:
    """A four-bar worked out from Grashof's test to its cusps, in letters and with its numbers.

    Args:
        linkage: One linkage, not a batch.
        crank_angle: Radians from the ground line. By default the drawn one, or else one at which
            the links stand clear. If the crank cannot reach it, the working shows why.
        branch: "open", "crossed" or "drawn", for the rates and the instant centre. By default
            the drawn motion's, or else open. The position is worked out on both.
        velocity, acceleration: The crank's, in rad/s and rad/s².

    Returns:
        The worked solution. `print` it, let a notebook typeset it, or `save` it.

    >>> print(derive_four_bar(FourBar(4, 1, 3, 3, point=(2, 1.5)), math.radians(60)))
    The four-bar 4, 1, 3, 3
    ...
      g = √13 ≈ 3.60555
    ...
    """
    angle, side = _worked_position(linkage, crank_angle, branch)
    own = FourBar(*linkage.lengths, linkage.point)  # The working is in the linkage's own frame.
    sheet = Sheet(given(linkage))
    if not linkage.drawn or angle != linkage.drawn.crank_angle:
        sheet.known |= direction(theta, angle)
    sheet.known[motion.omega2] = number(checks.number("velocity", velocity))
    sheet.known[motion.alpha2] = number(checks.number("acceleration", acceleration))
    data = list(_data(sheet, linkage, crank_angle is None))
    dimensions = Sheet({key: value for key, value in sheet.known.items() if not key.has(theta)})

    steps = {"Grashof's test": list(motion.grashof(own, sheet))}
    state = solve(own, angle, side, unreachable="nan")
    here = None if math.isnan(state.coupler.angle) else sheet
    if here:
        steps["Position"] = list(motion.position(here, state, side, linkage != own))
        steps["Velocities"] = list(motion.velocities(here, side))
        if motion.omega3 in here.known:
            steps["Accelerations"] = list(motion.accelerations(here))
    else:
        steps["Position"] = list(motion.out_of_reach(sheet))
    steps["The parametric curve"] = list(curve.parametric(dimensions, here, side))
    steps["The sextic"] = list(curve.sextic(own, dimensions, here))
    focal = list(curve.focal_circle(own, dimensions))
    if curve.n in dimensions.known:
        focal.append(_curve_figure(own, dimensions))
    steps["The focal circle and the double points"] = focal
    steps["The instant centre and cusps"] = list(curve.instant_center(own, here))

    shown = Position(angle, side) if here else _worked_position(own, None, side)
    lengths = ", ".join(f"{length:.6g}" for length in linkage.lengths)
    return Solution(
        f"The four-bar {lengths}",
        [_linkage_figure(own, shown, here), *data],
        [Step(title, blocks) for title, blocks in steps.items()],
    )


def _data(sheet: Sheet, linkage: FourBar, is_chosen: bool) -> Iterator[Block]:
    yield Text(
        *("The crank ", Row(A0, A), " turns about the origin, and the rocker ", Row(B0, B)),
        *(" about ", (d, 0), ". The coupler AB carries the point P. The angles ", theta, ", "),
        *(phi, " and ", psi, " of crank, coupler and rocker run counter-clockwise from the x "),
        "axis. Numbers are exact after =, and rounded to six digits after ≈.",
    )
    meanings = dict(zip((d, a, c, b), LINKS, strict=True))
    meanings |= {e1: "P from A, along AB", e2: "P to the left of AB"}
    rows = []
    for key, text in meanings.items():
        # What is given is shown exactly, even if it is too long for the working.
        is_long = sheet[key].exact is not None and sheet[key].short is None
        rows.append([text, Row(key, *["=", sheet[key].exact] * is_long, *sheet[key].result)])
    crank = [theta, *sheet.angle(theta)]
    if (turn := sheet[theta].exact) and (turn / 180).q <= 12:
        crank += ["=", turn / 180 * sympy.Symbol("pi")]
    rows.append(["the crank's angle", Row(*crank)])
    for key, text in ((motion.omega2, "velocity, rad/s"), (motion.alpha2, "acceleration, rad/s²")):
        rows.append([f"its angular {text}", Row(key, *sheet[key].result)])
    yield Table(["Given", "Value"], rows)
    if is_chosen:
        why = "as drawn" if linkage.drawn else "chosen so that the links stand clear of each other"
        yield Text(f"The crank's angle is {why}.")
    if linkage.origin.any() or linkage.angle:
        yield Text(
            *("In the world, ", A0, " is at ", Row(X0, *sheet[X0].result), ", "),
            *(Row(Y0, *sheet[Y0].result), ", and the ground line has the direction "),
            *(Row(tilt, *sheet.angle(tilt)), ". The working is in the linkage's own axes."),
        )
    yield Text(
        *("Seen from B, P is ", f1, " along AB. Its distances from A and B are ", e, " and ", f),
        ":",
    )
    yield sheet.let(f1, COUPLER_POINT[f1])
    yield from (sheet.let_squared(key, COUPLER_POINT[key**2]) for key in (e, f))


def _curves(linkage: FourBar) -> list[Shape]:
    paths = [to_complex(each.points) for each in trace(linkage, 400, spacing="motion")]
    return [Line(np.append(z, z[0]), "curve", "curve") for z in paths]


def _pivots(ground: float) -> list[Shape]:
    marks: list[Shape] = [Mark(0, "pivot"), Mark(ground, "pivot")]
    return [*marks, Label(A0, 0, -1), Label(B0, ground, 1 - 0.5j)]


def _arc(name: Expr, at: complex, start: float, end: float, radius: float) -> list[Shape]:
    """An angle between two directions: θ counter-clockwise, and any other the short way."""
    turn = (end - start) % math.tau if name == theta else math.remainder(end - start, math.tau)
    if abs(turn) < 0.05:
        return []
    z = at + radius * np.exp(1j * (start + np.linspace(0, turn, 25)))
    return [Line(z, "thin"), Label(name, z[12], z[12] - at)]


def _linkage_figure(linkage: FourBar, position: Position, here: Sheet | None) -> Figure:
    """The position with its letters, the other branch, and the instant centre if it is near."""
    state = solve(linkage, *position)
    pins = state.crank_pin, state.rocker_pin, state.coupler_point
    zA, zB, zP = (complex(*pin.position) for pin in pins)
    zB0, size = complex(linkage.ground), frame_of(linkage).size
    other = Branch.CROSSED if position.branch == Branch.OPEN else Branch.OPEN
    mirrored = complex(*solve(linkage, position.crank_angle, other).rocker_pin.position)
    reach = 0.13 * size
    shapes: list[Shape] = [
        Line([0, zB0 + 2.2 * reach], "arrow", "muted"),
        Line([zA, zB0], "thin"),
        Line([zA, mirrored, zB0], "dashed", "muted"),
        Line([zA, zA + 2.8 * reach], "thin", "muted"),
        Line([zA, zB, zP], "plate", "coupler"),
        Line([0, zA], "bar", "crank"),
        Line([zA, zB], "bar", "coupler"),
        Line([zB0, zB], "bar", "rocker"),
        *_pivots(linkage.ground),
        *(Mark(zA, "pin"), Mark(zB, "pin"), Mark(zP, "dot", "curve")),
        *(Label(A, zA, zA - zB), Label(B, zB, zB - zA), Label(P, zP, 2 * zP - zA - zB, "curve")),
        Label(x, zB0 + 2.2 * reach, 1, "muted"),
        *_arc(theta, 0, 0, state.crank.angle, min(reach, 0.45 * linkage.crank)),
        *_arc(phi, zA, 0, state.coupler.angle, reach),
        *_arc(psi, zB0, 0, state.rocker.angle, 0.7 * reach),
        Label(a, zA / 2, 1j * zA, "crank"),
        Label(c, 0.35 * zA + 0.65 * zB, zA + zB - 2 * zP, "coupler"),
        Label(b, (zB0 + zB) / 2, zB + zB0 - 2 * zA, "rocker"),
        Label(d, 0.55 * zB0, -1j, "muted"),
    ]
    if abs(zB0 - zA) > reach:
        shapes.append(Label(g, 0.35 * zA + 0.65 * zB0, 1j))
        shapes += _arc(motion.delta, zA, 0, np.angle(zB0 - zA), min(2.6 * reach, abs(zB0 - zA) / 2))
    if abs(linkage.point[1]) > reach:
        foot = zA + (zB - zA) * linkage.point[0] / linkage.coupler
        shapes += [Line([zA, foot, zP], "thin", "coupler"), Label(e2, (foot + zP) / 2, zB - zA)]
    caption = [f"The {position.branch} branch"]
    if abs(mirrored - zB) > 1e-6 * size:
        caption.append(f", with the {other} one dashed")
        shapes += _arc(motion.beta, zA, np.angle(zB0 - zA), np.angle(zB - zA), 1.7 * reach)
        shapes += _arc(motion.mu, zB, np.angle(zA - zB), np.angle(zB0 - zB), 0.7 * reach)
    if not here:
        caption.append(f", at {math.degrees(position.crank_angle):.4g}°, which the crank reaches")
    elif curve.t in here.known and abs(float(here[curve.t])) < 1.6 * size:
        pole = complex(here[curve.x_I], here[curve.y_I])
        shapes += [Line([0, pole, zB0], "dashed"), Mark(pole), Label(sympy.Symbol("I"), pole, 1j)]
        caption.append(". I is the coupler's instant centre")
    return Figure(Text(*caption, "."), shapes)


def _curve_figure(linkage: FourBar, sheet: Sheet) -> Figure:
    """The curves, with the focal circle and the double points that are near them."""
    frame = frame_of(linkage)
    reach = 2.5 * frame.size
    focus = complex(frame.d * frame.e / frame.c)
    points = {complex(*point.position): point.kind for point in separate_double_points(linkage)}
    if frame.on_line:
        marked = [z.real for z in (0, frame.d, focus, *points) if abs(z) < reach]
        ring = np.array([min(marked) - 0.1 * reach, max(marked) + 0.1 * reach], complex)
    else:
        center = complex(sheet[curve.x_C], sheet[curve.y_C])
        span = math.pi if abs(center) < frame.size else reach / 2 / abs(center)
        # A large circle is drawn only as far as the picture goes.
        middle = center - 1j * math.copysign(abs(center), center.imag)
        ring = center + (middle - center) * np.exp(1j * np.linspace(-span, span, 181))
    shapes = [*_curves(linkage), Line(ring, "dashed", "coupler"), *_pivots(frame.d)]
    if abs(focus) < reach:
        shapes += [Mark(focus, "dot", "coupler"), Label(sympy.Symbol("F"), focus, color="coupler")]
    for z, kind in points.items():
        if abs(z) < reach:
            shapes += [Mark(z), Label(str(kind), z)]
    name = "line" if frame.on_line else "circle"
    return Figure(f"The coupler curve on both branches, and the focal {name}, dashed.", shapes)
