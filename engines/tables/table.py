"""A sheet whose header and body have been found."""

from dataclasses import dataclass

import numpy as np

from engines.core.errors import InputError, shorten, suggestion
from engines.tables.cells import Cells, Rows, Sheet, folded
from engines.tables.kinds import Kind, spread
from engines.tables.options import Ambiguous


@dataclass(frozen=True, eq=False)
class DataTable:
    """Rows and columns are the sheet's own, counted from 0."""

    sheet: Sheet
    header: tuple[int, ...]
    """Every row that describes the columns, starting with the one that names them."""
    body: Rows
    skipped: tuple[int, ...]
    """Titles, footers and the like. Blank rows and comments are not listed."""
    names: tuple[str, ...]
    kinds: tuple[Kind, ...]

    def cells(self, column: int) -> Cells:
        """A column of the body, which must not be changed."""
        cells, first, last = self.sheet.cells[:, column], self.body[0], self.body[-1]
        return cells[first : last + 1] if last - first < len(self.body) else cells[self.body]

    def sample(self, column: int) -> Cells:
        """Some of a column's cells, evenly spread."""
        return np.asarray(self.sheet.cells[spread(self.body), column])

    def columns(self, *kinds: Kind) -> list[int]:
        return [i for i, kind in enumerate(self.kinds) if kind in kinds]

    def called(self, name: str) -> list[int]:
        """The columns with a name, or else with that word in any of their header rows."""
        if name in self.names:
            return [i for i, own in enumerate(self.names) if own == name]
        wanted = folded(name)
        described = self.sheet.cells[np.array(self.header, int)].T
        return [i for i, own in enumerate(self.names) if folded(own) == wanted] or [
            i for i, cells in enumerate(described) if wanted in map(folded, cells)
        ]

    def find(self, column: int | str, option: str) -> int:
        """A column by its name, or by its number from 1. `option` is blamed if there is none."""
        word = str(column).strip()
        numbered = word.isdecimal() and len(word) < 10
        if numbered and 1 <= int(word) <= len(self.names):
            return int(word) - 1
        found = self.called(word)
        if len(found) > 1:
            question = f"several columns are called '{shorten(word)}', so give the number of one"
            raise Ambiguous(option, question, [str(i + 1) for i in found])
        if found:
            return found[0]
        if numbered:
            raise InputError.at(
                (option,), f"there is no column {word}: they count from 1 to {len(self.names)}"
            )
        known = (shorten(self.names[i]) for i in self.columns(Kind.NUMBER, Kind.TIME, Kind.TEXT))
        raise InputError.at((option,), f"there is no column '{shorten(word)}'" + suggestion(word, known))

    def choice(self, column: int) -> str:
        """What `find` needs to come back to a column: its name if that will do."""
        name = self.names[column]
        unclear = self.names.count(name) > 1 or name.isdecimal() or "=" in name or name.lower() == "none"
        return str(column + 1) if unclear else name

    def title(self, column: int) -> str:
        return f"'{shorten(self.names[column])}'"

    def quote(self, place: int, column: int) -> str:
        """For a message about the cell at a place in the body."""
        row = self.body[place]
        return f"'{shorten(self.sheet.cells[row, column], 40)}' in row {row + 1:,} of {self.title(column)}"
