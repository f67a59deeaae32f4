"""Writers for plots and animations."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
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
        palette = frames[0].quantize(255, Image.Quantize.MAXCOVERAGE)
        first, *rest = (x.quantize(palette=palette, dither=Image.Dither.NONE) for x in frames)
        first.save(
            self.outfile, save_all=True, append_images=rest, duration=1000 / self.fps, loop=0
        )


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
