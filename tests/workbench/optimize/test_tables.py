import contextlib
import random

import pytest
from PySide6.QtWidgets import QApplication

from engines import InputError
from workbench.kinds.network.edits import STATIONS
from workbench.widgets.notation import distribution_text, read_distribution, read_routes, routes_text


def table(user, space, which):
    space.views.bring(getattr(space.views, which))
    return user.find(f"All {which}")


def paste(user, grid, text, row=0, column=0):
    grid.setFocus()
    grid.setCurrentIndex(grid.model().index(row, column))
    QApplication.clipboard().setText(text)
    user.press("Ctrl+V")


def test_a_network_is_pasted_from_a_spreadsheet_as_one_step(window, user, space):
    user.click("Draw a model")
    blank = window.document.data
    sheet = (
        "Name\tService\tservers\tArrivals\tNext\tOwner\r\n"
        "triage\t2,5\t2\tpoisson(0.5)\tlab 30%; doctor 70%\tAna\r\n"
        "lab\tLognormal(8, 2)\t3\t\tdoctor\t\r\n"
        "\t\t\t\t\t\r\n"
        "doctor\ttriangular(2, 5, 9)\t4\t\t\t\r\n"
    )
    paste(user, table(user, space, "stations"), sheet)
    assert window.document.get(STATIONS) == {
        "triage": {
            "servers": 2,
            "arrivals": {"dist": "poisson", "rate": 0.5},
            "service": {"dist": "exponential", "mean": 2.5},
            "next": {"lab": 0.3, "doctor": 0.7},
        },
        "lab": {"servers": 3, "service": {"dist": "lognormal", "mean": 8, "sd": 2}, "next": {"doctor": 1}},
        "doctor": {"servers": 4, "service": {"dist": "triangular", "low": 2, "mode": 5, "high": 9}},
    }
    assert window.document.study and user.reads("Pasted 3 rows. There is no column for Owner.")
    user.press("Ctrl+Z")
    assert window.document.data == blank


def test_variables_are_found_by_name_in_any_order_and_new_ones_are_added(window, user, space):
    window.files.open_example("staffing")
    first, second = window.document.names(("variables",))
    paste(
        user,
        table(user, space, "variables"),
        f"{second}\t2\t4\t15\t\tyes\n{first}\t1\t3\t12\t\tTRUE\nspeed\t0,125\t0,5\t1,5\t\tno",
    )
    assert window.document.get(("variables",)) == {
        first: {"lower": 1, "start": 3, "upper": 12, "integer": True},
        second: {"lower": 2, "start": 4, "upper": 15, "integer": True},
        "speed": {"lower": 0.125, "start": 0.5, "upper": 1.5},
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a\na", "'a' is there twice"),
        ("a\t1\t\tlognorml(1, 2)", "Service of 'a': there is no distribution 'lognorml'"),
        ("a\t1\t\tuniform(1, 2, 3)", "uniform takes only low and high"),
        ("a\t1\t\t1\tb: 30%, c", "'c' needs a share"),
        ("a" + "\t1" * 9, "10 columns, and room for 6"),
        ("\n".join(f"s{i}" for i in range(5000)), "more rows than the limit"),
        ("x" * 300_000, "over the limit"),
        ("", "no rows"),
        ("a\t1\t\texp(5)", "write exponential(5)"),
        ("a\t1\t\t1\tb: 30%, b: 20%", "'b' is there twice"),
        ("Name,Servers\nz,4", "not parted by tabs"),
    ],
    ids=lambda each: each[:20],
)
def test_a_bad_paste_names_its_cause_and_changes_nothing(window, user, space, text, said):
    user.click("Draw a model")
    paste(user, table(user, space, "stations"), text)
    assert user.reads(said) and not window.document.modified


def test_every_example_comes_back_whole_from_a_spreadsheet(window, user, space):
    for name in ("call-centre", "support-calls", "ward", "suppliers", "help-desk", "repair-shop"):
        window.files.open_example(name)
        for which in ("variables", "stations")[: 1 + bool(window.document.get(STATIONS))]:
            grid = table(user, space, which)
            grid.selectAll()
            grid.copy()
            header, *rows = QApplication.clipboard().text().splitlines()
            paste(user, grid, "\n".join([header, *reversed(rows)]))
            assert user.reads(f"Pasted {len(rows)} row") and not window.document.modified, (name, which)


def test_a_mistake_is_marked_in_its_cell_and_delete_clears_it(window, user, space):
    window.files.open_example("clinic")
    grid = table(user, space, "stations")
    paste(user, grid, "-2", 1, 5)
    assert grid.mistake(1, 5) and not grid.mistake(1, 0) and not grid.mistake(0, 5)
    user.press("Del")
    assert window.document.study


def test_distributions_and_routes_are_read_as_they_are_written():
    rng = random.Random(1)

    def amount():
        return rng.choice([rng.randint(1, 99), rng.random(), "max(a, 2) * b"])

    for _ in range(200):
        written = rng.choice(
            [
                {"dist": "gamma", "mean": amount(), "sd": amount()},
                {"dist": "poisson", "rate": [amount(), amount()], "per": amount()},
                {"dist": "discrete", "values": [amount()], "weights": [amount()]},
            ]
        )
        assert read_distribution(distribution_text(written), None) == written
        routes = {
            name: rng.choice([rng.randint(1, 999) / 1000, "1 - p"])
            for name in rng.sample(["a", "x ray", "검사"], 2)
        }
        assert read_routes(routes_text(routes), None) == routes
        text = "".join(rng.choices(["normal", "(", ")", "[", "]", ",", ":", "=", "%", "1", "a", " "], k=8))
        for read in (read_distribution, read_routes):
            with contextlib.suppress(InputError):
                assert isinstance(read(text, None), dict | list)


def test_a_column_with_blank_cells_keeps_its_rows(window, user, space):
    window.files.open_example("clinic")
    paste(user, table(user, space, "stations"), "\r\n2\r\n9\r\n", 0, 5)
    assert [each.get("capacity") for each in window.document.get(STATIONS).values()][:3] == [None, 2, 9]


def test_names_that_look_like_numbers_stay_and_a_new_row_keeps_the_keyboard(window, user, space):
    user.click("Draw a model")
    grid = table(user, space, "stations")
    paste(user, grid, "Station\tNext\n007\t1.10: 12,5%\n1.10\t")
    assert window.document.get((*STATIONS, "007", "next")) == {"1.10": 0.125}
    grid.edit(grid.model().index(2, 0))
    user.qtbot.keyClicks(QApplication.focusWidget(), "third")
    user.press("Return")
    user.wait_until(lambda: "third" in window.document.get(STATIONS))
    assert grid.hasFocus()


def test_a_number_never_replaces_a_timetable_of_arrivals(window, user, space):
    window.files.open_example("call-centre")
    paste(user, table(user, space, "stations"), "12", 0, 2)
    assert user.reads("it has no mean to set") and not window.document.modified
