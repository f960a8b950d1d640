import json

import pytest

from workbench.cli import main


@pytest.fixture
def series(tmp_path, capsys):
    path = tmp_path / "desk.csv"
    path.write_text("date;wait;calls\n2024-01-15;1,5;3\n2024-01-14;ND;8\n2024-01-13;4,5;1\n")
    return lambda *arguments: (main(["series", str(path), *arguments]), *capsys.readouterr())


def test_json_is_in_time_order_and_counts_only_what_the_file_holds(series):
    status, out, err = series("--column", "2", "--missing", "interpolate", "--json")
    facts = {"column": "wait", "count": 2, "missing": 1, "filled": 1, "first": 4.5, "last": 1.5, "mean": 3}
    assert (status, json.loads(out)) == (0, facts | {"first_time": "2024-01-13", "last_time": "2024-01-15"})
    assert "warning: 1 of 3 values is missing ('ND'): interpolated." in err


def test_the_table_shows_the_same(series):
    assert series("--column", "calls")[1].split()[-8:-6] == ["Mean", "4"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--column: several columns hold numbers; choose from wait, calls"),
        (("--decimal", "dot"), "--decimal: must be 'point' or 'comma'"),
        (("--where", "108"), "--where: must be COLUMN=VALUE"),
        (("--header", "top"), "--header: must be"),
    ],
)
def test_a_mistake_names_its_flag(series, arguments, message):
    status, out, err = series(*arguments)
    assert (status, out) == (2, "") and err.startswith(f"error: {message}")
