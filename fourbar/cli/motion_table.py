"""A solved motion as a table, with its units in the headings."""

import numpy as np

import fourbar as fb
from fourbar.arrays import Values
from fourbar.files.table_writing import Table

# The order in which a four-bar's results are shown.
MOVING_LINKS = ("crank", "coupler", "rocker")
PINS = {"A": "crank_pin", "B": "rocker_pin", "P": "coupler_point"}


def points_of(state: fb.State) -> dict[str, fb.PointMotion]:
    """A, B and P by their letters."""
    return {letter: getattr(state, name) for letter, name in PINS.items()}


def motion_table(
    state: fb.State, branch: Values, points: dict[str, fb.PointMotion], unit: str | None = None
) -> Table:
    """One row for each crank angle of one linkage."""
    unit = unit or "length"
    columns = {"crank angle (deg)": np.degrees(state.crank.angle), "branch": branch}
    for name in MOVING_LINKS:
        link = getattr(state, name)
        columns[f"{name} angle (deg)"] = np.degrees(link.angle)
        columns[f"{name} velocity (rad/s)"] = link.velocity
        columns[f"{name} acceleration (rad/s^2)"] = link.acceleration
    columns["transmission angle (deg)"] = np.degrees(state.transmission_angle)
    columns["mechanical advantage"] = state.mechanical_advantage
    for name, point in points.items():
        rates = (
            ("", "", point.position),
            ("v", "/s", point.velocity),
            ("a", "/s^2", point.acceleration),
        )
        for letter, per, values in rates:
            for axis, column in zip("xy", values.T, strict=True):
                columns[f"{name} {letter}{axis} ({unit}{per})"] = column
    return Table(list(columns), list(zip(*(x.tolist() for x in columns.values()), strict=True)))


def cycle_table(linkage: fb.FourBar, curve: int, unit: str | None) -> Table:
    """The table of one closed motion, with the crank at 1 rad/s."""
    traced = fb.trace(linkage)[curve]
    state = fb.solve(linkage, traced.crank_angle, traced.branch)
    return motion_table(state, traced.branch, points_of(state), unit)
