"""How the simulation kernels are compiled.

numba takes half a second to import, so nothing here loads it until a kernel is first called. Compiled code
can therefore stand beside the Python that it belongs with.
"""

import contextlib
from collections.abc import Callable, Sequence
from functools import cache, update_wrapper
from typing import Any, NamedTuple, TypeVar, cast, get_type_hints

from engines.sampling.cache import cache_folder
from engines.sampling.records import Memory, Unsigned, record_dtype

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) is off: it would cost more than an event does.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _Deferred:
    """Stands for a numba function that is made when it is first needed."""

    def __init__(self, build: Callable[[], Any], function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._build = build
        self._built: Any = None
        self.numba_type: Any = None

    @property
    def built(self) -> Any:
        if self._built is None:
            load_numba()
            # A new function is declared to numba's registries, which another thread may be reading.
            from numba.core.compiler_lock import global_compiler_lock

            with global_compiler_lock:
                if self._built is None:
                    self._built = self._build()
        return self._built

    def __call__(self, *arguments: Any) -> Any:
        return self.built(*arguments)


@cache
def load_numba() -> Any:
    """numba, told to take a `_Deferred` for what it stands for."""
    import numba
    from numba.core.registry import cpu_target
    from numba.extending import typeof_impl

    def type_of(deferred: _Deferred, _: object) -> Any:
        if deferred.numba_type is None:
            built = deferred.built
            cpu_target.typing_context.refresh()  # an intrinsic has only now been declared
            deferred.numba_type = cpu_target.typing_context.resolve_value_type(built)
        return deferred.numba_type

    typeof_impl.register(_Deferred)(type_of)
    return numba


def kernel(function: F) -> F:
    """Called from Python: compiled on first use, run without the GIL, and kept on disk."""

    def build() -> Any:
        from engines.sampling.kernel_files import KernelFiles
        from engines.sampling.whole_program import KERNEL

        numba = load_numba()
        made = numba.njit(**_OPTIONS, pipeline_class=KERNEL)(function)
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            with contextlib.suppress(RuntimeError):  # no folder can be written
                made._cache = KernelFiles(function)
        finally:
            numba.config.CACHE_DIR = theirs
        return made

    return cast(F, _Deferred(build, function))


def _inner(function: F, inline: bool) -> F:
    def build() -> Any:
        from engines.sampling.whole_program import INNER

        options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": inline, "pipeline_class": INNER}
        return load_numba().njit(_signatures(function), **options)(function)

    return cast(F, _Deferred(build, function))


def _signatures(function: Callable[..., Any]) -> list[Any] | None:
    """From its annotations, if it works on a `Memory`. Else numba compiles it for each constant given."""
    hints = [hint for name, hint in get_type_hints(function, include_extras=True).items() if name != "return"]
    if not (hints and isinstance(hints[0], type) and issubclass(hints[0], Memory)):
        return None
    if any(isinstance(hint, type) and issubclass(hint, tuple) for hint in hints):
        return None  # a tuple of arrays is typed by its contents
    numba = load_numba()
    plain = {int: numba.int64, float: numba.float64, bool: numba.boolean, Unsigned: numba.uint64}
    return [tuple(plain.get(hint) or numba.from_dtype(record_dtype(hint)) for hint in hints)]


def compiled(function: F) -> F:
    """Called from a kernel only."""
    return _inner(function, inline=False)


def inlined(function: F) -> F:
    """Called from a kernel only, and compiled into each caller."""
    return _inner(function, inline=True)


def named_after(owner: Callable[..., Any], function: F) -> F:
    """For a closure that is made once for each `owner`, before it is compiled.

    Machine code is linked by name, so closures of one name from two cached kernels could be mixed up.
    """
    function.__qualname__ = f"{function.__name__}_of_{owner.__module__}_{owner.__qualname__}"
    return function


def intrinsic(typer: Callable[..., Any]) -> Any:
    """As numba's: `typer` gives a signature, and a function that emits the machine code."""
    return _Deferred(lambda: load_numba().extending.intrinsic(typer), typer)


def _keep_apart(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return load_numba().types.void(), emit


def _select(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return yes(load_numba().types.boolean, yes, yes), emit


keep_apart: Callable[[], None] = intrinsic(_keep_apart)
"""Stops the calling function from being compiled into its callers, which would bloat their loops."""

select: Callable[[Any, Any, Any], Any] = intrinsic(_select)
"""``yes if condition else no`` without a branch, for conditions that the processor cannot predict."""


def apart(function: F) -> F:
    """An `inlined` function as an ordinary call, for the places where it is seldom reached."""

    def typer(typing: Any, *arguments: Any) -> Any:
        call = _Call.of(typing, function, arguments)

        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            return call.emit(context, builder, given[0], is_apart=True)

        return call.signature.return_type(load_numba().types.StarArgTuple.from_types(arguments)), emit

    return cast(F, intrinsic(typer))


def switch(
    functions: Sequence[Callable[..., Any]], inline: int | None = None
) -> Callable[[int, tuple[Any, ...]], Any]:
    """Compiled ``lambda number, arguments: functions[number](*arguments)``, as a jump table.

    The functions are compiled ones, and all return one type. With `inline`, only the first so many may be
    compiled into the caller.
    """

    def typer(typing: Any, number: Any, arguments: Any) -> Any:
        calls = [_Call.of(typing, function, tuple(arguments)) for function in functions]

        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            blocks = [builder.append_basic_block() for _ in calls]
            end, table = builder.append_basic_block(), builder.switch(given[0], blocks[0])
            results = []
            for place, (block, call) in enumerate(zip(blocks, calls, strict=True)):
                table.add_case(given[0].type(place), block)
                builder.position_at_end(block)
                value = call.emit(context, builder, given[1], is_apart=inline is not None and place >= inline)
                results.append((value, builder.block))
                builder.branch(end)
            builder.position_at_end(end)
            result = builder.phi(results[0][0].type)
            for value, block in results:
                result.add_incoming(value, block)
            return result

        return calls[0].signature.return_type(number, arguments), emit

    return cast(Callable[[int, tuple[Any, ...]], Any], intrinsic(typer))


class _Call(NamedTuple):
    """Of a compiled function, from inside an intrinsic."""

    function_type: Any
    given_types: tuple[Any, ...]
    signature: Any

    @classmethod
    def of(cls, typing: Any, function: Callable[..., Any], given_types: tuple[Any, ...]) -> "_Call":
        function_type = typing.resolve_value_type(function)
        return cls(function_type, given_types, typing.resolve_function_type(function_type, given_types, {}))

    def emit(self, context: Any, builder: Any, packed: Any, is_apart: bool) -> Any:
        from numba.core.cgutils import unpack_tuple

        triples = zip(unpack_tuple(builder, packed), self.given_types, self.signature.args, strict=True)
        arguments = [context.cast(builder, *triple) for triple in triples]
        block, first = builder.block, len(builder.block.instructions)
        result = context.get_function(self.function_type, self.signature)(builder, arguments)
        for instruction in block.instructions[first:] if is_apart else ():
            if instruction.opname == "call":
                instruction.attributes.add("noinline")
        return result
