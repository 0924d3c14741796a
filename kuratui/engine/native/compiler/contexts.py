"""What the compiler knows: numbers, ranges, tuples, records, constant arrays, and our own words.

numba's usual contexts load all that it can compile of NumPy and SciPy, which takes as long as
compiling a kernel. These are kuratui's own, so they also change nothing for the user's functions.
"""

import copy
import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

from numba import types
from numba.core import cpu, typing
from numba.core.typing import mathdecl
from numba.core.typing.templates import AbstractTemplate, Registry
from numba.cpython import builtins, iterators, mathimpl, numbers, rangeobj, tupleobj  # noqa: F401
from numba.np import arrayobj  # noqa: F401

# From the types of the arguments, to the call's signature and a function that emits its code. That
# takes the target context, the builder, the signature and the arguments.
Definition: TypeAlias = Callable[..., tuple[Any, Callable[..., Any]] | None]

_MEANINGS: dict[Hashable, Any] = {}
_OPERATORS = Registry()


@functools.cache
def _without_overloaded_attributes(registry: Any) -> Any:
    """Kernels use none, and each would set up numba's usual contexts."""
    plain = copy.copy(registry)
    plain.attributes = [each for each in registry.attributes if not hasattr(each, "_overload_func")]
    return plain


class _Typing(typing.BaseContext):  # type: ignore[misc]
    def load_additional_registries(self) -> None:
        self.install_registry(mathdecl.registry)
        self.install_registry(_OPERATORS)

    def install_registry(self, registry: Any, *more: Any, **named: Any) -> None:
        super().install_registry(_without_overloaded_attributes(registry), *more, **named)

    def resolve_value_type(self, value: Any) -> Any:
        return (callable(value) and _MEANINGS.get(value)) or super().resolve_value_type(value)


class _Target(cpu.CPUContext):  # type: ignore[misc]
    def load_additional_registries(self) -> None:
        self.install_registry(mathimpl.registry)

    def post_lowering(self, module: Any, library: Any) -> None:
        """There is no reference counting to link in."""


TYPING = _Typing()
TARGET = _Target(TYPING, "cpu")


def _function_type(word: Hashable, definition: Definition) -> Any:
    """Each constant argument counts as any other value of its type."""
    known: dict[tuple[Any, ...], Any] = {}

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = word

        def generic(self, arguments: Any, _: Any) -> Any:
            arguments = tuple(map(types.unliteral, arguments))
            if arguments not in known:
                signature, emit = definition(*arguments) or (None, None)
                known[arguments] = signature
                if signature:
                    TARGET.insert_func_defn([(emit, (definition, signature), signature.args)])
            return known[arguments]

        @classmethod
        def get_impl_key(cls, signature: Any) -> Any:
            return definition, signature

    return types.Function(Template)


def defines(word: Hashable) -> Callable[[Definition], Definition]:
    """Give the meaning of an instruction, a routine or one of Python's functions."""

    def register(definition: Definition) -> Definition:
        _MEANINGS[word] = _function_type(word, definition)
        return definition

    return register


def extend(operation: Hashable, definition: Definition) -> None:
    """Add to what one of Python's operators means for numbers."""
    _OPERATORS.register_global(operation, _function_type(operation, definition))


def is_defined(word: Hashable) -> bool:
    return word in _MEANINGS


def emitting(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    """What a definition returns, for an `emit` that takes the builder and the arguments."""
    return signature, lambda context, builder, _, arguments: emit(builder, *arguments)
