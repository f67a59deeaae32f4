"""Four-bar linkages: classify, solve, trace, search and synthesise them.

>>> import fourbar as fb
>>> print(fb.classify(fb.FourBar(4, 1, 3, 3)).kind)
crank-rocker
"""

import importlib as _importlib
import typing as _typing

from fourbar import kinematics
from fourbar.curves.centers import Centrodes, InstantCenters, centrodes, instant_centers
from fourbar.curves.cognates import cognate_positions, cognates
from fourbar.curves.curvature import (
    BallsPoint,
    InflectionCircle,
    balls_point,
    curvature,
    inflection_circle,
)
from fourbar.curves.cusps import Cusp, cusps, with_cusp
from fourbar.curves.double_points import DoublePoint, PointKind, double_points, self_crossings
from fourbar.curves.move import move, positions, reach
from fourbar.curves.sextic import Circle, Degeneracy, FocalCircle, Sextic, focal_circle, sextic
from fourbar.curves.tracing import Curve, trace
from fourbar.errors import AssemblyError, FourBarError, FourBarWarning, NoResultError
from fourbar.kinematics.grashof import (
    Barker,
    Classification,
    Configuration,
    Grashof,
    Kind,
    classify,
)
from fourbar.kinematics.inputs import Cylinder
from fourbar.kinematics.solve import State, coupler_points, solve
from fourbar.linkage import Branch, FourBar
from fourbar.motion import LinkMotion, PointMotion

__version__ = "0.1.0"

# These load on first use, so that importing fourbar costs little more than numpy.
if _typing.TYPE_CHECKING:
    from fourbar import atlas, multibody, plot, symbolic, synthesis
    from fourbar.curves.soni.classes import (
        SoniClass,
        SoniThresholds,
        SoniTraits,
        soni_class,
        soni_traits,
    )
    from fourbar.files.load import load, read_linkages, read_points
    from fourbar.files.tables.linkages import LinkageTable
    from fourbar.mechanics.balance import balance
    from fourbar.mechanics.forces import Forces, forces
    from fourbar.mechanics.machine import Machine, Mass
    from fourbar.mechanics.motor import Motor, motor
    from fourbar.mechanics.parts import Parts, Pin, Problem, parts
    from fourbar.mechanics.tolerances import Tolerances, tolerances
    from fourbar.tasks.saving import save
    from fourbar.verify import CrossCheck, cross_check
else:
    _HOMES = {
        "soni_class": "curves.soni.classes",
        "soni_traits": "curves.soni.classes",
        "SoniClass": "curves.soni.classes",
        "SoniThresholds": "curves.soni.classes",
        "SoniTraits": "curves.soni.classes",
        "LinkageTable": "files.tables.linkages",
        "load": "files.load",
        "read_linkages": "files.load",
        "read_points": "files.load",
        **dict.fromkeys(("Parts", "Pin", "Problem", "parts"), "mechanics.parts"),
        "Tolerances": "mechanics.tolerances",
        "tolerances": "mechanics.tolerances",
        "Machine": "mechanics.machine",
        "Mass": "mechanics.machine",
        "Forces": "mechanics.forces",
        "forces": "mechanics.forces",
        "balance": "mechanics.balance",
        "Motor": "mechanics.motor",
        "motor": "mechanics.motor",
        "save": "tasks.saving",
        "CrossCheck": "verify",
        "cross_check": "verify",
    }

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(_importlib.import_module(f"fourbar.{_HOMES[name]}"), name)
        if name in __all__:  # A subpackage.
            return _importlib.import_module(f"fourbar.{name}")
        raise AttributeError(f"module 'fourbar' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


__all__ = [
    "AssemblyError",
    "BallsPoint",
    "Barker",
    "Branch",
    "Centrodes",
    "Circle",
    "Classification",
    "Configuration",
    "CrossCheck",
    "Curve",
    "Cusp",
    "Cylinder",
    "Degeneracy",
    "DoublePoint",
    "FocalCircle",
    "Forces",
    "FourBar",
    "FourBarError",
    "FourBarWarning",
    "Grashof",
    "InflectionCircle",
    "InstantCenters",
    "Kind",
    "LinkMotion",
    "LinkageTable",
    "Machine",
    "Mass",
    "Motor",
    "NoResultError",
    "Parts",
    "Pin",
    "PointKind",
    "PointMotion",
    "Problem",
    "Sextic",
    "SoniClass",
    "SoniThresholds",
    "SoniTraits",
    "State",
    "Tolerances",
    "atlas",
    "balance",
    "balls_point",
    "centrodes",
    "classify",
    "cognate_positions",
    "cognates",
    "coupler_points",
    "cross_check",
    "curvature",
    "cusps",
    "double_points",
    "focal_circle",
    "forces",
    "inflection_circle",
    "instant_centers",
    "kinematics",
    "load",
    "motor",
    "move",
    "multibody",
    "parts",
    "plot",
    "positions",
    "reach",
    "read_linkages",
    "read_points",
    "save",
    "self_crossings",
    "sextic",
    "solve",
    "soni_class",
    "soni_traits",
    "symbolic",
    "synthesis",
    "tolerances",
    "trace",
    "with_cusp",
]
