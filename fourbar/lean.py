"""A short way through numba's compiler, for kernels that allocate nothing.

A user's first path search waits for the compiler, and most of numba's work is needless for plain
loops over numbers. Three things are left out:

1. The passes for closures, array expressions, exceptions and the lifetimes of arrays.
2. Looking up the type of `float * float`, and the like, anew at every use and in every round.
3. Machine code for each function that a kernel calls. Only the whole kernel gets that.

Such a kernel may index arrays, loop, do arithmetic on numbers and tuples, and call `math` and the
functions in `INNER`, with positional arguments.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import codegen, compiler, compiler_machinery, typed_passes, untyped_passes
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin

# The plain functions that these kernels may call, and whether each must be inlined.
INNER: dict[Callable[..., Any], bool] = {}

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,  # It drops `if argument is not None`, where that is None.
    typed_passes.NopythonTypeInference,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class Pipeline(compiler.CompilerBase):
    """The `pipeline_class` of such a kernel."""

    def define_pipelines(self) -> list[Any]:
        self.state.typingctx = _TYPING
        manager = compiler_machinery.PassManager("nopython")
        for step in _PASSES:
            manager.add_pass(step)
        manager.finalize()
        return [manager]


class _Typing:
    """numba's rules for types, with a memory, and with the `INNER` functions added."""

    def __init__(self, rules: Any) -> None:
        self.rules = rules
        self.resolve_getattr = functools.cache(rules.resolve_getattr)
        self.resolve_setitem = functools.cache(rules.resolve_setitem)
        self.signatures: dict[object, Any] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self.rules, name)

    def resolve_value_type(self, value: Any) -> Any:
        if callable(value) and value in INNER:
            return _type_of(value)
        return self.rules.resolve_value_type(value)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        call = function, tuple(args), tuple(dict(keywords).items())
        if self.signatures.get(call) is None:
            self.signatures[call] = self.rules.resolve_function_type(function, args, keywords)
        return self.signatures[call]


_TYPING = _Typing(cpu_target.typing_context)


@functools.cache
def _type_of(function: Callable[..., Any]) -> Any:
    """An inner function's type, which tells numba what a call gives and how to make it."""

    @functools.cache
    def compiled(args: tuple[Any, ...]) -> Any:
        flags = ConfigStack().top().copy()  # the caller's
        flags.no_compile = flags.no_cpython_wrapper = True
        flags.forceinline = INNER[function]
        typing, target = cpu_target.typing_context, cpu_target.target_context
        part = _Part(target.codegen(), function.__name__)
        return Pipeline(typing, target, part, args, None, flags, {}).compile_extra(function)

    class Call(AbstractTemplate):
        key = compiled

        def generic(self, args: Any, keywords: Any) -> Any:
            # A constant has a type of its own, for which the function would be compiled again.
            return compiled(tuple(map(types.unliteral, args))).signature

    @lower_builtin(compiled, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = compiled(signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, values)

    return types.Function(Call)


class _Part(codegen.JITCodeLibrary):
    """An inner function's code, which is only ever linked into a kernel and optimised there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
