"""Text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, pairwise

import numpy as np

from engines.core.errors import InputError, shorten
from engines.tables.cells import Sheet, check_size, is_missing
from engines.tables.dates import is_time
from engines.tables.durations import is_duration
from engines.tables.numbers import is_number
from engines.tables.options import SEPARATORS, Ambiguous

_CANDIDATES = ("tab", "semicolon", "bar", "comma", "space")  # the earlier wins a tie
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_QUOTING_COMMENT = re.compile(r'^# .*".*', re.MULTILINE)
_BATCH = 500
_STRETCH = 200_000


def split(text: str, separator: str | None, checkpoint: Callable[[], object]) -> Sheet:
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
        separator = separator or {m: name for name, m in SEPARATORS.items()}.get(declared[1], declared[1])
    if '"' in text and "# " in text:  # a comment's quotes need not come in pairs
        text = _QUOTING_COMMENT.sub(lambda line: line[0].replace('"', "'"), text)
    separator = separator or _detect(text)
    mark = SEPARATORS.get(separator, separator)

    blocks, widths, width = [], list[int](), 0
    try:
        for flat, lengths in _batches(text, mark):
            checkpoint()
            wide = len(flat) // len(lengths)
            width = max(width, wide)
            blocks.append(np.fromiter(flat, object, len(flat)).reshape(-1, wide))
            widths += lengths
            check_size(len(widths), width)
    except csv.Error:
        message = f"a cell after row {len(widths) + 1:,} is far too long; look for a quote that is not closed"
        raise InputError.at((), message) from None
    cells, top = np.full((len(widths), width), "", object), 0
    for block in blocks:
        cells[top : top + len(block), : block.shape[1]] = block
        top += len(block)
    return Sheet(cells, separator=separator, widths=np.array(widths))


def _batches(text: str, mark: str) -> Iterator[tuple[list[str], list[int]]]:
    """Some rows' cells, padded to one width and laid end to end, and how many cells each row had."""
    start = top = 0
    last_quote = text.rfind('"')
    while start < len(text):
        end = text.find("\n", max(start + _STRETCH, last_quote)) + 1 or len(text)
        stretch = text[start:end].removesuffix("\n") + "\n"
        if start > last_quote and (width := _even_width(stretch, mark)):
            flat = _trimmed(stretch.replace(mark or "\n", "\n"))
            yield flat, [width] * (len(flat) // width)
            top += len(flat) // width
        else:
            rows = _rows(io.StringIO(stretch), mark)
            while batch := list(islice(rows, _BATCH)):
                lengths = list(map(len, batch))
                width = max(1, *lengths)
                check_size(len(batch), width)
                if min(lengths) < width:
                    batch = [row + [""] * (width - len(row)) for row in batch]
                flat = list(chain.from_iterable(batch))
                if "\n" in "".join(flat):
                    _refuse_swallowed_rows(batch, top, mark)
                yield list(map(str.strip, flat)), lengths
                top += len(batch)
        start = end


def _trimmed(lines: str) -> list[str]:
    cells = lines.split("\n")
    cells.pop()
    blank = np.frombuffer(f"\n{lines}".encode(), np.uint8) <= ord(" ")
    return cells if lines.isascii() and not (blank[1:] & blank[:-1]).any() else list(map(str.strip, cells))


def _even_width(lines: str, mark: str) -> int:
    """How many cells every line has, or 0. Such lines need no parser, which takes several times as long."""
    if mark == " " or not mark.isascii():
        return 0
    letters = np.frombuffer(lines.encode(), np.uint8)
    breaks = letters[(letters == 10) | (letters == ord(mark or "\n"))] == 10
    width = int(breaks.argmax()) + 1
    return width if breaks.sum() * width == len(breaks) and breaks[width - 1 :: width].all() else 0


def _rows(lines: Iterable[str], mark: str) -> Iterator[list[str]]:
    if mark == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=mark or "\x1f", skipinitialspace=True)


def _refuse_swallowed_rows(batch: list[list[str]], top: int, mark: str) -> None:
    """A quoted cell may hold a line break, but not a row of data."""
    for number, row in enumerate(batch, top + 1):
        for cell in row:
            for line in cell.split("\n")[1:]:
                pieces = line.split(mark) if mark else [line]
                if len(pieces) >= len(row) and mark != " " and any(_is_datum(p.strip()) for p in pieces):
                    raise InputError.at((), f"a quote in row {number:,} is not closed before the next row")


def _is_datum(cell: str) -> bool:
    return is_number(cell) or is_time(cell) or is_duration(cell)


def _detect(text: str) -> str:
    """The separator that leaves the most digits inside cells that are numbers or dates."""
    head = [line[:20_000] for line in text[:1_000_000].split("\n", 2000)[:2000]]
    head = [line for line in head if line.strip() and not line.startswith(("# ", "```"))]
    lines = [line for line in head if re.search(r"\d", line)] or head
    lines = lines[len(lines) // 4 :]  # past the titles
    lines = lines[:: len(lines) // 60 + 1]
    tables = {name: [_cells(line, name) for line in lines] for name in (*_CANDIDATES, "none")}
    scores = {}
    for name in _CANDIDATES:
        widths = Counter(len(row) for row in tables[name] if len(row) > 1)
        # Any text has spaces in it, so those must at least part it evenly.
        parted = max(widths.values(), default=0) if name == "space" else widths.total()
        scores[name] = parted and (_understood(tables[name]) + 0.1) * parted / len(lines)
    best = max(scores, key=scores.__getitem__)
    rows, whole = tables[best], _understood(tables["none"])
    if not scores[best] or (best == "space" and scores[best] < 0.6):
        return "none"
    if whole < 0.5 or whole < _understood(rows):
        return best

    # Each line, such as 1,5, is one number as well as two.
    first = next((i for i, line in enumerate(head) if _is_datum(_cells(line, "none")[0])), 0)
    titles = [line for line in head[:first] if not is_missing(line.strip())]
    even = len({len(row) for row in rows}) == 1
    if titles:
        named = len(_cells(titles[-1], best))
        return best if named == max(map(len, rows)) and (even or best != "space") else "none"
    if not even or is_time(lines[0].strip()) or is_duration(lines[0].strip()):
        return "none"
    leaders = [_cells(line, best)[0] for line in head[:50]]
    numbered = len(leaders) > 4 and all(leader.isdecimal() and len(leader) < 20 for leader in leaders)
    if numbered and all(int(b) - int(a) == 1 for a, b in pairwise(leaders)):
        return best
    question = f"'{shorten(lines[0], 30)}' may be several cells, or one number with no separator"
    raise Ambiguous("separator", question, [best, "none"])


def _cells(line: str, name: str) -> list[str]:
    return [cell.strip() for cell in next(_rows([line], SEPARATORS[name]), [])] or [""]


def _understood(rows: list[list[str]]) -> float:
    digits = [(sum(map(str.isdecimal, cell)), cell) for row in rows for cell in row[:100]]
    return sum(n for n, cell in digits if n and _is_datum(cell)) / max(1, sum(n for n, _ in digits))
