"""`fourbar atlas`: build or load an atlas, filter it, search it, and write it."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fourbar as fb
from fourbar import checks
from fourbar.cli import atlas_options as options
from fourbar.cli import output
from fourbar.cli.atlas_matches import MATCHES, print_matches, write_matches
from fourbar.cli.file_options import takes_cutting_options, takes_path_options
from fourbar.cli.flag import option
from fourbar.errors import FourBarError, listed

if TYPE_CHECKING:
    from fourbar.atlas import Atlas, Match

_ATLASES = (".pdf", ".html", ".npz", ".csv", ".xlsx")

Text = str | None
Texts = list[str] | None


@takes_cutting_options
@takes_path_options
def command(
    source: Annotated[
        Text,
        typer.Argument(
            metavar="FAMILY | FILE",
            help="classic, grid, symmetric, random or a saved atlas (.npz). By default classic, "
            "or grid if any values are given.",
            show_default=False,
        ),
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        output.output_option(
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
        int | None, option("N", f"random: how many. By default {options.RANDOM_COUNT}.")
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
        option("NAME=LOW:HIGH", "Keep a range of a trait or length, as in straight_length=0.8:"),
    ] = None,
    title: Annotated[Text, option("TEXT", "The atlas's heading.")] = None,
    by: Annotated[
        Text, option("class|linkage", "A PDF's arrangement: chapters, or a page a linkage.")
    ] = None,
    examples: Annotated[int | None, option("N", "In each chapter. By default 60.")] = None,
    nearest: Annotated[
        Path | None, option("FILE", "Find the curves most like the closed path in this file.")
    ] = None,
    matches: Annotated[int | None, option("N", "How many to find. By default 10.")] = None,
    pick: Annotated[int | None, option("N", "The match to write. By default the best.")] = None,
    as_json: output.Json = False,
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
    fourbar atlas random --count 100000 -o big.npz
    fourbar atlas big.npz --min-transmission 40 --nearest path.csv -o best.toml
    """
    from fourbar.atlas.search import require_path
    from fourbar.files.atlas_formats import check_layout
    from fourbar.files.loading import read_path

    suffixes = [path.suffix.lower() for path in outputs or []]
    of_matches = MATCHES if nearest else ()
    paths = output.check_outputs(outputs, dict.fromkeys(_ATLASES + of_matches), "an atlas")
    output.spare_inputs(paths, source, nearest)
    layout, search = _given(by=by, examples=examples), _given(matches=matches, pick=pick)
    _require(".pdf" in suffixes, layout, "a PDF: add -o atlas.pdf")
    _require(by != "linkage", _given(examples=examples), "--by class: by linkage, all are drawn")
    _require(nearest, search | reading | cutting, "--nearest: add that")
    check_layout(**layout)
    for name, value in search.items():
        checks.count(options.flag(name), value)
    wanted = options.conditions(soni or [], kind or [], min_transmission, where or [])
    if nearest:
        data = read_path(nearest, **reading).in_unit(cutting.get("unit"))
        require_path(data.points)
        if data.closed is False:
            output.note(
                "warning: this path is open, and an atlas is searched for closed ones, so its "
                "ends are joined. fourbar synth path follows an open path"
            )

    flags = _given(ground=ground, crank=crank, coupler=coupler, rocker=rocker, along=along)
    flags |= _given(across=across, apex_angle=apex_angle, count=count, seed=seed)
    # A filter may yet bring a large family down to a size that can be printed.
    atlas = _atlas(source, flags, threshold or [], title, [] if wanted else suffixes, by)
    total = len(atlas)
    atlas = atlas.select(**wanted) if wanted else atlas
    _require_modest(atlas.linkages, suffixes, by)
    found = atlas.nearest(data.points, matches or max(10, pick or 1)) if nearest else []
    if (pick or 0) > len(found):
        raise FourBarError(f"there is no match {pick}: choose from 1 to {len(found)}")

    for path, suffix in zip(paths, suffixes, strict=True):
        if suffix not in of_matches:
            _write_atlas(atlas, path, layout if suffix == ".pdf" else {})
    if nearest:
        write_matches(found, (pick or 1) - 1, data, paths, cutting)
    if as_json:
        output.print_json(_json(atlas, found))
    else:
        _print(atlas, total, found, data.unit if nearest else None)
        if not (paths or found):
            output.note("\nTo see the curves, add -o atlas.pdf or -o atlas.html.")


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _require(met: Any, flags: dict[str, Any], companion: str) -> None:
    if flags and not met:
        raise FourBarError(f"{options.flag(next(iter(flags)))} goes with {companion}")


def _require_modest(linkages: Any, suffixes: list[str], by: Text) -> None:
    from fourbar.files.atlas_formats import require_modest

    for suffix in suffixes:
        require_modest(linkages, suffix, by or "class")


def _atlas(
    source: Text,
    flags: dict[str, Any],
    limits: list[str],
    title: Text,
    suffixes: list[str],
    by: Text,
) -> "Atlas":
    source = source or ("grid" if flags else "classic")
    if source.lower().endswith(".npz"):
        unused = flags | _given(threshold=limits or None)
        _require(False, unused, "a new family. To narrow a saved atlas, use --where")
        saved = fb.load(Path(source))
        return saved if title is None else saved.with_title(title)
    if source not in options.FAMILIES:
        raise FourBarError(
            f"{source!r} is no family and no saved atlas: give "
            f"{listed([*options.FAMILIES, 'an .npz file'], 'or')}. To write a file, use -o."
        )
    thresholds, arguments = options.thresholds(limits), options.family_arguments(source, flags)
    _require_modest(arguments.get("count", 0), suffixes, by)
    family = getattr(fb.atlas, source)(**arguments)
    _require_modest(family, suffixes, by)
    with output.progress_bar(f"Tracing {math.prod(family.shape):,} curves") as progress:
        return fb.atlas.build(family, title=title, thresholds=thresholds, progress=progress)


def _write_atlas(atlas: "Atlas", path: Path, layout: dict[str, Any]) -> None:
    with output.progress_bar(f"Writing the {path.suffix.lower()} file") as progress:
        fb.save(atlas, path, progress=progress, **layout)
    output.note(f"Wrote {path}")


def _json(atlas: "Atlas", found: list["Match"]) -> dict[str, Any]:
    data = {
        "title": atlas.title,
        "curves": len(atlas),
        "left_out": atlas.left_out,
        "classes": {int(soni): count for soni, count in atlas.counts.items()},
    }
    names = ("curve", "rms_error", "max_error", "soni", "index", "mirrored")
    listed = [
        {"linkage": output.linkage_json(x.linkage)} | {name: getattr(x, name) for name in names}
        for x in found
    ]
    return data | ({"matches": listed} if found else {})


def _print(atlas: "Atlas", total: int, found: list["Match"], unit: Text) -> None:
    size = f"{len(atlas):,}" + (f" of {total:,}" if total > len(atlas) else "")
    left_out = f"; {atlas.left_out:,} more cannot be assembled" if atlas.left_out else ""
    print(f"{atlas.title}: {size} curve{'s' * (total != 1)}{left_out}\n")
    if not found:
        rows = ((int(soni), soni.label, count) for soni, count in atlas.counts.items())
        output.print_table(("class", "shape", "curves"), rows)
        return
    print_matches(found, unit)
