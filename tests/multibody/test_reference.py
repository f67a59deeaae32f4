"""The gallery's mechanisms against values from equations differentiated symbolically."""

import json
from pathlib import Path

import numpy as np
import pytest

from fourbar import multibody as mb
from tests.multibody.models import example, rescaled

EXPECTED = json.loads(Path(__file__).with_name("expected.json").read_text())


def compare(name, mechanism, unit=1.0, shift=0.0):
    cases = EXPECTED[name]
    free = any(driver.release for driver in mechanism.drivers)
    run = mb.dynamics if free or "forces" in cases[0] else mb.kinematics
    motion = run(mechanism, [case["time"] for case in cases])
    tolerance = 1e-6 if free else 1e-8

    def check(found, expected):
        np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance)

    for i, case in enumerate(cases):
        for body, expected in case["bodies"].items():
            link = motion.body(body)
            check([link.angle[i], link.velocity[i], link.acceleration[i]], expected)
        for point, expected in case["points"].items():
            at = motion.point(point)
            jet = [at.position[i] - shift, at.velocity[i], at.acceleration[i]]
            check(np.divide(jet, unit), expected)
        for label, expected in case.get("forces", {}).items():
            is_torque = label == "motor"
            found = motion.reaction(label) if len(expected) == 2 else motion.effort(label)
            check(found[i] / unit ** (1 + is_torque), expected)


@pytest.mark.parametrize("name", EXPECTED)
def test_expected_values(name):
    compare(name, example(name))


@pytest.mark.parametrize("unit", [1e-6, 1e3])
@pytest.mark.parametrize("name", EXPECTED)
def test_any_unit_and_place(name, unit):
    compare(name, rescaled(example(name), unit, 300 * unit), unit, 300 * unit)
