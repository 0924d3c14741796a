"""The way from a kernel's Python to its object code.

numba optimises and emits every function together with all that it calls, which for routines that
call routines does the same work again at each level. Here numba only translates each function to
LLVM's language. LLVM then optimises and emits the whole kernel, once.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager

from kuratui.engine.native.compiler import lanes, pairs, random_bits, scalars  # noqa: F401
from kuratui.engine.native.compiler.contexts import TARGET, TYPING, defines, is_defined
from kuratui.engine.native.language import ROUTINES, IntPointer, Pointer, SinglePointer
from kuratui.engine.native.machine_code import target_machine

_TYPES = {
    int: types.int64,
    float: types.float64,
    None: types.void,
    Pointer: lanes.REALS,
    IntPointer: lanes.INTS,
    SinglePointer: types.CPointer(types.float32),
}
# The others are for closures, lists, exceptions and array expressions, which kernels do not use.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("kernel")
        for each in _PASSES:
            manager.add_pass(each)
        manager.finalize()
        return [manager]


class _Translation(JITCodeLibrary):  # type: ignore[misc]
    """One function in LLVM's language, and the translations of those that it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(TARGET.codegen(), name)
        self.callees: list[_Translation] = []

    def add_ir_module(self, module: Any) -> None:
        self.module = llvm.parse_assembly(str(module))

    def add_linking_library(self, library: "_Translation") -> None:
        self.callees.append(library)

    def with_callees(self) -> list["_Translation"]:
        """Each once, and in the same order every time, so that the code is too."""
        found = [self]
        for caller in found:
            found += [each for each in dict.fromkeys(caller.callees) if each not in found]
        return found


def object_code(function: Callable[..., Any], signature: tuple[Any, ...], symbol: str) -> bytes:
    """It exports the function under that symbol, and needs nothing but the C library."""
    *arguments, returned = (
        _TYPES[kind] if kind in _TYPES else numba.from_dtype(np.dtype(kind)) for kind in signature
    )
    with global_compiler_lock:
        for routine in ROUTINES.copy():
            if not is_defined(routine):
                defines(routine)(functools.partial(_call_of, routine))
        body = _translated(function, tuple(arguments), returned, inline=True)
        module = llvm.parse_assembly(str(_entry_point(body, symbol)))
    for translation in body.library.with_callees():
        module.link_in(translation.module, preserve=True)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    _optimise(module)
    module.verify()
    # The linker would end the process over a name that it cannot find.
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration and not (value.name[:5] == "llvm." or hasattr(math, value.name)):
            raise TypeError(f"{function.__qualname__} needs {value.name}, which is not its own.")
    return bytes(_machine().emit_object(module))


def _call_of(routine: Callable[..., Any], *arguments: Any) -> Any:
    callee = _translated(routine, arguments, None, inline=ROUTINES[routine])

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.add_linking_libs([callee.library])
        return context.call_internal_no_propagate(builder, callee.fndesc, signature, values)[1]

    return callee.signature, emit


def _translated(
    function: Callable[..., Any], arguments: tuple[Any, ...], returned: Any, *, inline: bool
) -> Any:
    # No fastmath: it may drop the NaN checks, and the rounding in sincos must not be reassociated.
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.forceinline = "numpy", inline
    library = _Translation(function.__qualname__)
    return compiler.compile_extra(
        TYPING, TARGET, function, arguments, returned, flags, {}, library, _Pipeline
    )


def _entry_point(body: Any, symbol: str) -> Any:
    """A C function round one of numba's, which returns a status and writes its result."""
    module, signature = TARGET.create_module(symbol), body.signature
    returned, *arguments = map(TARGET.get_value_type, (signature.return_type, *signature.args))
    entry = ir.Function(module, ir.FunctionType(returned, arguments), symbol)
    builder = ir.IRBuilder(entry.append_basic_block())
    builder.ret(TARGET.call_internal_no_propagate(builder, body.fndesc, signature, entry.args)[1])
    return module


def _optimise(module: Any) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    builder = llvm.create_pass_builder(_machine(), tuning)
    builder.getModulePassManager().run(module, builder)


_machine = functools.cache(target_machine)
