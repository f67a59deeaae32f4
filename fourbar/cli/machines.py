"""`fourbar forces` and `fourbar tolerance`: the motor to buy, and how well to make the links."""

import math
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import output
from fourbar.cli.options import (
    Json,
    TakesGroups,
    is_number,
    option,
    output_option,
    radians,
    radians_per_second,
    takes_linkage,
)
from fourbar.errors import FourBarError

At = Annotated[
    list[float] | None, option("DEGREES", "A crank angle from the ground line. Can be repeated.")
]
Start = Annotated[
    float | None,
    typer.Option(
        "--from",
        metavar="DEGREES",
        help="Where the motion starts: how far the crank is turned from the drawing, or from the "
        "ground line if there is none. By default a saved design's stroke, or all that it can.",
    ),
]
End = Annotated[float | None, typer.Option("--to", metavar="DEGREES", help="Where it ends.")]
Steps = Annotated[int | None, option("N", "The steps in the table; 360 by default.")]
Side = Annotated[str | None, option("open|crossed|drawn", "By default as drawn, or else open.")]
Groups = list[str] | None

_GRAVITY = (0.0, -9.81)


def stroke_in_use(
    start: float | None, end: float | None, saved: "fb.Machine | None"
) -> tuple[float | None, float | None]:
    """--from and --to in radians. With neither, the stroke that the file notes, if it has one."""
    from fourbar.files.stroke import noted_stroke

    noted = saved and noted_stroke(saved.notes, saved.linkage)
    if noted and (start, end) == (None, None):
        start, end = noted
        output.note(f"The file's notes give the crank's stroke: --from {start:g} --to {end:g}.")
    return radians(start), radians(end)


def unit_in_use(unit: str | None, saved: "fb.Machine | None") -> str:
    """The unit that is named, or else mm. But masses and loads without one are in SI units."""
    from fourbar.mechanics.machine import is_bare

    if unit or saved is None or is_bare(saved):
        return unit or "mm"
    output.note("The file names no unit, so its lengths are taken for m: see --unit.")
    return "m"


def _travel(
    at: list[float] | None,
    start: float | None,
    end: float | None,
    steps: int | None,
    branch: str | None,
    saved: "fb.Machine | None",
) -> dict[str, Any]:
    """The flags for the crank's positions, as a task takes them."""
    start, end = stroke_in_use(start, end, None if at else saved)
    angles = [math.radians(x) for x in at or []]
    return {"at": angles, "start": start, "end": end, "steps": steps, "branch": branch}


@takes_linkage
def forces(
    linkage: fb.FourBar,
    rpm: Annotated[
        float | None, option("SPEED", "The crank's, counter-clockwise. By default it is held.")
    ] = None,
    velocity: Annotated[float | None, option("RAD/S", "The same in rad/s.")] = None,
    acceleration: Annotated[float, option("RAD/S²", "The crank's, with --at.")] = 0.0,
    weight: Annotated[Groups, option("POINT NEWTONS", "A weight that hangs on a point.")] = None,
    force: Annotated[Groups, option("POINT FX FY", "A force in N, in the world's axes.")] = None,
    torque: Annotated[Groups, option("LINK N·M", "A torque, counter-clockwise.")] = None,
    resist: Annotated[
        Groups,
        option("LINK|POINT SIZE", "A torque on a link, or a force on a point, against its motion."),
    ] = None,
    spring: Annotated[
        Groups, option("POINT POINT RATE LENGTH", "A spring: N per unit, and its free length.")
    ] = None,
    band: Annotated[Groups, option("POINT POINT RATE LENGTH", "A spring that only pulls.")] = None,
    mass: Annotated[
        Groups, option("LINK|POINT KG", "A link as a uniform rod, or a mass at a point.")
    ] = None,
    body: Annotated[
        Groups,
        option("LINK KG ALONG ACROSS INERTIA", "A mass, its centre, and its inertia in kg·unit²."),
    ] = None,
    density: Annotated[
        float | None, option("KG/M³", "Add the masses of the flat parts: 7850 for steel.")
    ] = None,
    thickness: Annotated[float | None, option("LENGTH", "The parts'; 3 mm by default.")] = None,
    link_width: Annotated[float | None, option("LENGTH", "The parts' width.")] = None,
    hole: Annotated[float | None, option("DIAMETER", "The parts' holes.")] = None,
    gravity: Annotated[
        bool | None,
        typer.Option("--gravity/--no-gravity", help="9.81 m/s² along −y. Else off, or the file's."),
    ] = None,
    balance: Annotated[
        bool, typer.Option("--balance", help="Add counterweights that leave no shaking force.")
    ] = False,
    radius: Annotated[
        float | None, option("LENGTH", "Theirs, from the pivots. By default each link's length.")
    ] = None,
    variation: Annotated[
        str, typer.Option(metavar="SHARE", help="The speed variation for the flywheel: 0.02 or 2%.")
    ] = "5%",
    at: At = None,
    start: Start = None,
    end: End = None,
    steps: Steps = None,
    branch: Side = None,
    unit: Annotated[
        str | None, option("mm|m|in|...", "The unit of all lengths; by default the file's, or mm.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        output_option("A sheet (.png .svg .pdf), a table (.csv .xlsx) or the machine (.toml)."),
    ] = None,
    as_json: Json = False,
    saved_unit: str | None = None,
    saved_machine: "fb.Machine | None" = None,
) -> None:
    """The torque, the pin forces and the motor to buy.

    Masses are in kg, and loads in N and N·m. Each can be repeated, and adds to those in the file.

    A POINT is P, A, B, A0, B0 or a name in the file; or LINK,ALONG,ACROSS in a link's own frame,
    as in crank,15,0 or ground,0,100; or LINK@X,Y where it is in the drawing.

    For example: fourbar forces 184 46 180 60 --rpm 45 --resist rocker 5
    """
    from fourbar.tasks.forces import FindForces
    from fourbar.tasks.loading import Loading

    if rpm is not None and velocity is not None:
        raise FourBarError("--rpm and --velocity each give the speed", remedy="keep one")
    if radius is not None and not balance:
        raise FourBarError("--radius places counterweights", remedy="add --balance")
    if density is None and (thickness, link_width, hole) != (None, None, None):
        raise FourBarError("the parts have no mass yet", remedy="add --density, in kg/m³")
    machine = saved_machine or fb.Machine(linkage)
    unit = unit_in_use(unit or saved_unit, saved_machine)
    loading = Loading(machine, unit, None if gravity is None else _GRAVITY if gravity else (0, 0))
    flags = {"weight": weight, "force": force, "torque": torque, "resist": resist}
    flags |= {"spring": spring, "band": band, "mass": mass, "body": body}
    for flag, groups in flags.items():
        for group in groups or []:
            with _reading(flag, group) as words:
                getattr(loading, flag)(*words)
    if density is not None:
        loading.parts(density, thickness, link_width, hole)

    speed = (velocity or 0.0) if rpm is None else radians_per_second(rpm)
    travel = _travel(at, start, end, steps, branch, saved_machine)
    task = FindForces(
        loading.machine, speed, acceleration, _share(variation), balance, radius, **travel
    )
    output.perform(task, outputs, as_json, crank_angle="at")


vars(forces)["cls"] = TakesGroups

# For each flag of several words, how many of them are names, and an example.
_GROUPS = {
    "weight": (1, "P 15"),
    "force": (1, "P 0 -15"),
    "torque": (1, "rocker -20"),
    "resist": (1, "rocker 5"),
    "spring": (2, "B0 crank,15,0 0.4 120"),
    "band": (2, "B0 crank,15,0 0.4 120"),
    "mass": (1, "crank 0.8"),
    "body": (1, "crank 0.8 50 0 670"),
}


@contextmanager
def _reading(flag: str, group: str) -> Iterator[list[Any]]:
    """A flag's names and numbers. An error in them, or in their use, is led by the flag."""
    words, (names, example) = shlex.split(group), _GROUPS[flag]
    try:
        if len(words) != len(example.split()) or not all(map(is_number, words[names:])):
            raise FourBarError(f"write it as in --{flag} {example}")
        yield [*words[:names], *(checks.number("each value", float(x)) for x in words[names:])]
    except FourBarError as error:
        # Its parameters are those of a Python class, and no flags.
        raise FourBarError(f"--{flag} {' '.join(words)}: {error.worded()}") from None


def _share(text: str) -> float:
    number = text.strip().removesuffix("%")
    if not is_number(number):
        raise FourBarError(f"--variation must be a share such as 0.02 or 2%, not {text!r}")
    return float(number) / (100 if "%" in text else 1)


@takes_linkage
def tolerance(
    linkage: fb.FourBar,
    length: Annotated[
        str,
        option(
            "±LENGTH",
            "The tolerance of each dimension: one number, or six with commas between them for "
            "ground, crank, coupler, rocker, along and across.",
        ),
    ] = "0",
    play: Annotated[float, option("LENGTH", "How far each pin can move from its centre.")] = 0.0,
    at: At = None,
    start: Start = None,
    end: End = None,
    steps: Steps = None,
    branch: Side = None,
    trials: Annotated[
        int, typer.Option(metavar="N", help="Random linkages that check first order; 0 for none.")
    ] = 2000,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed for those.")] = 0,
    magnify: Annotated[
        float | None, option("FACTOR", "The band's magnification. By default until it shows.")
    ] = None,
    unit: Annotated[
        str | None, option("mm|m|in|...", "The unit of all lengths; by default the file's, if any.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        output_option(
            "A sheet with the band that P runs in (.png .svg .pdf), a table (.csv .xlsx)."
        ),
    ] = None,
    as_json: Json = False,
    saved_unit: str | None = None,
    saved_machine: "fb.Machine | None" = None,
) -> None:
    """How far P strays through errors in the links and play in the pins.

    It names the dimension that matters most, checks first order by Monte Carlo, and says if the
    tolerances can change the Grashof type or jam the crank.
    """
    from fourbar.tasks.tolerances import FindTolerances

    words = [word.lstrip("±") for word in length.replace(",", " ").split()]
    if not all(map(is_number, words)):
        raise FourBarError(f"--length must be a number such as 0.1, or six of them, not {length!r}")
    errors = [float(x) for x in words]
    travel = _travel(at, start, end, steps, branch, saved_machine)
    task = FindTolerances(
        linkage, errors, play, trials, seed, magnify, unit or saved_unit, **travel
    )
    output.perform(task, outputs, as_json, rng="seed", crank_angle="at")
