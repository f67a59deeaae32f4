"""The notice of a compilation, and what makes a kernel compile again."""

import ast
import importlib
from pathlib import Path
from types import FunctionType

import numba
import pytest

import fourbar
from fourbar.arrays import cross
from fourbar.compiler import COMMON_FORMULAS, announcing, kernel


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
