"""Reaching a kernel's arrays through one `Memory` record.

numba passes an array as seven numbers. A kernel with twenty arrays and forty functions would spend its time,
and its compiler's, on handing them round. So Python writes their addresses in one record, and keeps the
arrays alive for as long as the kernel runs.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from engines.sampling.compiling import intrinsic, load_numba
from engines.sampling.records import Memory, Records, record_dtype

T = TypeVar("T")
_WORD_BYTES = 8


def point_at(memory: Records[Memory], field: str, array: Any) -> None:
    """Write an array's `Address`. Never while the kernel runs, which takes the addresses to be constant."""
    assert array.flags.c_contiguous
    memory[field][0] = array.ctypes.data, len(array)


def _dtype(kind: type) -> np.dtype[Any]:
    return np.dtype(kind) if kind is float else record_dtype(kind)


def _load(builder: Any, memory: Any, offset: int, kind: Any) -> Any:
    from numba.core.cgutils import get_record_member

    value = builder.load(get_record_member(builder, memory, offset, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def element(record: type[T], field: str) -> Callable[[Any, int], T]:
    """Compiled ``lambda memory, index: array[index]``, for the array of records at `field`. Unchecked."""

    def typer(typing: Any, memory: Any, index: Any) -> Any:
        from numba.core.cgutils import voidptr_t

        numba = load_numba()
        kind = numba.from_dtype(_dtype(record))

        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            first = _load(builder, given[0], memory.offset(field), voidptr_t)
            place = builder.gep(first, [builder.mul(given[1], given[1].type(kind.size))])
            return builder.bitcast(place, context.get_value_type(kind))

        return kind(memory, numba.int64), emit

    return intrinsic(typer)  # type: ignore[no-any-return]


def whole_array(kind: type, field: str) -> Callable[[Any], Any]:
    """Compiled ``lambda memory: array``, for the array of records or of floats at `field`."""

    def typer(typing: Any, memory: Any) -> Any:
        from numba.np.arrayobj import populate_array

        numba = load_numba()
        array_type = numba.types.Array(numba.from_dtype(_dtype(kind)), 1, "C")

        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            array, integer = (
                context.make_array(array_type)(context, builder),
                context.get_value_type(numba.intp),
            )
            first = _load(builder, given[0], memory.offset(field), array.data.type)
            length = _load(builder, given[0], memory.offset(field) + _WORD_BYTES, integer)
            size = integer(_dtype(kind).itemsize)
            populate_array(array, data=first, shape=[length], strides=[size], itemsize=size, meminfo=None)
            return array._getvalue()

        return array_type(memory), emit

    return intrinsic(typer)  # type: ignore[no-any-return]
