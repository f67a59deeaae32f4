"""Four public functions have the names of their modules, and must not be hidden by them."""

import subprocess
import sys

import pytest

NAMES = ["dynamics", "equations", "kinematics", "mobility"]


@pytest.mark.parametrize("first", NAMES)
def test_importing_a_module_leaves_the_functions_in_place(first):
    code = f"""
import inspect
import fourbar.multibody.{first}
for name in {NAMES}:
    __import__("fourbar.multibody." + name)
    assert inspect.isfunction(getattr(fourbar.multibody, name)), name
"""
    subprocess.run([sys.executable, "-c", code], check=True)
