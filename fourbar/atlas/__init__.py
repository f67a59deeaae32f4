"""Atlases of coupler curves: make a family of linkages, `build` its atlas, and search it.

>>> from fourbar import atlas
>>> hoecken = atlas.build(atlas.symmetric(ground=2, coupler=2.5, apex_angle=[1.5, 3.14, 4.5]))
>>> hoecken.select(straight_length=(0.9, None)).linkages.point.round(1).tolist()
[[5.0, 0.0]]
"""

from fourbar.atlas.collection import Atlas, build
from fourbar.atlas.families import Family, centrode, classic, grid, random, steps, symmetric
from fourbar.atlas.search import Match

__all__ = [
    "Atlas",
    "Family",
    "Match",
    "build",
    "centrode",
    "classic",
    "grid",
    "random",
    "steps",
    "symmetric",
]
