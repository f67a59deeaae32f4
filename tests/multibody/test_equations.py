from dataclasses import dataclass, replace

import numpy as np
import pytest

import fourbar as fb
from fourbar import multibody as mb
from tests.multibody.models import NAMES, bar, example, four_bar, parallel_cranks, parse, pins

close = np.testing.assert_allclose


def test_the_gallery_has_every_joint_and_driver():
    used = {type(x) for m in map(example, NAMES) for x in (*m.joints, *m.drivers)}
    offered = [getattr(mb, name) for name in mb.__all__]
    assert used == {x for x in offered if hasattr(x, "rows")}


@pytest.mark.parametrize("name", NAMES)
def test_jacobian_and_gamma_match_finite_differences(name):
    mechanism, rng, h = example(name), np.random.default_rng(1), 1e-4
    q = mb.equations(mechanism).coordinates
    q, v = q + 0.1 * rng.normal(size=len(q)), rng.normal(size=len(q))
    at = mb.equations(mechanism, q, v, time=0.001)

    def phi(dq, dt=0.0):
        return mb.equations(mechanism, q + dq, v, time=0.001 + dt).constraints

    slopes = [(phi(step) - phi(-step)) / (2 * h) for step in h * np.eye(len(q))]
    close(at.jacobian, np.transpose(slopes), atol=1e-6)
    close(at.nu, (phi(0, -h) - phi(0, h)) / (2 * h), atol=1e-6)
    close(at.gamma, (2 * phi(0) - phi(h * v, h) - phi(-h * v, -h)) / h**2, atol=1e-5, rtol=1e-5)


@pytest.mark.parametrize("name", ["garage-door", "shaper", "hydraulic-lift"])
def test_a_student_can_solve_the_equations_by_hand(name):
    motion = mb.dynamics(example(name), 0.4)
    at = mb.equations(motion.mechanism, motion.coordinates, motion.velocities, time=0.4)
    close(at.constraints, 0, atol=1e-13)
    close(at.jacobian @ at.velocities, at.nu, atol=1e-12)
    matrix = np.block([[at.mass, at.jacobian.T], [at.jacobian, np.zeros((len(at.rows),) * 2)]])
    solution = np.linalg.solve(matrix, np.append(at.forces, at.gamma))
    close(solution[: len(at.columns)], motion.accelerations, atol=1e-9)


def test_labels():
    at = mb.equations(example("two-loop"))
    assert at.rows[2:6] == ("joint 2: x", "joint 2: y", "joint 2: x2", "joint 2: y2")
    assert at.rows[-1] == "driver 1: angle"
    assert at.jacobian[-1, at.columns.index("crank.φ")] == 1
    assert all(label in str(at) for label in (*at.rows, *at.columns))
    with pytest.raises(fb.FourBarError, match="12 numbers"):
        mb.equations(example("two-loop"), [1, 2])


def test_a_new_joint_is_one_class(monkeypatch, tmp_path):
    monkeypatch.setattr(mb.Joint, "types", dict(mb.Joint.types))

    @dataclass(frozen=True)
    class Belt(mb.Joint):
        type, rows = "belt", ("angle",)
        pulleys: tuple
        ratio: float

        def markers(self):
            return [tuple(self.pulleys)]

        def constants(self, p, q):
            return (self.ratio,)

        constraint = staticmethod(lambda p, q, ratio: [q.angle - ratio * p.angle])
        jacobian = staticmethod(lambda p, q, ratio: [[(0, -ratio), (0, 1)]])
        gamma = staticmethod(lambda p, q, ratio: [0])

    mechanism = mb.Mechanism(
        ground={"A": (0, 0), "B": (3, 0)},
        bodies={"a": bar(1), "b": bar(1)},
        joints=[*pins("ground.A a.S", "ground.B b.S"), Belt(["a", "b"], 2.5)],
        drivers=[mb.AngleDriver("a", 0, velocity=1)],
    )
    fb.save(mechanism, tmp_path / "belt.toml")
    motion = mb.kinematics(parse((tmp_path / "belt.toml").read_text()), 4)
    close(motion.body("b").angle, 10)
    fb.save(motion, tmp_path / "belt.png")


@pytest.mark.parametrize(
    ("links", "pairs", "spatial", "expected"),
    [
        (9, {1: 10, 2: 1}, False, 3),
        (12, {1: 16}, False, 1),
        (5, {1: 4}, False, 4),
        (5, {1: 3, 3: 1}, True, 6),
    ],
)
def test_kutzbach(links, pairs, spatial, expected):
    assert mb.kutzbach(links, pairs, spatial=spatial) == expected


@pytest.mark.parametrize("arguments", [(0, {}), (4, {3: 1}), (4, {1: -1}), (4, [4]), (4, {0: 1})])
def test_kutzbach_refuses(arguments):
    with pytest.raises(fb.FourBarError):
        mb.kutzbach(*arguments)


def truss(span):
    return mb.Mechanism(
        ground={"A": (0, 0), "B": (span, 0)},
        bodies={"a": bar(1, 0.3), "b": bar(1, -0.3)},
        joints=pins("ground.A a.S", "a.E b.S", "b.E ground.B"),
    )


@pytest.mark.parametrize(
    ("mechanism", "expected"),
    [
        (example("planetary-gear"), (2, 2, 0)),
        (parallel_cranks(3), (0, 1, 1)),
        (parallel_cranks(5, angle=0), (-2, 1, 3)),
        (four_bar(4, 1, 4, 1, (0, 0, 0)), (1, 1, 0)),
        (four_bar(3, 2, 6, 3, (0, 0, 1)), (1, 1, 0)),  # Its driver is out of reach.
        (truss(1.5), (0, 0, 0)),
        (truss(2), (0, 0, 0)),  # Drawn taut, it has lost rank but cannot move.
        (replace(truss(1), joints=[]), (6, 6, 0)),
    ],
)
def test_mobility(mechanism, expected):
    assert mb.mobility(mechanism) == mb.Mobility(*expected)


@pytest.mark.parametrize("wrong", ["jacobian", "gamma"])
def test_a_users_joint_with_a_wrong_derivative_is_refused(wrong):
    class Level(mb.Rod):
        constraint = staticmethod(lambda p, q, _: [(p.position - q.position).imag])
        jacobian = staticmethod(lambda p, q, _: [[(1j * signs["jacobian"], 0), (-1j, 0)]])
        gamma = staticmethod(
            lambda p, q, _: [signs["gamma"] * (q.centripetal - p.centripetal).imag]
        )

    mechanism = mb.Mechanism(
        ground={"O": (0, 0)},
        bodies={"crank": bar(1, 0.3), "rod": bar(3, -0.1, (1, 0.3))},
        joints=[*pins("ground.O crank.S", "crank.E rod.S"), Level(["rod.E", "ground.O"], 1)],
        drivers=[mb.AngleDriver("crank", 0.3, velocity=1)],
    )
    signs = {"jacobian": 1, "gamma": 1}
    assert mb.kinematics(mechanism, 1).point("rod.E").acceleration[1] == pytest.approx(0, abs=1e-9)
    signs[wrong] = -1
    with pytest.raises(fb.FourBarError, match=f"Level.{wrong} does not match"):
        mb.kinematics(mechanism, 1)


@pytest.mark.parametrize("name", NAMES)
def test_the_equations_give_the_motions_accelerations_and_forces(name):
    mechanism = example(name)
    motion = mb.dynamics(mechanism, 0.002)
    at = mb.equations(mechanism, motion.coordinates, motion.velocities, time=0.002)
    close(at.accelerations, motion.accelerations, atol=1e-8 * abs(motion.accelerations).max())
    for row, multiplier in zip(at.rows, at.multipliers, strict=True):
        label = row.partition(":")[0]
        if label in ("motor", "cylinder"):
            close(-multiplier, motion.effort(label))
        elif row == "hinge: x":
            close(-multiplier, motion.reaction(label)[0])


def test_what_the_equations_leave_open_is_said():
    with pytest.raises(fb.FourBarError, match="without inertia"):
        _ = mb.equations(replace(example("four-bar"), drivers=[])).accelerations
    flat = np.array([(0, 0, 0), (1, 0, 0), (2, 0, 0), (1, 0, 0), (2, 0, 0)])
    with pytest.raises(fb.FourBarError, match="lie flat"):
        _ = mb.equations(example("double-four-bar"), flat, 0 * flat).multipliers
    shaper = example("shaper")
    twice = mb.equations(replace(shaper, joints=[*shaper.joints, shaper.joints[0]]))
    with pytest.warns(fb.FourBarWarning, match="redundant"):
        close(twice.multipliers[:2], mb.equations(shaper).multipliers[:2] / 2)


@pytest.mark.parametrize("name", NAMES)
def test_the_table_of_links_and_pairs_adds_up_to_kutzbachs_count(name):
    found = mb.mobility(example(name))
    by_freedoms = {k: sum(3 - x.equations == k for x in found.pairs) for k in (1, 2)}
    assert mb.kutzbach(len(found.links), by_freedoms) == found.kutzbach
    assert all(len(x.links) == 2 and x.kind in found.table() for x in found.pairs)
