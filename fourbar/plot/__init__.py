"""Plots. Each takes `ax=` and returns it; the sheets return a figure."""

import importlib
from typing import Any

from fourbar.plot.charts import accelerations, angles, velocities
from fourbar.plot.four_bar import animate, curves, linkage
from fourbar.plot.polygons import acceleration_polygon, velocity_polygon
from fourbar.plot.sheets import sheet
from fourbar.plot.theory import centrodes, cognates, double_points, inflection_circle, sextic

_HOMES = {
    "mechanism": "mechanisms",
    "animate_motion": "mechanisms",
    "motion": "mechanisms",
    "animate_design": "designs",
    "burmester_curves": "designs",
    "design": "designs",
    "design_sheet": "designs",
    "soni_sheet": "soni_classes",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"fourbar.plot.{_HOMES[name]}"), name)
    raise AttributeError(name)


__all__ = [
    "acceleration_polygon",
    "accelerations",
    "angles",
    "animate",
    "centrodes",
    "cognates",
    "curves",
    "double_points",
    "inflection_circle",
    "linkage",
    "sextic",
    "sheet",
    "velocities",
    "velocity_polygon",
]
