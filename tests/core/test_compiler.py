"""The notice of a compilation, and what makes a kernel compile again."""

import ast
import importlib
import sys
from pathlib import Path
from types import FunctionType

import numba
import numpy as np
import pytest

import fourbar
from fourbar.arrays import cross
from fourbar.compiler import COMMON_FORMULAS, LEAN, announcing, inner, kernel, meanwhile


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


@pytest.fixture
def run_afresh(tmp_path, monkeypatch):
    """Run a kernel as a new process would, and tell whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def run():
        function = FunctionType(cross.__code__, cross.__globals__)
        compiled = kernel(function)
        with announcing("a kernel"):
            assert compiled(2 + 0j, 3j) == 6
        return bool(compiled.stats.cache_hits)

    return run


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda x: x[: len(x) // 2], lambda x: x[:-300] + bytes(200) + x[-100:]],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_cache_is_made_again(run_afresh, tmp_path, pattern, damage):
    run_afresh()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert [run_afresh(), run_afresh()] == [False, True]


def test_a_cache_that_cannot_be_written(run_afresh, tmp_path, caplog):
    run_afresh()
    (path,) = tmp_path.rglob("*.nbc")
    path.unlink()
    path.mkdir()
    assert not run_afresh()
    assert "cannot be written" in caplog.text and "NUMBA_CACHE_DIR" in caplog.text


def test_no_cache_is_promised_where_no_folder_is_writable(run_afresh, monkeypatch, caplog):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)  # numba's test of a folder
    assert not run_afresh()
    assert "NUMBA_CACHE_DIR" in caplog.text and "later runs" not in caplog.text


@inner
def halved(z, times):
    while times > 0:
        z, times = z / 2, times - 1
    return z, times


def halve_and_add(values, offsets):
    for i in range(len(values)):
        values[i] = halved(values[i], i)[0] + halved(1.0, 2)[0]
        if offsets is not None:
            values[i] += offsets[i]


@pytest.mark.parametrize("offsets", [None, np.arange(3.0)])
def test_a_lean_kernel_calls_a_function_with_several_types(offsets):
    values = np.array([8j, 8, 8 + 8j])
    numba.njit(**LEAN)(halve_and_add)(values, offsets)
    assert np.all(values == np.array([8j, 4, 2 + 2j]) + 0.25 + (0 if offsets is None else offsets))


TWO_KERNELS = """
from fourbar.compiler import LEAN, kernel
@kernel(**LEAN)
def here(x): return x + 1
@kernel(**LEAN)
def there(x): return x + 2
def load(): there(0)
"""


@pytest.mark.parametrize("python", [sys.executable, "/missing/python", None])
def test_a_second_process_compiles_meanwhile_if_it_can(tmp_path, monkeypatch, python):
    (tmp_path / "two_kernels.py").write_text(TWO_KERNELS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("fourbar.compiler.thread_count", lambda: 2)
    monkeypatch.setattr("fourbar.compiler._LONGEST_WAIT", 300)
    can_start = python == sys.executable
    monkeypatch.setattr(sys, "executable", python)
    module = importlib.import_module("two_kernels")
    del sys.modules["two_kernels"]
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "two_kernels", module)
        with meanwhile(module.load):
            assert module.here(1) == 2
        assert module.there(1) == 3
    assert bool(module.there.stats.cache_hits) == can_start
