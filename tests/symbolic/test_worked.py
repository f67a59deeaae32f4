"""A mechanism's worked solution: each line of it is true, and each form of it can be read."""

import functools
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
import sympy

import fourbar as fb
from fourbar import multibody as mb
from fourbar.symbolic.algebra import evaluate
from fourbar.symbolic.document import Equation
from fourbar.symbolic.letters import Letters
from fourbar.symbolic.loops import Loops
from fourbar.symbolic.notation import Row
from tests.multibody.models import bar, driven_by, example, pins
from tests.symbolic.mechanisms import AWKWARD, EXERCISES, MECHANISMS

CHECKED = [x.stem for x in EXERCISES] + ["awkward", "loaded", "wheel", "double pendulum"]


@functools.cache
def solution(name):
    return fb.symbolic.derive(MECHANISMS[name]())


def worked_out(formula):
    """A side of a line as a list of expressions. A row is sums of products."""
    if isinstance(formula, tuple | sympy.MatrixBase):
        return [sympy.S.One * x for x in formula]
    if not isinstance(formula, Row):
        return [sympy.S.One * formula]
    terms = []
    for part in formula.parts if formula.parts[0] == "−" else ("+", *formula.parts):
        if part in ("+", "−"):
            terms.append(1 if part == "+" else -1)
        elif not isinstance(part, str):
            terms[-1] = terms[-1] * np.array(worked_out(part), object)
    return list(sum(terms))


def lines(*steps):
    """Each equation as the expressions on its last two sides."""
    for block in (x for step in steps for x in step.blocks if isinstance(x, Equation)):
        if len(block.sides) > 1 and not re.fullmatch("(M|lambda)bm", str(block.sides[0])):
            yield tuple(map(worked_out, block.sides[-2:]))


@pytest.mark.parametrize("name", CHECKED)
def test_every_line_holds_in_the_solvers_motion(name):
    mechanism, time = MECHANISMS[name](), 0.003 if name == "loaded" else 0.2
    motion, letters = mb.dynamics(mechanism, [time]), Letters(mechanism, in_radians=True)
    values = {x: what.of(motion)[0] for x, what in Loops(letters).measures.items()}
    symbols = [x for body in mechanism.bodies for x in letters.coordinates[body]]
    for state in (motion.coordinates, motion.velocities, motion.accelerations):
        values |= dict(zip(symbols, state[0], strict=True))
        symbols = [letters.marked(x, "dot") for x in symbols]
    for (label, z), driver in zip(letters.driven.items(), mechanism.drivers, strict=True):
        if not driver.release:
            rate, (_, speed, second) = letters.marked(z, "dot"), driver.follow(motion.times)[:, 0]
            values |= {rate: speed, letters.marked(rate, "dot"): second}
            effort = "M_1" if name == "awkward" else "M" if driver.angular else "F"
            values[sympy.Symbol(effort)] = motion.effort(label)[0]
    values |= {x: letters.values[x] for x in letters.parameters.values()} | {letters.time: time}
    done = solution(name)
    waiting = list(lines(replace(done.steps[0], blocks=done.given), *done.steps[1:]))

    # A line that defines a name gives its value. Any other is a claim.
    claims, vectors = [], {}
    while ready := [x for x in waiting if sympy.Tuple(*x[1]).free_symbols <= values.keys()]:
        for left, right in ready:
            waiting.remove((left, right))
            if left[0].is_Symbol and left[0] not in values and "lambda_" not in left[0].name:
                numbers = [evaluate(x, values) for x in right]
                (values if len(right) == 1 else vectors)[left[0]] = np.squeeze(numbers)
            else:
                claims.append(left[0] - right[0])
    assert not waiting
    # The multipliers are what is left, and the claims are linear in them.
    multipliers = list(sympy.Tuple(*claims).free_symbols - values.keys())
    assert all("lambda_" in x.name for x in multipliers) and len(claims) > len(multipliers)
    rest = np.array([evaluate(x, values | dict.fromkeys(multipliers, 0.0)) for x in claims])
    slopes = np.array([[evaluate(x.diff(y), values) for y in multipliers] for x in claims])
    missed = rest - slopes @ np.linalg.lstsq(slopes, rest)[0]
    assert abs(missed).max() < 1e-9 * (1 + abs(rest).max())
    if name in ("3-shaper", "6-hydraulic-lift"):
        symbol, point = ("vbm_D", "link.D") if name == "3-shaper" else ("vbm_C", "bar.C")
        assert vectors[sympy.Symbol(symbol)] == pytest.approx(motion.point(point).velocity[0])


def test_the_first_exercise_reads_as_in_the_course():
    text = str(solution("1-scotch-yoke"))
    for line in (
        "mobility = 3·3 − 3 − 2 − 1 − 2 = 1",
        "y₂ = 0 and φ₂ = 0",
        "x₁ − a₁·cos φ₁ = 0",
        "x₂ − x₁ − b₁ − a₂·cos φ₁ = 0",
        "m₂·ẍ₂ + λ_B = −F".replace("ẍ", "x\u0308"),
        "(J₁ + m₁·a₁² + m₂·(a₁ + a₂)²·sin²φ₁)·φ̈₁ + m₂·(a₁ + a₂)²·sin φ₁·cos φ₁·φ̇₁² = "
        "M + F·(a₁ + a₂)·sin φ₁",
    ):
        assert line in text


def test_each_exercise_finds_the_velocity_that_it_asks_for():
    assert [solution(x.stem).steps[3].title[-1] for x in EXERCISES] == list("CDDACC")


def test_a_step_that_cannot_be_done_says_why():
    truss = mb.Mechanism(
        ground={"A": (0, 0), "B": (1, 0)},
        bodies={"a": bar(1, 1), "b": bar(1, 2, (1, 0))},
        joints=pins("a.S ground.A", "b.S ground.B", "a.E b.E"),
    )
    assert "it is a structure" in str(fb.symbolic.derive(truss))
    four_bar = example("four-bar")
    twice = driven_by(four_bar, *four_bar.drivers * 2)
    assert "2 drivers for a mobility of 1" in " ".join(str(fb.symbolic.derive(twice)).split())


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.seen, self.open = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.seen |= {tag, *dict(attributes)}
        self.open += [tag] * (tag not in ("meta", "wbr"))

    def handle_endtag(self, tag):
        assert self.open.pop() == tag


def test_the_command_writes_each_form_and_a_users_words_stay_words(cli, tmp_path):
    (tmp_path / "it.toml").write_text(AWKWARD, encoding="utf-8")
    ran = cli("derive it.toml --set E=7 --show A --json -o it.html -o it.md -o it.tex")
    assert "E = 7" in ran.json["given"][1]["text"]
    assert ran.json["steps"][3]["title"] == "Velocity of A"
    page = Tags((tmp_path / "it.html").read_text(encoding="utf-8"))
    assert {"math", "mtable", "svg", "text"} <= page.seen and not page.open
    assert not {"b", "script", "src", "href"} & page.seen
    assert r"# 50% of \<b\> \& \$x\_1\$" in (tmp_path / "it.md").read_text(encoding="utf-8")
    assert r"\input" not in (tmp_path / "it.tex").read_text(encoding="utf-8")
    if not shutil.which("pdflatex"):
        pytest.skip("there is no pdflatex")
    subprocess.run(["pdflatex", "-halt-on-error", "it.tex"], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--show yoke.Z", "there is no point 'yoke.Z'"),
        ("--show ground.A", "never moves"),
        ("--set a3=1", "there is no parameter 'a3'"),
        ("--point 1 2", "--point goes with a four-bar"),
        ("-o it.pdf", "end the name with .html"),
    ],
)
def test_bad_flags(cli, flags, message):
    ran = cli(f"derive {flags}", EXERCISES[0])
    assert ran.code == 2 and message in ran.err


def test_a_notebook_typesets_the_results():
    yoke = MECHANISMS["1-scotch-yoke"]()
    for thing in (fb.symbolic.equations(yoke), fb.symbolic.reduced(yoke)):
        assert "math" in Tags(thing._repr_html_()).seen
        assert "sin φ₁" in repr(thing)
