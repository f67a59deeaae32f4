"""Soni's six classes of coupler curve.

`classes` is the front, and `rules` sorts the curves. `measures` measures what the rules ask about:
it traces a `polygon`, and finds its `outline`, its straight `stretches` and its circular `arcs`.
"""
