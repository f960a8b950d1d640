"""From a file to its table. Every kind of table that the product takes is read through this."""

from collections.abc import Callable

from engines.core.errors import InputError, Notice, shorten, suggestion
from engines.tables.cells import Sheet, folded
from engines.tables.delimited import split
from engines.tables.kinds import Kind
from engines.tables.layout import find_table
from engines.tables.options import ALL, Ambiguous, ReadOptions
from engines.tables.sources import Source, Text, open_source
from engines.tables.table import DataTable
from engines.tables.workbooks import Workbook


class TableReader:
    """Keeps what it has understood so far, so that a preview has something to show after a refusal."""

    def __init__(self, source: Source, options: ReadOptions, checkpoint: Callable[[], object] = bool) -> None:
        """`checkpoint` is called often, and may raise to abandon the work."""
        self.source, self.options, self.checkpoint = source, options, checkpoint
        self.sheet_names: list[str] = []
        self.guessed_encoding: str | None = None
        self.sheet: Sheet | None = None
        self.table: DataTable | None = None
        self.notices: list[Notice] = []

    def open(self) -> Text | Workbook:
        opened = open_source(self.source, self.options.encoding, self.checkpoint)
        if isinstance(opened, Text):
            if self.options.sheet is not None:
                raise InputError.at(("sheet",), "this is text, which has no sheets")
            if (guessed := opened.guessed_encoding) and not self.guessed_encoding:
                text = f"The file is not UTF-8 and was read as {guessed}; check that its words look right."
                self.notices.append(Notice("encoding", text))
            self.guessed_encoding = guessed
        return opened

    def read_table(self) -> DataTable:
        opened = self.open()
        if isinstance(opened, Text):
            self.sheet = split(opened.text, self.options.separator, self.checkpoint)
            self.table = self.table_in(self.sheet)
        else:
            self.sheet_names = opened.names
            self.table = self._from_workbook(opened)
        self.sheet = self.table.sheet
        self.checkpoint()
        return self.table

    def table_in(self, sheet: Sheet) -> DataTable:
        return find_table(sheet, self.options)

    def _from_workbook(self, book: Workbook) -> DataTable:
        if self.options.sheet is not None or len(book.names) == 1:
            self.sheet = book.sheet(sheet_name(book.names, self.options.sheet or "1"), self.checkpoint)
            return self.table_in(self.sheet)
        tables = {}
        for name in book.visible:
            sheet = book.sheet(name, self.checkpoint)
            try:
                tables[name] = find_table(sheet, self.options)
            except InputError:
                continue  # a cover or an empty sheet
        if not tables:
            hidden = [shorten(name) for name in book.names if name not in book.visible]
            if hidden:
                raise InputError.at(("sheet",), "no visible sheet holds a table" + suggestion("", hidden))
            raise InputError.at((), "the workbook is empty: no sheet holds a table")
        wanted = str(self.options.column or "")
        numeric = [name for name, table in tables.items() if table.columns(Kind.NUMBER)]
        names = (
            [name for name in numeric if wanted and tables[name].called(wanted)]
            or [name for name in numeric if len(tables[name].body) > 1]
            or list(tables)[:1]
        )
        if len(names) > 1:
            raise Ambiguous("sheet", "several sheets hold numbers", names)
        if len(tables) > 1:
            self.notices.append(Notice("sheet", f"The sheet '{shorten(names[0])}' was read."))
        return self.table_in(tables[names[0]].sheet) if wanted == ALL else tables[names[0]]


def sheet_name(names: list[str], wanted: str) -> str:
    for name in names:
        if folded(name) == folded(wanted):
            return name
    if wanted in map(str, range(1, len(names) + 1)):
        return names[int(wanted) - 1]
    message = f"there is no sheet '{shorten(wanted)}'" + suggestion(wanted, map(shorten, names))
    raise InputError.at(("sheet",), message)
