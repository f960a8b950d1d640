import random

import pytest

from workbench.editing.pasting import pasted_columns
from workbench.widgets.fields import number_or_list


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Calls, per hour\r\n1,5\r\n2,25\r\n", [[1.5, 2.25]]),
        ("hour,calls\n08:00,100\n09:00,150", [[100, 150]]),
        ("100,150,150", [[100, 150, 150]]),
        ("100 150 200", [[100, 150, 200]]),
        ("4 6", [[4, 6]]),
        ("1 250", [[1250]]),
        ("1,5;2,5;3", [[1.5, 2.5, 3]]),
        ("1,250.5\n2,000", [[1250.5, 2000]]),
        ("4\n\nmany\n6\n\n", [[4, "", "many", 6]]),
        ("5%\n1e999\n2", [["5%", "1e999", 2]]),
        ("Monday\tTuesday", []),
        ("", []),
    ],
)
def test_what_is_read(text, columns):
    assert pasted_columns(text).columns == columns


def test_a_mark_that_could_mean_either_is_read_as_usual_and_said():
    assert pasted_columns("1,250\n7") == ([[1250, 7]], "1,250 was read as 1250.")
    assert pasted_columns("1,250\n7", usual_mark="comma") == ([[1.25, 7]], "1,250 was read as 1.25.")


def test_a_table_comes_back_however_a_spreadsheet_lays_it_out():
    draw = random.Random(1)
    for _ in range(300):
        height = draw.randint(4, 30)
        columns = [
            [draw.choice([draw.randint(0, 5000), draw.randint(1, 99_999) / 100]) for _ in range(height)]
            for _ in range(draw.randint(1, 3))
        ]
        mark, end = draw.choice(".,"), draw.choice(["\n", "\r\n", "\r"])
        lines = [[str(value).replace(".", mark) for value in column] for column in columns]
        if draw.random() < 0.5:
            lines.insert(0, [f"{hour % 24:02}:00" for hour in range(height)])
        if draw.random() < 0.5:
            lines = [[draw.choice(["Calls", "rate, per hour", "대기"]), *line] for line in lines]
        rows = lines if len(lines) > 1 and draw.random() < 0.5 else zip(*lines, strict=True)
        text = end.join(map(draw.choice("\t;").join, rows)) + draw.choice(["", end, end * 2])
        assert pasted_columns(text, width=3).columns == columns, text


def test_any_text_gives_columns_that_hold_something():
    draw = random.Random(2)
    for _ in range(2000):
        text = "".join(draw.choices('0123456789,.;\t\r\n -e"(a٣%', k=draw.randint(0, 14)))
        columns = pasted_columns(text).columns
        assert not columns or (columns[0] and columns[-1]), text
        assert isinstance(number_or_list(text), list | str | int | float), text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1, 2, max(a, b)", [1, 2, "max(a, b)"]),
        ("1,5; 2,5", [1.5, 2.5]),
        ("1,5", "1,5"),
        ("calls\r\n12\r\n", 12),
        ("1\t2\n3\t4\n5\t6", "1 2 3 4 5 6"),
    ],
)
def test_a_field_takes_a_list_and_leaves_the_rest_for_the_engines_to_refuse(text, value):
    assert number_or_list(text) == value
