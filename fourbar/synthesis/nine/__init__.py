"""Alt's problem: every four-bar whose coupler curve passes through nine points.

problem     `nine_points`: checks the input and reports the answer
search      follows the start solutions to the points, and retries the paths that fail
tracker     one path of a parameter homotopy
equations   the four-bar's equations and their Jacobian
symmetry    cognates, and when two solutions are one curve
designs     from a real solution to its three designs
start       the shipped start solutions; `monodromy` finds them
"""

from fourbar.synthesis.nine.designs import NinePoints, nine_points

__all__ = ["NinePoints", "nine_points"]
