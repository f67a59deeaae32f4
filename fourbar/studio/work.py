"""The user's work: the studio's file, and what each part of it means to the library.

The file is JSON, in the shape of `EXAMPLE`. Angles are in degrees. Its linkage and its loads have
the keys of a linkage file. A page's questions are parts of the same work, so one set of shapes
checks both.
"""

import json
import reprlib
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fourbar import checks
from fourbar.errors import FourBarError, listed
from fourbar.files.toml import linkage_from_toml
from fourbar.linkage import LINKS, FourBar

Json: TypeAlias = dict[str, Any]

FORMAT, VERSION = "fourbar studio", 1
UNITS = ("mm", "cm", "m", "in", "ft")
MOST_POINTS = 5000
ANGLES = {"timing", "angle_tolerance", "min_transmission_angle"}

EXAMPLE: Json = {
    "format": FORMAT,
    "version": VERSION,
    "unit": "mm",
    "step": "explore",
    "linkage": {
        **{"ground": 90, "crank": 30, "coupler": 70, "rocker": 65},
        **{"point": [40, 45], "origin": [0, 0], "degrees": 0},
        "drawn": {"crank_degrees": 70, "branch": "open"},
    },
    "used": None,
    "wish": {
        **{"kind": "path", "points": [], "closed": True, "fit": "points"},
        **{"poses": [], "regions": [], "full_turn": True, "min_transmission_angle": 30},
        **{"max_length": None, "tolerance": None, "angle_tolerance": None, "prefer": "accuracy"},
    },
    "overlays": ["cusps"],
    "load": {
        **{"loads": [], "points": {}, "rods": dict.fromkeys(LINKS[1:], 0), "masses": {}},
        **{"gravity": [0, -9.81], "rpm": 0, "length": 0, "play": 0},
    },
    "build": {"link_width": None, "hole": None, "thickness": 3, "kerf": 0},
    "photo": None,
}


class Optional(NamedTuple):
    """A shape, or null."""

    shape: Any


class Many(NamedTuple):
    """A list of one shape."""

    shape: Any
    most: int = MOST_POINTS
    least: int = 0


# A shape is a type, a set of words, a table of shapes, or one of the two above.
_POINT, _NUMBER = Many(float, 2, 2), Optional(float)
_DRAWN = {"crank_degrees": float, "branch": {"open", "crossed"}}
_POSE = {"at": _POINT, "degrees": float, "tolerance": _NUMBER, "angle_tolerance": _NUMBER}
_ROLES = {"pivots", "pins", "envelope", "keep_out", "obstacle", "body"}
_PARTS: Json = {
    "format": {FORMAT},
    "version": int,
    "unit": set(UNITS),
    "step": {"design", "explore", "load", "build"},
    "linkage": dict.fromkeys((*LINKS, "degrees"), float)
    | {"point": _POINT, "origin": _POINT, "drawn": _DRAWN},
    "used": Optional(_DRAWN | {"turn": float}),
    "wish": {
        "kind": {"path", "poses"},
        "points": Many({"at": _POINT, "tolerance": _NUMBER, "degrees": _NUMBER}),
        "closed": bool,
        "fit": {"points", "outline"},
        "poses": Many(_POSE, 200),
        "regions": Many({"role": _ROLES, "rings": Many(Many(_POINT, least=3), 100, 1)}, 100),
        "full_turn": bool,
        "min_transmission_angle": float,
        **dict.fromkeys(("max_length", "tolerance", "angle_tolerance"), _NUMBER),
        "prefer": {"accuracy", "size", "transmission", "robustness"},
    },
    "overlays": Many(str, 20),
    "load": {
        **{"loads": Many(dict, 50), "points": dict, "masses": dict, "gravity": _POINT},
        "rods": dict.fromkeys(LINKS[1:], float),
        **dict.fromkeys(("rpm", "length", "play"), float),
    },
    "build": {"link_width": _NUMBER, "hole": _NUMBER, "thickness": float, "kerf": float},
    "photo": Optional({"image": str, "corner": _POINT, "width": float, "height": float}),
}
# What questions hold besides.
SHAPES = _PARTS | {
    "work": _PARTS,
    "turn": _NUMBER,
    "span": Optional(Many(float, 2, 2)),
    "at": _DRAWN,
    "extras": Many(str, 4),
    "start": Many(_PARTS["linkage"], 20),
    "pivots": Many(_POINT, 2, 2),
    "length": float,
    "play": float,
}


def parsed(data: bytes, source: str) -> Any:
    """JSON's value."""
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise FourBarError(f"{source} is damaged, or is not JSON: {reason}") from None


def conformed(value: Any, shape: Any, name: str) -> Any:
    """The value, if it has the shape. Keys that may be null may also be left out."""
    if isinstance(shape, Optional):
        return None if value is None else conformed(value, shape.shape, name)
    if isinstance(shape, Many):
        if isinstance(value, list) and shape.least <= len(value) <= shape.most:
            return [conformed(x, shape.shape, name) for x in value]
        count = shape.most if shape.least == shape.most else f"{shape.least} to {shape.most:,}"
        wanted = f"a list of {count}"
    elif isinstance(shape, dict):
        if isinstance(value, dict):
            if unknown := sorted(value.keys() - shape.keys()):
                raise FourBarError(
                    f"{name} has the unknown key {reprlib.repr(unknown[0])}",
                    remedy=f"its keys are {listed(shape)}",
                )
            return {key: conformed(value.get(key), x, f"{name}.{key}") for key, x in shape.items()}
        wanted = f"a table of {listed(shape)}"
    elif isinstance(shape, set):
        return checks.choice(name, value, sorted(shape))
    elif shape is float:
        if type(value) in (int, float) and abs(value) <= checks.LARGEST:
            return value
        wanted = "a number"
    elif type(value) is shape:
        return value
    else:
        wanted = {str: "text", bool: "true or false", int: "a whole number", dict: "a table"}[shape]
    raise FourBarError(f"{name} must be {wanted}, not {reprlib.repr(value)}")


def checked_work(value: Any, source: str) -> Json:
    """A whole work, from a file or from a page."""
    if not isinstance(value, dict) or value.get("format") != FORMAT:
        raise FourBarError(f"{source} is not work that the studio saved")
    if (version := value.get("version")) != VERSION:
        is_newer = type(version) is int and version > VERSION
        raise FourBarError(
            f"{source} has version {reprlib.repr(version)}, and this studio reads {VERSION}",
            remedy="upgrade fourbar" if is_newer else f'write "version": {VERSION}',
        )
    try:
        work = conformed(value, _PARTS, "work")
        machine_of(work["linkage"], work["load"], work["unit"])
        if work["photo"] and not work["photo"]["image"].startswith("data:image/"):
            raise FourBarError("the photo must be in the file itself")
    except FourBarError as error:
        raise error.within(source) from None
    return work


def linkage_of(table: Json) -> FourBar:
    """The linkage, as drawn."""
    return linkage_from_toml(table, "the linkage")


def linkage_table(record: Json) -> Json:
    """The work's linkage, from a task's record of one."""
    drawn = record["drawn"]
    return record | {"drawn": {"crank_degrees": drawn["crank_angle"], "branch": drawn["branch"]}}


def in_use(work: Json) -> tuple[Json, float | None]:
    """The linkage drawn where its used motion starts, and the crank's turn from there."""
    if not (used := work["used"]):
        return work["linkage"], None
    return work["linkage"] | {"drawn": {key: used[key] for key in _DRAWN}}, used["turn"]


def machine_of(linkage: Json, load: Json, unit: str) -> Any:
    """The `Machine`. Each link's mass as a uniform bar is added to any other that it has."""
    from fourbar.files.machine_toml import machine_from_toml
    from fourbar.mechanics.machine import Mass, with_mass

    has_mass = load["masses"] or any(load["rods"].values())
    table = load | {"unit": unit, "gravity": load["gravity"] if has_mass else (0, 0)}
    machine = machine_from_toml(table, linkage_of(linkage), "the loads")
    for link, mass in load["rods"].items():
        if mass:
            machine = with_mass(machine, link, Mass.rod(mass, linkage[link]))
    return machine


def search_arguments(wish: Json) -> Json:
    """The arguments of `synthesis.path` or `synthesis.motion` that a wish sets."""
    arguments = arguments_in_degrees(wish)
    for key in arguments.keys() & ANGLES:
        arguments[key] = np.radians(arguments[key])
    if "poses" in arguments:
        arguments["poses"][:, 2] = np.radians(arguments["poses"][:, 2])
    return arguments


def arguments_in_degrees(wish: Json) -> Json:
    """The same, with the poses' angles and the `ANGLES` as the user gave them."""
    import shapely
    from shapely import affinity

    def region(role: str) -> Any:
        rings = [x["rings"] for x in wish["regions"] if x["role"] == role]
        polygons = [shapely.make_valid(shapely.Polygon(x[0], x[1:])) for x in rings]
        return shapely.union_all(polygons) if polygons else None

    def each(entries: list[Json], key: str) -> Any:
        """One number for all, or else each entry's own, with NaN for an entry that has none."""
        common, own = wish.get(key), [x[key] for x in entries]
        if all(x is None for x in own):
            return common
        return np.array([common if x is None else x for x in own], dtype=float)

    arguments: Json
    if wish["kind"] == "path":
        points = wish["points"]
        arguments = {
            "points": np.array([x["at"] for x in points], dtype=float),
            "closed": wish["closed"],
            "fit": wish["fit"],
            "timing": each(points, "degrees"),
            "tolerance": each(points, "tolerance"),
        }
    else:
        poses, pins = wish["poses"], region("pins")
        if pins is not None and poses:  # The library takes them where they are in the first pose.
            turned = affinity.rotate(pins, poses[0]["degrees"], origin=(0, 0))
            pins = affinity.translate(turned, *poses[0]["at"])
        arguments = {
            "poses": np.array([(*x["at"], x["degrees"]) for x in poses], float).reshape(-1, 3),
            "tolerance": each(poses, "tolerance"),
            "angle_tolerance": each(poses, "angle_tolerance"),
            "body": region("body"),
            "obstacles": region("obstacle"),
            **dict.fromkeys(("crank_pin", "rocker_pin"), pins),
        }
    arguments |= {
        **dict.fromkeys(("crank_pivot", "rocker_pivot"), region("pivots")),
        **{role: region(role) for role in ("envelope", "keep_out")},
        **{x: wish[x] for x in ("full_turn", "min_transmission_angle", "max_length", "prefer")},
    }
    return {key: x for key, x in arguments.items() if x is not None}
