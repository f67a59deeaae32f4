"""Which motor does a windscreen wiper need?"""

import matplotlib.pyplot as plt
import numpy as np

import fourbar as fb
from fourbar import multibody as mb

# The rocker swings through 100°. It carries two arms of 0.6 kg and 650 mm, whose blades drag.
linkage = fb.FourBar(183.85, 45.963, 179.76, 60)
wiper = fb.Machine(
    linkage,
    masses={"coupler": fb.Mass.rod(0.2, linkage.coupler), "rocker": fb.Mass.rod(1.2, 650)},
    loads=[mb.Torque("rocker", 5, resisting=True)],
    unit="mm",
)
degrees = np.linspace(0, 360, 721)
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
fb.plot.linkage(linkage, show_curves=False, ax=left).set(xlabel="mm", title="The linkage")
for rpm in (45, 65):
    velocity = rpm * 2 * np.pi / 60
    needs = fb.motor(wiper, velocity)
    label = (
        f"{rpm} rpm: peak {needs.peak_torque:.1f} N·m, RMS {needs.rms_torque:.1f} N·m, "
        f"{needs.mean_power:.0f} W on average"
    )
    right.plot(
        degrees, fb.forces(wiper, np.radians(degrees), velocity=velocity).torque, label=label
    )
right.axhline(0, color="grey", linewidth=0.8)
right.set(xlabel="crank angle (°)", ylabel="N·m", xlim=(0, 360), xticks=range(0, 361, 90))
right.set_title("The motor's torque")
figure.legend(loc="outside lower right", frameon=False)
fb.save(figure, "wiper_motor.png", dpi=100)
