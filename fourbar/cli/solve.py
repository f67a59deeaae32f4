"""`fourbar solve`: position, velocity and acceleration."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import fourbar as fb
from fourbar import checks
from fourbar.arrays import TURN, Values
from fourbar.cli import output
from fourbar.cli.linkage_options import is_number, takes_linkage
from fourbar.cli.motion_table import MOVING_LINKS, PINS, motion_table, points_of
from fourbar.curves.circuits import driven_count, smooth_branch
from fourbar.curves.showing import curve_through
from fourbar.files.units import MILLIMETRES
from fourbar.kinematics.frame import frame_of
from fourbar.kinematics.position import half_angles, rocks
from fourbar.kinematics.reach import branch_sign
from fourbar.linkage import branch_of

_OUTPUTS = (".csv", ".xlsx", *output.PICTURES, ".gif")


@takes_linkage
def command(
    linkage: fb.FourBar,
    at: Annotated[
        list[float] | None,
        typer.Option(
            metavar="DEGREES",
            help="A crank angle. Can be repeated. By default the drawn one, or the whole range.",
        ),
    ] = None,
    steps: Annotated[
        int | None,
        typer.Option(metavar="N", help="Solve the crank's whole range in N steps; 36 by default."),
    ] = None,
    branch: Annotated[
        str | None, typer.Option(metavar="open|crossed|both", help="By default open.")
    ] = None,
    velocity: Annotated[float, typer.Option(metavar="RAD/S", help="The crank's.")] = 1.0,
    acceleration: Annotated[float, typer.Option(metavar="RAD/S²", help="The crank's.")] = 0.0,
    track: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LINK,ALONG,ACROSS",
            help="Follow one more point, such as rocker,1.5,0. Can be repeated.",
        ),
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="The unit of all lengths, such as mm or in.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        output.output_option(
            "A table (.csv .xlsx); a picture (.png .svg .pdf) of the polygons at one angle, or "
            "of the graphs for several; an animation (.gif)."
        ),
    ] = None,
    as_json: output.Json = False,
    saved_unit: str | None = None,
) -> None:
    """Position, velocity and acceleration of every link, at given crank angles."""
    paths = output.check_outputs(outputs, _OUTPUTS, "a motion")
    if unit is not None:
        checks.choice("--unit", unit, MILLIMETRES)
    theta, sides = _positions(linkage, at, steps, branch)
    state = fb.solve(linkage, theta, sides, velocity=velocity, acceleration=acceleration)
    tracked = {f"T{i}": _tracked(state, text) for i, text in enumerate(track or [], start=1)}
    points = points_of(state) | tracked

    if as_json:
        states = [_json(state, sides, points, i) for i in range(len(theta))]
        output.print_json(states[0] if len(states) == 1 and not steps else states)
    elif len(theta) <= 2:
        for i in range(len(theta)):
            print(end="\n" * (i > 0))
            _print_position(state, sides, points, i)
    else:
        _print_sweep(state, sides, points)

    curve = curve_through(linkage, theta[0], str(sides[0]))
    swept, loop = not at and len(theta) > 2, frame_of(linkage).loop
    if swept and branch != "both" and driven_count(loop) == 1 and not rocks(loop):
        output.note("This motion takes two turns of the crank: --branch both gives the other.")
    if branch == "both" and any(x.suffix.lower() not in (".csv", ".xlsx") for x in paths):
        output.note("warning: a picture shows one motion: for the other, use --branch crossed")
    for path in paths:
        if path.suffix.lower() in (".csv", ".xlsx"):
            output.write(motion_table(state, sides, points, unit or saved_unit), path)
        elif path.suffix.lower() == ".gif":
            output.write(linkage, path, curve=curve)
        else:
            output.write(_picture(linkage, theta, sides, velocity, acceleration), path)


def _positions(
    linkage: fb.FourBar, at: list[float] | None, steps: int | None, branch: str | None
) -> tuple[Values, Values]:
    """The crank angle and the branch of each position to solve."""
    if at and steps is not None:
        raise fb.FourBarError("--at gives angles and --steps sweeps them all: keep one")
    drawn = linkage.drawn
    branch = branch or (drawn.branch if drawn else "open")
    both = checks.choice("--branch", branch, (*fb.Branch, "both")) == "both"
    if at:
        theta, flips = np.radians(checks.numbers("--at", at)), np.ones(len(at))
    elif drawn and steps is None:
        theta, flips = np.array([drawn.crank_angle]), np.ones(1)
    else:
        theta, flips = _sweep(linkage, checks.count("--steps", 36 if steps is None else steps))
    signs = branch_sign(list(fb.Branch) if both else [branch])
    return np.tile(theta, len(signs)), branch_of(np.outer(signs, flips).ravel())


def _sweep(linkage: fb.FourBar, steps: int) -> tuple[Values, Values]:
    """The crank's whole range, and −1 where going on smoothly has changed the branch."""
    checks.fits_memory(2e4 * steps, f"{steps:,} steps", "ask for fewer")
    theta = np.concatenate([np.linspace(*x, steps + 1) for x in fb.classify(linkage).crank_ranges])
    loop = frame_of(linkage).loop
    flips = smooth_branch(loop, *half_angles(theta), np.ones(len(theta)))
    if linkage.drawn:  # Then the branch is the one at the drawn angle.
        drawn = theta[0] + (linkage.drawn.crank_angle - theta[0] + 1e-9) % TURN - 1e-9
        flips = smooth_branch(loop, *half_angles(drawn), flips)
    return theta, flips


def _tracked(state: fb.State, text: str) -> fb.PointMotion:
    link, *place = text.split(",")
    if link not in MOVING_LINKS or len(place) != 2 or not all(map(is_number, place)):
        raise fb.FourBarError(
            f"--track {text}: give the link (crank, coupler or rocker) and two numbers, as in "
            "coupler,2,1.5"
        )
    return getattr(state, link).point(*map(float, place))


def _json(state: fb.State, sides: Values, points: dict[str, fb.PointMotion], i: int) -> Any:
    found: dict[str, Any] = {"crank_angle": np.degrees(state.crank.angle[i]), "branch": sides[i]}
    for name in MOVING_LINKS:
        found[name] = dict(
            zip(("angle", "velocity", "acceleration"), _link_row(state, name, i), strict=True)
        )
    for letter, point in points.items():
        found[PINS.get(letter, letter)] = {name: x[i] for name, x in vars(point).items()}
    return found | {
        "transmission_angle": np.degrees(state.transmission_angle[i]),
        "mechanical_advantage": state.mechanical_advantage[i],
        "dead_point": state.dead_point[i],
        "change_point": state.change_point[i],
    }


def _link_row(state: fb.State, name: str, i: int) -> list[float]:
    link = getattr(state, name)
    return [np.degrees(link.angle[i]), link.velocity[i], link.acceleration[i]]


def _print_position(
    state: fb.State, sides: Values, points: dict[str, fb.PointMotion], i: int
) -> None:
    print(f"Crank at {np.degrees(state.crank.angle[i]):.6g}°, {sides[i]} branch\n")
    header = "link", "angle (°)", "velocity (rad/s)", "acceleration (rad/s²)"
    links = np.array([_link_row(state, name, i) for name in MOVING_LINKS])
    output.print_table(header, zip(MOVING_LINKS, *map(_tidy, links.T), strict=True))
    print()
    rates = np.array([[x[i] for x in vars(point).values()] for point in points.values()])
    columns = [column for k in range(3) for column in _tidy(rates[:, k]).T]
    output.print_table(
        ("point", "x", "y", "vx", "vy", "ax", "ay"), zip(points, *columns, strict=True)
    )
    mu, advantage = np.degrees(state.transmission_angle[i]), state.mechanical_advantage[i]
    print(f"\nTransmission angle {mu:.2f}°, mechanical advantage {advantage:.6g}")
    _print_singular(state.dead_point[i], state.change_point[i])


def _print_sweep(state: fb.State, sides: Values, points: dict[str, fb.PointMotion]) -> None:
    columns = {"crank (°)": _tidy(np.degrees(state.crank.angle))}
    for name, link in (("coupler", state.coupler), ("rocker", state.rocker)):
        columns[f"{name} (°)"] = _tidy(np.degrees(link.angle), 180)
        columns[f"ω {name}"] = _tidy(link.velocity, state.crank.velocity)
        columns[f"α {name}"] = _tidy(link.acceleration, state.crank.velocity**2)
    for name, point in list(points.items())[2:]:
        columns[f"{name} x"], columns[f"{name} y"] = _tidy(point.position).T
    output.print_table(["branch", *columns], zip(sides, *columns.values(), strict=True))
    _print_singular(state.dead_point.any(), state.change_point.any())


def _print_singular(dead: bool, flat: bool) -> None:
    if dead:
        print("At a dead point the crank cannot drive: the rates are unbounded, shown as inf.")
    if flat:
        print(
            "Where the links lie flat, a smooth motion changes branch. The rates are just past it."
        )


def _tidy(values: Values, scale: Values = 0) -> Values:
    """Show what is only rounding beside its neighbours or `scale` as the zero that it is."""
    largest = np.max(abs(values), where=np.isfinite(values), initial=np.max(np.abs(scale)))
    return np.where(abs(values) < 1e-14 * largest, 0.0, values)


def _picture(linkage: fb.FourBar, theta: Values, sides: Values, omega: float, alpha: float) -> Any:
    from fourbar.plot.sheets import cycle_figure, position_figure

    draw = position_figure if np.ptp(theta) == 0 else cycle_figure
    return draw(linkage, theta[0], str(sides[0]), omega, alpha)
