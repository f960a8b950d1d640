"""The grammar of expressions. Text becomes a list of arithmetic steps; Python never sees it."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from engines.core import limits
from engines.core.choices import Attribute
from engines.core.errors import shorten, suggestion
from engines.core.lists import Lists, every_part, part_name, split_index

STATISTICS = ("mean", "sd", "quantile", "cvar")
"""The functions that work across replications. The last two take a level."""
FUNCTIONS = ("sqrt", "exp", "log", "log10", "abs", "sin", "cos", "min", "max", "sum", *STATISTICS)

_PART = r"(?:[^\W\d]\w*|`[^`]+`)"
_INDEX = r"(?:\[ *(?:[0-9]{1,9}|\*) *\])"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{_PART}(?:\.{_PART}){{0,2}}{_INDEX}?)"
    r"|(?P<sign>\*\*|<=|>=|==|\+/-|\S)"
)
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "=": "=="}
_SPELLINGS["+/-"] = "±"


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


class Instruction(NamedTuple):
    """One step in postfix order: push a number or a name, or apply an operator or a function."""

    operation: str
    number: float = 0.0
    """Also the level of a statistic."""
    name: str = ""
    attribute: Attribute | None = None
    """Of the operation "attribute", which looks it up for the number of an option."""


def tokenize(text: str) -> list[Token]:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ValueError(f"is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters")
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or "sign"
        word = _name(match[0]) if kind == "name" else _SPELLINGS.get(match[0], match[0])
        tokens.append(Token(kind, word, match.start(), match.end()))
    return tokens


def _name(written: str) -> str:
    if not written.endswith("]"):
        return written.replace("`", "")
    name, _, index = written[:-1].replace("`", "").rpartition("[")
    return every_part(name) if "*" in index else part_name(name, int(index))


def quote(name: str) -> str:
    """A name as an expression must spell it: backticks go round one with spaces or signs."""
    whole, index = split_index(name)
    parts = whole.split(".")
    if len(parts) > 3 or not all(parts):
        parts = [part for part in whole.rpartition(".")[::2] if part]
    return ".".join(map(quote_part, parts)) + (f"[{index}]" if index else "")


def quote_part(part: str) -> str:
    return part if is_plain_name(part) else f"`{part}`"


def is_plain_name(text: str) -> bool:
    return re.fullmatch(r"[^\W\d]\w*", text) is not None


def rename(text: str, old: str, new: str, *, owner: bool = False) -> str:
    """Rewrite the uses of a name, or with `owner` the part before the dot, and leave the rest as typed."""

    def renamed(name: str) -> str | None:
        if not owner:
            return quote_part(new) if name == old else None
        rest = name.removeprefix(old + ".")
        return f"{quote_part(new)}.{quote(rest)}" if rest != name else None

    return rewrite_names(text, renamed)


def rewrite_names(text: str, renamed: Callable[[str], str | None]) -> str:
    """`renamed` is given each name without its index, and gives its new spelling, or None to leave it."""
    for token in reversed(tokenize(text[: limits.EXPRESSION_LENGTH])):
        is_called = text[token.end :].lstrip().startswith("(")
        name, index = split_index(token.text)
        if token.kind == "name" and not is_called and (spelled := renamed(name)):
            text = text[: token.start] + spelled + (f"[{index}]" if index else "") + text[token.end :]
    return text


def parse(text: str, lists: Lists | None = None) -> tuple[Instruction, ...]:
    """Raises ValueError, with a message for the user, on anything but arithmetic.

    A list inside `sum`, or alone inside `min` or `max`, is written out. Any other is left as `name[*]`.
    """
    return _Parser(tokenize(text), lists or {}).whole()


def spread(texts: Sequence[str], lists: Lists) -> list[list[str]]:
    """Expressions that use whole lists, once for each place in them. Empty if they use none."""
    parsers = [_Parser(tokenize(text), lists) for text in texts]
    for parser in parsers:
        parser.whole()
    length = _common_length([token for parser in parsers for token in parser.whole_lists], lists)

    def at_place(text: str, tokens: list[Token], number: int) -> str:
        for token in reversed(tokens):
            part = quote(part_name(split_index(token.text)[0], number))
            text = text[: token.start] + part + text[token.end :]
        return text

    return [
        [at_place(text, parser.whole_lists, number) for text, parser in zip(texts, parsers, strict=True)]
        for number in range(1, length + 1)
    ]


def _common_length(tokens: Sequence[Token], lists: Lists) -> int:
    for token in tokens:
        if lists[token.text] != lists[tokens[0].text]:
            first, other = (f"{shorten(each.text)} has {lists[each.text]}" for each in (tokens[0], token))
            raise ValueError(f"uses lists of different lengths: {first}, and {other}")
    return lists[tokens[0].text] if tokens else 0


class _Parser:
    def __init__(self, tokens: list[Token], lists: Lists) -> None:
        self._lists = lists
        self.whole_lists: list[Token] = []
        """The names that stand for whole lists, and that no function has reduced to a number."""
        self._tokens = [*tokens, Token("end", "", 0, 0)]
        self._at = 0
        self._depth = 0
        self._program: list[Instruction] = []

    def whole(self) -> tuple[Instruction, ...]:
        if self._next.kind == "end":
            raise ValueError("is empty; give a number or an expression")
        self._sum()
        if self._next.kind != "end":
            raise self._unexpected()
        return tuple(self._program)

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, *signs: str) -> str | None:
        token = self._next
        if token.kind == "sign" and token.text in signs:
            self._at += 1
            return token.text
        return None

    def _sum(self) -> None:
        self._product()
        while sign := self._take("+", "-"):
            self._product()
            self._program.append(Instruction(sign))

    def _product(self) -> None:
        self._power()
        while sign := self._take("*", "/"):
            self._power()
            self._program.append(Instruction(sign))

    def _power(self) -> None:
        self._depth += 1
        if self._depth > limits.EXPRESSION_NESTING:
            raise ValueError(f"is nested deeper than the limit of {limits.EXPRESSION_NESTING} levels")
        if sign := self._take("+", "-"):
            self._power()
            if sign == "-":
                self._program.append(Instruction("negate"))
        else:
            self._atom()
            if self._take("^"):
                self._power()
                self._program.append(Instruction("^"))
        self._depth -= 1

    def _atom(self) -> None:
        token = self._next
        if self._take("("):
            self._sum()
            self._close()
        elif token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise ValueError(f"{shorten(token.text)} is too large a number")
            self._at += 1
            self._program.append(Instruction("number", number=float(token.text)))
        elif token.kind == "name":
            self._at += 1
            if self._take("("):
                self._call(token.text)
            elif token.text in self._lists:
                self.whole_lists.append(token)
                self._program.append(Instruction("name", name=every_part(split_index(token.text)[0])))
            else:
                self._program.append(Instruction("name", name=token.text))
        else:
            raise self._unexpected()

    def _call(self, function: str) -> None:
        if function not in FUNCTIONS:
            raise ValueError(
                f"'{shorten(function)}' is not an allowed function, and expressions cannot run code"
                + suggestion(function, FUNCTIONS)
            )
        if function in STATISTICS:
            self._statistic(function)
            return
        first_step, first_list, count = len(self._program), len(self.whole_lists), 1
        self._argument(function)
        while self._take(","):
            self._argument(function)
            count += 1
        self._close()
        has_list = any(step.name.endswith("[*]") for step in self._program[first_step:])
        if function == "sum":
            self._program += [Instruction("+")] * (count - 1)
        elif function in ("min", "max") and count > 1:
            self._program += [Instruction(function)] * (count - 1)
        elif function in ("min", "max") and has_list:
            self._reduce(function, first_step, first_list)
        elif function in ("min", "max"):
            raise ValueError(f"{function} takes two or more arguments, or a list")
        elif count > 1:
            raise ValueError(f"{function} takes one argument")
        else:
            self._program.append(Instruction(function))

    def _argument(self, function: str) -> None:
        """Each of a sum's is added up by itself, so that `sum(agents, 1)` has the 1 only once."""
        first_step, first_list = len(self._program), len(self.whole_lists)
        self._sum()
        if function == "sum":
            self._reduce("+", first_step, first_list)

    def _statistic(self, function: str) -> None:
        first_step = len(self._program)
        self._sum()
        if inner := [step.operation for step in self._program[first_step:] if step.operation in STATISTICS]:
            raise ValueError(f"{inner[0]} cannot be inside {function}: both work across the replications")
        level = self._level(function) if function in ("quantile", "cvar") else 0.0
        if self._take(","):
            raise ValueError(f"{function} has too many arguments; it takes one response across replications")
        self._close()
        self._program.append(Instruction(function, number=level))

    def _level(self, function: str) -> float:
        is_number = self._take(",") and self._next.kind == "number"
        level = float(self._next.text) if is_number else math.nan
        if not 0 < level < 1 or self._tokens[self._at + 1].text not in (")", ",", ""):
            raise ValueError(f"{function} needs a level between 0 and 1, as in {function}(cost, 0.95)")
        if not 1 <= round(level * limits.REPLICATIONS, 9) <= limits.REPLICATIONS - 1:
            raise ValueError(
                f"the level {level:.15g} is too extreme for {limits.REPLICATIONS:,} replications"
            )
        self._at += 1
        return level

    def _reduce(self, operation: str, first_step: int, first_list: int) -> None:
        """Write the steps from `first_step` on once for each place in their lists, joined by an operation."""
        length = _common_length(self.whole_lists[first_list:], self._lists)
        steps = self._program[first_step:]
        if not length:
            return
        if first_step + length * len(steps) > limits.EXPRESSION_STEPS:
            raise ValueError(f"is longer than the limit of {limits.EXPRESSION_STEPS:,} steps, written out")
        del self.whole_lists[first_list:], self._program[first_step:]
        for number in range(1, length + 1):
            for step in steps:
                is_list = step.name in self._lists
                name = part_name(split_index(step.name)[0], number) if is_list else step.name
                self._program.append(step._replace(name=name))
            if number > 1:
                self._program.append(Instruction(operation))

    def _close(self) -> None:
        if not self._take(")"):
            raise ValueError("a closing ) is missing") if self._next.kind == "end" else self._unexpected()

    def _unexpected(self) -> ValueError:
        token = self._next
        if token.kind == "end":
            return ValueError("ends too soon; a number or a name must follow")
        where = f"'{shorten(token.text)}' at character {token.start + 1}"
        if token.text == ",":
            return ValueError(f"unexpected {where}; write decimals with a point and no thousands mark")
        if token.text == "[" and self._tokens[self._at - 1].kind == "name":
            return ValueError(f"unexpected {where}; a part of a list is written as in agents[3], from 1")
        if token.kind != "sign" or token.text == "(":
            return ValueError(f"an operator such as * or + is missing before {where}")
        return ValueError(f"unexpected {where}; only arithmetic is allowed")
