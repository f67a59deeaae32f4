"""Labels that keep clear of each other and of the lines of a drawing.

Text is sized in points and a drawing in its own units, so what overlaps is known only once the
figure is laid out. `Lettering` therefore chooses the places each time that it is drawn.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation, Text

from fourbar.arrays import TURN, Complexes, Floats, to_complex, to_points
from fourbar.plot import style

_DIRECTIONS = np.exp(1j * TURN * np.arange(24) / 24)
_GAPS = np.array([3.0, 7, 16, 28, 44])  # from a label's edge to what it names, in points
_BRACKET = np.array([0, -11 - 14j, 11 - 14j, 0])  # about the outline of `style.ground`
_FAR = 10  # Beyond this gap, a thin line joins the two.


class Lettering(Artist):
    """Places labels one by one, each where it covers least and is nearest to what it names."""

    def __init__(self, ax: Axes, clearance: float = 0.0) -> None:
        """`clearance` is further room around each label, in points, for thick lines and pins."""
        super().__init__()
        self.ax, self.clearance = ax, clearance
        self.labels: list[tuple[Annotation, Complexes]] = []
        self.strokes: list[Sequence[complex]] = []  # to keep clear of, besides the axes' lines
        self.pivots: list[complex] = []  # where the ground's bracket is drawn
        self.set(zorder=0, in_layout=False)  # It must have its turn before the labels do.
        ax.add_artist(self)

    def add(self, text: str, places: Sequence[complex], color: str = style.INK) -> Annotation:
        """Put a label beside one of some places, the earlier the better."""
        leader = {"arrowstyle": "-", "color": color, "lw": 0.4, "shrinkA": 0, "shrinkB": 2}
        label = style.label(self.ax, text, places[0], color=color, arrowprops=leader)
        label.set(fontsize=11, in_layout=False)
        self.labels.append((label, np.array(places)))
        return label

    def draw(self, renderer: RendererBase) -> None:
        # Equal scales widen the view at each pass of the layout, so fit it to the drawing again.
        self.ax.autoscale_view()
        self.ax.apply_aspect()
        pixels = self.ax.figure.dpi / 72

        def on_page(z: Sequence[complex] | Complexes) -> Complexes:
            return to_complex(self.ax.transData.transform(to_points(np.array(z)))) / pixels

        lines = [
            to_complex(np.asarray(x.get_xydata())) for x in self.ax.lines if x.get_zorder() > 2
        ]
        brackets = [on_page([z]) + _BRACKET for z in self.pivots]
        ink = _dots_along([on_page(z) for z in (*self.strokes, *lines) if len(z)] + brackets)
        low, high = to_complex(self.ax.bbox.get_points()) / pixels
        placed: list[tuple[complex, complex]] = []
        for label, places in self.labels:
            label.update_positions(renderer)
            box = Text.get_window_extent(label, renderer)
            half = complex(box.width, box.height) / 2 / pixels + (1 + self.clearance) * (1 + 1j)
            # From the label's middle to its edge, in each direction.
            reach = 1 / np.maximum(
                abs(_DIRECTIONS.real) / half.real, abs(_DIRECTIONS.imag) / half.imag
            )
            offsets = (reach + _GAPS[:, None]) * _DIRECTIONS
            middles = on_page(places)[:, None, None] + offsets  # places × gaps × directions
            near = ink[abs(ink - middles.mean()) < abs(middles - middles.mean()).max() + abs(half)]
            covered = _overlap(middles[..., None] - near, half + (2 + 2j)).clip(max=6).sum(axis=-1)
            cost = covered + 1.2 * _GAPS[:, None] + 1.5 * np.arange(len(places))[:, None, None]
            cost += abs((_DIRECTIONS**2).imag)  # Squarely beside it reads best.
            cost += 1e3 * (_overlap(middles - (low + high) / 2, (high - low) / 2 - half) == 0)
            for middle, other in placed:
                cost += 1e4 * (_overlap(middles - middle, half + other) > 0)
            place, gap, way = np.unravel_index(cost.argmin(), cost.shape)
            placed.append((middles[place, gap, way], half))
            label.xy = float(places[place].real), float(places[place].imag)
            label.set_position((offsets[gap, way].real, offsets[gap, way].imag))
            if label.arrow_patch:
                label.arrow_patch.set_visible(bool(_GAPS[gap] > _FAR))


def _overlap(z: Complexes, half: complex) -> Floats:
    """How deep points are in the box from −half to half; zero outside it."""
    return np.minimum(half.real - abs(z.real), half.imag - abs(z.imag)).clip(min=0)


def _dots_along(lines: list[Complexes]) -> Complexes:
    """Points every three units or so along some lines."""
    dots = [np.zeros(0, complex), *(line[:1] for line in lines)]
    for a, b in (pair for line in lines for pair in pairwise(line[np.isfinite(line)])):
        dots.append(np.linspace(a, b, min(2 + int(abs(b - a) / 3), 400))[1:])
    return np.concatenate(dots)
