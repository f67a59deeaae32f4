"""How fast is the piston moving? The polygons of a slider-crank, as a course draws them."""

import matplotlib.pyplot as plt
import numpy as np

import fourbar as fb

engine = fb.kinematics.slider_crank(0.05, 0.15, np.radians(50), velocity=100)  # m and rad/s

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4.3), layout="constrained")
fb.plot.velocity_polygon(engine, ax=left).set_title("Velocity (m/s)", loc="left", pad=34)
fb.plot.acceleration_polygon(engine, ax=right).set_title("Acceleration (m/s²)", loc="left", pad=34)
fb.save(figure, "polygons.png", dpi=100)
