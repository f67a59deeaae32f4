"""The generic solver against kimech and Exudyn, where they are installed, and against itself.

With --full, the release cross-checks all the 1,000 four-bars too, which takes two minutes.
"""

import importlib.util
import sys
from functools import partial

import numpy as np

from fourbar import multibody as mb
from tests.benchmarks import release
from tests.benchmarks.timing import best, report
from tests.multibody.models import GALLERY, chain, example, four_bar

TURN = np.linspace(0, 2 * np.pi, 360, endpoint=False)
LENGTHS, GUESS = (4, 1, 3, 3), (0, 1.0, 2.1)
# The tip of the double four-bar's first crank after 10 s, from its equation as a pendulum.
TIP = np.array([0.3284581115, 0.9445185382])

CROSS_CHECK = """
import json, sys, time
import fourbar as fb
from fourbar.kinematics.sampling import of_every_type

linkages = of_every_type(1000)[: int(sys.argv[1])]
fb.cross_check(linkages[0])
start = time.perf_counter()
check = fb.cross_check(linkages)
seconds = time.perf_counter() - start
assert check.ok.all()
worst = max(x.max() for x in (check.position, check.velocity, check.acceleration, check.sextic))
print(json.dumps({"seconds": seconds, "worst": worst}))
"""
FREE_MOTION = """
import sys, timeit
import numpy as np
import fourbar as fb

mechanism, times = fb.load(sys.argv[1]), np.linspace(0, 10, 1001)
print(min(timeit.repeat(lambda: fb.multibody.dynamics(mechanism, times), number=1, repeat=3)))
"""


def our_four_bar():
    return mb.kinematics(four_bar(*LENGTHS, GUESS), TURN).point("coupler.E").acceleration


def kimech_four_bar():
    import kimech

    model = kimech.Mechanism("four-bar")
    a0, b0 = (model.ground.add_point(k, (x, 0)) for k, x in (("A0", 0), ("B0", LENGTHS[0])))
    links = [model.add_link(name) for name in ("crank", "coupler", "rocker")]
    crank, coupler, rocker = (
        (link.add_point("S", (0, 0)), link.add_point("E", (length, 0)))
        for link, length in zip(links, LENGTHS[1:], strict=True)
    )
    motor = model.revolute(a0, crank[0])
    for pair in ((crank[1], coupler[0]), (coupler[1], rocker[1]), (rocker[0], b0)):
        model.revolute(*pair)
    guess = {link: (x, 0, angle) for link, x, angle in zip(links, (0, 1, 4), GUESS, strict=True)}
    driver = kimech.KinematicDriver(motor, position=TURN, velocity=1.0, acceleration=0.0)
    return kimech.solve(model, drivers=driver, initial_guess=guess).point_accelerations(coupler[1])


def our_double_four_bar():
    return mb.dynamics(example("double-four-bar"), np.linspace(0, 10, 1001))


def exudyn_double_four_bar():
    """The tip after 10 s, by the generalised-alpha method with steps of 2e-4."""
    import exudyn
    from exudyn import itemInterface as item

    container = exudyn.SystemContainer()
    system = container.AddSystem()

    def marker(body, x):
        return system.AddMarker(item.MarkerBodyPosition(bodyNumber=body, localPosition=[x, 0, 0]))

    def rod(pose, rates):
        node = system.AddNode(
            item.NodeRigidBody2D(referenceCoordinates=pose, initialVelocities=rates)
        )
        body = system.AddObject(item.ObjectRigidBody2D(mass=1, inertia=1 / 12, nodeNumber=node))
        system.AddLoad(item.LoadForceVector(markerNumber=marker(body, 0), loadVector=[0, -9.81, 0]))
        return body

    def pin(*ends):
        system.AddObject(item.ObjectJointRevolute2D(markerNumbers=[marker(*end) for end in ends]))

    ground = system.AddObject(item.ObjectGround())
    cranks = [rod([x, 0.5, np.pi / 2], [0.5, 0, -1]) for x in range(3)]
    for x, crank in enumerate(cranks):
        pin((ground, x), (crank, -0.5))
    for x in range(2):
        coupler = rod([x + 0.5, 1, 0], [1, 0, 0])
        pin((cranks[x], 0.5), (coupler, -0.5))
        pin((cranks[x + 1], 0.5), (coupler, 0.5))
    system.Assemble()
    settings = exudyn.SimulationSettings()
    settings.solution.file.write = False
    settings.timeIntegration.endTime, settings.timeIntegration.numberOfSteps = 10, 50_000
    settings.timeIntegration.adaptiveStep = False
    settings.timeIntegration.newton.useModifiedNewton = True
    system.SolveDynamic(settings, solverType=exudyn.DynamicSolverType.GeneralizedAlpha)
    return system.GetObjectOutputBody(cranks[0], exudyn.OutputVariableType.Position, [0.5, 0, 0])[
        :2
    ]


def main():
    ours = best(our_four_bar, repeat=10)
    report("four-bar: position, velocity, acceleration at 360 steps", f"{1e3 * ours:.1f} ms")
    if importlib.util.find_spec("kimech"):
        np.testing.assert_allclose(kimech_four_bar(), our_four_bar(), atol=1e-6)
        theirs = best(kimech_four_bar, repeat=3)
        report(f"  kimech takes {1e3 * theirs:.0f} ms", f"{theirs / ours:.0f} times", "at least 20")

    ours, motion = best(our_double_four_bar, repeat=3), our_double_four_bar()
    error = np.linalg.norm(motion.point("left.T").position[-1] - TIP)
    report(f"double four-bar for 10 s, to {error:.0e}", f"{ours:.2f} s")
    report("  drift of its energy", f"{np.ptp(motion.energy):.0e} J", "under 1e-5 J")
    before, now = release.side_by_side(FREE_MOTION, GALLERY / "double-four-bar.toml")
    report(f"  the release takes {before:.2f} s", f"{before / now:.1f} times")
    if importlib.util.find_spec("exudyn"):
        theirs = best(exudyn_double_four_bar, repeat=2)
        error = np.linalg.norm(exudyn_double_four_bar() - TIP)
        label = f"  Exudyn takes {theirs:.2f} s, to {error:.0e}"
        report(label, f"{theirs / ours:.1f} times", "at least 5")

    short, long = (best(partial(mb.kinematics, chain(n), TURN)) for n in (3, 30))
    label = f"30 loops ({1e3 * long:.0f} ms) against 3 ({1e3 * short:.0f} ms), 360 steps"
    report(label, f"{long / short:.1f} times", "at most 20")

    # The release takes the linkages one at a time, so a share of them tells its time for all.
    count = 1000 if "--full" in sys.argv else 140
    released = release.run(CROSS_CHECK, count, package=release.release())["seconds"] * 1000 / count
    now = release.run(CROSS_CHECK, 1000)
    label = f"cross-check of 1,000 four-bars, in {now['seconds']:.1f} s"
    report(label, f"{now['worst']:.0e}", "under 1e-9")
    label = f"  the release takes {released:.0f} s"
    report(label, f"{released / now['seconds']:.1f} times", "at least 10")


if __name__ == "__main__":
    main()
