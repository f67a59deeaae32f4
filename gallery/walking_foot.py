"""Which linkage moves a walking robot's foot along a drawn path?

foot.svg has a flat stride and a swing back through the air. Both pivots must be in the body,
well above the ground, and the transmission angle must stay above 30°.
"""

from pathlib import Path

import numpy as np
import shapely

import fourbar as fb

stride = fb.read_points(Path(__file__).with_name("foot.svg"))
body = shapely.box(-40, 60, 200, 200)
best = fb.synthesis.path(
    stride,
    fit="outline",
    crank_pivot=body,
    rocker_pivot=body,
    min_transmission_angle=np.radians(30),
)[0]
print(best)

ax = fb.plot.design(best)
ax.set_title(f"within {max(best.max_error, best.stray):.1f} mm both ways", loc="right", fontsize=10)
fb.save(ax.figure, "walking_foot.png")
