"""The letters of a four-bar, and its coupler curve in two forms: by the crank's angle, and as
the sextic U² + V² = W².

A0 is the origin, and B0 is (d, 0). The crank a is at the angle θ, the coupler c at φ, and the
rocker b at ψ. In the coupler's frame P is e = (e₁, e₂) from A, and f = (f₁, e₂) from B. These are
the formulas of `kinematics/position.py` and `curves/sextic.py`, with real numbers in place of
complex ones. Each is a chain of definitions, which a worked solution shows one by one.
"""

from collections.abc import Mapping

import sympy
from sympy import Expr, cos, sin, sqrt

from fourbar.symbolic.notation import Leading, in_order, ordinary

d, a, c, b, e1, e2, f1, g, x, y = sympy.symbols("d a c b e1 e2 f1 g x y")
s = Leading("s")  # 1 on the open branch, and −1 on the crossed
theta, phi, psi = sympy.symbols("theta phi psi")
e, f = (sympy.Abs(vector) for vector in sympy.symbols("e f"))  # the lengths AP and BP
A0, A, B, B0, P = sympy.symbols("A0 A B B0 P")
x_A, y_A, x_B, y_B, x_P, y_P = sympy.symbols("x_A y_A x_B y_B x_P y_P")
K, R, X, Y = sympy.symbols("K R X Y")
p1, q1, p2, q2, M, N, U, V, W = sympy.symbols("p1 q1 p2 q2 M N U V W")

COUPLER_POINT = {f1: e1 - c, e**2: e1**2 + e2**2, f**2: in_order(f1**2, e2**2)}

# K and R are 2cg times the cosine and the sine of the angle at A between diagonal and coupler.
DIAGONAL = {
    g**2: a**2 + d**2 - 2 * a * d * cos(theta),
    K: in_order(g**2, c**2, -(b**2)),
    R**2: in_order(4 * c**2 * g**2, -(K**2)),
    X: in_order(e1 * (d - a * cos(theta)), e2 * a * sin(theta)),
    Y: in_order(e2 * (d - a * cos(theta)), -e1 * a * sin(theta)),
}
CURVE = {
    x: in_order(a * cos(theta), in_order(K * X, -s * R * Y) / (2 * c * g**2)),
    y: in_order(a * sin(theta), in_order(K * Y, s * R * X) / (2 * c * g**2)),
}

# With P at (x, y), crank and rocker ask for 2·(p·cos φ + q·sin φ) = M, and likewise N.
LINEAR = {
    p1: in_order(e1 * x, e2 * y),
    q1: in_order(e1 * y, -e2 * x),
    M: in_order(x**2, y**2, e**2, -(a**2)),
    p2: in_order(f1 * (x - d), e2 * y),
    q2: in_order(f1 * y, -e2 * (x - d)),
    N: in_order((x - d) ** 2, y**2, f**2, -(b**2)),
}
CRAMER = {
    U: in_order(M * p2, -N * p1) / c,
    V: in_order(M * q2, -N * q1) / c,
    W: 2 / c * in_order(p1 * q2, -p2 * q1),
}


def written_out(formula: Expr, definitions: Mapping[Expr, Expr]) -> Expr:
    """A formula without the letters that a chain defines, each by those before it."""
    for key, meaning in reversed(list(definitions.items())):
        if key.is_Pow:
            formula = ordinary(formula).xreplace({key.base: sqrt(ordinary(meaning))})
        else:
            formula = ordinary(formula).xreplace({key: ordinary(meaning)})
    return formula
