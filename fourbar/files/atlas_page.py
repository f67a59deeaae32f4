"""An atlas as one HTML page to browse.

The page is the markup, styles and modules of fourbar/web/ around the atlas's numbers. It solves
no linkage: it gets A and T along each motion, and computes P = A + e·T.
"""

import base64
import hashlib
import html
import json
import math
import posixpath
import re
from collections.abc import Callable
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from fourbar.arrays import Floats, Ints, Progress
from fourbar.atlas.collection import (
    CLASS_COLORS,
    DASH,
    Atlas,
    by_lengths,
    cycle_of,
    definition,
    examples,
)
from fourbar.atlas.marks import Marks, arc_centers, marks_of
from fourbar.atlas.selection import searched_column
from fourbar.curves.soni.classes import ANGLES, SoniClass
from fourbar.kinematics.grashof import classify

PAGE_VERSION = 1
_STEPS = 200  # in each motion
_UNIT = 32767  # Directions and times go as 16-bit shares of this.
_FIRST_OF_EACH = 30  # examples of each class that open the page
_TRAITS = (
    "diameter",
    "perimeter",
    "straight_length",
    "straight_sweep",
    "arc_length",
    "arc_sweep",
    "arc_radius",
)
# Each mark's name and symbol, by its class in page.css.
_RING = "M6 8a5 5 0 1 0 10 0a5 5 0 1 0-10 0"
_LEGEND = {
    "straight": ("straight stretch", "M5 8h12"),
    "crossing": ("crossing", _RING),
    "cusp": ("cusp, where P stops", "M5 8l6 6l6-6l-6-6z"),
    "tip": ("sharp tip", _RING),
}
# The forms of import and export that `inline_modules` understands.
_IMPORT = re.compile(r'^import (\{\s*\w+(?:,\s*\w+)*,?\s*\}) from "(\.[\w./]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|class|function|async function) (\w+))", re.MULTILINE)


def page(atlas: Atlas, progress: Progress | None = None, studio: str | None = None) -> str:
    """The whole page. Its security policy lets it run its own script and load nothing.

    With the address of a `studio`, the page links to it, and can open any curve there.
    """
    script = inline_modules("atlas/main.js")
    count = f"{len(atlas):,} coupler curve{'s' * (len(atlas) != 1)}"
    if atlas.left_out:
        count += f", with {atlas.left_out:,} more left out whose links cannot be assembled"
    data = json.dumps(
        _data(atlas, progress) | {"studio": studio}, separators=(",", ":"), allow_nan=False
    )
    return Template(_web_file("atlas/page.html")).substitute(
        version=PAGE_VERSION,
        title=html.escape(atlas.title),
        count=count,
        legend="".join(
            f'<span data-mark="{mark}"><svg aria-hidden="true"><path class="{mark}" d="{symbol}"/>'
            f"</svg>{name}</span>"
            for mark, (name, symbol) in _LEGEND.items()
        ),
        css=_web_file("base.css") + _web_file("atlas/page.css"),
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _data(atlas: Atlas, progress: Progress | None) -> dict[str, Any]:
    """What the page knows of the atlas. web/atlas/data.js describes each entry."""
    groups = by_lengths(atlas.linkages)
    owner = np.empty(len(atlas), int)
    poses = np.empty((len(groups), _STEPS + 1, 5), "<i2")
    for i, rows in enumerate(groups):
        owner[rows] = i
        linkage = atlas.linkages[rows[0]]
        A, T, time, _ = cycle_of(linkage, _STEPS)
        A = A / linkage.crank
        poses[i] = (np.stack([A.real, A.imag, T.real, T.imag, time], axis=1) * _UNIT).round()
        if progress:
            progress(i + 1, len(groups))
    firsts = atlas.linkages[[rows[0] for rows in groups]]
    found, limits = classify(firsts), atlas.traits.thresholds
    varied = _varied_order(atlas)
    return {
        "classes": [
            {"label": x.label, "color": CLASS_COLORS[x], "about": definition(x, limits)}
            for x in SoniClass
        ],
        "steps": _STEPS,
        "unit": _UNIT,
        "dash": DASH,
        "poses": base64.b64encode(poses.tobytes()).decode(),
        "lengths": np.stack(firsts.lengths, axis=1).tolist(),
        "kind": found.kind.tolist(),
        "transmission": np.degrees(found.worst_transmission_angle).round(6).tolist(),
        "owner": owner.tolist(),
        "point": atlas.linkages.point.tolist(),
        "soni": atlas.soni.tolist(),
        "traits": {name: _trait(atlas, name) for name in _TRAITS},
        "marks": _marks(atlas),
        "typical": _typical_order(atlas, varied).tolist(),
        "varied": varied.tolist(),
    }


def _trait(atlas: Atlas, name: str) -> list[float | None]:
    values = searched_column(atlas.linkages, atlas.traits, name)
    return _short(np.degrees(values) if name in ANGLES else values, 6)


def _marks(atlas: Atlas) -> dict[str, list[list[float | None]]]:
    """For each kind of mark, the coordinates of each curve's, in its linkage's own frame."""
    found = zip(*marks_of(atlas, np.arange(len(atlas))), strict=True)
    places = dict(zip(Marks._fields, found, strict=True))
    places["centers"] = tuple(arc_centers(atlas))
    return {
        kind: [_short(np.ravel(z).view(float), 5) for z in each] for kind, each in places.items()
    }


def _short(values: Floats, digits: int) -> list[float | None]:
    """Numbers to so many digits, for JSON, which has no NaN."""
    return [None if math.isnan(x) else float(f"{x:.{digits}g}") for x in values.tolist()]


def _typical_order(atlas: Atlas, varied: Ints) -> Ints:
    """Every row once: each class's most typical, then its second, and so on. Ties stay varied."""
    order = varied[np.argsort(-atlas.traits.typicality[varied], kind="stable")]
    rank = np.empty(len(atlas), int)
    for soni in SoniClass:
        rows = order[atlas.soni[order] == soni]
        rank[rows] = 6 * np.arange(len(rows)) + soni
    return np.argsort(rank)


def _varied_order(atlas: Atlas) -> Ints:
    """Every row once: well-spread examples of each class in turn, then the rest, shuffled."""
    rank = 6 * _FIRST_OF_EACH + np.random.default_rng(0).permutation(len(atlas))
    for soni in SoniClass:
        rows = examples(atlas, soni, _FIRST_OF_EACH, 0.4)
        rank[rows] = 6 * np.arange(len(rows)) + soni - 1
    return np.argsort(rank)


def _web_file(name: str) -> str:
    return resources.files("fourbar").joinpath(f"web/{name}").read_text(encoding="utf-8")


def inline_modules(entry: str, read: Callable[[str], str] = _web_file) -> str:
    """An ES module and all that it imports, as one script.

    A page opened as a file may not import other files. So each module becomes a function, which
    keeps its names to itself and returns its exports, and runs after those that it imports.
    """
    scripts: dict[str, str] = {}

    def add(name: str, importers: tuple[str, ...]) -> None:
        if name in importers:
            raise ImportError(f"{name} imports itself, through {importers[-1]}")

        def link(statement: re.Match[str]) -> str:
            other = posixpath.normpath(posixpath.join(posixpath.dirname(name), statement[2]))
            if other not in scripts:
                add(other, (*importers, name))
            return f'const {statement[1]} = modules["{other}"];'

        source = _IMPORT.sub(link, read(name))
        exports = ", ".join(exported for _, exported in _EXPORT.findall(source))
        source = _EXPORT.sub(r"\1", source)
        if unknown := re.search(r"^(import|export)\b.*", source, re.MULTILINE):
            raise ImportError(f"{name} cannot be put in a page, because of: {unknown[0]}")
        scripts[name] = f'modules["{name}"] = (() => {{\n{source}return {{ {exports} }};\n}})();'

    add(entry, ())
    return "\n".join(["const modules = {};", *scripts.values()])
