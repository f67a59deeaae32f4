"""The steps of a four-bar's working that tell how it moves: its type, its position, its rates."""

import math
from collections.abc import Iterator

import sympy
from sympy import Expr, Symbol, cos, sin, sqrt

from fourbar.errors import listed
from fourbar.kinematics.grashof import Barker, Grashof, Kind, classify
from fourbar.kinematics.position import describe_ranges
from fourbar.kinematics.solve import State
from fourbar.linkage import LINKS, Branch, FourBar, branch_sign
from fourbar.symbolic.document import Block, Equation, Table, Text
from fourbar.symbolic.four_bar.formulas import (
    A0,
    B0,
    DIAGONAL,
    A,
    B,
    a,
    b,
    c,
    d,
    e1,
    e2,
    g,
    phi,
    psi,
    theta,
    x_A,
    x_B,
    x_P,
    y_A,
    y_B,
    y_P,
)
from fourbar.symbolic.four_bar.given import X0, Y0, tilt
from fourbar.symbolic.four_bar.sheet import Number, Sheet
from fourbar.symbolic.notation import Row, in_order

delta, beta, mu = sympy.symbols("delta beta mu")
# The rates of crank, coupler and rocker, numbered as links are. Greek letters sort after lengths.
omega2, omega3, omega4, alpha2, alpha3, alpha4 = sympy.symbols("ω_2 ω_3 ω_4 α_2 α_3 α_4")
# At a change point: the coupler's and the rocker's rates over the crank's.
k3, k4 = sympy.symbols("k3 k4")

_KINDS = {
    Kind.CRANK_ROCKER: "The crank turns fully and the rocker swings",
    Kind.ROCKER_CRANK: "The rocker turns fully and the crank swings",
    Kind.DOUBLE_CRANK: "Crank and rocker both turn fully",
    Kind.DOUBLE_ROCKER: "The coupler turns fully, while crank and rocker swing",
    Kind.TRIPLE_ROCKER: "All three moving links swing",
}


def grashof(linkage: FourBar, sheet: Sheet) -> Iterator[Block]:
    """The type, and the angles that the crank reaches."""
    found, names = classify(linkage), dict(zip((d, a, c, b), LINKS, strict=True))
    shortest, *middle, longest = sorted(names, key=lambda x: sheet[x].value)
    yield Text(
        "The shortest link turns fully against the other three if the shortest and the longest "
        "together are no longer than the other two. Here the "
        f"{names[shortest]} is shortest and the {names[longest]} longest:"
        if found.barker != Barker.S3X
        else "All four links are equally long, so any two are as long as the other two:"
    )
    extremes, others = in_order(shortest, longest), in_order(*middle)
    yield Equation(Row(*sheet.worked(extremes)), label="shortest + longest")
    yield Equation(Row(*sheet.worked(others)), label="the other two")
    relation, verdict = {
        Grashof.GRASHOF: ("<", "the linkage is Grashof"),
        Grashof.NON_GRASHOF: (">", "the linkage is not Grashof, and no link turns fully"),
        Grashof.CHANGE_POINT: ("=", "the linkage has a change point, where it lies flat"),
    }[found.grashof]
    two_pairs = "kite" if sheet.sign(a - b) else "parallelogram"
    shape = {Barker.S2X: f" and a {two_pairs}", Barker.S3X: " and a rhombus"}
    yield Text(
        *("Since ", Row(extremes, relation, others), f", {verdict}. {_KINDS[found.kind]}: it is "),
        f"a {found.kind}{shape.get(found.barker, '')}, of Barker's type {found.barker}.",
    )

    yield Text(
        *("Coupler and rocker must span the diagonal ", g, " from A to ", B0, ", so "),
        Row(in_order(b, -c) ** 2, "≤", g**2, "≤", (b + c) ** 2),
        *(". By the law of cosines ", Row(g**2, "=", DIAGONAL[g**2]), ", which bounds "),
        *(cos(theta), ":"),
    )
    for relation, span in (("≥", b + c), ("≤", in_order(b, -c))):
        bound = in_order(a**2, d**2, -(span**2)) / (2 * a * d)
        yield Equation(Row(cos(theta), relation, *sheet.worked(bound)))
    if found.dead_points:
        reach = (
            f"So the crank swings {describe_ranges(found.crank_ranges)}. Each end is a dead "
            "point, where coupler and rocker lie in one line."
        )
    else:
        reach = "Every cosine is within these bounds, so the crank reaches every angle."
    if flat := sorted({f"{math.degrees(x.crank_angle):.0f}°" for x in found.change_points}):
        reach += f" The links can lie flat with the crank at {listed(flat)}."
    yield Text(reach)


def diagonal(sheet: Sheet) -> Iterator[Block]:
    """The first triangle's sides."""
    yield Text(
        *("The diagonal ", g, " cuts the linkage into two triangles. In the first, "),
        *(Row(A0, A, B0), ", two sides and the angle between them are known:"),
    )
    yield sheet.let(x_A, a * cos(theta))
    yield sheet.let(y_A, a * sin(theta))
    yield sheet.let_squared(g, DIAGONAL[g**2])
    yield Equation(Row(g, *sheet[g].result))


def out_of_reach(sheet: Sheet) -> Iterator[Block]:
    """Why the second triangle cannot be drawn."""
    yield from diagonal(sheet)
    too_long = sheet.sign(g**2 - b**2 - c**2) > 0
    span = b + c if too_long else in_order(b, -c) if sheet.sign(b - c) > 0 else in_order(c, -b)
    yield Text(
        "The second triangle has the coupler and the rocker as its other sides. "
        + ("Stretched out, they span at most" if too_long else "Folded up, they span at least")
    )
    yield Equation(Row(*sheet.worked(span)))
    yield Text(
        *("Since ", Row(g, ">" if too_long else "<", span), ", there is no such triangle. The "),
        *("crank cannot reach ", Row(theta, *sheet.angle(theta)), " on either branch, so there "),
        "are no rates to find. The steps that follow hold for the whole curve.",
    )


def position(sheet: Sheet, state: State, branch: Branch, is_placed: bool) -> Iterator[Block]:
    """Both branches. The sheet is left with the asked one."""
    yield from diagonal(sheet)
    if sheet.sign(g):
        yield from _triangles(sheet, bool(state.dead_point or state.change_point))
    else:
        yield Text(
            *("A is on ", B0, ", so there is no diagonal and no triangle. Coupler and rocker lie "),
            "on each other and can swing together while the crank rests: the crank's angle does "
            "not fix B. A turning crank passes through the limit of the positions nearby. Just "
            "past this angle the diagonal points straight down, and the second triangle is a "
            "thin isosceles one. So the diagonal's direction ",
            *(delta, " and that triangle's angles ", beta, " at A and ", mu, " at B tend to"),
        )
        for angle, limit in ((delta, -90), (beta, 90), (mu, 0)):
            sheet.known |= {x(angle): Number.of(x(limit * sympy.pi / 180)) for x in (cos, sin)}
            sheet.fix_angle(angle)
            yield Equation(Row(angle, *sheet.angle(angle)))

    if sheet.sign(sin(beta)):
        sheets = {side: Sheet(sheet.known) for side in Branch}
        for side, own in sheets.items():
            yield Text(
                f"On the {side} branch B is to the {'left' if side == Branch.OPEN else 'right'} ",
                *("of the diagonal. The coupler is turned from the diagonal by ", beta),
                *(", and the rocker from the coupler by ", mu, ", both "),
                "counter-clockwise:" if side == Branch.OPEN else "clockwise:",
            )
            yield from _branch(own, int(branch_sign(side)), is_placed)
        sheet.known |= sheets[branch].known
    else:
        yield Text(
            "The second triangle is flat: coupler and rocker lie in one line, and the open and "
            "the crossed branch meet in one position."
        )
        yield from _branch(sheet, 1, is_placed)


def _triangles(sheet: Sheet, is_flat: bool) -> Iterator[Block]:
    yield Text("The diagonal runs from A to ", (d, 0), ", in the direction ", delta, ":")
    yield sheet.let(cos(delta), in_order(d, -x_A) / g)
    yield sheet.let(sin(delta), -y_A / g)
    sheet.fix_angle(delta)
    yield Equation(Row(delta, *sheet.angle(delta)))
    yield Text(
        *("In the second triangle, ", Row(A, B, B0), ", all three sides are known. The law of "),
        *("cosines gives its angle ", beta, " at A, and the transmission angle ", mu, " at B:"),
    )
    for angle, near, other, far in ((beta, g, c, b), (mu, b, c, g)):
        yield sheet.let(cos(angle), in_order(near**2, other**2, -(far**2)) / (2 * near * other))
        if is_flat and sheet[cos(angle)].rough:  # It is ±1 but for the rounding of a float.
            sheet.known[cos(angle)] = Number.of(sheet.sign(cos(angle)))
        yield sheet.let(sin(angle), sqrt(in_order(1, -(cos(angle) ** 2))))
        sheet.fix_angle(angle)
        yield Equation(Row(angle, *sheet.angle(angle)))


def _sum_of_angles(sheet: Sheet, angle: Symbol, start: Symbol, side: int, turn: Symbol) -> Equation:
    """The line for an angle whose cosine and sine are known."""
    sheet.fix_angle(angle)
    total = in_order(start, side * turn)
    relation = "=" if sheet[start].is_decimal and sheet[turn].is_decimal else "≈"
    numbers = Row(sheet.angle(start)[1], "+" if side > 0 else "−", sheet.angle(turn)[1])
    line = [angle, "=", total, relation, numbers, relation, sheet.angle(total)[1]]
    if abs(float(sheet[total]) - float(sheet[angle])) > 180:
        line += [", the same direction as ", sheet.angle(angle)[1]]
    return Equation(Row(*line))


def _branch(sheet: Sheet, side: int, is_placed: bool) -> Iterator[Block]:
    coupler = [
        sheet.let(cos(phi), in_order(cos(delta) * cos(beta), -side * sin(delta) * sin(beta))),
        sheet.let(sin(phi), in_order(sin(delta) * cos(beta), side * cos(delta) * sin(beta))),
        sheet.let(x_B, x_A + c * cos(phi)),
        sheet.let(y_B, y_A + c * sin(phi)),
    ]
    yield from (_sum_of_angles(sheet, phi, delta, side, beta), *coupler)
    rocker = [sheet.let(cos(psi), in_order(x_B, -d) / b), sheet.let(sin(psi), y_B / b)]
    yield from (_sum_of_angles(sheet, psi, phi, side, mu), *rocker)
    yield sheet.let(x_P, in_order(x_A, e1 * cos(phi), -e2 * sin(phi)))
    yield sheet.let(y_P, in_order(y_A, e1 * sin(phi), e2 * cos(phi)))
    if is_placed:
        X_P, Y_P = sympy.symbols("X_P Y_P")
        yield Text("In the world, P is at")
        yield sheet.let(X_P, in_order(X0, x_P * cos(tilt), -y_P * sin(tilt)))
        yield sheet.let(Y_P, in_order(Y0, x_P * sin(tilt), y_P * cos(tilt)))


def lies_flat(sheet: Sheet) -> bool:
    """Whether the position is a change point, with all four links in one line."""
    return not (sheet.sign(sin(mu)) or sheet.sign(sin(theta)))


def _loop(crank: Expr, coupler: Expr, rocker: Expr, label: str) -> Equation:
    return Equation(in_order(crank, coupler), rocker, label=label)


def velocities(sheet: Sheet, branch: Branch) -> Iterator[Block]:
    """The loop's first derivative, solved."""
    yield Text("The way from ", A0, " to B is the same by the crank as by the rocker:")
    yield _loop(a * cos(theta), c * cos(phi), d + b * cos(psi), "along x")
    yield _loop(a * sin(theta), c * sin(phi), b * sin(psi), "along y")
    yield Text(
        *("Differentiate by time, with ", omega2, ", ", omega3, " and ", omega4, " for the "),
        "angular velocities of crank, coupler and rocker, counter-clockwise:",
    )
    for part, label in ((sin, "along x"), (cos, "along y")):
        yield _loop(a * omega2 * part(theta), c * omega3 * part(phi), b * omega4 * part(psi), label)
    yield Text(
        *("Multiply the first by ", cos(psi), " and the second by ", sin(psi), ", and subtract: "),
        *(omega4, " drops out. With ", cos(phi), " and ", sin(phi), ", ", omega3, " does:"),
    )
    yield Equation(c * omega3 * sin(phi - psi), a * omega2 * sin(psi - theta))
    yield Equation(b * omega4 * sin(phi - psi), a * omega2 * sin(phi - theta))
    yield Text(f"On the {branch} branch:" if sheet.sign(sin(beta)) else "In this position:")
    yield _differences(sheet)
    if 0 < sheet[sin(mu)].value < 0.01:
        yield Text(
            "Coupler and rocker are nearly in line, so to repeat the lines below takes more "
            "digits than are shown."
        )
    if lies_flat(sheet):
        yield from _change_point(sheet, branch)
    elif not sheet.sign(sin(mu)):
        yield Text(
            *("This is a dead point: ", Row(sin(phi - psi), "=", 0), " while the right sides "),
            *("have sines that are not zero. So the equations hold only with "),
            *(Row(omega2, "=", 0), ". The crank must stop and turn back, and cannot drive the "),
            *("linkage from here. As it comes near at any steady speed, ", omega3, ", ", omega4),
            " and the angular accelerations grow without bound.",
        )
        return
    else:
        yield sheet.let(omega3, a * omega2 * sin(psi - theta) / (c * sin(phi - psi)))
        yield sheet.let(omega4, a * omega2 * sin(phi - theta) / (b * sin(phi - psi)))
        if not sheet.sign(sin(phi - theta)):
            yield Text("Crank and coupler lie in one line, so the rocker is at rest.")
    yield Text(
        *("A point at ", sympy.symbols("Deltax Deltay"), " from a pin of its link has the pin's "),
        *("velocity, and ", sympy.Symbol("omega"), " times that arm turned a quarter turn:"),
    )
    for name, pin, (dx, dy), omega, _ in _POINTS:
        vx, vy = _rates(name, "dot")
        pin_x, pin_y = ([x] for x in _rates(pin, "dot")) if pin else ([], [])
        yield sheet.let(vx, in_order(*pin_x, -omega * dy))
        yield sheet.let(vy, in_order(*pin_y, omega * dx))
    yield sheet.let(sympy.Symbol("v_P"), sqrt(vx**2 + vy**2))


# Each point, the moving pin that it is measured from, its arm, and its link's rates.
_POINTS = (
    ("A", "", (x_A, y_A), omega2, alpha2),
    ("B", "", (in_order(x_B, -d), y_B), omega4, alpha4),
    ("P", "A", (x_P - x_A, y_P - y_A), omega3, alpha3),
)


def _rates(point: str, dots: str) -> tuple[Expr, Expr]:
    return sympy.Symbol(f"x{dots}_{point}"), sympy.Symbol(f"y{dots}_{point}")


def _differences(sheet: Sheet) -> Table:
    """The angles between the links."""
    rows = []
    for one, other in ((phi, theta), (psi, theta), (phi, psi)):
        between = one - other
        sheet.known[sin(between)] = sheet[sin(one) * cos(other) - cos(one) * sin(other)]
        sheet.known[cos(between)] = sheet[cos(one) * cos(other) + sin(one) * sin(other)]
        if other == psi:  # It is ∓μ, whose exact form is shorter.
            sheet.known[sin(between)] = sheet[sheet.sign(sin(between)) * sin(mu)]
            sheet.known[cos(between)] = sheet[cos(mu)]
        cells = sheet[sin(between)].cell, sheet[cos(between)].cell
        rows.append([Row(between, *sheet.angle(between)), *cells])
    return Table(["Angle", "Its sine", "Its cosine"], rows)


def _change_point(sheet: Sheet, branch: Branch) -> Iterator[Block]:
    """The two motions through a flat position, from the loop's second derivative."""
    r2, r3, r4 = sympy.symbols("r2 r3 r4")
    yield Text(
        "This is a change point: all the links lie on the x axis, every sine is zero, and both "
        "equations say 0 = 0. Write the lengths with their signs:"
    )
    for signed, length, angle in ((r2, a, theta), (r3, c, phi), (r4, b, psi)):
        yield sheet.let(signed, length * cos(angle))
    yield Text(
        *("Let ", Row(omega3, "=", k3 * omega2), " and ", Row(omega4, "=", k4 * omega2), ". The "),
        "velocities along y give one equation for these ratios. The other comes from the loop "
        "along x, differentiated twice, in which the angular accelerations multiply only sines:",
    )
    yield _loop(r2, r3 * k3, r4 * k4, "")
    yield _loop(r2, r3 * k3**2, r4 * k4**2, "")
    yield Text(
        *("Put ", k4, " from the first into the second, and use "),
        *(Row(r2 + r3, "=", d + r4), ":"),
    )
    square, constant = r3 * in_order(r2, -d), r2 * in_order(r3, -d)
    yield Equation(in_order(square * k3**2, -2 * r2 * r3 * k3, constant), 0)
    if sheet.sign(square):
        roots = [in_order(r2 * r3, way * sqrt(d * r2 * r3 * r4)) / square for way in (1, -1)]
        # Just past this angle, sin(ψ − φ) has the sign of the branch.
        parting = sheet.sign(cos(mu) * ((r2 + r3 * roots[0]) / r4 - roots[0]))
        sides = dict(zip(Branch, roots[::parting], strict=True))
        yield Text(
            "Each root is one way on. Just past this angle, the open branch is the one on which ",
            *(sin(psi - phi, evaluate=False), " has become positive:"),
        )
        for side, root in sides.items():
            yield Equation(Row(k3, "=", *sheet.worked(root)), label=str(side))
        sheet.known[k3] = sheet[sides[branch]]
        yield Text(f"On the {branch} branch:")
    else:
        yield Text(
            *("With A on ", B0, " the square drops out. The lost root is the swing with the "),
            "crank at rest, and the one that is left is",
        )
        yield sheet.let(k3, in_order(r3, -d) / (2 * r3))
    yield sheet.let(k4, (r2 + r3 * k3) / r4)
    yield sheet.let(omega3, k3 * omega2)
    yield sheet.let(omega4, k4 * omega2)


def accelerations(sheet: Sheet) -> Iterator[Block]:
    """The loop's second derivative, solved."""
    yield Text(
        *("Differentiate the velocity equations again, with ", alpha2, ", ", alpha3, " and "),
        *(alpha4, " for the angular accelerations:"),
    )
    links = (a, theta, omega2, alpha2), (c, phi, omega3, alpha3), (b, psi, omega4, alpha4)
    for part, label in ((sin, "along x"), (cos, "along y")):
        crank, coupler, rocker = (
            (length * alpha * part(angle), length * omega**2 * part(angle).diff(angle))
            for length, angle, omega, alpha in links
        )
        yield Equation(in_order(*crank, *coupler), in_order(*rocker), label=label)
    if lies_flat(sheet):
        yield Text(
            "At a change point these do not fix the angular accelerations. But a smooth motion "
            "through it is its own mirror image in the ground line, so the ratios ",
            *(k3, " and ", k4, " are the same just before and just after. They are not changing "),
            "here, and",
        )
        yield sheet.let(alpha3, k3 * alpha2)
        yield sheet.let(alpha4, k4 * alpha2)
    else:
        yield Text("The unknowns have the same factors as before, so eliminate them as before:")
        across = phi - psi
        for alpha, length, angle, coupler_term, rocker_term in (
            (alpha3, c, psi - theta, c * omega3**2 * cos(across), b * omega4**2),
            (alpha4, b, phi - theta, c * omega3**2, b * omega4**2 * cos(across)),
        ):
            crank_terms = a * alpha2 * sin(angle), -a * omega2**2 * cos(angle)
            terms = in_order(*crank_terms, -coupler_term, rocker_term)
            yield sheet.let(alpha, terms / (length * sin(across)))
    omega, alpha = sympy.symbols("omega alpha")
    yield Text(
        *("A point has its pin's acceleration, ", alpha, " times the arm turned a quarter turn, "),
        *("and ", omega**2, " times the arm towards the pin:"),
    )
    for name, pin, (dx, dy), omega, alpha in _POINTS:
        ax, ay = _rates(name, "ddot")
        pin_x, pin_y = ([x] for x in _rates(pin, "ddot")) if pin else ([], [])
        yield sheet.let(ax, in_order(*pin_x, -alpha * dy, -(omega**2) * dx))
        yield sheet.let(ay, in_order(*pin_y, alpha * dx, -(omega**2) * dy))
    yield sheet.let(sympy.Symbol("a_P"), sqrt(ax**2 + ay**2))
