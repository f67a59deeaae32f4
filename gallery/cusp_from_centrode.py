"""Where must the coupler point be to stop dead at a chosen crank angle? On the centrode."""

import matplotlib.pyplot as plt
import numpy as np

import fourbar as fb

stop = np.radians(20)
linkage = fb.with_cusp(fb.FourBar(4, 1, 3, 3), stop)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.3), layout="constrained")
fb.plot.centrodes(linkage, np.radians(240), ax=left)
degrees = np.arange(361)
right.plot(degrees, fb.solve(linkage, np.radians(degrees)).coupler_point.speed, color="#c2352b")
right.set(xlabel="crank angle (°)", ylabel="speed of P, with the crank at 1 rad/s")
right.set(xlim=(0, 360), ylim=(0, None), xticks=[20, 90, 180, 270, 360])
right.spines[["top", "right"]].set_visible(False)
fb.save(figure, "cusp_from_centrode.png", dpi=100)
