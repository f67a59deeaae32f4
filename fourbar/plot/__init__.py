"""Plots. Each takes `ax=` and returns it; sheets return a figure, and animations themselves."""

from fourbar.plot.atlas import soni_sheet
from fourbar.plot.charts import accelerations, angles, velocities
from fourbar.plot.designs import animate_design, burmester_curves, design, design_sheet
from fourbar.plot.four_bar import animate, curves, linkage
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
    "velocities",
    "velocity_polygon",
]
