"""Alt's problem: every four-bar whose coupler curve passes through nine points.

equations   the 63 equations, their Jacobian, and which solutions are one curve
homotopy    all their solutions, followed from those of one solved problem
designs     `nine_points`: from the points to the real solutions, and on to designs
"""

from fourbar.synthesis.nine.designs import NinePoints, nine_points

__all__ = ["NinePoints", "nine_points"]
