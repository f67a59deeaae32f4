"""Where should a bicycle's shock be anchored, so that it stiffens as the wheel rises?"""

import matplotlib.pyplot as plt
import numpy as np

import fourbar as fb

# In mm: the main pivot, the chainstay's end, the seatstay's top, the rocker's pivot, the axle.
bicycle = fb.FourBar.from_joints((0, 40), (-390, 0), (-160, 250), (-20, 260), (-430, 20))
eye, stroke = (40, 270), np.linspace(0, 50, 101)

figure, (scene, graph) = plt.subplots(1, 2, figsize=(10.5, 4), layout="constrained")
fb.plot.linkage(bicycle, show_curves=False, labels=False, ax=scene)
scene.fill(*np.transpose([(-160, 250), (-20, 260), eye]), color="#009e73", alpha=0.4)
for anchor, color in ((40, 70), "#c2352b"), ((-60, 97), "#8a5fb0"), ((-113, 141), "#8c6d4f"):
    axle = fb.move(bicycle, fb.Cylinder("rocker", eye, anchor), -stroke).coupler_point
    rise = axle.position[:, 1] - axle.position[0, 1]
    graph.plot(rise, -axle.velocity[:, 1], color=color, label=f"anchor at {anchor}")
    scene.plot(*np.transpose([eye, anchor]), "o-", color=color, markersize=4)

scene.set(title="Three places for the shock", xlabel="x (mm)", ylabel="y (mm)")
graph.set(title="A falling ratio stiffens", xlabel="the axle's rise (mm)")
graph.set_ylabel("the axle's rise for each mm of the shock")
graph.legend(frameon=False)
fb.save(figure, "suspension_ratio.png", dpi=90)
