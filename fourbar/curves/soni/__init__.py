"""Soni's six classes of coupler curve.

`classes` holds the rules that sort the curves. `measures` and `stretches` measure what the rules
ask about: a curve's outline and cusps, and its nearly straight parts.
"""
