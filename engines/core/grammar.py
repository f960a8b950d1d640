"""The grammar of expressions. Text becomes a list of arithmetic steps; Python never sees it."""

import math
import re
from typing import NamedTuple

from engines.core import limits
from engines.core.errors import shorten, suggestion

FUNCTIONS = ("sqrt", "exp", "log", "log10", "abs", "sin", "cos", "min", "max")

_PART = r"(?:[^\W\d]\w*|`[^`]+`)"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{_PART}(?:\.{_PART})?)"
    r"|(?P<sign>\*\*|<=|>=|==|\S)"
)
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "=": "=="}


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


class Instruction(NamedTuple):
    """One step in postfix order: push a number or a name, or apply an operator or a function."""

    operation: str
    number: float = 0.0
    name: str = ""


def tokenize(text: str) -> list[Token]:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ValueError(f"is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters")
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup or "sign"
        word = match[0].replace("`", "") if kind == "name" else _SPELLINGS.get(match[0], match[0])
        tokens.append(Token(kind, word, match.start(), match.end()))
    return tokens


def quote(name: str) -> str:
    """A name as an expression must spell it: backticks go round one with spaces or signs."""
    owner, dot, part = name.rpartition(".")
    return (quote_part(owner) if dot else "") + dot + quote_part(part)


def quote_part(part: str) -> str:
    return part if is_plain_name(part) else f"`{part}`"


def is_plain_name(text: str) -> bool:
    return re.fullmatch(r"[^\W\d]\w*", text) is not None


def rename(text: str, old: str, new: str, *, owner: bool = False) -> str:
    """Rewrite the uses of a name, or with `owner` the part before the dot, and leave the rest as typed."""
    for token in reversed(tokenize(text[: limits.EXPRESSION_LENGTH])):
        head, dot, tail = token.text.rpartition(".")
        called = text[token.end :].lstrip().startswith("(")
        if token.kind == "name" and not called and (head if owner else token.text) == old:
            spelled = quote_part(new) + (dot + tail if owner else "")
            text = text[: token.start] + spelled + text[token.end :]
    return text


def parse(text: str) -> tuple[Instruction, ...]:
    """Raises ValueError, with a message for the user, on anything but arithmetic."""
    return _Parser(tokenize(text)).whole()


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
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
        count = 1
        self._sum()
        while self._take(","):
            self._sum()
            count += 1
        self._close()
        several = function in ("min", "max")
        if several != (count > 1):
            raise ValueError(f"{function} takes {'two or more arguments' if several else 'one argument'}")
        self._program += [Instruction(function)] * max(1, count - 1)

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
        if token.kind != "sign" or token.text == "(":
            return ValueError(f"an operator such as * or + is missing before {where}")
        return ValueError(f"unexpected {where}; only arithmetic is allowed")
