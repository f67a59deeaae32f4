"""Equations in letters, as sympy objects, and worked solutions made of them.

    document, notation, plain   a worked solution; how its formulas are set; its terminal text
    algebra, letters            vectors as sums of arms; a mechanism's symbols
    pose, constraints           what each joint and load says; Φ, Φ_q, γ, M and Q
    loops, closed, sampling     the constraints solved, loop by loop
    mechanism                   `equations` and `reduced`
    exercise, compacting        `derive`: the six steps, with `wording` and `diagram`
    four_bar/                   `sextic`, `coupler_curve` and `derive_four_bar`

No text of a user's is ever parsed by sympy, and nothing here calls `simplify`.
"""

from fourbar.symbolic.document import Solution
from fourbar.symbolic.exercise import derive
from fourbar.symbolic.four_bar.equations import (
    ParametricCurve,
    SexticEquation,
    coupler_curve,
    sextic,
)
from fourbar.symbolic.four_bar.solution import derive_four_bar
from fourbar.symbolic.mechanism import Equations, ReducedEquation, equations, reduced

__all__ = [
    "Equations",
    "ParametricCurve",
    "ReducedEquation",
    "SexticEquation",
    "Solution",
    "coupler_curve",
    "derive",
    "derive_four_bar",
    "equations",
    "reduced",
    "sextic",
]
