"""Four-bar linkages: classify, solve, trace, search and synthesise them.

>>> import fourbar as fb
>>> print(fb.classify(fb.FourBar(4, 1, 3, 3)).kind)
crank-rocker
"""

import importlib as _importlib
import typing as _typing

from fourbar import kinematics
from fourbar.curves.algebraic import Circle, Degeneracy, FocalCircle, Sextic, focal_circle, sextic
from fourbar.curves.bending import (
    BallsPoint,
    InflectionCircle,
    balls_point,
    curvature,
    inflection_circle,
)
from fourbar.curves.centers import Centrodes, InstantCenters, centrodes, instant_centers
from fourbar.curves.cognate import cognate_positions, cognates
from fourbar.curves.cusp import Cusp, cusps, with_cusp
from fourbar.curves.singular import DoublePoint, PointKind, double_points, self_crossings
from fourbar.curves.tracing import Curve, trace
from fourbar.errors import AssemblyError, FourBarError, FourBarWarning, NoResultError
from fourbar.kinematics.classification import Classification, Configuration, classify
from fourbar.kinematics.grashof import Barker, Grashof, Kind
from fourbar.kinematics.points import coupler_points
from fourbar.kinematics.state import State, solve
from fourbar.linkage import Branch, FourBar
from fourbar.motion import LinkMotion, PointMotion

__version__ = "0.1.0"

# These load on first use, so that importing fourbar costs little more than numpy.
_LAZY_PACKAGES = ("atlas", "multibody", "plot", "synthesis")
_LAZY_NAMES = {
    "CrossCheck": "verify",
    "SoniClass": "curves.soni",
    "SoniThresholds": "curves.soni",
    "SoniTraits": "curves.soni",
    "cross_check": "verify",
    "load": "files",
    "read_linkages": "files",
    "read_points": "files",
    "save": "files",
    "soni_class": "curves.soni",
    "soni_traits": "curves.soni",
}


def __getattr__(name: str) -> _typing.Any:
    if name in _LAZY_PACKAGES:
        return _importlib.import_module(f"fourbar.{name}")
    if name in _LAZY_NAMES:
        return getattr(_importlib.import_module(f"fourbar.{_LAZY_NAMES[name]}"), name)
    raise AttributeError(f"module 'fourbar' has no attribute {name!r}")


__all__ = [
    "AssemblyError",
    "BallsPoint",
    "Barker",
    "Branch",
    "Centrodes",
    "Circle",
    "Classification",
    "Configuration",
    "Curve",
    "Cusp",
    "Degeneracy",
    "DoublePoint",
    "FocalCircle",
    "FourBar",
    "FourBarError",
    "FourBarWarning",
    "Grashof",
    "InflectionCircle",
    "InstantCenters",
    "Kind",
    "LinkMotion",
    "NoResultError",
    "PointKind",
    "PointMotion",
    "Sextic",
    "State",
    "balls_point",
    "centrodes",
    "classify",
    "cognate_positions",
    "cognates",
    "coupler_points",
    "curvature",
    "cusps",
    "double_points",
    "focal_circle",
    "inflection_circle",
    "instant_centers",
    "kinematics",
    "self_crossings",
    "sextic",
    "solve",
    "trace",
    "with_cusp",
]
