"""Equations in letters, as sympy objects, and worked solutions made of them.

    document, notation, plain   a worked solution; how its formulas are set; its terminal text

No text of a user's is ever parsed by sympy, and nothing here calls `simplify`.
"""

from fourbar.symbolic.document import Solution

__all__ = ["Solution"]
