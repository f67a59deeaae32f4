"""`fourbar simulate`: run any planar mechanism from its file."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import output
from fourbar.errors import AssemblyError, FourBarError

_SUFFIXES = (".csv", ".xlsx", *output.PICTURES, ".gif")


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A mechanism (.toml).")],
    until: Annotated[
        float | None,
        typer.Option(
            metavar="TIME",
            help="When to stop. By default after one turn of the first steady motor, or else at 1.",
        ),
    ] = None,
    steps: Annotated[
        int, typer.Option(metavar="N", help="Steps to report. Accuracy does not depend on it.")
    ] = 360,
    show: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A body or a body.point to report. Can be repeated."),
    ] = None,
    stiff: Annotated[
        bool, typer.Option("--stiff", help="Integrate implicitly, for very stiff dampers.")
    ] = False,
    outputs: Annotated[
        list[Path] | None,
        output.output_option("A table (.csv .xlsx), a plot (.png .svg .pdf) or a film (.gif)."),
    ] = None,
    as_json: output.Json = False,
) -> None:
    """Run any planar mechanism: its mobility, its motion and, given masses or loads, its forces.

    If it locks, the motion up to there is still reported and written.
    """
    from fourbar.multibody.model import blaming, checked_names

    paths = output.check_outputs(outputs, _SUFFIXES, "a motion")
    mechanism = fb.load(file)
    if not isinstance(mechanism, fb.multibody.Mechanism):
        raise FourBarError(
            f"{file} has no bodies and joints, so it is no mechanism: for a four-bar's file, "
            "use fourbar analyze"
        )
    names = checked_names(mechanism, show) if show else None
    end = _one_turn(mechanism) if until is None else checks.number("--until", until)
    if end <= 0:
        raise FourBarError(f"--until must be above zero, not {end:g}")
    steps = checks.count("--steps", steps)
    checks.fits_memory(2e3 * len(mechanism.bodies) * steps, f"{steps:,} steps", "ask for fewer")

    with blaming(str(file)):
        mobility = fb.multibody.mobility(mechanism)
        if not as_json:
            _print_mobility(mechanism, mobility)
        motion, lock = _run(mechanism, np.linspace(0, end, steps + 1), stiff)
    if as_json:
        data = {"name": mechanism.name, "mobility": asdict(mobility), "lock": lock and str(lock)}
        output.print_json(data | _motion_json(motion, names))
    else:
        _print_summary(motion, names)
    for path in paths:
        output.write(motion, path, show=names)
    if lock:
        with blaming(str(file)):
            raise lock


def _one_turn(mechanism: Any) -> float:
    for driver in mechanism.drivers:
        if driver.angular and driver.velocity and not (driver.acceleration or driver.release):
            return 2 * math.pi / abs(driver.velocity)
    return 1.0


def _run(mechanism: Any, times: Any, stiff: bool) -> tuple[Any, AssemblyError | None]:
    heavy = any(body.mass or body.inertia for body in mechanism.bodies.values())
    try:
        if not (heavy or mechanism.loads or any(driver.release for driver in mechanism.drivers)):
            return fb.multibody.kinematics(mechanism, times), None
        with output.progress_bar("Integrating") as progress:
            method = "Radau" if stiff else "DOP853"
            return fb.multibody.dynamics(mechanism, times, method=method, progress=progress), None
    except AssemblyError as lock:
        if lock.motion is None:
            raise
        return lock.motion, lock


def _print_mobility(mechanism: Any, mobility: Any) -> None:
    if mechanism.name:
        output.print_table([mechanism.name], [])
    spare = mobility.redundant
    redundant = f", with {spare} redundant constraint{'s' * (spare > 1)}" if spare else ""
    print(f"Mobility {mobility.actual} (Kutzbach's count is {mobility.kutzbach}{redundant})")


def _print_summary(motion: Any, names: list[str] | None) -> None:
    from fourbar.files.mechanism_formats import motion_columns
    from fourbar.multibody.kinematics import telling_names

    (_, times), *columns = motion_columns(motion, names or telling_names(motion)).items()
    print(f"From t = 0 to {times[-1]:.6g} s in {len(times) - 1:,} steps\n")
    largest: dict[str, float] = {}
    for header, values in columns:
        unit = header.rpartition("(")[2]
        largest[unit] = max(largest.get(unit, 0.0), np.fmax.reduce(abs(values)))
    rows = []
    for header, values in columns:
        row = np.array([values[0], values[-1], np.fmin.reduce(values), np.fmax.reduce(values)])
        row[abs(row) < 1e-10 * largest[header.rpartition("(")[2]]] = 0.0  # Rounding is no news.
        rows.append([header, *row.tolist()])
    output.print_table(["", "first", "last", "least", "greatest"], rows)


def _motion_json(motion: Any, names: list[str] | None) -> dict[str, Any]:
    from fourbar.multibody.kinematics import point_names
    from fourbar.multibody.model import held_drivers

    mechanism = motion.mechanism
    data: dict[str, Any] = {"times": motion.times, "bodies": {}, "points": {}}
    for name in names or [*mechanism.bodies, *point_names(mechanism)]:
        if "." in name:
            data["points"][name] = vars(motion.point(name))
        else:
            body = motion.body(name)
            rates = {"velocity": body.velocity, "acceleration": body.acceleration}
            data["bodies"][name] = {"degrees": np.degrees(body.angle)} | rates
    if isinstance(motion, fb.multibody.DynamicMotion):
        data["efforts"] = {label: motion.effort(label) for label in held_drivers(mechanism)}
        data["reactions"] = {x.name: motion.reaction(x.name) for x in mechanism.joints if x.name}
        data["energy"] = motion.energy
    return data
