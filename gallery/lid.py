"""Which hidden hinge lifts a lid clear of its box and stands it up behind?

Three poses of the lid are given. The fixed pivots must be on the side wall, and the pins on a
bracket under the lid, so that nothing shows when it is shut.
"""

import numpy as np
import shapely
from shapely import affinity

import fourbar as fb

poses = np.array([(0, 200, 0), (-75, 190, np.radians(23)), (-55, 50, np.radians(90))])
wall, bracket = shapely.box(15, 70, 200, 185), shapely.box(15, 150, 180, 190)
design = fb.synthesis.motion(
    poses, crank_pivot=wall, rocker_pivot=wall, crank_pin=bracket, rocker_pin=bracket
)[0]
print(design)

ax = fb.plot.design(design)
ax.fill(*shapely.box(0, 0, 300, 200).exterior.xy, fc="white", ec="#8c6d4f", zorder=1)
for x, y, angle in poses:
    lid = affinity.rotate(shapely.box(x, y, x + 300, y + 12), angle, (x, y), use_radians=True)
    ax.fill(*lid.exterior.xy, fc="#e2d3b8", ec="#8c6d4f", zorder=1.5)
ax.autoscale()
ax.set_xlabel("mm")
fb.save(ax, "lid.png")
