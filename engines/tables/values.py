"""Choosing the column of values, and reading it."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import filterfalse, islice

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice, shorten
from engines.core.limits import MAGNITUDE
from engines.tables import words
from engines.tables.cells import is_missing
from engines.tables.durations import Durations, is_duration, is_like_clock
from engines.tables.kinds import Kind, spread
from engines.tables.numbers import Numbers, first_shown_mark, is_number
from engines.tables.options import ALL, Ambiguous, ReadOptions
from engines.tables.suspicions import suspicions
from engines.tables.table import DataTable
from engines.tables.timeline import in_order, rough_numbers

IN_SECONDS = "in seconds."
"""How a notice about the unit ends."""
_FROM_TIMES = "but a column of times can give durations or gaps"


def choose_column(table: DataTable, taken: Collection[int]) -> tuple[int, list[Notice]]:
    """The one column that can hold the values. `taken` are those that hold times or labels."""
    numeric = [i for i in table.columns(Kind.NUMBER) if i not in taken]
    timed = [
        i for i in table.columns(Kind.TIME) if holds_durations(table, i) or ":" in "".join(table.sample(i))
    ]
    offered = [table.choice(i) for i in timed]
    lengths = [i for i in timed if i not in taken]
    are_labels = all(_is_label(table, i, bool(lengths)) for i in numeric) if timed else False
    if are_labels and len(timed) == 1 and _is_plainly_of_durations(table, timed[0]):
        passed = [
            f"{table.title(timed[0])} was read, since {table.title(i)} labels the rows." for i in numeric
        ]
        return timed[0], [Notice("column", text) for text in passed[:1]]
    if not numeric:
        worded = table.columns(Kind.TEXT)
        if timed and not any(re.search(r"^\W*\d", cell) for i in worded for cell in table.sample(i)[:5]):
            raise Ambiguous("column", f"no column holds numbers, {_FROM_TIMES}", offered)
        place = int((table.cells(worded[-1]) != "").argmax()) if worded else 0
        example = f": {table.quote(place, worded[-1])} is text" if worded else ""
        if timed:
            raise Ambiguous("column", f"no column holds numbers{example}, {_FROM_TIMES}", offered)
        raise InputError.at((), "no column holds numbers" + example)
    if are_labels:
        question = f"{table.title(numeric[0])} only numbers or labels the rows, {_FROM_TIMES}"
        raise Ambiguous("column", question, [*offered, *map(table.choice, numeric)])
    if len(numeric) == 1:
        return numeric[0], _words_among_numbers(table)
    roles = {i: _other_role(table, i) for i in numeric}
    left = [i for i in numeric if roles[i] is None]
    if len(left) != 1:
        choices = [table.choice(i) for i in (*(left or numeric), *lengths)]
        choices += [ALL] * (not table.header and len(left) == len(table.names) > 2)
        raise Ambiguous("column", "several columns hold numbers", choices)
    passed = [f"{table.title(i)} {role}" for i, role in roles.items() if role]
    text = f"{table.title(left[0])} was read, since " + " and ".join(passed[:3]) + "."
    return left[0], [Notice("column", text)] * bool(passed) + _words_among_numbers(table)


def _is_label(table: DataTable, column: int, has_rival: bool) -> bool:
    """Beside the one column that orders the rows, 1, 2, 3 may well be the values."""
    name, role = table.names[column], _other_role(table, column)
    if role not in (None, "never changes"):
        is_named = words.names_row_number(name) or words.names_label(name)
        return has_rival or is_named or (column == 0 and len(table.body) > 4)
    sample = table.sample(column)
    is_rising = (
        len(sample) > 2 and all(map(str.isdecimal, sample)) and (np.diff(rough_numbers(sample)) > 0).all()
    )
    return bool(has_rival and column == 0 and is_rising)


def _is_plainly_of_durations(table: DataTable, column: int) -> bool:
    is_spelt = not any(map(is_like_clock, table.sample(column)))
    return holds_durations(table, column) and (is_spelt or words.names_duration(table.names[column]))


def _words_among_numbers(table: DataTable) -> list[Notice]:
    """The column that was meant may be one in which words outnumber the numbers."""
    return [
        Notice("column", f"{table.title(i)} has some numbers, but is mostly text and was passed over.")
        for i in table.columns(Kind.TEXT)[:50]
        if any(map(is_number, table.sample(i)))
    ][:3]


def _other_role(table: DataTable, column: int) -> str | None:
    """Why a column holds no measurements: "" if its name says so too, None if it may hold them."""
    name = table.names[column]
    sample = rough_numbers(table.sample(column))
    if words.names_label(name) and (sample == np.round(sample))[np.isfinite(sample)].all():
        return "holds labels"
    if len(table.body) < 2 or not in_order(sample):
        return None
    values = rough_numbers(table.cells(column))
    if not np.isfinite(values).all() or not in_order(values):
        return None
    if values[0] == values[-1]:
        return "never changes" if len(values) > 2 else None
    if words.names_date(name):
        return ""
    counting = bool((values[1:] == values[:-1] + 1).all())
    if words.names_row_number(name) and (values == np.round(values)).all():
        return "" if counting else "numbers the rows"
    if counting and words.names_time(name):
        return ""
    return (
        "numbers the rows" if counting and len(values) > 2 and (column == 0 or values[0] in (0, 1)) else None
    )


def holds_durations(table: DataTable, column: int) -> bool:
    """By their spelling alone, so times of day such as 09:30:00 do too; `holds_stamps` tells those apart."""
    if table.kinds[column] is Kind.NUMBER:
        return False
    cells = [cell for cell in table.sample(column) if not is_missing(cell)]
    cells = cells or list(islice(filterfalse(is_missing, dict.fromkeys(table.cells(column))), 100))
    return 2 * sum(map(is_duration, cells)) >= len(cells) > 0


def _read_durations(table: DataTable, column: int, options: ReadOptions) -> tuple[Floats, list[Notice]]:
    cells, title = table.cells(column), table.title(column)
    found = Durations(cells, options.decimal)
    is_named_hours = words.names_hours(table.names[column]) and not found.has_full_clocks
    short = options.durations or ("h:mm" if is_named_hours else "m:ss")
    values, notices = found.seconds(short), [Notice("units", f"{title} was read as durations, {IN_SECONDS}")]
    if options.missing_mark:
        values[cells == options.missing_mark.strip()] = np.nan
    rest = np.flatnonzero(np.isnan(values))
    numbers = Numbers(cells[rest], options.missing_mark)
    plain = numbers.values(numbers.mark or "point")[0]
    values[rest[plain == 0]] = 0  # which needs no unit
    if len(wrong := rest[numbers.text | (abs(plain) > 0)]):
        message = f"{table.quote(wrong[0], column)} is not a duration, such as 0:02:25 or 2 min"
        message += f" (nor are {len(wrong) - 1:,} more)" * (len(wrong) > 1)
        raise InputError.at(("missing_mark",), message + "; correct it, or name it as a missing value's mark")
    if found.is_short.any() and not options.durations:
        other = "h:mm" if short == "m:ss" else "m:ss"
        example = cells[found.is_short.argmax()]
        text = f"'{example}' in {title} was read as {short}; if it is not, set durations to {other}."
        notices.append(Notice("durations", text))
    return values, notices


def read_values(table: DataTable, column: int, options: ReadOptions) -> tuple[Floats, str, list[Notice]]:
    """The column in the file's order with NaN for the missing, its decimal mark, and what was assumed."""
    if holds_durations(table, column):
        mark: str = options.decimal or "point"
        values, notices = _read_durations(table, column, options)
    else:
        values, mark, notices = _read_numbers(table, column, options)
    if (huge := abs(values) > MAGNITUDE).any():
        message = f"{table.quote(int(huge.argmax()), column)} is beyond the limit of ±{MAGNITUDE:g}"
        raise InputError.at((), message)
    if np.isnan(values).all():
        raise InputError.at(
            ("column",), f"{table.title(column)} has no values: all {len(values):,} are missing"
        )
    return values + 0.0, mark, notices + suspicions(table, column, values[~np.isnan(values)])


def _read_numbers(table: DataTable, column: int, options: ReadOptions) -> tuple[Floats, str, list[Notice]]:
    title, numbers = table.title(column), Numbers(table.cells(column), options.missing_mark)
    if numbers.text.any():
        place, count = int(numbers.text.argmax()), int(numbers.text.sum())
        message = f"{table.quote(place, column)} is not a number"
        if table.kinds[column] is not Kind.NUMBER:
            held = "dates or times" if table.kinds[column] is Kind.TIME else "text"
            raise InputError.at(("column",), f"{title} holds {held}: {message}")
        message += f" (nor are {count - 1:,} more)" * (count > 1)
        raise InputError.at(("missing_mark",), message + "; correct it, or name it as a missing value's mark")

    mark, notices = _decimal_mark(table, column, numbers, options)
    values, misfits = numbers.values(mark)
    if misfits.any():
        message = f"{table.quote(int(misfits.argmax()), column)} is not a number with a decimal {mark}"
        raise InputError.at(("decimal",), message)
    if options.missing_mark and is_number(options.missing_mark.strip()):
        sentinel = Numbers(np.array([options.missing_mark.strip()], object))
        values[values == sentinel.values(sentinel.mark or mark)[0][0]] = np.nan
    if numbers.units:
        text = f"The sign {' '.join(sorted(numbers.units))} was dropped, and the figures read as they stand."
        notices.append(Notice("units", text))
    return values, mark, notices


def _decimal_mark(
    table: DataTable, column: int, numbers: Numbers, options: ReadOptions
) -> tuple[str, list[Notice]]:
    if mark := options.decimal or numbers.mark:
        return mark, []
    doubtful, separator = numbers.doubtful, table.sheet.separator
    if not doubtful or (separator == "comma" and "." in doubtful):
        return "point", []
    sample = table.sheet.cells[spread(table.body)]
    shown = {first_shown_mark(sample[:, i]) for i in table.columns(Kind.NUMBER) if i != column} - {None}
    if len(shown) == 1 and (mark := shown.pop()):
        return mark, [
            Notice("decimal", f"'{doubtful}' was read with a decimal {mark}, as other columns have.")
        ]
    # Three decimals in every row are ordinary. Beside 987, or between semicolons, 1.234 may be a thousand.
    if "." in doubtful and not numbers.has_whole and separator != "semicolon":
        return "point", [Notice("decimal", f"The point in '{doubtful}' was read as a decimal point.")]
    question = f"'{doubtful}' in {table.title(column)} depends on which is the decimal mark"
    raise Ambiguous("decimal", question, ["point", "comma"])


def treat_missing(values: Floats, treatment: str | None) -> tuple[Floats, str]:
    """The values with their gaps filled as far as asked, and the words for what was done."""
    gaps, places = np.isnan(values), np.arange(len(values))
    known, filled = places[~gaps], values.copy()
    if treatment == "interpolate":
        filled[gaps] = np.interp(places[gaps], known, values[known], left=np.nan, right=np.nan)
    elif treatment == "carry":
        filled = values[np.maximum.accumulate(np.where(gaps, 0, places))]
    left = int(np.isnan(filled).sum())
    if left == gaps.sum():
        return filled, "left out"
    done = "interpolated" if treatment == "interpolate" else "filled with the value before"
    return filled, done + f", except {left:,} at the ends, left out" * bool(left)


def missing_notice(table: DataTable, column: int, values: Floats, done: str) -> Notice:
    marks = Counter(table.cells(column)[np.isnan(values)])
    shown = ", ".join(f"'{shorten(mark, 12)}'" if mark else "blank" for mark, _ in marks.most_common(3))
    verb = "is" if marks.total() == 1 else "are"
    return Notice("missing", f"{marks.total():,} of {len(values):,} values {verb} missing ({shown}): {done}.")
