"""The notice of a compilation, and what makes a kernel compile again."""

import ast
import importlib
from pathlib import Path

import numba

import fourbar
from fourbar.arrays import cross
from fourbar.compiler import COMMON_FORMULAS, announcing


def test_the_notice_comes_once_and_only_when_one_of_our_kernels_is_compiled(caplog):
    ours = numba.njit(cross)
    with announcing("a kernel"):
        numba.njit(lambda x: x + 1)(1)
        assert not caplog.messages
        ours(1j, 1j)
        ours(1.0, 1j)
    assert len(caplog.messages) == 1 and "Compiling a kernel" in caplog.text
    with announcing("a kernel"):
        ours(1j, 1j)
    assert len(caplog.messages) == 1


def test_every_shared_formula_is_in_a_file_whose_change_recompiles_the_kernel():
    package, checked = Path(fourbar.__file__).parent, 0
    for path in package.rglob("*.py"):
        if "share(" not in (text := path.read_text(encoding="utf-8")):
            continue
        watched = {*path.parent.glob("*.py"), *(package / name for name in COMMON_FORMULAS)}
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "share":
                names = vars(importlib.import_module(name)) | {"share": lambda *shared: shared}
                for formula in eval(ast.unparse(node), names):
                    assert Path(formula.__code__.co_filename) in watched, (name, formula)
                    checked += 1
    assert checked > 20
