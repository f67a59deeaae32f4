"""Which of the classic linkages draws the straightest line?"""

import matplotlib.pyplot as plt
import numpy as np

import fourbar as fb

linkages = {
    "Watt": fb.FourBar.from_joints((0, 1), (5, 1), (5, -1), (10, -1), p=(5, 0)),
    "Chebyshev": fb.FourBar(4, 5, 2, 5, point=(1, 0)),
    "Hoecken": fb.FourBar(2, 1, 2.5, 2.5, point=(5, 0)),
    "Roberts": fb.FourBar(4, 5, 2, 5, point=(1, -(24**0.5))),
}
figure, axes = plt.subplots(2, 2, figsize=(8.5, 7), layout="constrained")
for (name, linkage), ax in zip(linkages.items(), axes.flat, strict=True):
    strict = fb.SoniThresholds(straightness=0.003, straight_length=0.2)
    stretch = fb.soni_traits(linkage, thresholds=strict).stretches[0]
    fb.plot.linkage(linkage, curve=0, labels=False, ax=ax)
    ax.plot(*np.transpose([stretch.start, stretch.end]), color="#f2c94c", linewidth=8, alpha=0.6)
    share = stretch.length / max(linkage.lengths)
    ax.set_title(f"{name}: {share:.2f} × its longest link", fontsize=10)
    ax.set_axis_off()
figure.suptitle("The longest stretch that is straight to 0.3% of its length")
fb.save(figure, "straight_lines.png", dpi=100)
