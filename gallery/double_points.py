"""Where can a coupler curve cross itself? Only on its focal circle."""

import matplotlib.pyplot as plt

import fourbar as fb

linkages = {
    "Three crunodes": fb.FourBar(4, 3, 2.5, 3, point=(1.2, -2)),
    "Two curves cross each other": fb.FourBar(4, 2, 3.5, 3, point=(2, 1)),
    "An acnode, never visited": fb.FourBar(4, 1, 3, 3, point=(2, 1.5)),
}
figure, axes = plt.subplots(1, 3, figsize=(11.5, 4.3), layout="constrained")
for (title, linkage), ax in zip(linkages.items(), axes, strict=True):
    fb.plot.double_points(linkage, ax=ax).set_title(title, loc="left", pad=30)
fb.save(figure, "double_points.png", dpi=90)
