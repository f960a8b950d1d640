"""Numbers as people write them."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.tables.cells import Cells, Exact, Letters, by_shape, is_missing, shape_of

_SIGNS = "$€£¥₩₹%"
_DRESSED = re.compile(
    rf"'?(?P<open>\()?(?P<sign>[-+])? ?(?P<unit>[{_SIGNS}])? ?(?P<inner>-)?"
    rf"(?P<digits>[.,]?0(?:[0., ']*0)?[.,]?)(?P<power>[eE][-+]?0+)?"
    rf" ?(?P<after>[{_SIGNS}])?(?P<trailing>-)?(?(open)\))"
)
_DIGITS = {
    "point": re.compile(r"(?:0*|0{1,3}(?:,00)*(?:,000)+|0{1,3}(?:[ ']000)+)(?:\.0*)?"),
    "comma": re.compile(r"(?:0*|0{1,3}(?:\.000)+|0{1,3}(?:[ ']000)+)(?:,0*)?"),
}
_THOUSANDS = {"point": ", '", "comma": ". '"}
_LONGEST = 100


class Spelling(NamedTuple):
    marks: tuple[str, ...]
    """The decimal marks under which the shape is a number."""
    digits: slice
    negative: bool
    unit: str


@lru_cache(maxsize=4096)
def spelling(shape: str) -> Spelling | None:
    found = _DRESSED.fullmatch(shape) if len(shape) <= _LONGEST else None
    if not found:
        return None
    marks = tuple(mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(found["digits"]))
    minuses = [found["open"], found["sign"] == "-", found["inner"], found["trailing"]]
    if not marks or sum(map(bool, minuses)) > 1:
        return None
    digits = slice(found.start("digits"), max(found.end("digits"), found.end("power")))
    return Spelling(marks, digits, any(minuses), found["unit"] or found["after"] or "")


def is_number(cell: str) -> bool:
    return spelling(shape_of(cell)) is not None


def shown_mark(cell: str) -> str | None:
    """The decimal mark that a cell proves: 1,5 and 0,125 prove a comma, and 1,234 proves nothing."""
    spelled = None if isinstance(cell, Exact) else spelling(shape_of(cell))
    if spelled and len(spelled.marks) == 1:
        return spelled.marks[0]
    start = cell[spelled.digits][:2] if spelled else ""
    return {"0.": "point", "0,": "comma"}.get(start)


def first_shown_mark(cells: Iterable[str]) -> str | None:
    return next(filter(None, map(shown_mark, cells)), None)


def _floats(figures: Letters) -> Floats:
    """Rows of one shape, such as 00.000 or 0e-00."""
    shape = figures[0].tobytes()
    if len(shape) > 15 or b"e" in shape.lower():
        return np.fromiter(map(float, figures.view(f"S{len(shape)}").ravel().tolist()), float)
    # So few digits make an exact whole number, and one division then rounds as float() does.
    whole = np.zeros(len(figures))
    for place in figures.T[figures[0] != ord(".")]:
        whole = whole * 10 + (place - ord("0"))
    return whole / float(10 ** len(shape.partition(b".")[2]))


class Numbers:
    """A column's cells, sorted into numbers, missing values and the rest."""

    def __init__(self, column: Cells, missing_mark: str | None = None) -> None:
        self._known = np.full(len(column), np.nan)
        self._groups = []
        self.text: NDArray[np.bool_] = np.zeros(len(column), bool)
        self.proofs = {"point": 0, "comma": 0}
        self.doubtful: str | None = None
        """A cell such as 1,234, whose value depends on the decimal mark."""
        self.has_whole = False
        self.units: set[str] = set()

        done = np.zeros(len(column), bool)
        if Exact in set(map(type, column)):
            done[:] = [type(cell) is Exact for cell in column]
            self._known[done] = column[done].astype(float)
        if missing_mark:
            marked = column == missing_mark.strip()
            self._known[marked] = np.nan
            done |= marked
        typed = np.flatnonzero(~done)
        for shape, places, letters in by_shape(column[typed] if done.any() else column):
            if spelled := spelling(shape):
                figure, digits = shape[spelled.digits], letters[:, spelled.digits].astype(np.uint8)
                self._groups.append((spelled, figure, typed[places], digits))
                self._weigh(spelled, figure, digits, column[typed[places[0]]])
            elif not is_missing(shape, missing_mark):
                self.text[typed[places]] = True

    def _weigh(self, spelled: Spelling, figure: str, digits: Letters, example: str) -> None:
        self.units.update(spelled.unit)
        if len(spelled.marks) == 1:
            self.proofs[spelled.marks[0]] += len(digits)
        elif "." in figure or "," in figure:
            self.doubtful = self.doubtful or example
            if figure[1] in ".," and (digits[:, 0] == ord("0")).any():
                self.proofs["point" if figure[1] == "." else "comma"] += 1
        else:
            self.has_whole = True

    @property
    def mark(self) -> str | None:
        """The decimal mark that most of the cells prove, if any does."""
        return max(self.proofs, key=self.proofs.__getitem__) if any(self.proofs.values()) else None

    def values(self, mark: str) -> tuple[Floats, NDArray[np.bool_]]:
        """The values with NaN for the rest, and which cells are numbers only under the other mark."""
        values, misfits = self._known.copy(), np.zeros(len(self._known), bool)
        for spelled, figure, places, digits in self._groups:
            if mark not in spelled.marks:
                misfits[places] = True
                continue
            kept = digits[:, [letter not in _THOUSANDS[mark] for letter in figure]].copy(order="C")
            kept[kept == ord(",")] = ord(".")
            values[places] = _floats(kept) * (-1 if spelled.negative else 1)
        return values, misfits
