"""The steps of a four-bar's working that are about its coupler curve."""

import math
from collections.abc import Iterator

import sympy
from sympy import Expr, cos, sin, sqrt

from fourbar.curves.cusps import cusps
from fourbar.curves.double_points import DoublePoint, PointKind, double_points
from fourbar.errors import listed
from fourbar.kinematics.position import frame_of
from fourbar.linkage import Branch, FourBar, branch_sign
from fourbar.symbolic.document import Block, Equation, Text
from fourbar.symbolic.four_bar.formulas import (
    A0,
    B0,
    CRAMER,
    CURVE,
    DIAGONAL,
    LINEAR,
    A,
    B,
    K,
    M,
    N,
    R,
    U,
    V,
    W,
    X,
    Y,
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
    p1,
    p2,
    phi,
    psi,
    q1,
    q2,
    s,
    theta,
    x,
    x_P,
    y,
    y_P,
)
from fourbar.symbolic.four_bar.motion import beta, delta, k3, lies_flat, omega3
from fourbar.symbolic.four_bar.sheet import Number, Sheet, degrees, mp
from fourbar.symbolic.notation import Bracket, Row, in_order

lam, gamma, n, Q = sympy.symbols("lambda gamma n Q")
x_C, y_C, radius, x_I, y_I, t = sympy.symbols("x_C y_C r x_I y_I t")

_NEAR_CUSP = 5e-3  # A miss below this share of the size is worth a word.
_AT_CUSP = 1e-11


def parametric(dimensions: Sheet, here: Sheet | None, branch: Branch) -> Iterator[Block]:
    """P by the crank's angle. `here` is the position, if the crank reaches it."""
    yield Text(
        *("Repeat the position with ", theta, " left free. Write "),
        *(Row(K, "=", 2 * c * g * cos(beta)), " and ", Row(R, "=", 2 * c * g * sin(beta))),
        *(", and let ", Row(s, "=", 1), " on the open branch and ", Row(s, "=", -1), " on the "),
        *(
            "crossed. Then ",
            Row(phi, "=", in_order(delta, s * beta)),
            ", and as before",
        ),
    )
    run, rise, divisor = d - a * cos(theta), a * sin(theta), 2 * c * g**2
    yield Equation(cos(phi), in_order(K * run, s * R * rise) / divisor)
    yield Equation(sin(phi), in_order(s * R * run, -K * rise) / divisor)
    yield Text(
        "Put these into the formulas for ", x_P, " and ", y_P, ", and collect ", K, " and ", R, ":"
    )
    yield from (Equation(key, formula) for key, formula in CURVE.items())
    yield Text("in which")
    sheet = Sheet(dimensions.known)
    for key, formula in DIAGONAL.items():
        yield sheet.let_polynomial(key, formula, (cos(theta), sin(theta)))
    yield Equation(Row(divisor, *sheet.polynomial(divisor, (cos(theta), sin(theta)))))
    yield Text(
        R, " is the root that is not negative. It is real at the angles that the crank reaches."
    )
    if here and not here.sign(g):
        yield Text("With A on ", B0, " the fractions are 0/0, and P is their limit.")
    elif here:
        check = Sheet(here.known | {s: Number.of(int(branch_sign(branch)))})
        values = {key: formula for key, formula in DIAGONAL.items() if key in (K, X, Y)}
        check.known |= {key: check[formula] for key, formula in values.items()}
        check.known[R] = check[2 * c * g * sin(beta)]
        yield Text("As a check, ", Row(theta, *here.angle(theta)), " gives the P found above:")
        yield from (Equation(Row(key, *check[key].result)) for key in (K, R, X, Y))
        yield from (check.let(key, formula) for key, formula in CURVE.items())


def sextic(linkage: FourBar, dimensions: Sheet, here: Sheet | None) -> Iterator[Block]:
    """The two linear equations, and what is left when φ is eliminated."""
    yield Text(
        *("Now let P be at ", (x, y), " and forget the crank's angle. Going back along the "),
        "coupler, its pins are at",
    )
    for pin, along in ((A, e1), (B, f1)):
        back_x = in_order(x, -along * cos(phi), e2 * sin(phi))
        yield Equation(pin, (back_x, in_order(y, -along * sin(phi), -e2 * cos(phi))))
    yield Text(
        *("A must be ", a, " from ", (0, 0), ". Square that distance, and use "),
        *(Row(cos(phi) ** 2 + sin(phi) ** 2, "=", 1), ":"),
    )
    turning = -2 * cos(phi) * LINEAR[p1], -2 * sin(phi) * LINEAR[q1]
    yield Equation(in_order(x**2, y**2, e**2, *turning), a**2)
    yield Text(
        *("B must be ", b, " from ", (d, 0), ", which gives the like. Both equations are linear "),
        *("in ", cos(phi), " and ", sin(phi), ":"),
    )
    yield Equation(2 * p1 * cos(phi) + 2 * q1 * sin(phi), M, label="crank")
    yield Equation(2 * p2 * cos(phi) + 2 * q2 * sin(phi), N, label="rocker")
    yield Text("in which")
    sheet = Sheet(dimensions.known)
    yield from (sheet.let_polynomial(key, formula, (x, y)) for key, formula in LINEAR.items())
    yield Text("Cramer's rule gives")
    yield Equation(cos(phi), CRAMER[V] / CRAMER[W], V / W)
    yield Equation(sin(phi), in_order(N * p1, -M * p2) / c / CRAMER[W], -U / W)
    yield Text("All three are divided by ", c, ", so that the sextic starts with ", x**6, ":")
    yield from (sheet.let_polynomial(key, formula, (x, y)) for key, formula in CRAMER.items())
    yield Text("The squares of the cosine and the sine add up to 1, and ", phi, " is gone:")
    yield Equation(U**2 + V**2, W**2)
    yield Text("This is the coupler curve, on both branches. Multiplied out, it is of degree six:")
    whole = in_order(U**2, V**2, -(W**2))
    yield Equation(Row(whole, *sheet.polynomial(whole, (x, y)), "=", 0))
    yield from _circles(linkage, sheet)
    if here:
        check = Sheet(here.known | {x: here[x_P], y: here[y_P]})
        for key, formula in (LINEAR | CRAMER).items():
            check.known[key] = check[formula]
        yield Text("As a check, at the P found above:")
        yield from (Equation(Row(key, *check[key].result)) for key in CRAMER)
        yield from (Equation(Row(*check.worked(side))) for side in (U**2 + V**2, W**2))


def _circles(linkage: FourBar, sheet: Sheet) -> Iterator[Block]:
    """The circles that a degenerate sextic has as factors."""
    frame = frame_of(linkage)

    def equal(*pairs: Expr) -> bool:
        return not any(map(sheet.sign, pairs))

    if frame.on_a or frame.on_b:
        pin, factor, link = ("A", M, "crank") if frame.on_a else ("B", N, "rocker")
        yield Text(
            *(f"P is on {pin}, so the {link}'s equation says only ", Row(factor, "=", 0)),
            f". That is the circle on which {pin} moves, and the sextic holds it twice.",
        )
        return
    for holds, why, across, up, length in (
        (equal(a - b, c - d), ["the coupler shifts without turning"], x - e1, y - e2, a),
        (equal(a - c, b - d), ["B rests on ", A0], x, y, f),
        (equal(a - d, b - c), ["A rests on ", B0], x - d, y, e),
    ):
        if holds:
            yield Text("While ", *why, ", P moves on a circle, which is a factor of the sextic:")
            circle = in_order(across**2, up**2, -(length**2))
            yield Equation(Row(circle, *sheet.polynomial(circle, (x, y)), "=", 0))


def focal_circle(linkage: FourBar, sheet: Sheet) -> Iterator[Block]:
    """Where W = 0, and the double points there. The linkage is in its own frame."""
    frame = frame_of(linkage)
    if frame.on_a or frame.on_b:
        yield Text(
            *(f"With P on the pin {'A' if frame.on_a else 'B'}, ", W, " is zero everywhere, and "),
            "there is no focal circle. P stays on one circle and passes each of its points in two "
            "positions, so there are no separate double points.",
        )
        return
    yield Text(
        *("P can pass one point in two positions only where the two linear equations fail to "),
        *("fix ", phi, ", which is where ", Row(W, "=", 0), ". Multiplied out,"),
    )
    ring = in_order(x**2, y**2, -d * x)
    yield Equation(W, in_order(2 * d * n * y / c, -2 * e2 * ring))
    yield sheet.let(n, in_order(e1 * f1, e2**2))
    if frame.on_line:
        yield Text(
            *("P is on the line AB, so ", Row(e2, "=", 0), ", and the focal circle has become "),
            *("the ground line ", Row(y, "=", 0), "."),
        )
    else:
        circle = in_order(x**2, y**2, -d * x, -d * n * y / (c * e2))
        yield Text("So ", Row(W, "=", 0), " is the focal circle, with its centre C and radius r:")
        yield Equation(Row(circle, *sheet.polynomial(circle, (x, y)), "=", 0))
        yield sheet.let(x_C, d / 2)
        yield sheet.let(y_C, d * n / (2 * c * e2))
        yield sheet.let(radius, sqrt(x_C**2 + y_C**2))
        angle = math.degrees(math.atan2(float(sheet[c * e2]), float(sheet[n])))
        yield Text(
            *("The angle APB is ", Row(gamma, "≈", degrees(angle)), ", with "),
            *(Row(sympy.cot(gamma), "=", n / (c * e2)), ". The circle's arcs over "),
            *(Row(A0, B0), " hold that angle and its supplement."),
        )
    yield Text("It passes through the three foci: ", A0, ", ", B0, " and the point F with")
    yield sheet.let(sympy.Symbol("x_F"), d * e1 / c)
    yield sheet.let(sympy.Symbol("y_F"), d * e2 / c)
    yield from _double_points(linkage, sheet)


def _double_points(linkage: FourBar, sheet: Sheet) -> Iterator[Block]:
    yield Text(
        *("At a double point the rocker's equation is the crank's times some number ", lam),
        *(". Solve ", Row(p2, "=", lam * p1), " and ", Row(q2, "=", lam * q1), " for the point:"),
    )
    place = {x: d * in_order(f**2, -lam * n) / Q, y: d * c * e2 * lam / Q}
    divisor = in_order(e**2 * lam**2, -2 * n * lam, f**2)
    algebra = Sheet(sheet.known)
    yield from (Equation(key, formula) for key, formula in place.items())
    yield algebra.let_polynomial(Q, divisor, [lam])
    yield Text(
        *("There ", Row(x**2 + y**2, "=", d**2 * f**2 / Q), " and "),
        *(Row(in_order((x - d) ** 2, y**2), "=", d**2 * e**2 * lam**2 / Q), ". So the last "),
        *("condition, ", Row(N, "=", lam * M), ", multiplied by ", Q, ", is a cubic:"),
    )
    of_crank = in_order(d**2 * f**2, in_order(e**2, -(a**2)) * Q)
    cubic = in_order(d**2 * e**2 * lam**2, in_order(f**2, -(b**2)) * Q, -lam * of_crank)
    yield Equation(cubic, 0)
    relation, numbers = algebra.polynomial(cubic, [lam])
    yield Equation(Row(numbers, relation, 0))
    most = 4 * e**2 * (x**2 + y**2)
    yield Text(
        *("Each real root gives a double point. The one equation left there is a line in the "),
        *("plane of ", (cos(phi), sin(phi)), ". It cuts the unit circle, at two values of ", phi),
        *(", if ", Row(M**2, "<", 4, Bracket(p1**2 + q1**2), "=", most), "."),
    )
    coefficients = algebra.coefficients(cubic, [lam])
    points = double_points(linkage)
    for point in (point for point in points if point.on_focal_circle):
        there = Sheet(sheet.known)
        position = complex(*point.position)
        if lam**3 not in coefficients and abs(position) < 1e-9 * linkage.ground:
            yield Text(
                *("Since ", Row(e, "=", a), ", the term in ", lam**3, " is missing, and one root "),
                *("is infinite. Its point is ", A0, ", where the crank's equation says 0 = 0, so "),
                "the rocker's is the one to test:",
            )
            there.known |= {x: Number.of(0), y: Number.of(0)}
            side, limit = N, 4 * f**2 * in_order((x - d) ** 2, y**2)
        else:
            frame = frame_of(linkage)
            near = (position - frame.d) * frame.f.conjugate() / (position * frame.e.conjugate())
            there.known[lam] = _root(coefficients, near.real)
            yield Text("The root ", Row(lam, *there[lam].result), " gives")
            yield there.let(Q, divisor)
            yield from (there.let(key, formula) for key, formula in place.items())
            side, limit = M, most
        yield there.let(side, LINEAR[side])
        yield from (Equation(Row(*there.worked(part))) for part in (side**2, limit))
        is_equal = math.isclose(there[side**2], there[limit], rel_tol=1e-9)
        yield _verdict(point, side**2, is_equal)
    for point in (point for point in points if not point.on_focal_circle):
        yield Text(
            f"With the crank at {math.degrees(point.crank_angles[0]):.0f}° the links lie flat, "
            "and two motions pass through one position. That makes one more crunode, off the "
            "focal circle, at ",
            *(_rounded(point, linkage), "."),
        )


def _rounded(point: DoublePoint, linkage: FourBar) -> tuple[float, ...]:
    """A point without the rounding error that would show in place of a zero."""
    return tuple(value * (abs(value) > 1e-12 * linkage.ground) for value in point.position.tolist())


def _root(coefficients: dict[Expr, Number], near: float) -> Number:
    """The cubic's root that is near a float, and exactly if it is a short number."""
    exact = [number.exact for number in coefficients.values()]
    candidates = [] if sympy.S.One in coefficients else [sympy.S.Zero]
    if all(value is not None and value.is_Rational for value in exact):
        cubic = sympy.Add(*(power * number.exact for power, number in coefficients.items()))
        factors = (factor for factor, _ in sympy.Poly(cubic, lam).factor_list()[1])
        candidates = [z for factor in factors if factor.degree() < 3 for z in sympy.roots(factor)]
    for root in sorted((z for z in candidates if z.is_real), key=lambda z: abs(float(z) - near)):
        if abs(float(root) - near) <= 1e-7 * max(1, abs(near)):
            return Number.of(root)
    return Number(mp.mpf(near), rough=True)


def _crank_at(angle: float, branch: Branch) -> str:
    return f"{round(math.degrees(angle), 2) % 360:.2f}° ({branch})"


def _verdict(point: DoublePoint, square: Expr, is_equal: bool) -> Text:
    """A double point's kind. If the two sides of its test agree, it may be a flat position."""
    passes = zip(point.crank_angles, point.branches, strict=True)
    angles = listed([_crank_at(*each) for each in passes] or [""])
    if point.kind == PointKind.ACNODE:
        why, what = "is the larger", "an acnode. It solves the equation, but P never gets there."
    elif point.kind == PointKind.CUSP:
        why, what = "equals it", f"a cusp. P stops and turns back, with the crank at {angles}."
    elif is_equal and all(abs(math.sin(angle)) < 1e-12 for angle in point.crank_angles):
        why = "equals it"
        what = "where the links lie flat, and two motions pass through one position. P is there "
        what += f"with the crank at {angles}."
    else:
        how = "the curve meets itself" if len(point.curves) == 1 else "two closed curves meet"
        name = "a crunode" if len(point.crank_angles) == 2 else "a triple point"
        why, what = "is the smaller", f"{name}, where {how}. P passes with the crank at {angles}."
    return Text("Here ", square, f" {why}, so this is {what}")


def instant_center(linkage: FourBar, here: Sheet | None) -> Iterator[Block]:
    """The coupler's instant centre, and whether P is ever on it."""
    yield Text(
        "A moves square to the crank and B square to the rocker, so the coupler turns about the "
        "point I where those two lines meet. Let I be ",
        *(t, " from ", A0, " along the crank. The law of sines in the triangle "),
        *(Row(A0, B0, sympy.Symbol("I")), " gives ", Row(t * sin(psi - theta), "=", d * sin(psi))),
        ".",
    )
    centrode = {e1: in_order(t, -a) * cos(phi - theta), e2: in_order(a, -t) * sin(phi - theta)}
    is_finite = False
    if here:
        yield from _distance_along_crank(here)
        is_finite = t in here.known
    if here and is_finite:
        yield here.let(x_I, t * cos(theta))
        yield here.let(y_I, t * sin(theta))
    yield Text(
        "I is the only point of the coupler that is at rest. So P stops, and its curve has a "
        "cusp, exactly when P is I. In the coupler's frame I is ",
        *(in_order(t, -a), " from A, at the angle ", in_order(theta, -phi), " to AB. The "),
        *("condition for a cusp is that, at some ", theta, ","),
    )
    yield from (Equation(own, formula) for own, formula in centrode.items())
    now = " In this position they are" * is_finite
    yield Text("As ", theta, f" varies, the right sides draw the moving centrode.{now}")
    if here and is_finite:
        yield from (Equation(Row(*here.worked(formula))) for formula in centrode.values())
        distance = sympy.Symbol("IP")
        yield here.let(distance, sqrt((x_P - x_I) ** 2 + (y_P - y_I) ** 2))
        if here[distance].value <= _AT_CUSP * frame_of(linkage).size:
            yield Text("So P is on I, and is at rest here.")
        elif omega3 in here.known:
            yield Text("So P is not on I. As a check, it turns about I with the speed found above:")
            here.known[sympy.Abs(omega3)] = here[here.sign(omega3) * omega3]
            yield here.let(sympy.Symbol("v_P"), sympy.Abs(omega3) * distance)
        else:
            yield Text("So P is not on I.")
    yield from _cusps(linkage)


def _distance_along_crank(here: Sheet) -> Iterator[Block]:
    """t, unless I is at infinity."""
    if lies_flat(here):
        yield Text(
            "At this change point the two lines are the same, so the rates must tell. A turns "
            "about I as it does about ",
            *(A0, ", so ", Row(k3 * in_order(a, -t), "=", a), "."),
        )
        if here.sign(k3):
            yield here.let(t, in_order(a, -a / k3))
            return
    elif here.sign(sin(psi - theta)):
        yield here.let(t, d * sin(psi) / sin(psi - theta))
        return
    reason = (
        [Row(k3, "=", 0)]
        if lies_flat(here)
        else [Row(sin(psi - theta), "=", 0), ": crank and rocker are parallel"]
    )
    yield Text(
        *("Here ", *reason, ", and I is at infinity. The coupler shifts without turning, and all "),
        "its points move as A does, so none of them has a cusp in this position.",
    )


def _cusps(linkage: FourBar) -> Iterator[Block]:
    frame = frame_of(linkage)
    size = frame.size
    found = cusps(linkage, _NEAR_CUSP)
    if not any(cusp.miss <= _AT_CUSP * size for cusp in found):
        yield Text("Over the whole motion the moving centrode misses P, so the curve has no cusp.")
    elif frame.on_a or frame.on_b:
        yield Text("With P on a pin, a cusp is an end of the arc on which that pin swings.")
    for cusp in found:
        when = f"with the crank at {_crank_at(cusp.crank_angle, cusp.branch)}"
        if cusp.miss <= _AT_CUSP * size:
            yield Text(f"The moving centrode passes through P {when}: the curve has a cusp there.")
        else:
            yield Text(
                *("It comes within ", float(f"{cusp.miss:.3g}"), f" of P {when}. Moved to "),
                *(Row((e1, e2), "≈", tuple(cusp.exact_point.tolist())), ", P would have one."),
            )
