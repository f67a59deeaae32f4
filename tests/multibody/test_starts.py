"""How a motion begins: gears in mesh, and the side taken from a dead point."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fourbar as fb
from fourbar import multibody as mb
from fourbar.files.mechanism_toml import mechanism_to_toml
from tests.multibody.models import bar, driven_by, example, four_bar, parse, pins, text_of


def close(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def placing(mechanism, **changes):
    moved = {name: replace(mechanism.bodies[name], **x) for name, x in changes.items()}
    return replace(mechanism, bodies=mechanism.bodies | moved)


def start_degrees(mechanism, body):
    return np.degrees(mb.kinematics(mechanism, 0).body(body).angle)


def five_bar(start=0, guesses=(70, 120), radii=(1.5, 1.5), coupler=3, **gear):
    """Two geared cranks, placed at 0° and 90°, under two roughly placed couplers."""
    first, second = np.radians(guesses)
    return mb.Mechanism(
        ground={"O": (0, 0), "Q": (3, 0)},
        bodies={
            "l": bar(1),
            "r": bar(1, np.pi / 2, (3, 0)),
            "ab": bar(coupler, first, (1, 0)),
            "cb": bar(coupler, second, (3, 1)),
        },
        joints=[
            *pins("l.S ground.O", "r.S ground.Q", "l.E ab.S", "r.E cb.S", "ab.E cb.E"),
            mb.Gear(["l.S", "r.S"], radii, **gear),
        ],
        drivers=[mb.AngleDriver("l", np.radians(start), velocity=1)],
    )


@settings(max_examples=8)
@given(st.tuples(*[st.integers(-180, 180)] * 2), st.sampled_from([0, 30, -200, 800]))
def test_gears_mesh_as_placed_whatever_the_other_guesses(guesses, start):
    close(start_degrees(five_bar(start, guesses), "r"), 90 - start)
    close(start_degrees(five_bar(start, guesses, (0.5, 2.5)), "r"), 90 - start / 5)


@pytest.mark.parametrize(("guesses", "above"), [((40, 140), True), ((-40, -140), False)])
def test_the_guesses_pick_the_branch_after_a_stretch_that_the_links_cannot_reach(guesses, above):
    motion = mb.kinematics(five_bar(360, guesses, coupler=1.7), 0)
    close(np.degrees(motion.body("r").angle), -270)
    assert (np.sin(motion.body("cb").angle - motion.body("ab").angle) > 0) == above


@pytest.mark.parametrize("at", [(0, 0), (2.7, 0.4)])
def test_a_gear_on_a_fixed_pivot_needs_no_exact_place(at):
    close(start_degrees(placing(five_bar(30), r={"at": at}), "r"), 60)


@pytest.mark.parametrize(
    "changes",
    [{}, {"carrier": {"angle": 0.5}}, {"planet": {"at": (2.9, 0.3)}}, {"planet": {"at": (0, 0)}}],
    ids=str,
)
@pytest.mark.parametrize(("carrier", "sun"), [(0, 0), (250, -40), (-800, 10)])
def test_a_planet_rolls_to_where_its_drivers_start(changes, carrier, sun):
    starts = {"carrier": carrier, "sun": sun}
    drivers = [mb.AngleDriver(name, np.radians(x)) for name, x in starts.items()]
    gears = driven_by(placing(example("planetary-gear"), **changes), *drivers)
    close(start_degrees(gears, "planet"), 3 * carrier - 2 * sun)


def test_a_fast_gear_keeps_count_of_its_turns():
    gears = mb.Mechanism(
        ground={"O": (0, 0), "Q": (0, 501)},
        bodies={"wheel": bar(1), "pinion": bar(1, 0.2)},
        joints=[
            *pins("ground.O wheel.S", "ground.Q pinion.S"),
            mb.Gear(["wheel.S", "pinion.S"], [500, 1]),
        ],
        drivers=[mb.AngleDriver("wheel", 0.5)],
    )
    close(mb.kinematics(gears, 0).body("pinion").angle, 0.2 - 250)
    with pytest.raises(fb.FourBarError, match="more than 200 turns"):
        mb.kinematics(driven_by(gears, mb.AngleDriver("wheel", 1e6)), 0)


@pytest.mark.parametrize("guess", [0, 0.4])
def test_racks_mesh_as_placed(guess):
    racks = placing(example("rack-and-pinion"), crank={"angle": guess})
    motion = mb.kinematics(driven_by(racks, mb.AngleDriver("crank", np.pi)), 0)
    close(motion.body("pinion").angle, 4)  # Its centre has come from 4 to 2.
    close(motion.point("rack.S").position, (-1, 0.5))


@pytest.mark.parametrize("placed", [0, 2, -20])
def test_a_given_phase_overrules_the_placing(placed):
    gears = five_bar(30, radii=(0.5, 2.5), phase=np.radians(100))
    close(start_degrees(placing(gears, r={"angle": placed}), "r"), 94)
    text = text_of("rack-and-pinion").replace('"ground.R"]', '"ground.R"], phase_degrees = 90')
    racks = placing(parse(text), pinion={"angle": placed})
    close(mb.kinematics(racks, 0).body("pinion").angle, np.pi / 2 - 4 / 0.5)


@pytest.mark.parametrize(
    ("mechanism", "line"),
    [
        (five_bar(), "format = 1"),
        (five_bar(phase=np.pi / 2), "phase_degrees = 90"),
        (five_bar(phase=0), "format = 2"),
        (replace(five_bar(), side={"ab.E": "up"}), 'format = 2\nside = { "ab.E" = "up" }'),
    ],
)
def test_format_2_is_written_only_when_it_is_needed(mechanism, line):
    assert line in (text := mechanism_to_toml(mechanism))
    assert parse(text) == mechanism


IN_LINE = """
joints = [
  { type = "revolute", points = ["ground.A0", "crank.A0"] },
  { type = "revolute", points = ["crank.A", "coupler.A"] },
  { type = "revolute", points = ["coupler.B", "rocker.B"] },
  { type = "revolute", points = ["rocker.B0", "ground.B0"] },
]
drivers = [{ type = "angle", body = "crank", degrees = 0, velocity = -1 }]
ground.points = { A0 = [0, 0], B0 = [4, 0] }
bodies.crank.points = { A0 = [0, 0], A = [0, 3] }
bodies.coupler.points = { A = [0, 3], B = [2, 1.5] }
bodies.rocker.points = { B0 = [4, 0], B = [2, 1.5] }
"""
UP, DOWN = (3.934704, 2.499147), (1.503572, 0.133601)


@pytest.mark.parametrize(
    ("side", "expected"),
    [
        ('"coupler.B" = "up"', UP),
        ('rocker.B = "left"', DOWN),
        ('rocker = "clockwise"', UP),
        ('coupler = "clockwise"', DOWN),
    ],
)
@pytest.mark.parametrize("drawn", ["1.5]", "1.5001]", "1.4999]"])
def test_the_side_of_a_dead_point(side, expected, drawn):
    mechanism = parse(f"side = {{ {side} }}" + IN_LINE.replace("1.5]", drawn))
    b = mb.kinematics(mechanism, [0, 0.5]).point("coupler.B")
    close(b.position, [(2, 1.5), expected], 1e-6 if drawn == "1.5]" else 1e-3)


def test_the_rates_at_a_dead_point():
    mechanism = replace(parse(IN_LINE), side={"rocker.B": "up"})
    motion = mb.kinematics(mechanism, 0)
    assert motion.body("rocker").velocity == -np.inf
    close([motion.body("crank").velocity, motion.body("crank").acceleration], [-1, 0], 1e-7)
    with pytest.raises(fb.AssemblyError, match="locks at t = 0,"):
        mb.kinematics(mechanism, [-0.1, 0.1])
    # From rest they are finite: AB0 shortens by 2.4·Δθ = 1.2·t², which is 2.5·ψ².
    gently = driven_by(mechanism, mb.AngleDriver("crank", 0, acceleration=-1))
    motion = mb.kinematics(gently, [0, 1])
    close(motion.body("rocker").velocity[0], -np.sqrt(1.2 / 2.5))
    close(motion.point("rocker.B").position[1], UP, 1e-6)


def test_the_refusal_shows_the_line_to_add(cli):
    Path("it.toml").write_text(IN_LINE)
    line = re.search(r"side = \{.*?\}", " ".join(cli("simulate it.toml").err.split()))[0]
    Path("it.toml").write_text(line + IN_LINE + "bodies.rocker.mass = 1")
    ran = cli("simulate it.toml --until 0.5 --steps 5 -o a.csv -o a.png --json")
    assert ran.code == 0
    assert ran.json["points"]["rocker.B"]["position"][-1] == pytest.approx(UP, abs=1e-6)


@pytest.mark.parametrize(("word", "ratio"), [("counter-clockwise", 1), ("clockwise", -5 / 3)])
def test_the_side_of_a_change_point(word, ratio):
    mechanism = four_bar(4, 1, 4, 1, (0, 0, 0), side={"rocker": word})
    rocker = mb.kinematics(mechanism, [-1, 0, 1]).body("rocker")
    close(rocker.velocity[1], ratio)
    close(rocker.angle, 2 * np.arctan(ratio * np.tan([-0.5, 0, 0.5])))


@pytest.mark.parametrize("velocity", [0, 2])
def test_a_free_motion_from_a_change_point(velocity):
    push = mb.AngleDriver("crank", 0, velocity=velocity, release=True)
    flat = four_bar(4, 1, 4, 1, (0, 0, 0), push, mass=1, gravity=(0, -10))
    with pytest.raises(fb.AssemblyError, match="write side"):
        mb.dynamics(flat, 1)
    flat = replace(flat, side={"rocker.E": "up"})
    rocker = mb.dynamics(flat, np.linspace(0, 2, 9)).body("rocker")
    close([rocker.angle[0], rocker.velocity[0]], [0, velocity])
    close(rocker.acceleration, -12 * np.cos(rocker.angle))  # A moment of 20 on an inertia of 5/3.
    with pytest.raises(fb.AssemblyError, match="even with a side"):
        mb.dynamics(replace(flat, loads=[mb.Torque("crank", 1, resisting=True)]), 1)


@pytest.mark.parametrize("lengths", [(1, 1, 3, 3), (2, 2, 2, 2)])
def test_a_kite_drawn_flat_has_one_way_for_its_crank_and_needs_no_side(lengths):
    rocker = mb.kinematics(four_bar(*lengths, (0, 0, 0)), [0, 1]).body("rocker")
    expected = fb.solve(fb.FourBar(*lengths), [0, 1]).rocker
    close([rocker.angle, rocker.velocity], [expected.angle, expected.velocity])


def test_two_loops_that_start_flat_need_two_sides():
    base = four_bar(4, 1, 4, 1, (0, 0, 0))
    mechanism = replace(
        base,
        ground=base.ground | {"C": (7, 0)},
        bodies=base.bodies | {"link": bar(3), "last": bar(1)},
        joints=[*base.joints, *pins("rocker.E link.S", "link.E last.E", "last.S ground.C")],
    )
    with pytest.raises(fb.AssemblyError, match="nor does the side"):
        mb.kinematics(replace(mechanism, side={"rocker.E": "up"}), 1)
    both = replace(mechanism, side={"rocker.E": "up", "last.E": "up"})
    close(mb.kinematics(both, 1).body("last").angle, 1)


def test_a_side_changes_nothing_at_a_regular_start():
    mechanism = four_bar(4, 1, 3, 3, (0, 1, 2))
    sided = replace(mechanism, side={"rocker.E": "down"})
    close(*(mb.kinematics(x, 1).coordinates for x in (mechanism, sided)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (IN_LINE.replace("= -1", "= 1"), "would push it further in: reverse the velocity"),
        ('side = "up"' + IN_LINE, "side must give a point or a body"),
        ('side = { rocker = "up" }' + IN_LINE, "clockwise"),
        ('side = { "rocker.C" = "up" }' + IN_LINE, "side: there is no point 'rocker.C'"),
        ('side = { "crank.A" = "up" }' + IN_LINE, "nor does the side that is given"),
    ],
)
def test_a_side_that_cannot_serve(text, message):
    with pytest.raises(fb.FourBarError, match=message):
        mb.kinematics(parse(text), 1)
