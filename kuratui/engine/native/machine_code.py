"""Putting object code into memory. That takes only LLVM's linker, and none of numba."""

import functools
import os
from typing import Any

from llvmlite import binding as llvm


@functools.cache
def processor() -> tuple[str, str, str]:
    """The triple, the name and the features to compile for. numba's variables may lower them."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    if os.environ.get("NUMBA_ENABLE_AVX") == "0":
        features = features.replace("+avx", "-avx")
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name.lower() == "generic" else features)
    return llvm.get_process_triple(), name, features


def target_machine() -> Any:
    """For code that may lie anywhere in memory."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    target = llvm.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


def address_of(symbol: str, object_code: bytes) -> int:
    """The code stays for as long as the process does. One thread at a time may call this."""
    linker = _linker()
    linker.add_object_file(llvm.ObjectFileRef.from_data(object_code))
    linker.finalize_object()
    return int(linker.get_function_address(symbol))


@functools.cache
def _linker() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
