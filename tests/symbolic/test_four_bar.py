"""A four-bar's working, read as a student would and held to the numeric library."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest
import sympy

import fourbar as fb
from fourbar import FourBar
from fourbar.arrays import to_complex
from fourbar.symbolic.document import Equation, Table, Text
from fourbar.symbolic.four_bar.sheet import in_radians
from fourbar.symbolic.notation import LATEX, PLAIN, Filled, Row, ordinary
from fourbar.symbolic.plain import cell_text

USUAL = FourBar(4, 1, 3, 3, point=(2, 1.5))
DRAWN = FourBar.from_joints((1, 1), (1.5, 2), (4, 4), (5, 2), (2, 5))
ROCKING = FourBar(3, 2, 6, 3, point=(3, 1))
DEAD = math.degrees(fb.classify(ROCKING).dead_points[0].crank_angle)

# The linkage, the angle in degrees, the branch, and what the working must say.
CASES = {
    "GCRR": (USUAL, 60, "open", ["θ = 60° = π/3", "= 9/4 + √897/52 ≈", "an acnode"]),
    "GCCC, 37°": (FourBar(2, 3, 4, 4, (2, 1)), 37, "crossed", ["= 13 − 12·cos 37° ≈"]),
    "GRCR, on AB": (FourBar(4, 5, 2, 5, (1, 0)), None, "open", ["the ground line y = 0"]),
    "GRRC, on A": (FourBar(4, 4, 3, 2, (0, 0)), -45, "open", ["only M = 0", "no focal circle"]),
    "RRR1, on B": (FourBar(5, 2, 3, 3, (3, 0)), 30, "crossed", ["only N = 0", "not Grashof"]),
    "RRR2, too far": (FourBar(2, 5, 3, 3, (1, 1)), 170, "open", ["g > b + c", "reach θ = 170°"]),
    "RRR3, dead": (ROCKING, DEAD, "open", ["This is a dead point"]),
    "RRR4, too near": (FourBar(3, 2, 3, 6, (1, 1)), 10, "open", ["g < b − c"]),
    "SCRR, flat": (FourBar(0.7, 0.1, 0.6, 0.2, (0.3, 0.1)), 180, "crossed", ["a = 1/10 = 0.1"]),
    "SCCC, flat": (FourBar(2, 4, 3, 3, (1, 0)), 180, "open", ["This is a change point"]),
    "SRCR, cusp": (FourBar(4, 3, 2, 3, (1, -math.sqrt(8))), 60, "open", ["e₂ = −2·√2"]),
    "SRRC, P at A0": (FourBar(4, 3, 3, 2, (0, 3)), 90, "open", ["one root is infinite"]),
    "parallelogram": (FourBar(3, 1, 3, 1, (1.5, 1)), 45, "open", ["I is at infinity", "factor"]),
    "kite": (FourBar(2, 2, 3, 3, (1, 1)), 0, "crossed", ["kite", "A is on B₀"]),
    "S3X": (FourBar(2, 2, 2, 2, (1, 1)), 180, "open", ["rhombus", "While B rests on A₀"]),
    "cusp": (fb.with_cusp(USUAL, 0.5), math.degrees(0.5), "open", ["is a cusp", "P is on I"]),
    "near a cusp": (USUAL.replace(point=(2.23, -1.43)), 20, "open", ["within 0.0019", "no cusp"]),
    "drawn": (DRAWN, None, None, ["d = √17", "a = √5/2", "c = √41/2", "is as drawn"]),
}


def value_of(side):
    """What a side of a line comes to, if it is all numbers."""
    if isinstance(side, Filled):
        side = filled(side)
    if isinstance(side, sympy.Expr) and all(x.name[-1] == "°" for x in side.free_symbols):
        return float(in_radians(side))
    return None


def filled(side):
    values = side.values | {1 / key: 1 / x for key, x in side.values.items() if key.is_Pow and x}
    return ordinary(side.formula).xreplace(values)


def rows(step):
    for block in step.blocks:
        if isinstance(block, Equation) and isinstance(block.sides[0], Row):
            yield block.sides[0].parts
        elif isinstance(block, Text):
            yield from (part.parts for part in block.parts if isinstance(part, Row))


def results(step):
    """Each name that a step works out, with its values in their order."""
    found = {}
    for parts in rows(step):
        if isinstance(parts[-1], sympy.Expr) and (value := value_of(parts[-1])) is not None:
            found.setdefault(PLAIN(parts[0]), []).append(value)
    return found


def close(expected, scale=1.0):
    return pytest.approx(np.asarray(expected, float), rel=1e-5, abs=1e-9 * scale)


def check_arithmetic(solution):
    """The numbers that are put in give the result that is shown. After "=", they do exactly."""
    count = 0
    for parts in (parts for step in solution.sections() for parts in rows(step)):
        sides = zip(parts[::2], parts[1::2], parts[2::2], strict=False)
        for left, relation, right in sides:
            if relation in ("=", "≈") and None not in (pair := (value_of(left), value_of(right))):
                numbers = left.values.values() if isinstance(left, Filled) else [left]
                if relation == "=":
                    assert pair[0] == pytest.approx(pair[1], rel=1e-12, abs=1e-12), PLAIN(
                        Row(*parts)
                    )
                elif "°" not in PLAIN(right):  # Six digits of the terms, which may cancel.
                    size = max(1, *(abs(value_of(x)) for x in numbers))
                    assert pair[0] == pytest.approx(pair[1], rel=3e-3, abs=3e-3 * size)
                count += 1
    assert count > 15


def check_motion(steps, own, linkage, angle, branch):
    state = fb.solve(own, angle, branch, velocity=2, acceleration=-0.5)
    place = results(steps["Position"])
    both = fb.solve(own, [angle] * len(place["x_B"]), ["open", "crossed"][: len(place["x_B"])])
    if len(place["x_B"]) == 1:
        assert state.dead_point or state.change_point
    for name, pin in (("B", both.rocker_pin), ("P", both.coupler_point)):
        assert np.transpose([place[f"x_{name}"], place[f"y_{name}"]]) == close(pin.position, 100)
    for name, link in (("φ", both.coupler), ("ψ", both.rocker)):
        assert np.exp(1j * np.array(place[name])) == pytest.approx(
            np.exp(1j * link.angle), abs=2e-5
        )
    assert place["μ"][0] == close(state.transmission_angle, 100)
    if linkage != own:
        world = fb.coupler_points(linkage, angle, "open")
        assert [place["X_P"][0], place["Y_P"][0]] == close(world)
    assert ("Accelerations" in steps) == (not state.dead_point)
    if not state.dead_point:
        found = results(steps["Velocities"]) | results(steps["Accelerations"])
        for index, link in (("₃", state.coupler), ("₄", state.rocker)):
            rates = found[f"ω{index}"][-1], found[f"α{index}"][-1]
            assert rates == close([link.velocity, link.acceleration])
        pins = state.crank_pin, state.rocker_pin, state.coupler_point
        for name, pin in zip("ABP", pins, strict=True):
            for dots, rate in (("\u0307", pin.velocity), ("\u0308", pin.acceleration)):
                assert [found[f"{axis}{dots}_{name}"][0] for axis in "xy"] == close(rate)
    found = results(steps["The instant centre and cusps"])
    pole = fb.instant_centers(own, angle, branch).ground_coupler
    assert ("x_I" in found) == np.isfinite(pole).all()
    if "x_I" in found:
        assert found["x_I"] + found["y_I"] == close(pole, 100)
    if "x" in (found := results(steps["The parametric curve"])):
        assert found["x"] + found["y"] == close(state.coupler_point.position, 100)


def check_curve(steps, own):
    x, y = sympy.symbols("x y")
    polynomials = {
        PLAIN(parts[0]): sympy.Poly(filled(parts[-1 if parts[-1] != 0 else -3]), x, y)
        for parts in rows(steps["The sextic"])
        if any(isinstance(part, Filled) and part.formula.has(x, y) for part in parts)
    }
    known = fb.sextic(own)
    tables = {"U": known.u, "V": known.v, "W": known.w, "U² + V² − W²": known.coefficients}
    for name, table in tables.items():
        mine = np.zeros_like(table)
        for power, coefficient in polynomials[name].terms() if name in polynomials else ():
            mine[power] = value_of(coefficient)
        assert mine == close(table, abs(table).max())

    step = steps["The focal circle and the double points"]
    words = " ".join(cell_text(block) for block in step.blocks if isinstance(block, Text))
    if known.degeneracy == "circle":
        return
    found, circle = results(step), fb.focal_circle(own)
    assert found["x_F"] + found["y_F"] == close(circle.foci[2])
    if np.isfinite(circle.radius):
        assert found["x_C"] + found["y_C"] + found["r"] == close([*circle.center, circle.radius])
    points = [z for z in fb.double_points(own) if z.on_focal_circle]
    assert words.count("so this is") == len(points)
    assert words.count("one more crunode") == len(fb.double_points(own)) - len(points)
    points = [z for z in points if abs(z.position).max() > 1e-9]
    assert found.get("x", []) == close([z.position[0] for z in points], 100)
    assert found.get("y", []) == close([z.position[1] for z in points], 100)
    # The test that is shown leads to the kind that is named.
    limits = found.get("4·(x² + y²)·|e|²", [])
    for point, square, limit in zip(points, found.get("M²", []), limits, strict=True):
        assert (square > limit * (1 + 1e-7)) == (point.kind == "acnode")


def check(linkage, degrees, branch):
    angle = None if degrees is None else math.radians(degrees)
    solution = fb.symbolic.derive_four_bar(linkage, angle, branch, velocity=2, acceleration=-0.5)
    steps = {step.title: step for step in solution.steps}
    (table,) = (block for block in solution.given if isinstance(block, Table))
    if degrees is None:
        shown = float(re.search(r"([\d.]+)°", cell_text(table.rows[6][1]))[1])
        angle, branch = linkage.drawn or (math.radians(shown), branch)
    own = FourBar(*linkage.lengths, linkage.point)
    check_arithmetic(solution)
    check_curve(steps, own)
    reaches = np.isfinite(fb.coupler_points(own, angle, unreachable="nan")).all()
    assert ("Velocities" in steps) == reaches
    if reaches:
        check_motion(steps, own, linkage, angle, branch)
    blocks = [block for step in solution.sections() for block in step.blocks]
    words = " ".join(cell_text(block) for block in blocks if isinstance(block, Text))
    assert f"type {fb.classify(own).barker}." in words
    assert words.count("has a cusp there") == len(fb.cusps(own))
    return solution, " ".join([words, *(cell_text(value) for _, value in table.rows)])


@pytest.mark.parametrize("name", CASES)
def test_every_number_agrees_with_the_numeric_library(name):
    linkage, degrees, branch, phrases = CASES[name]
    solution, words = check(linkage, degrees, branch)
    if not all(phrase in words for phrase in phrases):  # To set all the equations takes time.
        words = " ".join(str(solution).split())
    assert [phrase for phrase in phrases if phrase not in words] == []


PLACED = [
    USUAL.replace(origin=(1, -2.5), angle=math.radians(37)),
    DRAWN,
    FourBar(math.pi, 1.1, math.e, 2.5, (0.3 * math.e, -1), origin=(0.1, 2), angle=1),
]


@pytest.mark.parametrize("linkage", PLACED)
def test_both_forms_of_the_curve_are_exact_and_in_the_world(linkage):
    mine, known = fb.symbolic.sextic(linkage), fb.sextic(linkage)
    for name in "uvw":
        table = np.zeros_like(getattr(known, name))
        assert not getattr(mine, name).atoms(sympy.Float)
        for power, coefficient in sympy.Poly(getattr(mine, name).n(20), mine.x, mine.y).terms():
            table[power] = coefficient
        assert table == pytest.approx(getattr(known, name), abs=1e-10)
    angles = np.linspace(0.1, 6, 7)
    for branch in ("open", "crossed"):
        curve = fb.symbolic.coupler_curve(linkage, branch)
        assert not curve.x.atoms(sympy.Float)
        points = [[z.n(subs={curve.crank_angle: t}) for z in (curve.x, curve.y)] for t in angles]
        expected = fb.coupler_points(linkage, angles, branch)
        assert np.array(points, float) == pytest.approx(expected, abs=1e-11)


def test_in_letters_the_parametric_curve_lies_on_the_sextic():
    sextic, curve = fb.symbolic.sextic(), fb.symbolic.coupler_curve(branch="crossed")
    values = dict(zip(sympy.symbols("d a c b e1 e2"), (4, 1, 3, 3, 2, 1.5), strict=True))
    point = [float(z.subs(values).subs(curve.crank_angle, 1)) for z in (curve.x, curve.y)]
    assert point == pytest.approx(fb.coupler_points(USUAL, 1, "crossed"))
    values |= {sextic.x: point[0], sextic.y: point[1]}
    u, v, w = (float(z.subs(values)) for z in (sextic.u, sextic.v, sextic.w))
    direction = to_complex(np.array([v, -u])) / w
    assert direction == pytest.approx(np.exp(1j * fb.solve(USUAL, 1, "crossed").coupler.angle))


@pytest.mark.parametrize(
    ("linkage", "height"),
    [
        (FourBar(4, 1, 3, 3, (2, 0.1)), sympy.Rational(1, 10)),
        (FourBar.from_distances(4, 1, 3, 3, ap=2.3, bp=1.7), sympy.sqrt(42) / 5),
        (FourBar.from_polar(4, 1, 3, 3, 2, math.radians(37)), 2 * sympy.sin(37 * sympy.pi / 180)),
    ],
)
def test_a_point_stays_exact_however_it_was_given(linkage, height):
    curve = fb.symbolic.sextic(linkage)
    assert curve.w.coeff(curve.x, 2) == -2 * height


def test_numbers_that_are_put_in_side_by_side_stay_apart():
    a, b = sympy.symbols("a b")
    assert LATEX(Filled(a * b**2, {a: 1, b: 1})) == r"1 \cdot 1^{2}"


def test_bad_arguments_are_refused():
    batch = FourBar([4, 4.5], 1, 3, 3)
    for call in (fb.symbolic.sextic, fb.symbolic.coupler_curve, fb.symbolic.derive_four_bar):
        with pytest.raises(fb.FourBarError, match="one linkage"):
            call(batch)
    with pytest.raises(fb.FourBarError, match="branch"):
        fb.symbolic.coupler_curve(USUAL, "left")


def test_the_command_writes_a_page_and_latex_that_compiles(cli, tmp_path):
    ran = cli("derive 4 1 3 3 --point 2 1.5 --at 37.5 --json -o w.html -o w.tex")
    assert (ran.code, len(ran.json["steps"])) == (0, 8)
    assert (tmp_path / "w.html").read_text(encoding="utf-8").count("<svg") == 2
    if not shutil.which("pdflatex"):
        pytest.skip("there is no pdflatex on PATH")
    subprocess.run(["pdflatex", "-halt-on-error", "w.tex"], check=True, capture_output=True)


def test_an_angle_out_of_reach_is_shown_and_is_an_error(cli):
    ran = cli("derive 3 2 6 3 --at 10")
    assert (ran.code, "no such triangle" in ran.out) == (2, True)
    assert "swings from 70.53° to 289.47°" in ran.err
