"""The parts of a report. All its text is plain, and the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from workbench.text.table import TextTable
from workbench.widgets.snapshots import Snapshot

_WIDE_PICTURE = 600


class Captioned(NamedTuple):
    caption: str
    table: TextTable
    most_columns: int = 8
    """That fit a page."""


@dataclass(frozen=True)
class Section:
    heading: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Captioned] = ()
    pictures: Sequence[Snapshot] = ()
    listing: str = ""
    points: Sequence[str] = ()

    @property
    def picture_rows(self) -> list[list[Snapshot]]:
        """Two plots stand side by side, and a diagram alone."""
        rows: list[list[Snapshot]] = []
        for picture in self.pictures:
            if rows and len(rows[-1]) == 1 and max(picture.width, rows[-1][0].width) <= _WIDE_PICTURE:
                rows[-1].append(picture)
            else:
                rows.append([picture])
        return rows
