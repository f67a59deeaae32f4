"""Putting a file on disk whole or not at all, and writing plots and animations.

Every writer works on a temporary file, which `replacing` renames once it is complete. The picture
writers import matplotlib when they run, so that saving any other file does not load it.
"""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fourbar import checks
from fourbar.errors import FourBarError, Parameter
from fourbar.files.drawings.writing import well_formed
from fourbar.files.picture_settings import FOR_FILES, settings

if TYPE_CHECKING:
    from matplotlib.animation import Animation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from PIL import Image

# Without dates, the same picture is the same file.
_UNDATED: dict[str, Any] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}, ".png": None}

# While a command runs: the files that it has read.
_inputs: ContextVar[list[os.stat_result] | None] = ContextVar("inputs", default=None)


@contextmanager
def sparing_inputs() -> Iterator[None]:
    """In this context, a file that was read cannot be written, by whatever name or link."""
    token = _inputs.set([])
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: str | os.PathLike[str]) -> None:
    """Tell `sparing_inputs` of a file that is read. For "-" it is the one on standard input."""
    if (inputs := _inputs.get()) is not None:
        with suppress(OSError, ValueError, AttributeError):  # There is no such file to lose.
            inputs.append(os.stat(sys.stdin.fileno() if os.fspath(path) == "-" else path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which becomes `path` if all goes well."""
    require_writable(path)
    target = path.resolve()  # Write through a link, not over it.
    temporary = target.with_name(f".fourbar-{os.urandom(6).hex()}{path.suffix.lower()}")
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise FourBarError(
            f"cannot write {path}: {error.strerror or error}",
            remedy="check that there is room and that no other program holds it, or choose "
            "another place",
        ) from None
    finally:
        if temporary.exists():
            temporary.unlink()


def require_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any long work is spent on it."""
    try:
        folder = path.resolve().parent
        if path.is_dir():
            reason, remedy = "it is a folder", "name a file in it"
        elif not folder.is_dir():
            reason, remedy = f"there is no folder {path.parent}", "make it first, or choose another"
        elif not os.access(folder, os.W_OK | os.X_OK):
            reason, remedy = "its folder is read-only", "choose another"
        elif path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            reason, remedy = "it is read-only or no ordinary file", "choose another name"
        elif path.exists() and any(os.path.samestat(path.stat(), x) for x in _inputs.get() or ()):
            reason, remedy = "it is also the input, which would be lost", "choose a new name"
        else:
            return
    except (OSError, ValueError, RuntimeError) as error:
        reason, remedy = getattr(error, "strerror", None) or str(error), "choose another name"
    raise FourBarError(f"cannot write {path}: {reason}", remedy=remedy)


def write_figure(plot: Figure | Axes, path: Path, *, dpi: float = 150) -> None:
    """Write a figure, or the figure that holds some axes."""
    figure: Any = plot.figure
    with settings(FOR_FILES):
        figure.savefig(path, dpi=_rate("dpi", dpi), metadata=_UNDATED[path.suffix])
    if path.suffix == ".svg":  # matplotlib copies every text into a comment, just as it is.
        path.write_text(well_formed(path.read_text(encoding="utf-8")), encoding="utf-8")


def write_gif(animation: Animation, path: Path, *, dpi: float = 90, fps: float = 25) -> None:
    """Write an animation as a GIF that loops."""
    from matplotlib.animation import PillowWriter

    class SteadyWriter(PillowWriter):
        """One palette for all the frames: no flicker, and only what moved is stored."""

        _frames: list[Image.Image]

        @contextmanager
        def saving(self, fig: Figure, outfile: Any, dpi: Any, *_: Any, **__: Any) -> Iterator[Any]:
            """As matplotlib's own, which would change `rcParams` for all threads."""
            self.setup(fig, outfile, dpi)
            with settings({"savefig.bbox": None}):
                yield self
            self.finish()

        def finish(self) -> None:
            first, *rest = with_one_palette([frame.convert("RGB") for frame in self._frames])
            first.save(path, save_all=True, append_images=rest, duration=1000 / self.fps, loop=0)

    writer = SteadyWriter(fps=_rate("fps", fps))  # type: ignore[arg-type]
    animation.save(path, writer=writer, dpi=_rate("dpi", dpi))


def with_one_palette(images: list[Image.Image]) -> list[Image.Image]:
    """RGB images in the same 255 colours. The commonest ones, such as the paper's, stay exact."""
    from PIL import Image
    from scipy.spatial import KDTree

    sample = Image.fromarray(np.vstack([np.asarray(x) for x in images[:: len(images) // 4 + 1]]))
    counted = sorted(sample.getcolors(2**24) or [], reverse=True)
    blends = sample.quantize(223, Image.Quantize.MAXCOVERAGE).getpalette() or []
    exact = np.array([color for _, color in counted[:32]])
    colors = np.vstack([exact, np.reshape(blends, (-1, 3))[:223]])
    # Pillow's own search for the nearest colour drops the two lowest bits, which tints white.
    tree, results = KDTree(colors), []
    for image in images:
        pixels = np.asarray(image.convert("RGBX")).view(np.uint32)[..., 0]
        used = np.unique(pixels[np.diff(pixels, prepend=0) != 0])
        nearest = tree.query(used[:, None].view(np.uint8)[:, :3])[1].astype(np.uint8)
        results.append(Image.fromarray(nearest[np.searchsorted(used, pixels)]))
        results[-1].putpalette(colors.astype(np.uint8).tobytes())
    return results


def _rate(name: str, value: float) -> float:
    """Dots per inch or frames per second, within what a picture can use."""
    if not 1 <= (number := checks.number(name, value)) <= 2400:
        raise FourBarError(Parameter(name), f" must be from 1 to 2400, not {number:g}")
    return number


FIGURE_WRITERS = {".png": write_figure, ".svg": write_figure, ".pdf": write_figure}
ANIMATION_WRITERS = {".gif": write_gif}
