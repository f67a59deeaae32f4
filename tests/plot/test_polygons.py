"""The drawn arrows against finite differences of positions, and the labels against each other."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text

import fourbar as fb
from fourbar import kinematics as kin
from fourbar import multibody as mb
from fourbar.cli import output, run
from fourbar.plot.polygons import polygon_sheet
from fourbar.plot.relative import mechanism_diagram
from tests.linkages import z
from tests.multibody.models import NAMES, example, text_of

H = 1e-4
STEPS = np.array([-H, 0, H])
RATES = "velocity", "acceleration"


def differences(x, h=H):
    return {"velocity": (x[2] - x[0]) / (2 * h), "acceleration": (x[2] - 2 * x[1] + x[0]) / h**2}


def drawn(state, rate, **options):
    """Each arrow's two ends, under a name such as "AA′ c"."""
    ax = getattr(fb.plot, f"{rate}_polygon")(state, ax=Figure().add_subplot(), **options)
    arrows = {}
    for patch in (x for x in ax.patches if isinstance(x, FancyArrowPatch)):
        label = patch.get_label().replace(r"\mathbf{′}", "′")
        name = " ".join(re.findall("{(.*?)}", label))
        arrows[name] = z(np.array(patch._posA_posB))
    return arrows


def assert_closes(arrows, tips, tolerance):
    """Each side, whole and term by term, leads from one point's true vector to the other's."""
    for side in {name.split()[0] for name in arrows}:
        end, start = [*re.findall("[A-Z][₀-₉]*′*", side), None][:2]
        for kinds in ([""], [" n", " t"], [" c", " s"], [" r"]):
            if chain := [arrows[side + x] for x in kinds if side + x in arrows]:
                corners = np.concatenate([[tips[start] if start else 0], *chain, [tips[end]]])
                np.testing.assert_allclose(corners[::2], corners[1::2], atol=tolerance, rtol=0)


def motion_of(mechanism, times):
    solve = mb.dynamics if any(x.release for x in mechanism.drivers) else mb.kinematics
    return solve(mechanism, times)


RING = mb.Mechanism(
    ground={"O": (0, 0)},
    bodies={
        "arm": mb.Body({"O": (0, 0), "C": (2, 0)}),
        "$planet_": mb.Body({"hub": (0, 0), "$\\x": (0.3, 0.6), "O": (1, 0)}, at=(2, 0)),
    },
    joints=[
        mb.Revolute(["ground.O", "arm.O"]),
        mb.Revolute(["$planet_.hub", "arm.C"]),
        mb.Gear(["ground.O", "$planet_.hub"], [3, 1], internal=True),
    ],
    drivers=[mb.AngleDriver("arm", 0, velocity=2, acceleration=3)],
)
BOOM = mb.Mechanism(
    ground={"O": (0, 0), "Q": (1, -1)},
    bodies={"boom": mb.Body({"O": (0, 0), "B": (2, 0), "tip": (4, 0.5)})},
    joints=[mb.Revolute(["ground.O", "boom.O"])],
    drivers=[mb.DistanceDriver(["boom.B", "ground.Q"], 1.5, velocity=0.5)],
)

SWINGING_BLOCK = mb.Mechanism(
    ground={"O": (0, 0), "P": (3, 0)},
    bodies={
        "crank": mb.Body({"O": (0, 0), "A": (1, 0)}),
        "rod": mb.Body({"A": (1, 0), "E": (5, 0)}),
    },
    joints=[
        mb.Revolute(["ground.O", "crank.O"]),
        mb.Revolute(["crank.A", "rod.A"]),
        mb.Slot("ground.P", ["rod.A", "rod.E"]),
    ],
    drivers=[mb.AngleDriver("crank", 0, velocity=2)],
)
OTHERS = {"ring": RING, "swinging block": SWINGING_BLOCK}


@pytest.mark.parametrize("name", [*NAMES, *OTHERS])
def test_a_mechanisms_polygons_close_on_its_points_true_vectors(name):
    mechanism = OTHERS.get(name) or example(name)
    slow = 100 if name in ("four-bar", "four-bar-with-rod", "slider-crank") else 1
    motion = motion_of(mechanism, (0.3 + STEPS) / slow)
    states = motion.times, motion.coordinates, motion.velocities, motion.accelerations
    diagram = mechanism_diagram(mb.Motion(mechanism, *(x[1, ...] for x in states)))
    paths = {x.letter: np.full(3, x.position) for x in diagram.points() if x.fixed}
    for link in (x for x in diagram.links if x.name in mechanism.bodies):
        body = motion.body(link.name)
        origin, turn = z(body.origin.position), np.exp(1j * (body.angle - body.angle[1]))
        paths |= {x.letter: origin + turn * (x.position - origin[1]) for x in link.points}
    for rate in RATES:
        tips = {letter: differences(path, H / slow)[rate] for letter, path in paths.items()}
        arrows, tolerance = (
            drawn(motion, rate, time=0.3 / slow),
            2e-5 * max(map(abs, tips.values())),
        )
        assert_closes(arrows, tips, tolerance)
        corners = np.append(list(arrows.values()), 0)
        assert all(abs(corners - tip).min() < tolerance for tip in tips.values())
        if rate == "velocity":
            assert all(abs(b - a) == 0 for key, (a, b) in arrows.items() if key.endswith(" r"))


def swinging_guide(kind):
    """A position, and the paths of the pin and of the guide's pivot around it."""
    if kind == "cylinder":
        motion = mb.kinematics(BOOM, 0.3 + STEPS)
        return mb.kinematics(BOOM, 0.3), "B", z(motion.point("boom.B").position), 1 - 1j
    if kind == "shaper":
        pin = 0.2 * np.exp(1j * (np.pi / 6 + 6 * (0.3 + STEPS)))
        return mb.kinematics(example("shaper"), 0.3), "A", pin, -0.4j
    pin, law = 2 * np.exp(1j * (0.4 + 3 * STEPS - STEPS**2)), {"velocity": 3, "acceleration": -2}
    if kind == "geneva":
        return kin.geneva_wheel(6, 0.4, crank=2, **law), "A", pin, 4
    return kin.slotted_link(2, (1, -4), 0.4, **law), "A", pin, 1 - 4j


@pytest.mark.parametrize("kind", ["slotted link", "geneva", "shaper", "cylinder"])
def test_the_sliding_and_coriolis_terms_are_those_of_polar_coordinates(kind):
    state, A, pin, pivot = swinging_guide(kind)
    r, u = abs(pin - pivot), (pin - pivot) / abs(pin - pivot)
    dr, ddr = differences(r).values()
    omega, alpha = differences(np.angle(u / u[1])).values()
    expected = {
        "velocity": {f"{A}′": 1j * r[1] * omega, f"{A}{A}′ s": dr},
        "acceleration": {
            f"{A}′ n": -r[1] * omega**2,
            f"{A}′ t": 1j * r[1] * alpha,
            f"{A}{A}′ c": 2j * dr * omega,
            f"{A}{A}′ s": ddr,
        },
    }
    for rate, terms in expected.items():
        arrows = drawn(state, rate)
        for name, term in terms.items():
            assert np.diff(arrows[name])[0] == pytest.approx(term * u[1], rel=1e-4, abs=1e-6)
        assert arrows[f"{A}{A}′ s"][1] == pytest.approx(differences(pin)[rate], rel=1e-5)


@pytest.mark.parametrize("rate", RATES)
def test_the_yoke_and_the_resting_geneva_wheel(rate):
    pin, law = 2 * np.exp(1j * (2.5 + 3 * STEPS - STEPS**2)), {"velocity": 3, "acceleration": -2}
    tips = {"A": differences(pin)[rate], "A′": differences(pin.real)[rate]}
    yoke = drawn(kin.scotch_yoke(2, 2.5, **law), rate)
    resting = drawn(kin.geneva_wheel(4, 2.5, crank=2, **law), rate)
    assert {"A", "A′ s", "AA′ s"} <= set(yoke) and {x[:2].strip() for x in resting} == {"A"}
    assert_closes(yoke, tips, 1e-5)
    assert_closes(resting, tips, 1e-5)


@pytest.mark.parametrize("name", ["shaper", "ring"])
def test_no_label_covers_another_or_leaves_its_axes(name):
    figure = polygon_sheet(mb.kinematics(RING if name == "ring" else example(name), 0.4))
    figure.draw_without_rendering()
    for ax in figure.axes:
        boxes = [Text.get_window_extent(x) for x in ax.texts]
        assert len(boxes) > 3 and all(box.count_overlaps(boxes) == 1 for box in boxes)
        assert all(ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max) for box in boxes)


def test_a_point_that_marks_a_line_is_drawn_when_asked_for():
    motion = mb.kinematics(example("offset-slotted-link"), 0.2)
    assert "D" not in drawn(motion, "velocity")
    tip = drawn(motion, "velocity", show="link.D")["D"][1]
    assert tip == pytest.approx(z(motion.point("link.D").velocity))


def test_what_has_no_polygon_is_refused():
    motion = mb.kinematics(BOOM, [0, 0.1])
    dead = replace(motion, velocities=np.full_like(motion.velocities, np.inf))
    for state, options, words in [
        (motion, {}, "choose one with time"),
        (dead, {"time": 0}, "dead point"),
        (BOOM, {}, "not a Mechanism"),
        (kin.scotch_yoke(1, [0, 1]), {}, "one position"),
        (kin.scotch_yoke(1, 0), {"time": 1}, "goes with a multibody motion"),
    ]:
        with pytest.raises(fb.FourBarError, match=words):
            fb.plot.velocity_polygon(state, **options)


def test_the_command_draws_one_time_and_warns_once(tmp_path, capsys, monkeypatch):
    def forgetful_note(text, note=output.note):
        # Python forgets what it has warned of when a filter changes, as on loading matplotlib.
        with warnings.catch_warnings():
            note(text)

    monkeypatch.setattr(output, "note", forgetful_note)
    file, picture = tmp_path / "shaper.toml", tmp_path / "at.svg"
    twin = '{ type = "revolute", name = "twin", points = ["ground.O", "crank.O"] },'
    file.write_text(text_of("shaper").replace("joints = [", f"joints = [{twin}"))
    command = ["simulate", str(file), "--at", "0.5"]
    assert run([*command, "-o", str(picture), "-o", str(tmp_path / "at.csv")]) == 0
    out, err = capsys.readouterr()
    assert "12 − 13 = " in out and re.search(r"crank angle \(deg\) +201\.887", out)
    assert err.count("warning") == 1 and "Coriolis" in picture.read_text(encoding="utf-8")
    assert run([*command, "--until", "1"]) == 2


def test_a_graphs_power_of_ten_keeps_clear_of_its_key():
    heavy = replace(BOOM, bodies={"boom": replace(BOOM.bodies["boom"], mass=1e8, center=(2, 0))})
    figure = fb.plot.motion(mb.dynamics(heavy, [0, 0.1, 0.2]), figure=Figure(layout="constrained"))
    figure.draw_without_rendering()
    pairs = [(ax.yaxis.get_offset_text(), ax.get_legend()) for ax in figure.axes]
    boxes = [(a.get_window_extent(), b.get_window_extent()) for a, b in pairs if a.get_text() and b]
    assert boxes and not any(a.overlaps(b) for a, b in boxes)
