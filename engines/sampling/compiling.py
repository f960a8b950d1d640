"""How the simulation kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from engines.sampling.cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) is off: it would cost more than an event does.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Called from Python: compiled on first use, run without the GIL, and kept on disk."""
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return cast(F, numba.njit(**_OPTIONS, cache=True)(function))
    except RuntimeError:  # no folder can be written
        return cast(F, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def compiled(function: F) -> F:
    """Called from a kernel only."""
    return cast(F, numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=False)(function))


def inlined(function: F) -> F:
    """Called from a kernel only, and compiled into each caller."""
    return cast(F, numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function))


def _keep_apart(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.types.void(), emit


def _select(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return yes(numba.types.boolean, yes, yes), emit


keep_apart: Callable[[], None] = intrinsic(_keep_apart)
"""Stops the calling function from being compiled into its callers, which would bloat their loops."""
select: Callable[[Any, Any, Any], Any] = intrinsic(_select)
"""``yes if condition else no`` without a branch, for conditions that the processor cannot predict."""
