"""The compiled, threaded loop behind large calls of `coupler_points`.

It gives what `solve.plain_points` does. It stands apart because importing it loads numba.
"""

import math

import numpy as np

from fourbar.arrays import Floats, Real
from fourbar.compiler import in_threads, kernel, share, thread_count
from fourbar.kinematics.position import (
    FORMULAS,
    coupler_direction,
    crank_direction,
    half_angles,
    loop_of,
    rocks,
)
from fourbar.linkage import FourBar

share(*FORMULAS)

# The most linkages or angles that a thread takes at once, so that its working arrays stay small.
_BLOCK = 8192


def compiled_points(linkage: FourBar, theta: Floats, sign: Real) -> tuple[Floats, bool]:
    """The points, and whether the crank reached every angle."""
    # The output has a row for each linkage. Each thread fills one tile of it at a time.
    rows, columns = math.prod(linkage.shape), theta.size
    out = np.empty((rows, 2 * columns))
    fields = (*linkage.lengths, *np.moveaxis(linkage.point, -1, 0))
    fields += (*np.moveaxis(linkage.origin, -1, 0), linkage.angle)
    # The linkages share one row of branches, unless each follows its own drawn motion.
    shared = np.ndim(sign) <= theta.ndim
    signs = np.broadcast_to(sign, theta.shape) if shared else np.reshape(sign, (rows, columns))
    height = min(_BLOCK, math.ceil(rows / thread_count()))
    tiles = [(i, j) for i in range(0, rows, height) for j in range(0, columns, _BLOCK)]

    def work(tile: int, _: int) -> int:
        i, j = tiles[tile]
        table = np.stack([np.asarray(x).flat[i : i + height] for x in fields])
        S, C = half_angles(theta.flat[j : j + _BLOCK])
        part = slice(j, j + _BLOCK)
        s = signs.flat[part][None] if shared else signs[i : i + height, part].copy()
        return _fill(table, S, C, s, out[i : i + height], j)

    missed = sum(in_threads(work, len(tiles), 1))
    return out.reshape(*linkage.shape, *theta.shape, 2), missed == 0


@kernel
def _fill(table: Floats, S: Floats, C: Floats, signs: Floats, out: Floats, start: int) -> int:
    """P = A + e·T for each column of `table`, from angle `start` on; count the NaNs."""
    missed = 0
    for i in range(table.shape[1]):
        d, a, c, b, along, across, x0, y0, angle = table[:, i]
        loop = loop_of(d, a, c, b)
        axis = complex(math.cos(angle), math.sin(angle)) if angle else 1 + 0j
        arm, offset = axis * a, axis * complex(along, across)
        row, s = out[i, 2 * start :], signs[i % len(signs)]
        for j in range(len(S)):
            ux, uy = crank_direction(S[j], C[j])
            tx, ty = coupler_direction(loop, S[j], C[j], s[j])
            P = complex(x0, y0) + arm * complex(ux, uy) + offset * complex(tx, ty)
            row[2 * j], row[2 * j + 1] = P.real, P.imag
        if rocks(loop):
            for j in range(len(S)):
                missed += math.isnan(row[2 * j])
    return missed
