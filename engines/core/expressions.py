"""Arithmetic over variables and responses: values, exact derivatives and linear forms."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from engines.core import limits
from engines.core.arrays import Floats
from engines.core.choices import Attributes, Options
from engines.core.grammar import STATISTICS, Instruction, parse, spread, tokenize
from engines.core.lists import Lists

Values = Mapping[str, float | Floats]
_Rule = Callable[..., Any]

# Each operation: its value, then its partial derivative by each argument.
_OPERATIONS: dict[str, tuple[_Rule, ...]] = {
    "+": (np.add, lambda a, b: 1.0, lambda a, b: 1.0),
    "-": (np.subtract, lambda a, b: 1.0, lambda a, b: -1.0),
    "*": (np.multiply, lambda a, b: b, lambda a, b: a),
    "/": (np.divide, lambda a, b: 1 / b, lambda a, b: -a / b**2),
    "^": (np.power, lambda a, b: b * a ** (b - 1), lambda a, b: a**b * np.log(a)),
    "min": (np.minimum, lambda a, b: a <= b, lambda a, b: a > b),
    "max": (np.maximum, lambda a, b: a >= b, lambda a, b: a < b),
    "negate": (np.negative, lambda a: -1.0),
    "sqrt": (np.sqrt, lambda a: 0.5 / np.sqrt(a)),
    "exp": (np.exp, np.exp),
    "log": (np.log, lambda a: 1 / a),
    "log10": (np.log10, lambda a: 1 / (a * np.log(10))),
    "abs": (np.abs, np.sign),
    "sin": (np.sin, np.cos),
    "cos": (np.cos, lambda a: -np.sin(a)),
    # Its value is the instruction's own to give. Options have no order, and so no slope.
    "attribute": (np.positive, lambda a: 0.0),
    # As if every replication were the same. `engines.search.across` works them out over a sample.
    "mean": (np.positive, lambda a: 1.0),
    "sd": (np.zeros_like, lambda a: 0.0),
    "quantile": (np.positive, lambda a: 1.0),
    "cvar": (np.positive, lambda a: 1.0),
}


class Statistic(NamedTuple):
    """A function across replications, as an expression calls it."""

    function: str
    level: float
    argument: "Expression"


@dataclass(frozen=True)
class Expression:
    """A parsed expression. Undefined arithmetic gives NaN or infinity, for the caller to judge."""

    text: str
    program: tuple[Instruction, ...] = field(repr=False)

    @classmethod
    def of(cls, source: str | float, lists: Lists | None = None) -> "Expression":
        if isinstance(source, str):
            return cls(source.strip(), parse(source, lists))
        return cls(repr(source), (Instruction("number", number=float(source)),))

    @classmethod
    def total(cls, parts: Sequence["Expression"]) -> "Expression":
        program = [step for part in parts for step in part.program] + [Instruction("+")] * (len(parts) - 1)
        return cls(" + ".join(part.text for part in parts), tuple(program))

    def minus(self, other: "Expression") -> "Expression":
        text = f"{self.text} - " + (other.text if len(other.program) == 1 else f"({other.text})")
        return Expression(text, (*self.program, *other.program, Instruction("-")))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.name for step in self.program if step.operation == "name"))

    def _last_operands(self) -> Iterator[tuple[int, int]]:
        """For each operation: where the steps of its last operand start, and its own place."""
        starts: list[int] = []
        for place, (operation, *_) in enumerate(self.program):
            if operation in ("number", "name"):
                starts.append(place)
                continue
            yield starts[-1], place
            if len(_OPERATIONS[operation]) > 2:
                starts.pop()

    @cached_property
    def divisors(self) -> tuple["Expression", ...]:
        spans = [span for span in self._last_operands() if self.program[span[1]].operation == "/"]
        return tuple(Expression(self.text, self.program[start:end]) for start, end in spans)

    @cached_property
    def _split(self) -> tuple["Expression", dict[str, Statistic]]:
        names: dict[Statistic, str] = {}
        program: list[Instruction] = []
        done = 0
        for start, place in self._last_operands():
            function, level, *_ = self.program[place]
            if function in STATISTICS:
                statistic = Statistic(function, level, Expression(self.text, self.program[start:place]))
                name = names.setdefault(statistic, f"`{len(names)}")  # no user's name has a backtick
                program += [*self.program[done:start], Instruction("name", name=name)]
                done = place + 1
        outer = Expression(self.text, (*program, *self.program[done:]))
        return outer, {name: statistic for statistic, name in names.items()}

    @property
    def outer(self) -> "Expression":
        """With a name in the place of each statistic."""
        return self._split[0]

    @property
    def statistics(self) -> Mapping[str, Statistic]:
        """By their names in `outer`."""
        return self._split[1]

    def filled(self, parts: Mapping[str, "Expression"]) -> "Expression":
        """With these expressions in the place of some names."""
        steps = (parts[step.name].program if step.name in parts else (step,) for step in self.program)
        return Expression(self.text, tuple(chain.from_iterable(steps)))

    def with_attributes(self, attributes: Attributes) -> "Expression":
        """With each name such as `supplier.price` looked up from its choice, which is then among `names`."""
        program: list[Instruction] = []
        for step in self.program:
            if found := attributes.get(step.name):
                program += [Instruction("name", name=found.choice), Instruction("attribute", attribute=found)]
            else:
                program.append(step)
        return Expression(self.text, tuple(program))

    @property
    def options(self) -> Options:
        """Of the choices whose attributes it uses."""
        return {step.attribute.choice: step.attribute.options for step in self.program if step.attribute}

    @property
    def numeric_names(self) -> set[str]:
        """Those that stand for a number themselves, and not only for an attribute."""
        steps = pairwise((*self.program, Instruction("end")))
        return {step.name for step, following in steps if step.name and not following.attribute}

    @cached_property
    def _constant(self) -> float:
        return float(self.evaluate({}))

    def at(self, values: Values) -> float:
        return float(self.evaluate(values)) if self.names else self._constant

    def evaluate(self, values: Values) -> Any:
        """The value; an array where any of `values` is one."""
        return self._run(values, None)[0]

    def derivative(self, values: Values, name: str) -> Any:
        """The exact partial derivative by `name`, with every other name held fixed."""
        return self._run(values, name)[1] if name in self.names else 0.0

    def gradient(self, values: Values) -> tuple[Any, dict[str, Any]]:
        """The value, and the partial derivative by every name, in one pass each way (reverse mode)."""
        results: list[Any] = []
        operands: list[list[int]] = []
        stack: list[int] = []
        with np.errstate(all="ignore"):
            for place, (operation, number, name, attribute) in enumerate(self.program):
                function, *partials = _OPERATIONS.get(operation, (None,))
                operands.append([stack.pop() for _ in partials][::-1])
                if function is None:
                    results.append(np.asarray(values[name], dtype=float) if name else np.float64(number))
                else:
                    results.append(
                        (attribute.at if attribute else function)(*(results[i] for i in operands[-1]))
                    )
                stack.append(place)

            slopes: dict[str, Any] = {}
            adjoints: dict[int, Any] = {len(results) - 1: 1.0}
            for place, step in reversed(list(enumerate(self.program))):
                adjoint, arguments = adjoints.pop(place), [results[i] for i in operands[place]]
                if step.name:
                    slopes[step.name] = slopes.get(step.name, 0.0) + adjoint
                for i, partial in zip(operands[place], _OPERATIONS.get(step.operation, ())[1:], strict=True):
                    is_number = self.program[i].operation == "number"
                    adjoints[i] = 0.0 if is_number else adjoint * partial(*arguments)
        return results[-1], slopes

    def _run(self, values: Values, by: str | None) -> tuple[Any, Any]:
        # A slope of None marks a part without `by`, whose rule must not run: log(a) in a^2, say.
        stack: list[tuple[Any, Any]] = []
        with np.errstate(all="ignore"):
            for operation, number, name, attribute in self.program:
                if operation == "number":
                    stack.append((np.float64(number), None))
                elif operation == "name":
                    stack.append((np.asarray(values[name], dtype=float), 1.0 if name == by else None))
                else:
                    function, *partials = _OPERATIONS[operation]
                    arguments, slopes = zip(*stack[-len(partials) :], strict=True)
                    del stack[-len(partials) :]
                    terms = [
                        partial(*arguments) * slope
                        for partial, slope in zip(partials, slopes, strict=True)
                        if slope is not None
                    ]
                    function = attribute.at if attribute else function
                    stack.append((function(*arguments), sum(terms) if terms else None))
        return stack[0]

    @property
    def is_linear(self) -> bool:
        return self.is_linear_in(set(self.names))

    def is_linear_in(self, names: Collection[str]) -> bool:
        """With any other name held fixed."""
        varying: list[bool] = []
        for operation, _, name, _ in self.program:
            if operation in ("number", "name"):
                varying.append(name in names)
                continue
            arguments = [varying.pop() for _ in _OPERATIONS[operation][1:]][::-1]
            scaled = (operation == "*" and not all(arguments)) or (operation == "/" and not arguments[1])
            if any(arguments) and not scaled and operation not in ("+", "-", "negate"):
                return False
            varying.append(any(arguments))
        return True

    def linear_form(self, names: tuple[str, ...]) -> tuple[Floats, float]:
        """The coefficients on `names` and the constant term of a linear expression."""
        origin = dict.fromkeys(self.names, 0.0)
        return np.array([self.derivative(origin, name) for name in names], dtype=float), self.at(origin)


@dataclass(frozen=True)
class Relation:
    """A comparison such as ``a + b <= 3`` or ``wait == 5 ± 0.2``, or a band, ``120 <= cost <= 130``."""

    text: str
    sides: tuple[Expression, ...]
    signs: tuple[str, ...]
    parts: tuple["Relation", ...] = ()
    """If it is on whole lists, as ``late[*] <= 0.2`` is: the same for each place in them."""
    tolerance: float | None = None
    """Of an equality, if it states one."""

    @classmethod
    def of(cls, text: str, lists: Lists | None = None) -> "Relation":
        mark = next((t for t in tokenize(text) if t.kind == "sign" and t.text == "±"), None)
        if mark is None:
            return cls._compared(text, lists)
        bare, written = cls._compared(text[: mark.start], lists), text[mark.end :].strip()
        tolerance = bare._tolerance(written)
        parts = tuple(replace(p, text=f"{p.text} ± {written}", tolerance=tolerance) for p in bare.parts)
        return replace(bare, text=text.strip(), parts=parts, tolerance=tolerance)

    @property
    def size(self) -> float:
        """Of the side that is a number; 0 if there is none."""
        return max((abs(side.at({})) for side in self.sides if not side.names), default=0.0)

    def _tolerance(self, written: str) -> float:
        """A number, or a percentage of the side that is a number."""
        if self.signs != ("==",):
            raise ValueError("only an equality takes a tolerance, as in wait == 5 ± 0.2")
        try:
            tolerance = float(written.removesuffix("%"))
        except ValueError:
            tolerance = math.nan
        if not 0 <= tolerance <= limits.MAGNITUDE:
            raise ValueError("needs a number that is not negative after the ±, such as 0.2 or 2%")
        if not written.endswith("%"):
            return tolerance
        if not self.size:
            raise ValueError("a tolerance in % needs a number other than 0 on one side; leave out the %")
        return tolerance * self.size / 100

    @classmethod
    def _compared(cls, text: str, lists: Lists | None) -> "Relation":
        marks = [t for t in tokenize(text) if t.kind == "sign" and t.text in ("<=", ">=", "==", "<", ">")]
        signs = tuple(mark.text for mark in marks)
        if not signs:
            raise ValueError("needs a comparison: <=, >= or ==")
        if strict := {"<", ">"}.intersection(signs):
            raise ValueError(f"write {min(strict)}= instead of {min(strict)}")
        if len(signs) > 1 and signs not in (("<=", "<="), (">=", ">=")):
            raise ValueError("has too many comparisons; write one, or a band such as 1 <= x <= 2")
        starts = [0, *(mark.end for mark in marks)]
        ends = [*(mark.start for mark in marks), len(text)]
        # Padding keeps the character numbers of any message true to the whole text.
        sides = [" " * start + text[start:end] for start, end in zip(starts, ends, strict=True)]
        if not all(side.strip() for side in sides):
            raise ValueError("needs something on each side of the comparison")
        parts = []
        for texts in spread(sides, lists) if lists else ():
            written = " ".join(
                f"{side.strip()} {sign}" for side, sign in zip(texts, (*signs, ""), strict=True)
            )
            parts.append(cls(written.strip(), tuple(Expression.of(side, lists) for side in texts), signs))
        return cls(text.strip(), tuple(Expression.of(side, lists) for side in sides), signs, tuple(parts))

    def with_attributes(self, attributes: Attributes) -> "Relation":
        sides = tuple(side.with_attributes(attributes) for side in self.sides)
        return replace(self, sides=sides, parts=tuple(p.with_attributes(attributes) for p in self.parts))

    @property
    def cases(self) -> tuple["Relation", ...]:
        """What must hold, with no whole list in it."""
        return self.parts or (self,)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for case in self.cases for side in case.sides for name in side.names))

    def comparisons(self) -> list[tuple[Expression, Expression, bool]]:
        """Each part as (smaller, larger, whether they must be equal)."""
        return [
            (right, left, False) if sign == ">=" else (left, right, sign == "==")
            for case in self.cases
            for (left, right), sign in zip(pairwise(case.sides), self.signs, strict=True)
        ]
