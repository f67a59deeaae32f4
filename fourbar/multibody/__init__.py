"""Any planar mechanism, by the global-coordinate method. It shares no formula with the
closed forms of `fourbar.kinematics`.

>>> arm = Mechanism(
...     ground={"O": (0, 0)},
...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)})},
...     joints=[Revolute(["ground.O", "arm.O"])],
...     drivers=[AngleDriver("arm", 0, velocity=3)],
... )
>>> kinematics(arm, 0.5).body("arm")
LinkMotion(angle=1.5, velocity=3, acceleration=0)
"""

from fourbar.multibody.drivers import AngleDriver, DistanceDriver
from fourbar.multibody.dynamics import DynamicMotion, dynamics
from fourbar.multibody.entries import Body, Marker
from fourbar.multibody.equations import Equations, ReducedEquation, equations, reduced_equation
from fourbar.multibody.joints import Gear, Joint, Rack, Revolute, Rod, Slider, Slot
from fourbar.multibody.kinematics import Motion, kinematics
from fourbar.multibody.loads import Actuator, Force, Spring, Torque, TorsionSpring
from fourbar.multibody.mobility import Mobility, kutzbach, mobility
from fourbar.multibody.model import Mechanism

__all__ = [
    "Actuator",
    "AngleDriver",
    "Body",
    "DistanceDriver",
    "DynamicMotion",
    "Equations",
    "Force",
    "Gear",
    "Joint",
    "Marker",
    "Mechanism",
    "Mobility",
    "Motion",
    "Rack",
    "ReducedEquation",
    "Revolute",
    "Rod",
    "Slider",
    "Slot",
    "Spring",
    "Torque",
    "TorsionSpring",
    "dynamics",
    "equations",
    "kinematics",
    "kutzbach",
    "mobility",
    "reduced_equation",
]
