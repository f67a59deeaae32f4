"""Forces beside the generic solver, and tolerances beside one solve."""

import numpy as np

import fourbar as fb
from fourbar import multibody as mb
from fourbar.tasks.forces import FindForces
from fourbar.tasks.tolerances import FindTolerances
from tests.benchmarks.timing import best, report

LINKAGE = fb.FourBar(0.30, 0.10, 0.26, 0.18, point=(0.15, 0.08)).drawn_at(0.0)
THETA, VELOCITY = np.radians(np.arange(360)), 20.0
MASSES = {"crank": 0.8, "coupler": 1.5, "rocker": 1.1}


def machine_of(linkage):
    rods = {link: fb.Mass.rod(mass, getattr(linkage, link)) for link, mass in MASSES.items()}
    loads = [mb.Torque("rocker", -20), mb.Force("coupler.P", (0, -15))]
    return fb.Machine(linkage, rods, loads=loads, gravity=(0, -9.81))


def forces():
    machine = machine_of(LINKAGE)
    mechanism = machine.mechanism(VELOCITY)

    def generic():
        motion = mb.dynamics(mechanism, THETA / VELOCITY)
        return motion.effort("motor"), [motion.reaction(pin) for pin in ("A0", "A", "B", "B0")]

    def closed():
        return fb.forces(machine, THETA, velocity=VELOCITY)

    np.testing.assert_allclose(closed().torque, generic()[0], atol=1e-8)
    fast, slow = best(closed, 40, 5), best(generic, 20)
    report("Torque and pin forces at 360 angles, generic solver", f"{slow * 1e3:.2f} ms")
    report("  forces", f"{fast * 1e3:.3f} ms")
    report("  times faster", f"{slow / fast:.1f}", "at least 20")
    batch = machine_of(fb.FourBar(np.linspace(0.28, 0.32, 500), 0.10, 0.26, 0.18))
    each = best(lambda: fb.forces(batch, THETA, velocity=VELOCITY), 3) / (500 * 360)
    report("  a position of a batch of 500", f"{each * 1e9:.0f} ns")
    task = best(FindForces(machine, VELOCITY).run)
    report("  with the motor's figures, as the command works them out", f"{task * 1e3:.1f} ms")


def tolerances():
    for theta, count in ((THETA, "360 angles"), (1.0, "one angle")):
        solving = best(lambda x=theta: fb.solve(LINKAGE, x), 40, 5)
        report(f"solve at {count}", f"{solving * 1e3:.3f} ms")
        for play, words in ((0, "lengths"), (5e-5, "lengths and play")):
            time = best(lambda x=theta, y=play: fb.tolerances(LINKAGE, x, length=1e-4, play=y), 40)
            report(f"  tolerances of {words}, in solves", f"{time / solving:.1f}", "at most 10")
    task = best(FindTolerances(LINKAGE, 1e-4, 5e-5).run)
    report("Tolerances over a turn with the band, without Monte Carlo", f"{task * 1e3:.1f} ms")


def main():
    forces()
    tolerances()


if __name__ == "__main__":
    main()
