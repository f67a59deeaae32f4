"""Four-bar linkages: classify, solve, trace, search and synthesise them.

>>> import fourbar as fb
>>> print(fb.classify(fb.FourBar(4, 1, 3, 3)).kind)
crank-rocker
"""

import importlib as _importlib
import typing as _typing

from fourbar import kinematics
from fourbar.curves.cognate import cognate_positions, cognates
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
    "Barker",
    "Branch",
    "Classification",
    "Configuration",
    "Curve",
    "FourBar",
    "FourBarError",
    "FourBarWarning",
    "Grashof",
    "Kind",
    "LinkMotion",
    "NoResultError",
    "PointMotion",
    "State",
    "classify",
    "cognate_positions",
    "cognates",
    "coupler_points",
    "kinematics",
    "solve",
    "trace",
]
