"""The size of a zipped workbook, measured from its cells. What it declares is not trusted.

Calamine holds a sheet as a full rectangle, and aborts the process if that does not fit in memory. One stray
cell far down and to the right is enough.
"""

import copy
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from xml.parsers import expat

from engines.core.errors import InputError
from engines.tables import limits
from engines.tables.cells import check_size

_BLOCK = 2**20
_USUAL_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
"""One that is filled, as spreadsheets write it. The others are only formatted."""
_OTHER_CELL = re.compile(rb'<c(?=[\s>])(?! r="[A-Z]{1,3}\d{1,9}")|:c[\s>]')
_ROW_RECORD, _CELL_RECORDS = 0, {*range(2, 12), 62}
"""Of an xlsb file, in Microsoft's [MS-XLSB]: BrtRowHdr, and those of cells with values."""

Blocks = Callable[[], Iterator[bytes]]


def check_archive(content: bytes, checkpoint: Callable[[], object]) -> None:
    """Raises `InputError` past a limit, and whatever zipfile or expat raise for damage."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_unpacked(sum(part.file_size for part in archive.infolist()))
        sizes: dict[str, int] = {}
        for part in archive.infolist():

            def blocks(part: zipfile.ZipInfo = part) -> Iterator[bytes]:
                endless = copy.copy(part)
                endless.file_size, sizes[part.filename] = 2 * limits.UNPACKED_BYTES, 0
                with archive.open(endless) as file:
                    while block := file.read(_BLOCK):
                        checkpoint()
                        sizes[part.filename] += len(block)
                        _check_unpacked(sum(sizes.values()))
                        yield block

            _check_part(part.filename.lower(), blocks)


def _check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        limit = f"{limits.UNPACKED_BYTES / 1e6:,g} MB"
        raise InputError.at((), f"the workbook unpacks to more than the limit of {limit}")


def _check_part(name: str, blocks: Blocks) -> None:
    if name == "content.xml":
        _parse(blocks(), _OdsExtent().begin)
    elif re.search(r"worksheets/[^/]+\.bin$", name):
        _check_xlsb(b"".join(blocks()))
    elif b"sheetData" in (first := next(blocks(), b"")) or (
        first and re.search(r"worksheets/[^/]+\.xml$", name)
    ):
        if not _check_usual_xlsx(blocks()):
            _parse(blocks(), _XlsxExtent().begin)
    else:
        for _ in blocks():  # for its size
            pass


def _check_usual_xlsx(blocks: Iterable[bytes]) -> bool:
    """Five times as fast as a parser. False if a cell is written in some other way."""
    height, width, rest = 0, 0, b""
    for block in blocks:
        whole, mark, after = (rest + block).rpartition(b"<")
        rest = mark + after
        if _OTHER_CELL.search(whole) or len(rest) > _BLOCK:
            return False
        if places := _USUAL_CELL.findall(whole):
            columns, rows = map(set, zip(*places, strict=True))
            height = max(height, *map(int, rows))
            width = max(width, *(_column_number(letters.decode()) for letters in columns))
            check_size(height, width)
    return True


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters.upper())))


def _parse(blocks: Iterable[bytes], begin: Callable[[str, dict[str, str]], None]) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: begin(name.rpartition(":")[2], attributes)
    for block in blocks:
        parser.Parse(block)


class _Extent:
    """Of the filled cells so far, and the place of the one in hand. Both count from 1."""

    def __init__(self) -> None:
        self.row = self.column = self.height = self.width = 0

    def fill(self) -> None:
        if self.row > self.height or self.column > self.width:
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            check_size(self.height, self.width)


class _XlsxExtent(_Extent):
    """A row or a cell that does not say where it is comes after the last."""

    def begin(self, name: str, attributes: dict[str, str]) -> None:
        if name == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif name == "c" and (place := re.fullmatch(r"([A-Za-z]{1,9})(\d{1,12})", attributes.get("r", ""))):
            self.row, self.column = int(place[2]), _column_number(place[1])
        elif name == "c":
            self.column += 1
        elif name in ("v", "is"):
            self.fill()


class _OdsExtent(_Extent):
    """A row or a cell may stand for many. Blank ones often do, out to the end of the sheet."""

    _in_all = 0
    """Cells of the sheets before: calamine loads them all at once."""

    def begin(self, name: str, attributes: dict[str, str]) -> None:
        if name == "table":
            self._in_all += self.height * self.width
            self.row = self.column = self.height = self.width = 0
        elif name == "table-row":
            self.row, self.column = self.row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif name in ("table-cell", "covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self.fill()
                if self._in_all + self.height * self.width > limits.CELLS:
                    raise InputError.at((), f"the sheets have more cells than the limit of {limits.CELLS:,}")


def _check_xlsb(content: bytes) -> None:
    """A record is its type and its size, each in groups of 7 bits, and then its data."""
    extent, at = _Extent(), 0
    while at < len(content):
        kind, at = _seven_bits(content, at)
        size, at = _seven_bits(content, at)
        if kind == _ROW_RECORD:
            extent.row = int.from_bytes(content[at : at + 4], "little") + 1
        elif kind in _CELL_RECORDS:
            extent.column = int.from_bytes(content[at : at + 4], "little") + 1
            extent.fill()
        at += size


def _seven_bits(content: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes, and the place after it."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte, at = content[at], at + 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at
