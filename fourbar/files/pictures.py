"""Writers for plots and animations."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.animation import Animation, PillowWriter
from PIL import Image

from fourbar import checks
from fourbar.errors import FourBarError

# Without dates and random ids, the same picture is the same file.
_UNDATED: dict[str, Any] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}, ".png": None}


def write_figure(plot: Any, path: Path, *, dpi: float = 150) -> None:
    """Write a figure, or the figure that holds some axes."""
    with mpl.rc_context({"svg.hashsalt": "fourbar", "pdf.fonttype": 42}):
        plot.figure.savefig(path, dpi=_positive("dpi", dpi), metadata=_UNDATED[path.suffix])


class _SteadyGif(PillowWriter):
    """One palette for all the frames: no flicker, and only what moved is stored."""

    _frames: list[Image.Image]

    def finish(self) -> None:
        frames = [frame.convert("RGB") for frame in self._frames]
        first, *rest = with_one_palette(frames)
        first.save(
            self.outfile, save_all=True, append_images=rest, duration=1000 / self.fps, loop=0
        )


def with_one_palette(images: list[Image.Image]) -> list[Image.Image]:
    """RGB images in the same 255 colours. The commonest ones, such as the paper's, stay exact."""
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


def write_gif(animation: Animation, path: Path, *, dpi: float = 90, fps: float = 25) -> None:
    """Write an animation as a GIF that loops."""
    writer = _SteadyGif(fps=_positive("fps", fps))  # type: ignore[arg-type]
    animation.save(path, writer=writer, dpi=_positive("dpi", dpi))


def _positive(name: str, value: float) -> float:
    if not 1 <= (number := checks.number(name, value)) <= 2400:
        raise FourBarError(f"{name} must be from 1 to 2400, not {number:g}")
    return number


FIGURE_WRITERS = {".png": write_figure, ".svg": write_figure, ".pdf": write_figure}
ANIMATION_WRITERS = {".gif": write_gif}
