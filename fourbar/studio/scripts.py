"""Python and commands that reproduce what a step of the studio shows."""

import dataclasses
import math
import textwrap
from typing import Any

import numpy as np

from fourbar.curves.tracing import curve_through, showing_position
from fourbar.kinematics.position import frame_of, rocks
from fourbar.linkage import LINKS
from fourbar.studio.work import ANGLES, Json, arguments_in_degrees, in_use, linkage_of, machine_of


def as_python(work: Json) -> str:
    """A script that prints the step's figures."""
    steps = {"design": _search, "explore": _analysis, "load": _forces, "build": _parts}
    body = "\n".join(steps[work["step"]](work))
    imports = {"np.": "import numpy as np", "shapely.": "import shapely"}
    imports |= {"fb.": "import fourbar as fb", "mb.": "from fourbar import multibody as mb"}
    head = [line for name, line in imports.items() if name in body]
    return "\n".join([*head, "", f"# Lengths are in {work['unit']}.", body, ""])


def _number(x: float) -> str:
    """All of a number's digits, and no more."""
    return repr(float(x) + 0.0).removesuffix(".0")


def _box(region: Any) -> tuple[float, ...] | None:
    """A region's bounds, if it is just that box."""
    return region.bounds if region.equals(region.envelope) else None


def _source(value: Any) -> str:
    """A value as Python."""
    if hasattr(value, "geom_type"):
        box = _box(value)
        return f"shapely.box{_source(box)}" if box else f"shapely.from_wkt({value.wkt!r})"
    if isinstance(value, np.ndarray | list):
        rows = (_source(tuple(x) if np.ndim(x) else x) for x in value)
        return f"[{', '.join(rows)}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(_source, value))})"
    if isinstance(value, float):
        return "np.nan" if math.isnan(value) else _number(value)
    return repr(value)


def _call(start: str, *arguments: str, **named: str) -> str:
    """A call or a list, on one line if it fits, and else with a line for each argument."""
    parts, end = [*arguments, *(f"{name}={x}" for name, x in named.items())], ")"
    if len(line := f"{start}({', '.join(parts)}{end}") <= 88:
        return line
    return "\n".join([f"{start}(", *(textwrap.indent(f"{x},", "    ") for x in parts), end])


def _radians(degrees: Any) -> str:
    return f"np.radians({_source(degrees)})"


def _linkage(table: Json) -> list[str]:
    named = {"point": _source(tuple(table["point"]))}
    if any(table["origin"]):
        named["origin"] = _source(tuple(table["origin"]))
    if table["degrees"]:
        named["angle"] = _radians(table["degrees"])
    drawn = table["drawn"]
    return [
        _call("linkage = fb.FourBar", *(_number(table[x]) for x in LINKS), **named),
        f"linkage = linkage.drawn_at({_radians(drawn['crank_degrees'])}, {drawn['branch']!r})",
    ]


def _search(work: Json) -> list[str]:
    arguments = arguments_in_degrees(work["wish"])
    name = "points" if "points" in arguments else "poses"
    target = arguments.pop(name).tolist()
    if len(target) < 2:
        return _analysis(work)
    rows = (
        _source(tuple(x))
        if name == "points"
        else f"({_number(x[0])}, {_number(x[1])}, {_radians(x[2])})"
        for x in target
    )
    named = {key: _radians(x) if key in ANGLES else _source(x) for key, x in arguments.items()}
    stray = ", stray {design.stray:.3g}" * (name == "points")
    robust = ", sensitivity {design.sensitivity:.3g}" * (arguments["prefer"] == "robustness")
    return [
        f"{name} = [",
        *(f"    {row}," for row in rows),
        "]",
        _call(f"designs = fb.synthesis.{'path' if name == 'points' else 'motion'}", name, **named),
        "for design in designs:",
        "    angle = np.degrees(design.min_transmission_angle)",
        f'    print(f"error {{design.max_error:.3g}}{stray}", end=", ")',
        f'    print(f"transmission {{angle:.0f}}°, size {{design.size:.3g}}{robust}")',
    ]


def _analysis(work: Json) -> list[str]:
    linkage = linkage_of(work["linkage"])
    curve = curve_through(linkage, *showing_position(linkage))
    script = [
        *_linkage(work["linkage"]),
        f"found, traits = fb.classify(linkage), fb.soni_traits(linkage, curve={curve})",
        "state = fb.solve(linkage, *linkage.drawn)",
        "print(found.grashof, found.kind, found.barker)",
        'print(f"Class {traits.soni:d}: {traits.soni.label}.", traits.reason)',
        'print("transmission angle", np.degrees(found.transmission_range).round(1))',
        'print(f"diameter {traits.diameter:.4g}, time ratio {found.time_ratio}")',
        'for name in ("coupler", "rocker"):',
        "    link = getattr(state, name)",
        '    print(name, f"{np.degrees(link.angle):.4g}°, {link.velocity:.4g} rad/s")',
    ]
    if used := work["used"]:
        script += [
            f"start = linkage.drawn_at({_radians(used['crank_degrees'])}, {used['branch']!r})",
            f'moved = fb.move(start, "crank", np.linspace(0, {_radians(used["turn"])}, 361))',
            "angles = np.degrees(moved.transmission_angle)",
            'print(f"transmission angle as used: {angles.min():.1f}° to {angles.max():.1f}°")',
        ]
    return script


def _forces(work: Json) -> list[str]:
    (table, turn), load = in_use(work), work["load"]
    machine = machine_of(table, load, work["unit"])

    def entry(thing: Any, package: str) -> str:
        fields = [x for x in dataclasses.fields(thing) if x.name != "name"]
        values = {x.name: getattr(thing, x.name) for x in fields}
        given = (
            f"{x.name}={_source(values[x.name])}"
            for x in fields
            if np.any(values[x.name] != x.default)
        )
        return f"{package}.{type(thing).__name__}({', '.join(given)})"

    def lines(start: str, entries: list[str], end: str) -> str:
        return "\n".join([start, *(f"    {x}," for x in entries), end]) if entries else start + end

    named = {
        "masses": lines("{", [f"{x!r}: {entry(y, 'fb')}" for x, y in machine.masses.items()], "}"),
        "points": lines("{", [f"{x!r}: {_source(y)}" for x, y in machine.points.items()], "}"),
        "loads": lines("[", [entry(x, "mb") for x in machine.loads], "]"),
        "gravity": _source(machine.gravity),
        "unit": repr(machine.unit),
    }
    named = {key: x for key, x in named.items() if x not in ("{}", "[]")}
    travel = {} if turn is None else {"end": _radians(turn)}
    script = [
        *_linkage(table),
        _call("machine = fb.Machine", "linkage", **named),
        _call("motor = fb.motor", "machine", f"{_number(load['rpm'])} * np.pi / 30", **travel),
        'print(f"torque: peak {motor.peak_torque:.4g}, mean {motor.mean_torque:.4g}", end=", ")',
        'print(f"RMS {motor.rms_torque:.4g} N·m")',
        'print(f"largest pin force {max(motor.pins.values()):.4g} N")',
    ]
    if load["length"] or load["play"]:
        span = f"0, {_radians(turn)}" if turn else "0, 4 * np.pi"
        if not turn and rocks(frame_of(machine.linkage).loop):
            span = '*fb.reach(linkage, "crank")'
        errors = {key: _number(load[key]) for key in ("length", "play")}
        script += [
            f"angles = linkage.drawn.crank_angle + np.linspace({span}, 2881)",
            _call("errors = fb.tolerances", "linkage", "angles", "'drawn'", **errors),
            'print(f"P strays {errors.worst.max():.4g} at worst, {errors.rss.max():.4g} RSS")',
        ]
    return script


def _sizes(work: Json) -> Json:
    return {key: x for key, x in work["build"].items() if x is not None}


def _stroke(table: Json, turn: float) -> tuple[float, float]:
    start = float(table["drawn"]["crank_degrees"])
    return start, start + turn


def _parts(work: Json) -> list[str]:
    table, turn = in_use(work)
    named = {key: _number(x) for key, x in _sizes(work).items()}
    if turn is not None:
        named["between"] = _radians(_stroke(table, turn))
    return [
        *_linkage(table),
        _call("parts = fb.parts", "linkage", **named),
        'print(dict(parts.layers), f"clearance {parts.clearance:.3g}", *parts.problems, sep="\\n")',
        f'fb.save(parts, "parts.dxf", unit="{work["unit"]}")',
    ]


def as_command(work: Json) -> str:
    """Lines for a POSIX shell. They first write the files that the command reads."""
    from fourbar.files.machine_toml import machine_text

    step, load, (table, turn) = work["step"], work["load"], in_use(work)
    if (
        step == "design"
        and len(work["wish"]["points" if work["wish"]["kind"] == "path" else "poses"]) > 1
    ):
        return _search_command(work)
    if step in ("design", "explore"):
        table = work["linkage"]
        flags = {"point": table["point"], "origin": any(table["origin"]) and table["origin"]}
        flags |= {"angle": table["degrees"] or None, "at": table["drawn"]["crank_degrees"]}
        lengths = " ".join(_number(table[x]) for x in LINKS)
        return _command(f"analyze {lengths}", **flags, branch=table["drawn"]["branch"])

    lines = _file("studio-linkage.toml", machine_text(machine_of(table, load, work["unit"])))
    if step == "build":
        between = turn and _stroke(table, turn)
        return lines + _command(
            "parts studio-linkage.toml -o parts.dxf", **_sizes(work), between=between
        )
    lines += _command("forces studio-linkage.toml", rpm=load["rpm"] or None, to=turn)
    if load["length"] or load["play"]:
        lines += _command(
            "tolerance studio-linkage.toml", length=load["length"], play=load["play"], to=turn
        )
    return lines


def _command(words: str, **flags: Any) -> str:
    """A flag that is True stands alone, and one that is None or False is left out."""
    parts = [f"fourbar {words}"]
    for name, value in flags.items():
        if value is not None and value is not False:
            values = (
                []
                if value is True
                else [value]
                if isinstance(value, str)
                else map(_number, np.ravel(value))
            )
            parts.append(" ".join([f"--{name.replace('_', '-')}", *values]))
    line = " ".join(parts)
    return (line if len(line) <= 88 else " \\\n  ".join(parts)) + "\n"


def _file(name: str, text: str) -> str:
    """The quotes keep the shell from reading the text. No line of TOML or numbers is "END FILE"."""
    return f"cat > {name} <<'END FILE'\n{text.rstrip()}\nEND FILE\n"


def _table(name: str, columns: dict[str, Any]) -> str:
    rows = (
        ",".join("" if math.isnan(x) else _number(x) for x in row)
        for row in zip(*columns.values(), strict=True)
    )
    return _file(name, "\n".join([",".join(columns), *rows]))


def _search_command(work: Json) -> str:
    import shapely

    arguments = arguments_in_degrees(work["wish"])
    is_path = "points" in arguments
    target = arguments.pop("points" if is_path else "poses")
    columns = dict(zip(("x", "y", "angle (deg)"), target.T, strict=False))
    headings = {"timing": "crank angle (deg)", "tolerance": "tolerance"}
    headings["angle_tolerance"] = "angle tolerance (deg)"
    columns |= {
        x: arguments.pop(key) for key, x in headings.items() if np.ndim(arguments.get(key, 0))
    }
    lines = _table("studio-target.csv", columns)
    flags: Json = {}

    if is_path:
        flags["closed" if arguments.pop("closed") else "open"] = True
        flags["rocking"] = not arguments.pop("full_turn")
    for key, value in arguments.items():
        side, _, joint = key.partition("_")
        name = joint if side in ("crank", "rocker") else key
        if not hasattr(value, "geom_type"):
            flags[name] = value
        elif box := _box(value):
            flags[f"{name}_box"] = box
        else:
            rings = shapely.get_rings(shapely.get_parts(value))
            corners, ring = shapely.get_coordinates(rings, return_index=True)
            file = f"studio-{key}.csv"
            lines += _table(file, {"curve": ring, "x": corners[:, 0], "y": corners[:, 1]})
            flags[{"pivot": f"{side}_region", "pin": f"{key}_region"}.get(name, key)] = file
    kind = "path" if is_path else "motion"
    return lines + _command(f"synth {kind} studio-target.csv", **flags, unit=work["unit"])
