"""Finding the header and the body among a sheet's titles, comments and footers."""

import re
import unicodedata
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from engines.core.errors import InputError
from engines.tables import words
from engines.tables.cells import CHUNK, Cells, Rows, Sheet, are_filled, is_missing
from engines.tables.kinds import Kind, Profile, column_kind, kind_of, spread
from engines.tables.numbers import is_number
from engines.tables.options import ReadOptions
from engines.tables.table import DataTable

_REACH = 1000
"""The most rows of titles, or of footers."""
_DETAILS = 60
_LOOSE_NUMBER = re.compile(r"(?:^| )[-<>~]?\d[\d.,]*(?: |$)")
_COMMENTS = ("#", "```", "//")
_RULE = re.compile(r"(?::?[-=_]{3,}:?)+")


def find_table(sheet: Sheet, options: ReadOptions) -> DataTable:
    cells, mark = sheet.cells, options.missing_mark
    if (options.header or 0) > len(cells):
        raise InputError.at(("header",), f"there are only {len(cells):,} rows")
    blank, comment = np.asarray(~are_filled(cells).any(axis=1)), comments(cells)
    rows = np.flatnonzero(~blank & ~comment)
    rows = rows[rows >= (options.header or 0)]
    profile = Profile(cells, rows, mark)

    if profile.typed:
        start = _start(cells, rows, profile, headed=options.header is not None)
        end = _end(cells, rows[start:], profile) + start
    else:  # words alone: the first of the fullest rows names the columns
        fullest = int((cells[rows[:_DETAILS]] != "").sum(axis=1).argmax()) if len(rows) else 0
        start, end = fullest + 1 if options.header is None else 0, len(rows)
    body = rows[start:end]
    if not len(body):
        raise InputError.at((), "there are no rows of data" + " below the header" * bool(len(rows)))

    used = np.flatnonzero((cells[spread(body)] != "").any(axis=0))
    if options.header is None:
        header = _header(cells, rows[:start], used, profile) or _commented_header(sheet, comment, body, used)
    else:
        header = [options.header - 1, *rows[:start].tolist()] if options.header else []
    skipped = [row for row in (*rows[:start].tolist(), *rows[end:].tolist()) if row not in header]
    if header:  # files joined end to end repeat it
        first = int((cells[header[0]] != "").argmax())
        again = body[cells[body, first] == cells[header[0], first]]
        again = again[(cells[again] == cells[header[0]]).all(axis=1)]
        if len(again) and not profile.fit(header[0]).clean and profile.typed:
            body, skipped = np.setdiff1d(body, again), skipped + again.tolist()
    if len(used) == 1 and profile.typed:  # in a lone column, a blank row is a missing value
        body = np.union1d(body, body[0] + np.flatnonzero(blank[body[0] : body[-1]]))

    sheet = aligned(sheet, header, body)
    kinds = tuple(_kind(column, body, mark) for column in cells.T)
    commented = bool(comment[header].any())
    # Beside the details of the other columns, a column of times holds only their captions.
    names = tuple(
        _name(sheet.cells[header[:1] if kind is Kind.TIME else header, i], i, commented)
        for i, kind in enumerate(kinds)
    )
    return DataTable(sheet, tuple(header), body, tuple(sorted(skipped)), names, kinds)


def comments(cells: Cells) -> NDArray[np.bool_]:
    found = np.zeros(len(cells), bool)
    for top in range(0, len(cells), CHUNK):
        firsts = cells[top : top + CHUNK, 0].tolist()
        joined = "".join(firsts)
        for i, first in enumerate(firsts if any(mark in joined for mark in _COMMENTS) else (), top):
            if first.startswith(_COMMENTS) and not is_missing(first):
                found[i] = not (first[1:2].isalnum() and any(map(is_number, cells[i, 1:])))  # not ticket #12
    for i, row in enumerate(cells[:_DETAILS]):
        found[i] |= bool(_RULE.fullmatch("".join(row)[:1000])) and len("".join(row)) > 4
    return found


def _start(cells: Cells, rows: Rows, profile: Profile, headed: bool) -> int:
    """The place in `rows` of the first row of data."""
    clean = (i for i, row in enumerate(rows[:_REACH]) if profile.fit(row).clean)
    first = next(clean, None)
    if first is None:
        first = next((i for i, row in enumerate(rows[:_REACH]) if profile.fit(row).matches), 0)
    if not headed:
        first = _past_details(cells, rows, profile, first)
    start = first
    while start and _is_flawed_data(cells, rows[:start], profile):
        start -= 1
    if headed or (start and rows[start] - rows[start - 1] == 1 and profile.fit(rows[start - 1]).heading):
        return start
    top = profile.fit(rows[start])
    numbered = _numbers_as_names(cells[rows[start]], profile)
    return start + (not top.timed and (top.clashes > 0 or numbered) and len(rows) > start + 1)


def _is_flawed_data(cells: Cells, rows: Rows, profile: Profile) -> bool:
    """Whether the last of `rows`, which is just above the data, is data with a gap or a slip in it."""
    row, fit = cells[rows[-1]], profile.fit(rows[-1])
    if fit.timed is not None:
        return fit.timed or (fit.matches > 0 and not fit.clashes and not any(row[: profile.typed[0]]))
    if fit.matches > fit.clashes:
        return True
    if not fit.clashes:  # gaps alone; but a row of units has no label
        labels = [row[i] for i, kind in enumerate(profile.kinds) if kind is Kind.TEXT]
        return not labels or (any(labels) and len(rows) > 1)
    under_header = len(rows) > 1 and profile.fit(rows[-2]).heading and all(cells[rows[-2], row != ""])
    slips = (_LOOSE_NUMBER.search(row[i]) and not words.is_unit(row[i]) for i in profile.typed)
    return under_header and (row != "").sum() > 1 and any(slips)


def _past_details(cells: Cells, rows: Rows, profile: Profile, first: int) -> int:
    """Details such as "Rows, 120" look like data, but a header follows them, set apart or wider."""
    fits = [profile.fit(row) for row in rows[first : first + 2 * _DETAILS]]
    for step, fit in enumerate(fits[:_DETAILS]):
        if fit.timed and fit.matches > 1:  # a dated figure is no detail
            break
        before, after = (
            sum(f.clean for f in fits[:step]),
            [i for i, f in enumerate(fits) if f.clean and i > step],
        )
        if fit.heading and fit.clashes * 2 > len(profile.typed) and before < len(after):
            above, row = rows[first : first + step], rows[first + step]
            apart = row - rows[first + step - 1] > 1 and before <= max(3, (first + step) / 2)
            if step and (apart or (cells[above] != "").sum(axis=1).max() < (cells[row] != "").sum()):
                return first + after[0]
    return first


def _numbers_as_names(row: Cells, profile: Profile) -> bool:
    """Columns called 2021, 2022, …, or 0, 1, … beside a nameless index."""
    names = [row[i] for i in profile.typed if row[i]]
    if not names or not all(name.isdecimal() and len(name) <= 4 for name in names):
        return False
    first = int(names[0])
    counting = [int(name) for name in names] == list(range(first, first + len(names)))
    nameless = not row[0] and 0 in profile.typed
    return counting and ((first == 0 and nameless) or (1800 < first < 2200 and len(names) > 1))


def _end(cells: Cells, rows: Rows, profile: Profile) -> int:
    """How many of `rows` come before the totals and notes."""
    end = len(rows)
    while end > max(1, len(rows) - _REACH):
        fit, row = profile.fit(rows[end - 1]), cells[rows[end - 1]]
        filled = [i for i, cell in enumerate(row) if cell]
        label = row[filled[0]]
        total = words.names_total(label) and (cells[rows[-200:], filled[0]] == label).sum() == 1
        note = not fit.matches and (fit.clashes > 0 or (len(filled) == 1 and " " in label))
        if fit.timed or not (total or note or fit.timed is False):
            break
        end -= 1
    return end


def _header(cells: Cells, above: Rows, used: Rows, profile: Profile) -> list[int]:
    """The rows just above the body that reach across it, the best at naming the columns first."""
    block: list[int] = []
    for row in above[::-1].tolist()[:_DETAILS]:
        across = any(cells[row, used[1:] if len(used) > 1 else used])
        if block and (block[0] - row > 1 or not across):
            break
        if across:
            block.insert(0, row)
    if not block and len(above) == 1 and len(used) == 2 and cells[above[0] + 1, 0] == "1":
        return [int(above[0])]  # one name, over numbered rows
    values = [i for i in used if profile.kinds[i] is not Kind.TIME]
    times = [i for i in used if profile.kinds[i] is Kind.TIME]

    def merit(row: int) -> tuple[int, ...]:
        names = {cell for cell in cells[row, values] if cell and not words.is_unit(cell)}
        return (
            len(names),
            not cells[row, used[0]].endswith(":"),
            sum(not (_LOOSE_NUMBER.search(name) if len(used) == 1 else is_number(name)) for name in names),
            any(map(words.names_time, cells[row, times])),
            any(cells[row, values]),
            -row if times else row,  # a dated series puts its code first; elsewhere titles and groups do
        )

    best = max(block, key=merit, default=None)
    return sorted(block, key=lambda row: row != best)


def _commented_header(sheet: Sheet, comment: NDArray[np.bool_], body: Rows, used: Rows) -> list[int]:
    row = int(body[0]) - 1
    if row < 0 or not comment[row] or not sheet.cells[row, 0].startswith("#"):
        return []
    names = sheet.cells[row].tolist()
    if sheet.separator == "space" and names[0] == "#":
        names = [*names[1:], ""]
    if [i for i, name in enumerate(names) if name] != used.tolist() or any(map(is_number, names)):
        return []
    sheet.cells[row] = names
    return [row]


def aligned(sheet: Sheet, header: list[int], body: Rows) -> Sheet:
    """Refuse rows whose cells have slipped sideways, as an unquoted 1,234 makes them."""
    if sheet.widths is None:
        return sheet
    cells, all_widths, widths = sheet.cells, sheet.widths, sheet.widths[body]
    usual = int(np.bincount(widths[widths > 0]).argmax())
    named = int(sheet.widths[header].max()) if header else int(widths[widths > 0].min())
    if header and usual == named + 1 and cells[body[:3], 0].tolist() == ["1", "2", "3"][: len(body)]:
        cells = cells.copy()  # R leaves the row numbers without a name
        cells[header, 1:], cells[header, 0] = cells[header, :-1], ""
        sheet, named = replace(sheet, cells=cells), usual
    if not header and sheet.separator != "comma":
        named = usual
    slipped = (row for row in body[widths > named] if any(map(is_number, cells[row, named:])))
    if sheet.separator == "space":  # which cannot show an empty cell
        slipped = (row for row in body[(widths != usual) & (widths > 0)])
        if header and usual not in (all_widths[header[0]], named, (cells[header[0]] != "").sum()):
            slipped = (row for row in body)
        else:
            named = usual
    for row in islice(slipped, 1):
        raise InputError.at(
            (),
            f"row {row + 1:,} has {all_widths[row]} cells where {named} "
            f"were expected; a cell that holds the separator ({sheet.separator}) needs quotes",
        )
    return sheet


def _name(described: Cells, column: int, commented: bool) -> str:
    name = next((cell for cell in described if cell), "")
    name = " ".join(unicodedata.normalize("NFC", name).split())
    return ((name.lstrip("# ") or name) if commented else name) or f"column {column + 1}"


def _kind(column: Cells, body: Rows, mark: str | None) -> Kind:
    kind = column_kind(column[spread(body)], mark)
    if kind is Kind.EMPTY:  # a sample can miss a sparse column's values
        distinct = dict.fromkeys(column[body])
        return column_kind(islice((c for c in distinct if kind_of(c, mark) is not Kind.EMPTY), 100), mark)
    return kind
