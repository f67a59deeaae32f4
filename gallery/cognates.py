"""The pivots are in the way: which other linkages draw the same curve?"""

import matplotlib.pyplot as plt
import numpy as np

import fourbar as fb

linkage, angle = fb.FourBar(4, 1, 3, 3, point=(1.5, 2)), np.radians(100)
linkages = [linkage, *fb.cognates(linkage)]
positions = [(angle, "open"), *fb.cognate_positions(linkage, angle)]

figure, axes = plt.subplots(1, 3, figsize=(11.5, 3.6), layout="constrained")
for each, position, ax in zip(linkages, positions, axes, strict=True):
    fb.plot.curves(linkage, curve=0, ax=ax)
    fb.plot.linkage(each, *position, show_curves=False, ax=ax).set_title(fb.classify(each).kind)
    ax.update_datalim([(-1.2, -0.4), (4.3, 3.7)])  # One view for all three.
fb.save(figure, "cognates.png", dpi=90)
