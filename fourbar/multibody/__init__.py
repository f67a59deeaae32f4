"""Any planar mechanism, by the global-coordinate method.

It shares no formula with the closed forms of `fourbar.kinematics`, so each checks the other.

    model, entries             a `Mechanism`, and what its parts have in common
    letters                    its parameters, and the formulas in them
    joints, drivers, loads     each part's own formulas
    constraints                Φ, Φ_q and γ of a whole mechanism
    assembly, mobility         the first pose, and the degrees of freedom there
    sides                      the way out of a start at a dead point
    kinematics, continuation   a driven motion, and how it keeps to its branch
    batch                      the same for many mechanisms at once
    equations, dynamics        M and Q; the motion under loads
    free_motion, one_freedom   integrating it, in all the coordinates or in one
    reactions                  the forces in the joints
    friction                   the loads that resist the motion, sliding or holding
    linear                     the linear algebra under them all

>>> arm = Mechanism(
...     ground={"O": (0, 0)},
...     bodies={"arm": Body({"O": (0, 0), "tip": (2, 0)})},
...     joints=[Revolute(["ground.O", "arm.O"])],
...     drivers=[AngleDriver("arm", 0, velocity=3)],
... )
>>> kinematics(arm, 0.5).body("arm")
LinkMotion(angle=1.5, velocity=3, acceleration=0)
"""

# Four functions here have the names of their modules. Python binds a module to its name only when
# it first loads it, so importing them all at once lets the functions keep those names.
from fourbar.multibody.drivers import AngleDriver, DistanceDriver
from fourbar.multibody.dynamics import DynamicMotion, dynamics
from fourbar.multibody.entries import Marker
from fourbar.multibody.equations import Equations, ReducedEquation, equations, reduced_equation
from fourbar.multibody.joints import Gear, Joint, Rack, Revolute, Rod, Slider, Slot
from fourbar.multibody.kinematics import Motion, kinematics
from fourbar.multibody.loads import Actuator, Force, Spring, Torque, TorsionSpring
from fourbar.multibody.mobility import Mobility, kutzbach, mobility
from fourbar.multibody.model import Body, Mechanism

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
