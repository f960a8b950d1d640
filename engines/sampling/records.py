"""Named types for a kernel's memory.

A record is declared once, as a `TypedDict`. Python makes arrays of it with `new_records`; compiled code reads
``station["busy"]`` from one; and mypy checks every field's name and type in both. If Python only ever takes
whole columns of it, it can be a plain class, and compiled code reads ``station.busy``. Neither costs the
kernel anything.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

R = TypeVar("R", covariant=True)
T = TypeVar("T")

Unsigned = Annotated[int, "u8"]
"""An index, or random bits. numba tests a signed index for being negative at every use."""
Unsigned32 = Annotated[int, "u4"]

unsigned: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
"""In compiled code, an unsigned number may only meet another: with a signed one it would become a float."""


class Records(Protocol[R]):
    """An array of records. An index gives one record; in Python, a field's name gives that column."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[R]: ...

    @overload
    def __getitem__(self, place: int, /) -> R: ...

    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...

    def __setitem__(self, field: str, values: Any, /) -> None: ...


class Memory:
    """A record that holds the addresses of a kernel's arrays, so that its functions need only be given that.

    Declare an `Address` for each array, and reach its records through `addresses.element`.
    """


Address = Annotated[int, "u8", 2]
"""Where an array begins, and its length."""


@cache
def record_dtype(record: type) -> np.dtype[np.void]:
    """A field is an `int`, a `float`, or annotated with its numpy type, as ``Annotated[Floats, "f8", 3]``."""
    plain = {int: ("i8",), float: ("f8",)}
    hints = get_type_hints(record, include_extras=True)
    return np.dtype(
        [(name, *(plain.get(hint) or hint.__metadata__)) for name, hint in hints.items()], align=True
    )


def new_records(record: type[T], count: int) -> Records[T]:
    """All zero."""
    records: Any = np.zeros(count, record_dtype(record))  # type: ignore[arg-type]
    return records  # type: ignore[no-any-return]


def grown(records: Records[T], count: int) -> Records[T]:
    """The same records, with zeros after them up to `count`."""
    old: Any = records
    new: Any = np.zeros(max(count, len(old)), old.dtype)
    new[: len(old)] = old
    return new  # type: ignore[no-any-return]


def doubled(records: Records[T]) -> Records[T]:
    return grown(records, 2 * len(records))
