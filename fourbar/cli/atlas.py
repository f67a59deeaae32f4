"""`fourbar atlas`: its flags, and their words as families, conditions and thresholds."""

import dataclasses
import inspect
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import output
from fourbar.cli.options import (
    Json,
    cutting_of,
    option,
    output_option,
    takes_cutting_options,
    takes_path_options,
)
from fourbar.errors import FourBarError, listed
from fourbar.tasks import DRAWINGS

if TYPE_CHECKING:
    from fourbar.atlas import Atlas
    from fourbar.tasks.atlas import NewAtlas

FAMILIES = ("classic", "grid", "symmetric", "centrode", "random")
RANDOM_COUNT = 5000

Text = str | None
Texts = list[str] | None


@takes_cutting_options
@takes_path_options
def atlas(
    source: Annotated[
        Text,
        typer.Argument(
            metavar="FAMILY | FILE",
            help="classic, grid, symmetric, centrode (true cusps), random or a saved atlas (.npz). "
            "By default classic, or grid if any values are given.",
            show_default=False,
        ),
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        output_option(
            "The atlas as .pdf, .html, .npz or a table (.csv .xlsx). With --nearest, the matches "
            "as a table or .png, or one as .toml, .dxf or .svg."
        ),
    ] = None,
    ground: Annotated[Text, option("VALUES", "The family's grounds.")] = None,
    crank: Annotated[Text, option("VALUES", "Its cranks. By default 1.")] = None,
    coupler: Annotated[Text, option("VALUES", "Its couplers.")] = None,
    rocker: Annotated[Text, option("VALUES", "Its rockers.")] = None,
    along: Annotated[Text, option("VALUES", "P's places from A, along A to B.")] = None,
    across: Annotated[Text, option("VALUES", "P's places to the left of that line.")] = None,
    apex_angle: Annotated[Text, option("VALUES", "symmetric: the angles ABP, in degrees.")] = None,
    count: Annotated[
        int | None,
        option("N", f"random: how many ({RANDOM_COUNT}). centrode: points on each linkage (20)."),
    ] = None,
    seed: Annotated[int | None, option("N", "random: another sample.")] = None,
    threshold: Annotated[
        Texts, option("NAME=VALUE", "A threshold of the classes, as in straightness=0.005.")
    ] = None,
    soni: Annotated[Texts, option("1,2,...", "Keep these classes.")] = None,
    kind: Annotated[Texts, option("KIND,...", "Keep these kinds, such as crank-rocker.")] = None,
    min_transmission: Annotated[
        float | None, option("DEGREES", "Keep linkages whose transmission angle is never worse.")
    ] = None,
    where: Annotated[
        Texts,
        option(
            "NAME=LOW:HIGH",
            "Keep a range of a trait or length, as in straight_length=0.8: or arc_sweep=120:",
        ),
    ] = None,
    title: Annotated[Text, option("TEXT", "The atlas's heading.")] = None,
    by: Annotated[
        Text,
        option("class|linkage", "A PDF's arrangement: chapters, or a page for each row of points."),
    ] = None,
    overlaid: Annotated[
        bool, typer.Option("--overlaid", help="By linkage: all its rows of points on one page.")
    ] = False,
    examples: Annotated[int | None, option("N", "In each chapter. By default 60.")] = None,
    nearest: Annotated[
        Path | None, option("FILE", "Find the curves most like the closed path in this file.")
    ] = None,
    matches: Annotated[int | None, option("N", "How many to find. By default 10.")] = None,
    pick: Annotated[int | None, option("N", "The match to write. By default the best.")] = None,
    as_json: Json = False,
    *,
    reading: dict[str, Any],
    cutting: dict[str, Any],
) -> None:
    """Make an atlas of coupler curves to print, browse or search.

    VALUES is a number, a list such as 2,3,4.5, or START:STOP:STEP; for the random family, a
    number or LOW:HIGH.

    \b
    fourbar atlas -o atlas.pdf -o atlas.html
    fourbar atlas --ground 2:4:0.5 --coupler 3 --rocker 3 --by linkage -o grid.pdf
    fourbar atlas centrode --kind crank-rocker -o cusps.pdf
    fourbar atlas --where arc_sweep=150: --where arc_radius=2:4 -o dwells.csv
    fourbar atlas random --count 100000 -o big.npz
    fourbar atlas big.npz --min-transmission 40 --nearest path.csv -o best.toml
    """
    from fourbar.files.load import read_path
    from fourbar.tasks.atlas import MakeAtlas, Nearest

    suffixes = dict.fromkeys(MakeAtlas.suffixes + (MakeAtlas.match_suffixes if nearest else ()))
    paths = output.check_outputs(outputs, suffixes, MakeAtlas.subject)
    output.spare_inputs(paths, source, nearest)
    formats = tuple(path.suffix.lower() for path in paths)
    layout = _given(by=by, examples=examples, overlaid=overlaid or None)
    search = _given(matches=matches, pick=pick)
    _require(".pdf" in formats, layout, "a PDF: add -o atlas.pdf")
    _require(by != "linkage", _given(examples=examples), "--by class: by linkage, all are drawn")
    _require(by == "linkage", _given(overlaid=overlaid or None), "--by linkage: add that")
    _require(nearest, search | reading | cutting, "--nearest: add that")
    for name, value in search.items():
        checks.count(name, value)
    conditions = _conditions(soni or [], kind or [], min_transmission, where or [])
    like = None
    if nearest:
        data = read_path(nearest, **reading).in_unit(cutting.get("unit"))
        output.tell_columns(data.column_use, "timing", "tolerance")
        like = Nearest(data.points, **search, cutting=cutting_of(cutting, data.unit))
        if data.closed is False:
            output.note(
                "warning: this path is open, and an atlas is searched for closed ones, so its "
                "ends are joined. fourbar synth path follows an open path"
            )
    flags = _given(ground=ground, crank=crank, coupler=coupler, rocker=rocker, along=along)
    flags |= _given(across=across, apex_angle=apex_angle, count=count, seed=seed)
    task = MakeAtlas(
        _source(source, flags, threshold or []), title, conditions, layout, like, formats
    )
    output.deliver(task.run(output.progress_bar), paths, as_json)
    if like:
        output.warn_if_no_parts(like.cutting, paths, DRAWINGS)
    if not (paths or nearest or as_json):
        output.note("\nTo see the curves, add -o atlas.pdf or -o atlas.html.")


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _require(met: Any, flags: dict[str, Any], companion: str) -> None:
    if flags and not met:
        raise FourBarError(f"{_flag(next(iter(flags)))} goes with {companion}")


def _source(source: Text, flags: dict[str, Any], thresholds: list[str]) -> "Atlas | NewAtlas":
    from fourbar.tasks.atlas import NewAtlas

    source = source or ("grid" if flags else "classic")
    if source.lower().endswith(".npz"):
        unused = flags | _given(threshold=thresholds or None)
        _require(False, unused, "a new family. To narrow a saved atlas, use --where")
        return fb.load(Path(source))
    if source not in FAMILIES:
        raise FourBarError(
            f"{source!r} is no family and no saved atlas",
            remedy=f"give {listed([*FAMILIES, 'an .npz file'], 'or')}. To write a file, use -o.",
        )
    return NewAtlas(source, _family_arguments(source, flags), _thresholds(thresholds))


def _family_arguments(name: str, flags: dict[str, Any]) -> dict[str, Any]:
    """The arguments of the function `fb.atlas.<name>`, from the flags that were given."""
    known = inspect.signature(getattr(fb.atlas, name)).parameters
    arguments = {"count": RANDOM_COUNT} if name == "random" else {}
    for key, value in flags.items():
        parameter = "rng" if key == "seed" else key
        if parameter not in known:
            takers = (
                x
                for x in FAMILIES
                if parameter in inspect.signature(getattr(fb.atlas, x)).parameters
            )
            raise FourBarError(
                f"the {name} family takes no {_flag(key)}: leave it out, or choose the family "
                f"{listed(takers, 'or')}"
            )
        if isinstance(value, str):
            value = _span(_flag(key), value) if name == "random" else _values(_flag(key), value)
        else:
            checks.count(_flag(key), value, least=int(key == "count"))
        arguments[parameter] = np.radians(value) if key == "apex_angle" else value
    return arguments


def _flag(name: str) -> str:
    """A parameter's name on the command line."""
    return f"--{name.replace('_', '-')}"


def _conditions(
    soni: list[str], kind: list[str], min_transmission: float | None, where: list[str]
) -> dict[str, Any]:
    """The arguments of `Atlas.select`."""
    from fourbar.atlas.selection import LIMITED
    from fourbar.curves.soni.classes import ANGLES

    found: dict[str, Any] = {}
    if soni:
        found["soni"] = [int(checks.choice("--soni", x, "123456")) for x in _words(soni)]
    if kind:
        found["kind"] = [checks.choice("--kind", x, fb.Kind) for x in _words(kind)]
    if min_transmission is not None:
        if not 0 <= min_transmission <= 90:
            raise FourBarError(f"--min-transmission must be from 0 to 90, not {min_transmission:g}")
        found["min_transmission_angle"] = math.radians(min_transmission)
    for name, text in _settings("--where", where, LIMITED, "straight_length=0.8:").items():
        span = _span(f"--where {name}", text, open_ends=True)
        found[name] = tuple(map(math.radians, span)) if name in ANGLES else span
    return found


def _thresholds(given: list[str]) -> Any:
    """The `SoniThresholds` of NAME=VALUE words."""
    names = [field.name for field in dataclasses.fields(fb.SoniThresholds)]
    values = {}
    for name, text in _settings("--threshold", given, names, "straightness=0.005").items():
        value = _number(f"--threshold {name}", text)
        values[name] = math.radians(value) if name.endswith("turn") else value
    return fb.SoniThresholds(**values)


def _words(texts: list[str]) -> list[str]:
    return [word.strip() for text in texts for word in text.split(",")]


def _settings(flag: str, texts: list[str], names: Any, example: str) -> dict[str, str]:
    settings = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise FourBarError(f"{flag} takes a name and a value, as in {example}, not {text!r}")
        name = checks.choice(f"the name in {flag}", name.strip().replace("-", "_"), names)
        if name in settings:
            raise FourBarError(f"{flag} names {name} twice: give it once")
        settings[name] = value
    return settings


def _number(flag: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise FourBarError(f"{flag} needs a number such as 2.5 where it has {text!r}") from None
    return checks.number(flag, value)


def _span(flag: str, text: str, open_ends: bool = False) -> tuple[float, float]:
    """LOW:HIGH, or one value."""
    parts = text.split(":")
    if len(parts) > 2:
        raise FourBarError(f"{flag} takes a value or LOW:HIGH here, with no step: not {text!r}")
    low, high = (
        end if open_ends and not part and text.strip(":") else _number(flag, part)
        for part, end in ((parts[0], -math.inf), (parts[-1], math.inf))
    )
    return _forward(flag, low, high)


def _values(flag: str, text: str) -> list[float]:
    """Values and START:STOP:STEP ranges, between commas."""
    values: list[float] = []
    for word in _words([text]):
        parts = [_number(flag, part) for part in word.split(":")]
        if len(parts) > 1:
            _forward(flag, *parts[:2])
            if len(parts) != 3 or parts[2] <= 0:
                raise FourBarError(
                    f"{flag} takes START:STOP:STEP with a step above zero, as in 2:4:0.5, "
                    f"not {word!r}"
                )
            parts = fb.atlas.steps(*parts).tolist()
        values += parts
    return values


def _forward(flag: str, low: float, high: float) -> tuple[float, float]:
    if low > high:
        raise FourBarError(f"{flag} runs backward, from {low:g} to {high:g}: put the lower first")
    return low, high
