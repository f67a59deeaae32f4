"""What do the 14 types of four-bar look like, and what curves do they draw?"""

import matplotlib.pyplot as plt

import fourbar as fb

shapes = {(4, 2, 4, 2): "a parallelogram", (2, 2, 4, 4): "or a kite", (3, 3, 3, 3): "a rhombus"}
lengths = [
    [(2, 4, 3.5, 4.5), (4, 1.5, 3.5, 3), (4, 3.5, 1.5, 3), (4, 3.5, 3, 1.5)],  # Grashof
    [(5, 2, 3, 3), (2, 5, 3, 3), (3, 2, 5, 3), (3, 2, 3, 5)],  # non-Grashof
    [(2, 4, 3, 3), (4, 2, 3, 3), (4, 3, 2, 3), (4, 3, 3, 2)],  # change point
    list(shapes),
]
figure, axes = plt.subplots(4, 4, figsize=(10, 9.5), layout="constrained")
for row, panels in zip(lengths, axes, strict=True):
    for (ground, crank, coupler, rocker), ax in zip(row, panels, strict=False):
        linkage = fb.FourBar(ground, crank, coupler, rocker, point=(coupler / 2, 1.2))
        found = fb.classify(linkage)
        fb.plot.linkage(linkage, labels=False, ax=ax)
        name = shapes.get((ground, crank, coupler, rocker), found.kind)
        ax.set_title(f"{found.barker}: {name}", fontsize=10)
for ax in axes.flat:
    ax.set_axis_off()
fb.save(figure, "barker_types.png", dpi=90)
