"""From a wanted path, motion or function to linkages, each checked by the analysis code."""

import importlib as _importlib
import typing as _typing

from fourbar.synthesis.design import (
    Defect,
    Design,
    FunctionDesign,
    FunctionTarget,
    MotionDesign,
    MotionTarget,
    PathTarget,
)
from fourbar.synthesis.precision.burmester import BurmesterCurves, burmester_curves
from fourbar.synthesis.precision.crank_rocker import crank_rocker
from fourbar.synthesis.precision.from_sextic import from_sextic
from fourbar.synthesis.precision.function import chebyshev_spacing, function, function_generator
from fourbar.synthesis.precision.motion import motion
from fourbar.synthesis.precision.slider import SliderDesign, slider_crank, slider_function

# These load on first use, since they need the compiler and the other methods do not.
_HOMES = {"NinePoints": "nine", "nine_points": "nine", "path": "paths.path"}

if _typing.TYPE_CHECKING:
    from fourbar.synthesis.nine import NinePoints, nine_points
    from fourbar.synthesis.paths.path import path


def __getattr__(name: str) -> _typing.Any:
    if name in _HOMES:
        return getattr(_importlib.import_module(f"fourbar.synthesis.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'fourbar.synthesis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


__all__ = [
    "BurmesterCurves",
    "Defect",
    "Design",
    "FunctionDesign",
    "FunctionTarget",
    "MotionDesign",
    "MotionTarget",
    "NinePoints",
    "PathTarget",
    "SliderDesign",
    "burmester_curves",
    "chebyshev_spacing",
    "crank_rocker",
    "from_sextic",
    "function",
    "function_generator",
    "motion",
    "nine_points",
    "path",
    "slider_crank",
    "slider_function",
]
