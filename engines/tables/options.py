"""What a user may say about how a file is read. Whatever is left unsaid is detected."""

import codecs
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from engines.core.errors import InputError, Mistake, shorten, suggestion
from engines.core.fields import Table, Whole

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "none": ""}


def _text(value: object) -> object:
    """A sheet called 2024 and the mark -999 need no quotes."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _column(value: object) -> int | str:
    if isinstance(value, bool) or not isinstance(value, int | str) or not str(value).strip():
        raise ValueError("must be a column's name, or its number counted from 1")
    return value


def _condition(text: str) -> str:
    if not text.partition("=")[0].strip() or "=" not in text:
        raise ValueError("must be COLUMN=VALUE, such as station=108")
    return text


def _encoding(name: str) -> str:
    try:
        "".encode(name)  # also refuses the codecs that are not text encodings
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError(f"'{shorten(name)}' is not a known encoding, such as utf-8 or cp1252") from None


def _separator(text: str) -> str:
    names = {mark: name for name, mark in SEPARATORS.items()} | {"\\t": "tab"}
    name = names.get(text, text.lower() if len(text) > 1 else text)
    if name not in SEPARATORS and (len(name) != 1 or name in '"\r\n\0'):
        raise ValueError("must be one character or a name" + suggestion(name, SEPARATORS))
    return name


def _decimal(value: object) -> object:
    return {".": "point", ",": "comma"}.get(value, value) if isinstance(value, str) else value


Column = Annotated[int | str, PlainValidator(_column)]
Text = Annotated[str, BeforeValidator(_text)]


class Dialect(Table):
    """How any table is written. Every field is optional: None means "detect"."""

    sheet: Text | None = Field(None, description="The sheet of a workbook: its name, or its number from 1.")
    encoding: Annotated[str, AfterValidator(_encoding)] | None = Field(
        None, description="The encoding of a text file, such as utf-8, cp1252, cp949 or cp932."
    )
    separator: Annotated[str, AfterValidator(_separator)] | None = Field(
        None, description="What parts the cells: comma, semicolon, tab, bar, space, none or any character."
    )
    decimal: Annotated[Literal["point", "comma"], BeforeValidator(_decimal)] | None = Field(
        None, description="The decimal mark: point (1,234.5) or comma (1.234,5)."
    )


class ReadOptions(Dialect):
    """And where a series is in it."""

    column: Column | None = Field(None, description="The column of values: its name, or its number from 1.")
    where: Annotated[str, AfterValidator(_condition)] | None = Field(
        None, description="Keep only the rows where COLUMN=VALUE, such as station=108."
    )
    dates: Literal["day-first", "month-first", "year-first"] | None = Field(
        None, description="How to read 01/02/03: day-first, month-first or year-first."
    )
    header: Annotated[Whole, Field(ge=0)] | None = Field(
        None, description="The row that names the columns, counted from 1; 0 if there is none."
    )
    time: Column | None = Field(
        None, description="The column that orders the rows: its name or number; none keeps the file's order."
    )
    missing_mark: Text | None = Field(None, description="One more mark of a missing value, such as -999.")
    missing: Literal["omit", "interpolate", "carry"] | None = Field(
        None, description="Missing values: omit them (the default), interpolate, or carry the last value."
    )


class Ambiguous(InputError):
    """The file can be read in several ways. Setting `option` to one of `choices` settles it."""

    def __init__(self, option: str, question: str, choices: Sequence[str]) -> None:
        super().__init__(Mistake((option,), question + suggestion("", [shorten(c, 40) for c in choices])))
        self.option, self.question, self.choices = option, question, tuple(choices)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.option, self.question, self.choices)
