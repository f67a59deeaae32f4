"""The polygons of four sliding mechanisms, as a course draws them. Lengths are in metres."""

import matplotlib.pyplot as plt
import numpy as np

import fourbar as fb

kin = fb.kinematics
positions = {
    "Slider-crank": kin.slider_crank(0.05, 0.15, np.radians(50), velocity=100),
    "Slotted link": kin.slotted_link(0.2, (0, -0.4), np.radians(10), velocity=6),
    "Scotch yoke": kin.scotch_yoke(0.25, np.radians(35), velocity=4, acceleration=6),
    "Geneva wheel": kin.geneva_wheel(6, np.radians(-35), crank=0.05, velocity=10),
}

figure, axes = plt.subplots(2, 4, figsize=(16, 9.5), layout="constrained")
for (name, position), (top, bottom) in zip(positions.items(), axes.T, strict=True):
    fb.plot.velocity_polygon(position, ax=top).set_title(f"{name}: velocity (m/s)", loc="left")
    fb.plot.acceleration_polygon(position, ax=bottom).set_title("Acceleration (m/s²)", loc="left")
fb.save(figure, "polygons.png", dpi=90)
