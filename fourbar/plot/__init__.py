"""Plots, drawn with matplotlib.

A plot takes `ax=` and returns it, so plots can be laid over each other or put side by side. A sheet
returns a figure, and an animation itself. `fourbar.save` writes any of them to a file.

No module here shares its name with a plot, since importing it would replace that function.
"""

from fourbar.plot.atlas import soni_sheet
from fourbar.plot.designs import animate_design, burmester_curves, design, design_sheet
from fourbar.plot.graphs import accelerations, angles, velocities
from fourbar.plot.linkages import animate, curves, linkage
from fourbar.plot.machines import tolerance_band
from fourbar.plot.mechanisms import animate_motion, mechanism, motion
from fourbar.plot.polygons import acceleration_polygon, velocity_polygon
from fourbar.plot.sheets import sheet
from fourbar.plot.theory import centrodes, cognates, double_points, inflection_circle, sextic

__all__ = [
    "acceleration_polygon",
    "accelerations",
    "angles",
    "animate",
    "animate_design",
    "animate_motion",
    "burmester_curves",
    "centrodes",
    "cognates",
    "curves",
    "design",
    "design_sheet",
    "double_points",
    "inflection_circle",
    "linkage",
    "mechanism",
    "motion",
    "sextic",
    "sheet",
    "soni_sheet",
    "tolerance_band",
    "velocities",
    "velocity_polygon",
]
