"""The flags that commands share: for a linkage, for reading a file, for cutting, and for output."""

import functools
import inspect
import itertools
import math
import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import numpy as np
import typer
from typer.core import TyperCommand

from fourbar import checks
from fourbar.cli.output import spare_inputs
from fourbar.errors import FourBarError, listed
from fourbar.files.units import MILLIMETRES, conversion
from fourbar.linkage import LINKS, FourBar

if TYPE_CHECKING:
    from fourbar.mechanics.machine import Machine
    from fourbar.multibody import Mechanism
    from fourbar.tasks.linkage_files import Cutting

Command: TypeAlias = Callable[..., None]
Pair = tuple[float, float] | None
Joints = tuple[float, float, float, float, float, float, float, float] | None
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of text.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Change a parameter of a mechanism. Can be repeated."
    ),
]

_WANTED = "give four lengths (ground, crank, coupler, rocker) or a linkage file"
_FROM_THE_FILE = ("saved_unit", "saved_machine", "saved_mechanism", "mechanism_scale")


def option(metavar: str, text: str) -> Any:
    """A flag whose help tells its default, if it has one."""
    return typer.Option(metavar=metavar, help=text, show_default=False)


def output_option(text: str) -> Any:
    """The `-o` option, for `Annotated[list[Path] | None, output_option("...")]`."""
    return typer.Option("--output", "-o", metavar="FILE", help=f"{text} Can be repeated.")


def radians(degrees: float | None) -> float | None:
    """A flag's angle, if it was given."""
    return None if degrees is None else math.radians(degrees)


def radians_per_second(rpm: float) -> float:
    """The speed that --rpm gives."""
    checks.require_bounded("--rpm", checks.number("rpm", rpm), suggest_unit=False)
    return rpm * math.tau / 60


def with_settings(mechanism: "Mechanism", settings: list[str] | None) -> "Mechanism":
    """A mechanism with the parameters that `--set` gives."""
    values: dict[str, float | str] = {}
    for setting in settings or []:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not (name and value):
            raise FourBarError(f"--set takes a name and a value, as in a1=0.2, not {setting!r}")
        values[name] = float(value) if is_number(value) and not value.isalpha() else value
    try:
        return mechanism.with_parameters(values) if values else mechanism
    except FourBarError as error:
        raise error.within("--set") from None


class TakesGroups(TyperCommand):
    """A command with options that can be repeated and take several words each time.

    Typer cannot declare those. So each is a list of texts, whose metavar names the words.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Join each such option's words into one, which `shlex.split` takes apart again."""
        counts = {x.opts[0]: len((x.metavar or "").split()) for x in self.params if x.multiple}
        words, rest = [], iter(args)
        for word in rest:
            flag, _, first = word.partition("=")
            if counts.get(flag, 0) > 1:
                group = itertools.chain([first] if first else [], rest)
                words += [flag, shlex.join(itertools.islice(group, counts[flag]))]
            else:
                words.append(word)
        return super().parse_args(ctx, words)


def read_linkage(words: list[str] | None, **ways: Any) -> tuple[FourBar | None, str | None]:
    """The linkage that the arguments name, and the unit that its file states; None for none."""
    return read_source(words, **ways)[:2]


def read_source(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="GROUND CRANK COUPLER ROCKER | FILE",
            help="The four lengths, or a saved linkage (.toml).",
            show_default=False,
        ),
    ] = None,
    point: Annotated[
        Pair,
        option(
            "ALONG ACROSS",
            "The coupler point P: from A, along A to B and to its left. By default the middle.",
        ),
    ] = None,
    polar: Annotated[
        Pair, option("DISTANCE DEGREES", "P by its distance from A and its angle from A to B.")
    ] = None,
    distances: Annotated[
        Pair, option("AP BP", "P by its distances from A and B; see --side.")
    ] = None,
    side: Annotated[
        str | None, option("left|right", "With --distances: P's side of A to B. By default left.")
    ] = None,
    origin: Annotated[Pair, option("X Y", "Where the crank's pivot A0 is.")] = None,
    angle: Annotated[
        float | None, option("DEGREES", "The direction of the ground line, A0 to B0.")
    ] = None,
    joints: Annotated[
        Joints, option("X Y X Y X Y X Y", "In place of lengths: A0, A, B and B0 in a drawing.")
    ] = None,
    drawn_point: Annotated[Pair, option("X Y", "With --joints: P in that drawing.")] = None,
    scale: Annotated[
        float | None,
        option("FACTOR", "Multiply the lengths, P and the origin by this."),
    ] = None,
    unit: str | None = None,
) -> tuple[FourBar | None, str | None, "Machine | None"]:
    """As `read_linkage`, and the machine if the file holds more than a linkage.

    `unit` is no flag of its own: it is the command's `--unit`, to which a file is converted.
    """
    refuse_unknown_options(words or [])
    ways = {"--point": point, "--polar": polar, "--distances": distances}
    if len(used := [name for name, x in (ways | {"--drawn-point": drawn_point}).items() if x]) > 1:
        raise FourBarError(f"{listed(used)} each place the coupler point: keep one")
    if side and not distances:
        raise FourBarError("--side goes with --distances: add that, or leave --side out")
    if drawn_point and not joints:
        raise FourBarError("--drawn-point goes with --joints: with lengths, use --point")

    if joints:
        if words or origin or angle is not None:
            raise FourBarError(
                "--joints gives the lengths and the placement: leave out the lengths or the "
                "file, --origin and --angle"
            )
        a0, a, b, b0 = np.reshape(joints, (4, 2))
        linkage, stated, machine = FourBar.from_joints(a0, a, b, b0, drawn_point), None, None
    elif words or used or origin or angle is not None:
        linkage, stated, machine = _from_words(words or [])
    else:
        return None, None, None
    if (factor := conversion(stated, unit)) != 1:
        linkage = linkage.scaled(factor)

    changes: dict[str, Any] = {}
    if point:
        changes["point"] = point
    if polar:
        changes["point"] = FourBar.from_polar(
            *linkage.lengths, polar[0], math.radians(checks.number("--polar", polar[1]))
        ).point
    if distances:
        changes["point"] = FourBar.from_distances(
            *linkage.lengths, *distances, side or "left"
        ).point
    if origin:
        changes["origin"] = origin
    if angle is not None:
        changes["angle"] = math.radians(angle)
    linkage = linkage.replace(**changes) if changes else linkage
    linkage = linkage if scale is None else linkage.scaled(scale)
    _require_near(linkage)
    if machine:
        from fourbar.mechanics.machine import scaled

        resized = scaled(machine, factor * (scale or 1.0))
        machine = replace(resized, linkage=linkage, unit=unit or stated)
    return linkage, stated, machine


def _require_near(linkage: FourBar) -> None:
    """Beside a far larger coordinate, the links would be lost in rounding."""
    for name, place in (("the origin", linkage.origin), ("the coupler point", linkage.point)):
        if (distance := np.hypot(*place)) > 1e13 * max(linkage.lengths):
            raise FourBarError(
                f"{name} is {distance:.3g} away, and beside that the links are lost in rounding",
                remedy="move it nearer, or check its unit",
            )


def refuse_unknown_options(words: list[str]) -> None:
    """Unknown options arrive among the lengths, since a negative length looks like one."""
    for word in words:
        if word.startswith("-") and word != "-" and not is_number(word):
            raise FourBarError(f"there is no option {word}: --help lists them")


def is_number(word: str) -> bool:
    """Whether a word on the command line is a number."""
    try:
        float(word)
    except ValueError:
        return False
    return True


class _MechanismFile(FourBarError):
    """The file holds a mechanism. It is kept, since standard input cannot be read twice."""

    mechanism: "Mechanism"


def _from_words(words: list[str]) -> tuple[FourBar, str | None, "Machine | None"]:
    if len(words) == 1 and not is_number(words[0]):
        from fourbar.files.load import load_with_unit

        loaded, stated = load_with_unit(Path(words[0]), whole=True)
        if hasattr(loaded, "linkage"):
            return loaded.linkage, stated, loaded
        if not isinstance(loaded, FourBar):
            cause = f"{words[0]} holds a {type(loaded).__name__.lower()}: {_WANTED}"
            if not hasattr(loaded, "bodies"):
                raise FourBarError(cause)
            refusal = _MechanismFile(f"{cause}. `fourbar simulate` gives its motion and its forces")
            refusal.mechanism = loaded
            raise refusal
        return loaded, stated, None
    if len(words) != 4:
        raise FourBarError(f"{_WANTED}, not {len(words)} values: {' '.join(words)}".rstrip(": "))
    for name, word in zip(LINKS, words, strict=True):
        if not is_number(word):
            raise FourBarError(f"{name} must be a number such as 2.5, not {word!r}")
    ground, crank, coupler, rocker = map(float, words)
    return FourBar(ground, crank, coupler, rocker), None, None


def takes_linkage(command: Command) -> Command:
    """Put `read_source`'s arguments in place of a command's first parameter.

    If that parameter has a default, the user may leave the linkage out. A parameter named
    `saved_unit` is no flag: it gets the unit that the linkage's file states, if any. Nor is
    `saved_machine`, which gets the `Machine` if the file holds more than a linkage. A command
    with `saved_mechanism` also takes a mechanism file: it gets that there, and no linkage.
    Only if it has `mechanism_scale` too may `--scale` go with that file.
    """
    first, *own = inspect.signature(command).parameters.values()
    words, *shared, _ = inspect.signature(read_source).parameters.values()
    wanted = {p.name for p in own} & {*_FROM_THE_FILE}
    own = [p for p in own if p.name not in wanted]

    @functools.wraps(command)
    def with_linkage(**given: Any) -> None:
        source = given[words.name] or []
        ways = {p.name: given.pop(p.name) for p in (words, *shared)}
        try:
            linkage, stated, machine = read_source(**ways, unit=given.get("unit"))
            mechanism, scale = None, None
        except _MechanismFile as found:
            if "saved_mechanism" not in wanted:
                raise
            linkage, stated, machine, mechanism = None, None, None, found.mechanism
            scale = ways.pop("scale") if "mechanism_scale" in wanted else None
            if used := [p.name.replace("_", "-") for p in shared if ways.get(p.name) is not None]:
                raise FourBarError(
                    f"--{used[0]} goes with a four-bar, and {source[0]} holds a mechanism",
                    remedy="leave it out",
                ) from None
        spare_inputs(given.get("outputs"), *source)
        if linkage is None and mechanism is None and first.default is first.empty:
            raise FourBarError(f"{_WANTED}, as in: 4 1 3 3")
        saved = dict(zip(_FROM_THE_FILE, (stated, machine, mechanism, scale), strict=True))
        command(linkage, **given, **{name: saved[name] for name in wanted})

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (words, *own, *shared)]
    vars(with_linkage).update(__signature__=inspect.Signature(parameters), takes_lengths=True)
    with_linkage.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_linkage


def _flag(name: str, kind: Any, metavar: str | None, text: str) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}", metavar=metavar, help=text, show_default=False
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


_TABLE_FLAGS = (
    _flag("columns", str, "A,B,...", "The table's columns to read, by heading or number from 1."),
    _flag("decimal", str, "point|comma", "The table's decimal mark, if it is in doubt."),
    _flag("delimiter", str, "MARK", "What separates its cells: a character, tab or space."),
    _flag("encoding", str, "NAME", "Its code page, such as cp1251, if it is not Unicode."),
    _flag("sheet", str, "NAME", "The workbook's sheet, by name or number from 1."),
)
_DRAWING_FLAGS = (
    _flag("outline", str, "NAME", "One of a drawing's paths, by number, name or layer."),
    _flag("samples", int, "N", "How many points to take from a drawing's path."),
)
_CUTTING_FLAGS = (
    _flag("parts", bool, None, "Write only the flat parts to a .dxf or .svg, ready to cut."),
    _flag("link_width", float, "LENGTH", "The parts' width. By default it suits the linkage."),
    _flag("hole", float, "DIAMETER", "The pin holes' diameter. By default it suits the width."),
    _flag("unit", str, "mm|cm|in|...", "The unit of all lengths; by default the file's, or mm."),
)


def _gathers(
    name: str, flags: tuple[inspect.Parameter, ...], check: Callable[..., None] | None = None
) -> Callable[[Command], Command]:
    """A decorator that puts flags in place of a parameter, which gets those that were given."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_flags(*arguments: Any, **given: Any) -> None:
            values = {flag.name: given.pop(flag.name, None) for flag in flags}
            values = {key: x for key, x in values.items() if x is not None and x is not False}
            if check:
                check(**values)
            command(*arguments, **given, **{name: values})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != name]
        parameters = [*own, *flags]
        vars(with_flags)["__signature__"] = inspect.Signature(parameters)
        with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_flags

    return decorate


def _check_cutting(parts: bool = False, unit: str = "mm", **sizes: float) -> None:
    """Refuse a bad flag before a long search, not after it."""
    from fourbar.mechanics.parts import check_sizes

    checks.choice("--unit", unit, MILLIMETRES)
    check_sizes(**sizes)


def cutting_of(flags: dict[str, Any], unit: str | None) -> "Cutting":
    """The cutting flags as a request. `unit` is the one that the input file states."""
    from fourbar.tasks.linkage_files import Cutting

    return Cutting(**{**flags, "unit": flags.get("unit", unit)})


# Each replaces a command's keyword parameter, `reading` or `cutting`: a dict of options for the
# readers of files, or for `Cutting`.
takes_table_options = _gathers("reading", _TABLE_FLAGS)
takes_path_options = _gathers("reading", _TABLE_FLAGS + _DRAWING_FLAGS)
takes_cutting_options = _gathers("cutting", _CUTTING_FLAGS, _check_cutting)
