import datetime
import random
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from engines.tables.options import ReadOptions
from engines.tables.records import RecordReader
from tests.engines.tables.reading import codes, question, read, refusal, values


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "data.csv").write_bytes(content)
        return tmp_path / "data.csv"

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(hidden=(), **sheets):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"default_date_format": "yyyy-mm-dd"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for i, row in enumerate(rows):
                    sheet.write_row(i, 0, row)
                sheet.hide() if name in hidden else sheet.activate()
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Größe", code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(("기온(°C)", "cp949"), ("대기 시간", "cp949"), ("待ち時間", "cp932"), ("気温", "cp932")),
        *((name, "gb18030") for name in ("来电数", "等待时间", "销量", "排队人数", "降雨量(毫米)")),
        *((name, "cp950") for name in ("來電數", "等候時間", "營業額")),
        *(
            (name, code)
            for name in ("Вес", "звонки", "Время ожидания")
            for code in ("cp1251", "koi8-r", "cp866")
        ),
        *(
            ("ЦЕНА", "cp1251"),
            ("Кількість", "cp1251"),
            ("Čekání řidičů", "cp1250"),
            ("Liczba połączeń", "cp1250"),
        ),
        *(
            (name, "cp1252")
            for name in ("Durée", "Duração", "°C", "Año", "€", "Größe m³", "Kö", "Ø Wartezeit")
        ),
        *(("ｺｰﾙ数", "cp932"), ("売上", "cp932"), ("매출", "cp949"), ("방문객 수", "cp949")),
    ],
)
def test_encodings_and_line_ends(saved, name, encoding):
    end = "\r\n" if len(name) % 2 else "\r"
    path = saved(end.join([f"date,{name}", "2024-01-13,5", "2024-01-14,9"]).encode(encoding))
    assert (read(path).name, values(path)) == (name, [5, 9])
    assert codes(path) == ({"encoding"} if not encoding.startswith("utf") else set())


def test_the_encoding_can_be_overruled(saved):
    path = saved("Вес\n5\n9".encode("cp1251"))
    assert read(path, encoding="cp1251").name == "Вес"
    assert refusal(path, encoding="utf-8").startswith("encoding: byte 0")


def test_stray_bytes_do_no_harm(saved):
    assert read(saved("job,Größe ±\nàé,5\n".encode() + b"\xe9,9")).name == "Größe ±"
    assert values(saved(b"job,wait\nab\0\0,5\ncd,9\n\x1a")) == [5, 9]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (random.Random(1).randbytes(3000), "binary"),
        (bytes(range(1, 128)), "binary"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"<html><table><td>1</td>", "not a table"),
        (b'a,b\n"' + b"1,2\n" * 40_000, "quote"),
    ],
    ids=range(7),
)
def test_what_is_no_table_is_refused(saved, content, cause):
    assert cause in refusal(saved(content))


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS"])
def test_limits(saved, workbook, monkeypatch, limit):
    text, book = "a,b,c\n1,2,3\n4,5,6", workbook(Data=[[1, 2, 3]] * 3)
    monkeypatch.setattr(f"engines.tables.limits.{limit}", 2)
    for source in (text, saved(text.encode()), book):
        assert "the limit of" in refusal(source)


def test_a_workbook_too_large_to_unpack_is_not_opened(workbook, tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "corner.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("CV1000000", 1)
    assert "more cells than the limit" in refusal(tmp_path / "corner.xlsx")
    monkeypatch.setattr("engines.tables.limits.UNPACKED_BYTES", 100)
    assert "unpacks" in refusal(workbook(Data=[[1]]))


def test_an_archive_is_no_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("data.csv", "1\n2")
    assert "archive" in refusal(tmp_path / "data.zip")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks_keep_their_numbers_and_dates(workbook, kind):
    rows = [[datetime.date(2024, 1, 15 - i), value] for i, value in enumerate([7, 1.234, 1500])]
    path = Path(__file__).with_name(f"calls.{kind}")
    record = read(workbook(Calls=[["date", "calls"], *rows]) if kind == "xlsx" else path)
    assert (record.name, record.values.tolist(), record.time_text(0)) == (
        "calls",
        [1500, 1.234, 7],
        "2024-01-13",
    )


def test_a_workbooks_durations_are_read_as_seconds(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "jobs.xlsx") as book:
        book.add_worksheet().write_column(
            "A1", ["took", 1.5, 0.125], book.add_format({"num_format": "[h]:mm:ss"})
        )
    assert values(tmp_path / "jobs.xlsx", column=1) == [129_600, 10_800]


def test_the_sheet_is_found_or_asked_for(workbook):
    prices, stock = [["oil"], [1], [2]], [["barrels"], [3], [4]]
    path = workbook(hidden=["Old"], Old=stock, Notes=[["About"], ["Words"]], Prices=prices)
    assert (values(path), values(path, sheet="old"), values(path, sheet=3)) == ([1, 2], [3, 4], [1, 2])
    path = workbook(Prices=prices, Stock=stock)
    assert question(path) == ("sheet", ["Prices", "Stock"])
    assert values(path, column="barrels") == [3, 4]
    assert "did you mean 'Stock'" in refusal(path, sheet="Stocks")
    assert "choose from Old" in refusal(workbook(hidden=["Old"], Old=stock, Blank=[]))


def test_reading_can_be_abandoned(saved):
    with pytest.raises(ZeroDivisionError):
        RecordReader(saved(b"1\n2"), ReadOptions(), lambda: 1 / 0).read()


def test_a_name_that_is_not_found_may_be_the_fault_of_the_encoding(saved):
    assert "encoding: was guessed" in refusal(saved("a,Βάρος\n1,5".encode("cp1253")), column="Βάρος")


@pytest.mark.parametrize("pattern", ["h:mm:ss", "[h]:mm:ss", "mm:ss"])
def test_a_workbook_s_durations_may_pass_a_day(tmp_path, pattern):
    hours = [3.5, 26, 24, 0.25, 2000]
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "repair")
        sheet.write_column(1, 0, [each / 24 for each in hours], book.add_format({"num_format": pattern}))
    assert values(tmp_path / "book.xlsx", column="repair") == [3600 * each for each in hours]
