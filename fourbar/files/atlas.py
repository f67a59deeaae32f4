"""An atlas as a .npz archive, to load again. It holds plain numpy arrays: nothing is pickled."""

import zipfile
import zlib
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from fourbar import checks
from fourbar.arrays import Progress
from fourbar.atlas.collection import (
    FIRST_TRAITS,
    Atlas,
    FirstTraits,
    require_title,
)
from fourbar.atlas.search import HARMONICS
from fourbar.curves.soni.classes import COUNTS, MAY_LACK, TRAITS, SoniTraits
from fourbar.curves.soni.rules import SoniThresholds
from fourbar.errors import FourBarError
from fourbar.files.atlas_page import page as page
from fourbar.linkage import FIELDS, FourBar

FORMAT, VERSION = "fourbar atlas", 2
# Version 1 has fewer traits, and the thresholds before `arc_length`.
_THRESHOLDS = tuple(x.name for x in fields(SoniThresholds))
_TRAITS_IN = {1: FIRST_TRAITS, 2: TRAITS}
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


def write_archive(atlas: Atlas, path: Path, *, progress: Progress | None = None) -> None:
    """Write everything that `select` and `nearest` need, so that loading traces nothing."""
    version = 1 if isinstance(atlas.traits, FirstTraits) else VERSION
    arrays = {
        "format": FORMAT,
        "version": version,
        "title": atlas.title,
        "left_out": atlas.left_out,
    }
    arrays |= {name: getattr(atlas.linkages, name) for name in FIELDS}
    arrays |= {name: getattr(atlas.traits, name) for name in _TRAITS_IN[version]}
    arrays |= {
        f"threshold_{x}": getattr(atlas.traits.thresholds, x) for x in _THRESHOLDS_IN[version]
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
    sound |= {x: np.isfinite(traits[x]).all() for x in list(traits)[1:] if x not in MAY_LACK}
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
            measured: SoniTraits = FirstTraits.of(linkages, traits, thresholds)
        else:
            measured = SoniTraits(**traits, thresholds=thresholds)
        return Atlas(linkages, measured, require_title(title), left_out, signatures)
    except FourBarError as error:
        raise FourBarError(f"it is damaged ({error})", remedy=_REMEDY) from None


def _damaged(name: str) -> FourBarError:
    return FourBarError(f"it is damaged, in its {name}", remedy=_REMEDY)
