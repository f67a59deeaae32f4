"""The four-bar in letters, and its worked solution.

formulas   the letters, and the coupler curve in its two forms
equations  the same two as sympy objects, with a linkage's own numbers if wanted
given      a linkage's floats as the exact numbers that they stand for
sheet      a line of working: in letters, with the numbers put in, and worked out
motion     the steps from Grashof's test to the accelerations
curve      the steps from the parametric curve to the cusps
solution   all the steps, after the figure and the data
"""
