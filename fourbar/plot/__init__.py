"""Plots. Each takes `ax=` and returns it; the sheets return a figure."""

import importlib
from typing import Any

from fourbar.plot.four_bar import animate, curves, linkage

_HOMES = {
    "mechanism": "mechanisms",
    "animate_motion": "mechanisms",
    "velocity_polygon": "polygons",
    "acceleration_polygon": "polygons",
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


__all__ = ["animate", "curves", "linkage"]
