"""`Atlas.nearest`: a shortlist by signature, then each of those fitted to the points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fourbar import checks
from fourbar.arrays import Complexes, Values, dot, to_complex, to_points
from fourbar.atlas import shapes
from fourbar.atlas.shapes import Similarity
from fourbar.curves.circuits import poses, steps_by_motion
from fourbar.curves.soni_labels import SoniClass
from fourbar.errors import FourBarError, NoResultError
from fourbar.kinematics.classification import classify
from fourbar.kinematics.frame import frame_of
from fourbar.kinematics.grashof import Grashof
from fourbar.linkage import FourBar, Position, branch_of
from fourbar.results import Result

# Almost any curve can be laid through fewer points than this, so they are a polygon's corners.
_FEWEST = 10
_SPARE = 30  # How many more are fitted than are asked for: the fit reorders the shortlist.
_MOST = 1000
_VERTICES = 2048
_FITTED_POINTS = 256
_ROUNDS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Match(Result):
    """A curve of an atlas, laid on a path.

    Attributes:
        linkage: The atlas's linkage, scaled, turned, moved and perhaps mirrored.
        curve: The index into `trace(linkage)` of the curve that fits.
        rms_error, max_error: Of the distances from the points to that curve, in their unit.
        soni: The curve's class.
        index: Its place in the atlas.
        mirrored: Whether it is the mirror image of the atlas's.
    """

    linkage: FourBar
    curve: int
    rms_error: float
    max_error: float
    soni: SoniClass
    index: int
    mirrored: bool

    @property
    def position(self) -> Position:
        """A crank angle and branch on that curve, to assemble the linkage in or to `solve`."""
        loop = frame_of(self.linkage).loop
        at = poses(loop, self.curve, 1.0)  # Clear of the dead and change points, at quarter turns
        return Position(float(at.theta), branch_of(at.sign))


def require_path(points: ArrayLike) -> Complexes:
    """The points of a closed path."""
    array = checks.points("points", points)
    if array.ndim != 2:
        raise FourBarError(f"points must be shaped n × 2, not {array.shape}")
    path = to_complex(array)
    if (distinct := len(np.unique(path))) < 3:
        raise FourBarError(f"a closed path needs at least 3 different points, not {distinct}")
    return shapes.evenly(path) if distinct < _FEWEST else path


def find_matches(
    linkages: FourBar, soni: Values, signatures: Values, points: ArrayLike, count: int
) -> list[Match]:
    """The best `count` of an atlas's curves."""
    path, count = require_path(points), checks.count("count", count)
    if min(count, len(linkages)) > _MOST:
        raise FourBarError(f"nearest gives {_MOST:,} matches at most, not {count:,}: ask for fewer")
    centre = path.mean()
    size = checks.lengths("the size of the path", abs(path - centre).max()).item()
    path = (path - centre) / size
    even = shapes.evenly(path)
    few = path[:: -(-len(path) // _FITTED_POINTS)]

    fits = []
    for index in shapes.most_alike(signatures, shapes.signature(even), count + _SPARE).tolist():
        if signatures[index].any():  # A curve that is a point cannot be scaled to anything.
            curve = _Polygon(linkages[index])
            fit = _fit(curve, even, few)
            fits.append((np.mean(abs(curve.offsets(fit, few)[0]) ** 2), index, fit, curve))
    if not fits:
        raise NoResultError("every curve of this atlas is a single point: choose another family")

    matches = []
    for _, index, fit, curve in sorted(fits, key=lambda each: each[:2])[:count]:
        errors = abs(curve.offsets(fit, path)[0]) * size
        placed = _placed(linkages[index], fit.scale * size, fit.shift * size + centre, fit.mirrored)
        # In the mirror a Grashof linkage's two curves change places. Any other is its own image.
        number = int(fit.mirrored and classify(placed).grashof == Grashof.GRASHOF)
        rms, worst = float(np.sqrt(np.mean(errors**2))), float(errors.max())
        label = SoniClass(soni[index])
        matches.append(Match(placed, number, rms, worst, label, index, bool(fit.mirrored)))
    return sorted(matches, key=lambda match: match.rms_error)


class _Polygon:
    """A linkage's first curve in its own frame, in steps too fine to matter."""

    def __init__(self, linkage: FourBar) -> None:
        from scipy.spatial import KDTree

        frame = frame_of(linkage)
        at = poses(frame.loop, 0, steps_by_motion(frame.loop, 0, _VERTICES))
        self.z = frame.a * at.U + frame.e * at.T
        self._tree = KDTree(to_points(self.z))

    def offsets(self, placed: Similarity, points: Complexes) -> tuple[Complexes, Complexes]:
        """From the placed curve's nearest point to each of the points; and its direction there."""
        own = (points - placed.shift) / placed.scale
        own = own.conjugate() if placed.mirrored else own
        # Several vertices, since the nearest may be on the wrong side of a thin curve.
        near = self._tree.query(to_points(own), 4)[1]
        first = np.hstack([near, near - 1])
        start = self.z[first]
        side = self.z[(first + 1) % len(self.z)] - start
        share = dot(own[:, None] - start, side) / np.maximum(dot(side, side), 1e-300)
        feet = start + share.clip(0, 1) * side
        best = np.arange(len(own)), abs(own[:, None] - feet).argmin(axis=1)
        heading = placed._replace(shift=0).apply(side[best])
        return points - placed.apply(feet[best]), np.exp(1j * np.angle(heading))


def _fit(curve: _Polygon, even: Complexes, points: Complexes) -> Similarity:
    """Lay the whole curve on the whole path, then ease it towards the points themselves."""
    outline = shapes.evenly(curve.z, len(even))
    start, slack = shapes.best_similarity(outline, even)
    home, fit, best, least = start.apply(outline), start, start, np.inf
    for _ in range(_ROUNDS):
        offset, heading = curve.offsets(fit, points)
        if (error := float(np.mean(abs(offset) ** 2))) >= 0.999 * least:
            break
        best, least = fit, error
        # A step z → z + grow·z + move. Sliding along the curve costs little, but not nothing.
        feet, one = points - offset, np.ones(len(points))
        columns = np.stack([feet, 1j * feet, one, 1j * one, offset], axis=1) / heading[:, None]
        system = np.vstack([columns.imag, 0.01 * columns.real])
        grow, move = np.linalg.lstsq(system[:, :4], system[:, 4])[0].view(complex)
        scale, shift = fit.scale * (1 + grow), fit.shift * (1 + grow) + move
        # Left free, a curve could grow until the points hug one part of it.
        moved = Similarity(scale, shift, fit.mirrored).apply(outline) - home
        strayed = np.sqrt(np.mean(abs(moved) ** 2))
        kept = min(1.0, (2 * slack + 0.01) / max(strayed, 1e-300))
        fit = start._replace(
            scale=start.scale + kept * (scale - start.scale),
            shift=start.shift + kept * (shift - start.shift),
        )
    return best


def _placed(linkage: FourBar, scale: complex, origin: complex, mirrored: bool) -> FourBar:
    ground, crank, coupler, rocker = (abs(scale) * length for length in linkage.lengths)
    point = abs(scale) * linkage.point * (1, -1 if mirrored else 1)
    return FourBar(ground, crank, coupler, rocker, point, to_points(origin), np.angle(scale))
