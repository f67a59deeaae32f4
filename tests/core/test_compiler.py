"""The notice of a compilation."""

import numba

from fourbar.arrays import cross
from fourbar.compiler import announcing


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
