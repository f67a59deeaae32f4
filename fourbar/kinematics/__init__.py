"""Closed forms for mechanisms of one loop. The four-bar's own are `fourbar.solve` and its kin."""

from fourbar.kinematics.closure import (
    Closure,
    close_angles,
    close_length_and_angle,
    close_lengths,
    close_vector,
)
from fourbar.kinematics.sliding import (
    GenevaWheel,
    ScotchYoke,
    SlideMotion,
    SliderCrank,
    SlottedLink,
    geneva_wheel,
    scotch_yoke,
    slider_crank,
    slotted_link,
)

__all__ = [
    "Closure",
    "GenevaWheel",
    "ScotchYoke",
    "SlideMotion",
    "SliderCrank",
    "SlottedLink",
    "close_angles",
    "close_length_and_angle",
    "close_lengths",
    "close_vector",
    "geneva_wheel",
    "scotch_yoke",
    "slider_crank",
    "slotted_link",
]
