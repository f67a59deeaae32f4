"""`save`: the type of the thing and the file's suffix pick the writer."""

from __future__ import annotations

import functools
import importlib
import inspect
import os
from collections.abc import Callable, Collection
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from fourbar.errors import FourBarError, listed
from fourbar.files.picture_settings import plain_style
from fourbar.files.save import replacing
from fourbar.tasks import Export

# A writer takes the thing, a temporary path with the right suffix, and its own options.
Writer = Callable[..., None]

# For each class, the module and the name of its {suffix: writer} table. Classes go by name
# so that saving a linkage does not load matplotlib or scipy.
_WRITERS = {
    "fourbar.FourBar": ("tasks.linkage_files", "LINKAGE_WRITERS"),
    "fourbar.Machine": ("files.machine_toml", "MACHINE_WRITERS"),
    "fourbar.State": ("tasks.motion", "STATE_WRITERS"),
    "fourbar.Curve": ("tasks.analysis", "CURVE_WRITERS"),
    "fourbar.Table": ("files.tables.writing", "TABLE_WRITERS"),
    "fourbar.Design": ("tasks.designs", "DESIGN_WRITERS"),
    "fourbar.SliderDesign": ("tasks.sliders", "SLIDER_WRITERS"),
    "fourbar.Parts": ("tasks.parts", "PARTS_WRITERS"),
    "fourbar.Atlas": ("tasks.atlas", "ATLAS_WRITERS"),
    "fourbar.Mechanism": ("tasks.simulation", "MECHANISM_WRITERS"),
    "fourbar.Motion": ("tasks.simulation", "MOTION_WRITERS"),
    "fourbar.Solution": ("files.solutions", "SOLUTION_WRITERS"),
    "matplotlib.Figure": ("files.save", "FIGURE_WRITERS"),
    "matplotlib.Axes": ("files.save", "FIGURE_WRITERS"),
    "matplotlib.Animation": ("files.save", "ANIMATION_WRITERS"),
}


def save(thing: Any, path: str | os.PathLike[str], **options: Any) -> None:
    """Write a linkage, state, curve, design, atlas, mechanism, motion, plot or animation to a file.

    The suffix picks the format; docs/files.md lists them with their options. The file
    appears whole or not at all.

    Args:
        thing: What to write.
        path: Where to write it. A file that is there is replaced.
        options: Those of the format, such as `unit="mm"` for a drawing or `dpi=200` for a picture.

    >>> import tempfile
    >>> import fourbar as fb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fb.save(fb.FourBar(4, 1, 3, 3), f"{folder}/wiper.toml", unit="cm")
    ...     fb.load(f"{folder}/wiper.toml")
    FourBar(4, 1, 3, 3, point=(1.5, 0))
    """
    path = Path(path)
    writers = _writers_for(thing)
    write = writers[require_suffix(path, writers, f"a {type(thing).__name__}")]
    parameters = list(inspect.signature(write).parameters.values())[2:]
    if all(p.kind != p.VAR_KEYWORD for p in parameters):
        known = [p.name for p in parameters]
        if unknown := sorted(options.keys() - known):
            offer = f"the options are {listed(known)}" if known else "it has no options"
            raise FourBarError(f"a {path.suffix} file has no option {unknown[0]!r}", remedy=offer)
    # A figure that the caller made keeps the caller's style.
    style = plain_style() if type(thing).__module__.startswith("fourbar.") else nullcontext()
    with replacing(path) as temporary, style:
        write(thing, temporary, **options)


def saver(thing: Any, **options: Any) -> Export:
    """Saves this thing to whichever path it is given."""
    return functools.partial(save, thing, **options)


def require_suffix(path: Path, suffixes: Collection[str], what: str) -> str:
    """The path's suffix in lower case, if it is one of those given."""
    if (suffix := path.suffix.lower()) not in suffixes:
        raise FourBarError(
            f"cannot write {what} to {path}", remedy=f"end the name with {listed(suffixes, 'or')}"
        )
    return suffix


def _writers_for(thing: Any) -> dict[str, Writer]:
    for cls in type(thing).__mro__:
        if found := _WRITERS.get(f"{cls.__module__.partition('.')[0]}.{cls.__name__}"):
            module, table = found
            return getattr(importlib.import_module(f"fourbar.{module}"), table)
    if hasattr(thing, "linkage"):
        raise FourBarError(f"cannot save a {type(thing).__name__}", remedy="save its .linkage")
    raise FourBarError(
        f"cannot save a {type(thing).__name__}",
        remedy="give one linkage or a batch, a state, one curve, a design, an atlas, "
        "a mechanism or its motion, a plot or an animation",
    )
