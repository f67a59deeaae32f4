"""An atlas as a file: a .npz archive to load again, or one HTML page to browse.

The archive holds plain numpy arrays, and nothing in it is pickled.

The page is the markup, styles and modules of fourbar/web/ around the atlas's numbers. It solves
no linkage: it gets A and T along each motion, and computes P = A + e·T.
"""

import base64
import hashlib
import html
import json
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import fields
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import Ints, Progress
from fourbar.atlas.collection import (
    CLASS_COLORS,
    DASH,
    Atlas,
    by_lengths,
    cycle_of,
    definition,
    examples,
    require_title,
)
from fourbar.atlas.search import HARMONICS
from fourbar.curves.soni.classes import (
    COUNTS,
    TRAITS,
    SoniClass,
    SoniThresholds,
    SoniTraits,
    trait_columns,
)
from fourbar.errors import FourBarError
from fourbar.kinematics.grashof import classify
from fourbar.linkage import FIELDS, FourBar

FORMAT, VERSION = "fourbar atlas", 2
# Version 1 has the traits before `typicality`, and the thresholds before `arc_length`.
_THRESHOLDS = tuple(x.name for x in fields(SoniThresholds))
_TRAITS_IN = {1: TRAITS[: TRAITS.index("typicality")], 2: TRAITS}
_THRESHOLDS_IN = {1: _THRESHOLDS[: _THRESHOLDS.index("arc_length")], 2: _THRESHOLDS}

_REMEDY = "build the atlas and save it again"
# What zipfile and numpy raise for a file that is cut short, garbled, locked or pickled.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
    SyntaxError,
    MemoryError,
    OverflowError,
)


PAGE_VERSION = 1
_STEPS = 200  # in each motion
_UNIT = 32767  # Directions and times go as 16-bit shares of this.
_FIRST_OF_EACH = 30  # examples of each class that open the page
# The forms of import and export that `inline_modules` understands.
_IMPORT = re.compile(r'^import (\{\s*\w+(?:,\s*\w+)*,?\s*\}) from "(\.[\w./]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|class|function|async function) (\w+))", re.MULTILINE)


def write_archive(atlas: Atlas, path: Path, *, progress: Progress | None = None) -> None:
    """Write everything that `select` and `nearest` need, so that loading traces nothing."""
    arrays = {
        "format": FORMAT,
        "version": atlas._version,
        "title": atlas.title,
        "left_out": atlas.left_out,
    }
    arrays |= {name: getattr(atlas.linkages, name) for name in FIELDS}
    arrays |= {name: getattr(atlas.traits, name) for name in _TRAITS_IN[atlas._version]}
    arrays |= {
        f"threshold_{x}": getattr(atlas.traits.thresholds, x)
        for x in _THRESHOLDS_IN[atlas._version]
    }
    np.savez(path, signatures=atlas._signatures, **arrays)  # type: ignore[arg-type]
    if progress:
        progress(1, 1)


def read_atlas(path: Path | str) -> Atlas:
    """Read an atlas, and check all of it."""
    try:
        file = open(path, "rb")  # noqa: SIM115 - a missing file is not a damaged one
    except OSError as error:
        raise FourBarError(
            f"cannot read {path}: {error.strerror}", remedy="check the name"
        ) from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            return _atlas_in(archive)
    except FourBarError as error:
        raise error.within(f"cannot read {path}") from None
    except _DAMAGE:
        raise FourBarError(
            f"cannot read {path}: it is damaged or no atlas", remedy=_REMEDY
        ) from None


def _atlas_in(archive: zipfile.ZipFile) -> Atlas:
    def array(name: str, kinds: str, shape: tuple[int, ...] | None = ()) -> Any:
        """The named array, whose dtype must be of one of these kinds. None allows any shape."""
        if f"{name}.npy" not in archive.namelist():
            raise FourBarError(f"it is damaged or no atlas, for it has no {name}", remedy=_REMEDY)
        with archive.open(f"{name}.npy") as member:
            values = np.lib.format.read_array(member, allow_pickle=False)
        if values.dtype.kind not in kinds or shape not in (None, values.shape):
            raise _damaged(name)
        return values

    unpacked = sum(member.file_size for member in archive.infolist())
    checks.fits_memory(1.5 * unpacked, "this atlas", "open it on a larger computer")
    if array("format", "U").item() != FORMAT:
        raise FourBarError("it is no atlas", remedy=_REMEDY)
    if (version := array("version", "iu").item()) > VERSION:
        raise FourBarError(
            f"it is an atlas of version {version}, and this fourbar reads up to version {VERSION}",
            remedy=f"upgrade fourbar, or {_REMEDY}",
        )
    if version < 1:
        raise _damaged("version")
    count = array("soni", "iu", None).size
    traits = {
        name: array(name, "iu" if name in COUNTS else "f", (count,)) for name in _TRAITS_IN[version]
    }
    signatures = array("signatures", "c", (count, 2 * HARMONICS)).astype(np.complex64, copy=False)
    left_out = array("left_out", "iu").item()
    sound = {
        "soni": count and 1 <= traits["soni"].min() <= traits["soni"].max() <= 6,
        "signatures": count and abs(signatures).max() <= 1.001,
        "left_out": left_out >= 0,
    }
    may_lack = (
        "straight_sweep",
        "straight_speed_ratio",
        "arc_radius",
        "arc_center_x",
        "arc_center_y",
        "arc_sweep",
    )
    sound |= {x: np.isfinite(traits[x]).all() for x in list(traits)[1:] if x not in may_lack}
    for name, is_sound in sound.items():
        if not is_sound:
            raise _damaged(name)

    pairs = ("point", "origin")
    numbers = {x: array(x, "f", (count, 2) if x in pairs else (count,)) for x in FIELDS}
    limits = {x: array(f"threshold_{x}", "f") for x in _THRESHOLDS_IN[version]}
    title = array("title", "U").item()
    traits["soni"] = traits["soni"].astype(np.int8)
    try:
        linkages, thresholds = FourBar(**numbers), SoniThresholds(**limits)
        if version == 1:
            traits = trait_columns(linkages, 0, thresholds) | traits
        measured = SoniTraits(**traits, thresholds=thresholds)
        return Atlas(linkages, measured, require_title(title), left_out, signatures, version)
    except FourBarError as error:
        raise FourBarError(f"it is damaged ({error})", remedy=_REMEDY) from None


def _damaged(name: str) -> FourBarError:
    return FourBarError(f"it is damaged, in its {name}", remedy=_REMEDY)


def page(atlas: Atlas, progress: Progress | None = None) -> str:
    """The whole page. Its security policy lets it run its own script and load nothing."""
    script = inline_modules("atlas/main.js")
    count = f"{len(atlas):,} coupler curve{'s' * (len(atlas) != 1)}"
    if atlas.left_out:
        count += f", with {atlas.left_out:,} more left out whose links cannot be assembled"
    data = json.dumps(_data(atlas, progress), separators=(",", ":"), allow_nan=False)
    return Template(_web_file("atlas/page.html")).substitute(
        version=PAGE_VERSION,
        title=html.escape(atlas.title),
        count=count,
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
        "straight": atlas.traits.straight_length.round(3).tolist(),
        "varied": _varied_order(atlas).tolist(),
    }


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
