"""Compiling a kernel and the functions that it calls as one program.

Left to itself, numba optimizes each function with all that it calls, and makes machine code of it. A kernel
with calls ten deep is so compiled ten times. Here an inner function stops at LLVM's intermediate code, and
only the kernel is optimized. Its inner functions are then private to it, which lets LLVM simplify the calls.

This reaches into numba's code libraries, which are not a stable interface. If they are not as expected,
numba's own way is used: the results are the same, and only compiling takes longer.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_USED = (
    "finalize",
    "_get_module_for_linking",
    "_optimize_final_module",
    "get_pointer_to_function",
    "codegen",
)
IS_SUPPORTED = all(hasattr(JITCodeLibrary, name) for name in _USED)


class _InnerLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Never given to the execution engine."""

    _with_callees: Any = None

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """Once it is finalized, numba asks for this only to set a variable in the machine code."""
        return SimpleNamespace(set_env=lambda name, env: None) if self._finalized else self._codegen

    def _own_module(self) -> Any:
        return super()._get_module_for_linking()

    def _get_module_for_linking(self) -> Any:
        """With all that it calls. A function is linked in only if it is wanted, so callers come first."""
        if self._with_callees is None:
            _, *callees = reversed(_callees_first(self, {}))
            self._with_callees = self._own_module().clone()
            for library in callees:
                is_inner = isinstance(library, _InnerLibrary)
                module = library._own_module() if is_inner else library._get_module_for_linking()
                self._with_callees.link_in(module, preserve=True)
        return self._with_callees


def _callees_first(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    for callee in library._linking_libraries if isinstance(library, _InnerLibrary) else ():
        if callee not in found:
            _callees_first(callee, found)
    found[library] = None
    return found


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


def _compiler(library_class: Any) -> Any:
    class WholeProgram(Compiler):  # type: ignore[misc]
        def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
            library = library_class(target.codegen(), "kernel")
            library.enable_object_caching()
            super().__init__(typing, target, library, *others)

    return WholeProgram if IS_SUPPORTED else Compiler


INNER, KERNEL = _compiler(_InnerLibrary), _compiler(_KernelLibrary)
"""For numba's `pipeline_class`."""
