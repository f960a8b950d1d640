"""Opening a log, off the window's thread."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from engines.core.drafts import Data
from engines.core.errors import InputError, shorten
from engines.discovery.options import ROLES, LogOptions
from engines.discovery.roles import is_log, suggest_roles
from engines.tables.kinds import Kind, spread
from engines.tables.options import ReadOptions
from engines.tables.reader import TableReader
from engines.tables.sources import Pasted, Source, Text, open_source
from engines.tables.table import DataTable
from workbench.text.table import TextTable

_ROWS_SHOWN, _COLUMNS_SHOWN = 200, 60
_HEAD = 100_000
"""The characters that tell a log from a series."""


@dataclass(frozen=True, eq=False)
class Opened:
    path: Path
    reading: ReadOptions
    table: DataTable
    suggested: Data
    notices: tuple[str, ...]

    @property
    def columns(self) -> list[tuple[str, str]]:
        """Each one's caption, and the value of an option that names it."""
        table = self.table
        used = table.columns(Kind.TIME, Kind.NUMBER, Kind.TEXT)
        return [(shorten(table.names[i], 40), table.choice(i)) for i in used]

    def keeps(self, key: str, value: object) -> bool:
        """Whether a setting still makes sense, now that the file has been read in another way."""
        return key not in ROLES or value in [choice for _, choice in self.columns]

    def rows(self, options: Data) -> TextTable:
        """The first ones, with each column's role beside its name."""
        table = self.table
        roles = {options.get(role): (LogOptions.model_fields[role].title or role).lower() for role in ROLES}
        shown = range(min(len(table.names), _COLUMNS_SHOWN))
        header = [
            shorten(table.names[i], 30) + f"  = {roles.get(table.choice(i))}" * (table.choice(i) in roles)
            for i in shown
        ]
        cells = table.sheet.cells[table.body[:_ROWS_SHOWN], : len(shown)]
        return TextTable(header, [[shorten(cell, 40) for cell in row] for row in cells], shown)

    def conditions(self, most_labels: int = 12) -> list[str]:
        """To offer as the user types one."""
        sample = self.table.sheet.cells[spread(self.table.body), :_COLUMNS_SHOWN]
        labels = [(self.table.choice(i), sorted(set(cells))) for i, cells in enumerate(sample.T)]
        return [
            f"{column}{sign}{label}"
            for column, own in labels
            if len(own) <= most_labels
            for sign in ("=", "!=")
            for label in own
        ]


def open_log(path: Path, reading: ReadOptions, checkpoint: Callable[[], object]) -> Opened:
    reader = TableReader(path, reading, checkpoint)
    table = reader.read_table()
    return Opened(
        path, reading, table, suggest_roles(table, reading), tuple(each.text for each in reader.notices)
    )


def holds_log(path: Path, checkpoint: Callable[[], object]) -> bool:
    """A file that cannot be read does not; whoever tries it next can say why."""
    try:
        opened = open_source(path, None, checkpoint)
        is_long = isinstance(opened, Text) and len(opened.text) > _HEAD
        source: Source = (
            Pasted(opened.text[:_HEAD].rpartition("\n")[0]) if isinstance(opened, Text) and is_long else path
        )
        return is_log(TableReader(source, ReadOptions(), checkpoint).read_table(), ReadOptions())
    except InputError:
        return False
