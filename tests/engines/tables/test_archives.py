"""Calamine would abort the process on the sheets that are refused here."""

import io
import struct
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from engines import InputError
from engines.tables import limits
from engines.tables.archives import check_archive
from tests.engines.tables.reading import refusal, values

SHEET = "xl/worksheets/sheet1.xml"


def edited(content, part, old, new):
    made = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(made, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            assert name != part or old in source.read(name)
            copy.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))
    return made.getvalue()


def saved(path, content):
    path.write_bytes(content)
    return path


@pytest.fixture
def xlsx():
    with xlsxwriter.Workbook(made := io.BytesIO()) as book:
        book.add_worksheet().write_column("A1", ["calls", 1, 2, 3])
    return made.getvalue()


@pytest.mark.parametrize(
    "far",
    [
        b'<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>',
        b"<row r='1000000'><c s='0' r='XFD1000000'><v>1</v></c></row>",
        b'<row r="1000000">' + b"<c/>" * 4000 + b"<c><v>1</v></c></row>",
    ],
    ids=["as usual", "in other quotes", "with no place"],
)
def test_a_far_cell_is_found_whatever_the_sheet_declares(tmp_path, xlsx, far):
    content = edited(xlsx, SHEET, b"</sheetData>", far + b"</sheetData>")
    assert "than the limit of" in refusal(saved(tmp_path / "a.xlsx", content))


def test_a_far_cell_that_is_only_formatted_does_not_count(tmp_path, xlsx):
    far = b'<row r="1000000"><c r="XFD1000000" s="0"/></row></sheetData>'
    content = edited(edited(xlsx, SHEET, b"</sheetData>", far), SHEET, b"A1:A4", b"A1:XFD1000000")
    assert values(saved(tmp_path / "a.xlsx", content)) == [1, 2, 3]


def test_the_repeats_of_an_ods_file_count_only_if_something_follows(tmp_path):
    ods, end = Path(__file__).with_name("calls.ods").read_bytes(), b"</table:table>"
    blank = b'<table:table-cell table:number-columns-repeated="1000"/>'
    rows = b'<table:table-row table:number-rows-repeated="1000000">%b</table:table-row>'
    assert values(saved(tmp_path / "a.ods", edited(ods, "content.xml", end, rows % blank + end))) == [
        1500,
        1.234,
        7,
    ]
    filled = rows % (blank + b'<table:table-cell office:value-type="float" office:value="1"/>')
    assert "more cells than the limit" in refusal(
        saved(tmp_path / "b.ods", edited(ods, "content.xml", end, filled + end))
    )


@pytest.mark.parametrize(("row", "is_refused"), [(9, False), (999_999, True)])
def test_an_xlsb_sheet_is_measured_too(row, is_refused):
    records = b"\x00\x04" + struct.pack("<I", row) + b"\x05\x10" + struct.pack("<IId", 3999, 0, 1.5)
    with zipfile.ZipFile(made := io.BytesIO(), "w") as archive:
        archive.writestr("xl/worksheets/sheet1.bin", b"\x91\x01\x00" + records)
    try:
        check_archive(made.getvalue(), lambda: None)
    except InputError as error:
        assert is_refused and "cells" in str(error)
    else:
        assert not is_refused


def test_a_part_that_is_larger_than_it_says_is_measured(tmp_path, xlsx, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    content = edited(xlsx, "xl/sharedStrings.xml", b"calls", b"c" * 2_000_000)
    size = zipfile.ZipFile(io.BytesIO(content)).getinfo("xl/sharedStrings.xml").file_size
    understated = content.replace(struct.pack("<I", size), struct.pack("<I", 500))
    assert "unpacks to more than the limit" in refusal(saved(tmp_path / "a.xlsx", understated))
