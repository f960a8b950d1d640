"""What a user may say about how a file is read. Whatever is left unsaid is detected."""

import codecs
import contextlib
import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from engines.core.errors import InputError, Mistake, shorten, suggestion
from engines.core.fields import Table, Whole, error_at
from engines.tables.durations import seconds_of
from engines.tables.filters import checked_condition, checked_hours, checked_weekdays

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "none": ""}
ALL = "all"
"""As a `column`, it asks for every number, along each row in turn."""
SOURCES = ("column", "gaps", "start", "tally")
"""The options that say what the values are."""
_PARTNERS = (
    ("end", "start", "the column in which each duration ends"),
    ("start", "end", "the column in which each duration begins"),
    ("every", "tally", "the length of an interval, such as 30 min"),
    ("tally", "every", "the column of stamps to count"),
)


def _text(value: object) -> object:
    """A sheet called 2024 and the mark -999 need no quotes."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _column(value: object) -> int | str:
    if isinstance(value, bool) or not isinstance(value, int | str) or not str(value).strip():
        raise ValueError("must be a column's name, or its number counted from 1")
    return value


def _conditions(value: object) -> str | tuple[str, ...]:
    if isinstance(value, str):
        return checked_condition(value)
    if not isinstance(value, list | tuple) or not all(isinstance(each, str) for each in value):
        raise ValueError('must be a condition in quotes, such as "station=108", or a list of them')
    return checked_condition(value[0]) if len(value) == 1 else tuple(map(checked_condition, value))


def _interval(text: str) -> str:
    length = seconds_of(text)
    with contextlib.suppress(ValueError):
        length = float(text)
    if not 0 < length < math.inf:
        raise ValueError("must be a length of time above 0, such as 30 min or 1 h")
    return text.strip()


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
    gaps: Column | None = Field(None, description="A column of time stamps: read the gaps between them.")
    start: Column | None = Field(
        None, description="A column of time stamps: read the time from it to the end."
    )
    end: Column | None = Field(None, description="The column of time stamps at which those durations end.")
    tally: Column | None = Field(None, description="A column of time stamps: count them in each interval.")
    every: Annotated[Text, AfterValidator(_interval)] | None = Field(
        None, description="The interval in which the stamps are counted, such as 30 min or 1 h."
    )
    date: Column | None = Field(None, description="The column of dates, if the stamps are only times of day.")
    where: Annotated[str | tuple[str, ...], PlainValidator(_conditions)] | None = Field(
        None, description="Keep only the rows where COLUMN=VALUE, or !=, < or >. There may be several."
    )
    weekdays: Annotated[str, AfterValidator(checked_weekdays)] | None = Field(
        None, description="Keep only these days, such as mon-fri or sat,sun."
    )
    hours: Annotated[str, AfterValidator(checked_hours)] | None = Field(
        None, description="Keep only these times of day, such as 07:00-18:30 or 22-6."
    )
    durations: Literal["m:ss", "h:mm"] | None = Field(
        None, description="How to read a duration such as 2:25: m:ss or h:mm."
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
    absent: Literal["skip", "zero"] | None = Field(
        None, description="Intervals that have no row: skip them, or count them as zero."
    )
    missing_mark: Text | None = Field(None, description="One more mark of a missing value, such as -999.")
    missing: Literal["omit", "interpolate", "carry"] | None = Field(
        None, description="Missing values: omit them (the default), interpolate, or carry the last value."
    )

    @model_validator(mode="after")
    def _one_series(self) -> Self:
        sources = [name for name in SOURCES if getattr(self, name) is not None]
        if len(sources) > 1:
            raise error_at(sources[1], f"cannot go with {sources[0]}, as each says what the values are")
        for name, partner, what in _PARTNERS:
            if getattr(self, name) is None and getattr(self, partner) is not None:
                raise error_at(name, f"is needed with {partner}: {what}")
        return self

    def as_table(self) -> dict[str, object]:
        """What was given, as a study has it."""
        given = {name: getattr(self, name) for name in ReadOptions.model_fields}
        return {
            name: list(each) if isinstance(each, tuple) else each
            for name, each in given.items()
            if each is not None
        }

    @property
    def has_source(self) -> bool:
        return any(getattr(self, name) is not None for name in SOURCES)

    @property
    def is_untimed(self) -> bool:
        """Whether the user says that no column tells the time."""
        return isinstance(self.time, str) and self.time.strip().lower() == "none"

    @property
    def conditions(self) -> tuple[str, ...]:
        return (self.where,) if isinstance(self.where, str) else self.where or ()


class Ambiguous(InputError):
    """The file can be read in several ways. Setting `option` to one of `choices` settles it."""

    def __init__(self, option: str, question: str, choices: Sequence[str]) -> None:
        super().__init__(Mistake((option,), question + suggestion("", [shorten(c, 40) for c in choices])))
        self.option, self.question, self.choices = option, question, tuple(choices)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.option, self.question, self.choices)
