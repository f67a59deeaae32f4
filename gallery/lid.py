"""Which hidden hinge lifts a lid clear of its box and stands it up behind?

The links work inside the box, beside a side wall: the fixed pivots are on that wall, and the pins
on a bracket under the lid. The lid must clear the box, and the links its back wall, all the way.
"""

import numpy as np
import shapely

import fourbar as fb

WIDTH, HOLE = 10, 4  # of the links, in mm

# The lid's own origin P is a point of the bracket, 30 below the lid and 60 from its back edge.
poses = [(60, 170, 0), (20, 225, np.radians(90))]
lid, box = shapely.box(-60, 30, 240, 42), shapely.box(0, 0, 300, 200)
walls = box - shapely.box(12, 12, 288, 200)
side, bracket = shapely.box(22, 60, 200, 190), shapely.box(22, 110, 160, 190)
designs = fb.synthesis.motion(
    poses,
    crank_pivot=side,
    rocker_pivot=side,
    crank_pin=bracket,
    rocker_pin=bracket,
    max_ratio=4,
    body=lid,
    obstacles=box,
    keep_out=walls.buffer(
        WIDTH / 2 + 1, join_style="mitre"
    ),  # It is the links' centre lines that keep out.
)

# Take the first hinge whose two arms never meet, so that they can share one layer.
for design in designs:
    parts = fb.parts(design, link_width=WIDTH, hole=HOLE)
    in_one_layer = parts.layers["crank"] == parts.layers["rocker"]
    if in_one_layer and parts.clearance > 2 and not parts.problems:
        break
else:
    raise SystemExit("None of the hinges can be built flat.")
print(design, parts.layers)

ax = fb.plot.design(design)
ax.fill(*walls.exterior.xy, color="#8c6d4f", linewidth=0, zorder=1.1)
ax.set_xlabel("mm")
ax.figure.set_size_inches(5.6, 6.4)
fb.save(ax, "lid.png")
