"""Does the closed form agree with a solver that shares nothing with it?

This four-bar lies flat once a turn. There its smooth motion changes branch, so it needs two
turns to close. The generic solver is told none of that.
"""

import matplotlib.pyplot as plt
import numpy as np

import fourbar as fb
from fourbar import multibody as mb

linkage = fb.FourBar(4, 2, 3, 3)
curve = fb.trace(linkage, 720)[0]
closed = fb.solve(linkage, curve.crank_angle, curve.branch).rocker

mechanism = mb.Mechanism(
    ground={"A0": (0, 0), "B0": (4, 0)},
    bodies={
        "crank": mb.Body({"A0": (0, 0), "A": (2, 0)}),
        "rocker": mb.Body({"B0": (0, 0), "B": (3, 0)}, angle=2),  # a rough guess
    },
    joints=[
        mb.Revolute(["ground.A0", "crank.A0"]),
        mb.Rod(["crank.A", "rocker.B"], 3),
        mb.Revolute(["ground.B0", "rocker.B0"]),
    ],
    drivers=[mb.AngleDriver("crank", 0, velocity=1)],
)
numeric = mb.kinematics(mechanism, curve.crank_angle).body("rocker")

degrees = np.degrees(curve.crank_angle)
figure, (values, errors) = plt.subplots(2, sharex=True, layout="constrained")
for rate in ("velocity", "acceleration"):
    exact, found = getattr(closed, rate), getattr(numeric, rate)
    (line,) = values.plot(degrees, exact, label=rate)
    values.plot(degrees[::15], found[::15], "o", color=line.get_color(), ms=4, mfc="white")
    errors.semilogy(degrees, abs(found - exact), ".", ms=2)
values.set(
    title="The rocker: closed form (lines) and generic solver (dots)", ylabel="rad/s, rad/s²"
)
values.legend(frameon=False)
errors.set(xlabel="crank angle (°), flat at 180 and 540", ylabel="difference")
errors.set(xticks=range(0, 721, 90), ylim=(1e-17, 1e-9))
fb.save(figure, "closed_form_vs_numeric.png", dpi=110)
print(fb.cross_check(linkage))
