import pytest
from PySide6.QtWidgets import QApplication, QLineEdit

from engines.core import limits

DESK = ("model", "stations", "desk")
CALLS = ("model", "stations", "calls")


def entries(box):
    return [box.itemText(i) for i in range(box.count())]


def paste(user, widget, text):
    QApplication.clipboard().setText(text)
    widget.setFocus()
    user.qtbot.keySequence(widget, "Ctrl+V")


@pytest.fixture
def table(user, space):
    user.open_example("call-centre")
    user.click("Table and chart…")
    table = space.kinds.current.period_table
    user.qtbot.waitUntil(table.isActiveWindow)
    return table


def test_an_option_takes_no_room_until_it_is_added_and_is_undone_in_one_step(user, window, space):
    def fields():
        return [each.accessibleName() for each in stations.findChildren(QLineEdit) if each.isVisible()]

    user.click("New study")
    stations, before = space.kinds.current.stations, window.document.data
    assert sorted(fields()) == ["Mean", "Mean", "Name", "Servers"]
    assert "Poisson" in entries(user.find("Arrivals")) and "Poisson" not in entries(user.find("Service"))
    user.pick("Add to this station", "Balking")
    assert QApplication.focusWidget().accessibleName() == "Balk"
    assert user.type("Balk", "2").property("invalid") and not space.controls.run.isEnabled()
    user.click("Remove: Balking")
    assert window.document.data == before and "Balk" not in fields()
    user.press("Ctrl+Z")
    assert user.find("Balk").text() == "2"


def test_a_copy_of_a_station_is_numbered_and_in_hand(user, window):
    user.click("New study")
    user.click("Copy this station")
    user.click("Copy this station")
    stations = window.document.get(DESK[:-1])
    assert list(stations) == ["desk", "desk2", "desk3"] and stations["desk3"] == stations["desk"]
    assert QApplication.focusWidget().selectedText() == "desk3"


def test_a_field_takes_a_pasted_column_and_names_the_period_of_a_mistake(user, window):
    user.click("New study")
    user.pick("Add to the replication", "Periods")
    (field := user.find("Servers")).selectAll()
    paste(user, field, "staff\r\n2\r\n1,5\r\n3\r\n")
    assert window.document.get((*DESK, "servers")) == [2, 1.5, 3] and field.text() == "2, 1.5, 3"
    assert field.property("invalid") and user.reads("Period 2: ")


def test_a_shift_is_typed_as_a_time_of_day_and_marked_outside_the_day(user, window):
    user.open_example("call-centre")
    user.choose("Servers given", "By shifts")
    user.type("Shift length", "3600")
    user.click("Add shift")
    user.type("Shift start", "12:30", nth=1)
    assert window.document.get((*CALLS, "shifts", 1, "start")) == 16_200 and user.reads("12:30–13:30")
    assert user.type("Shift start", "99999", nth=1).property("invalid")


def test_the_table_follows_typing_marks_a_cell_and_redraws_its_chart(user, window, table):
    assert table.grid.row_name(4).endswith("12:00–13:00") and "peaks at 5.56" in table.chart.summary.text()
    user.qtbot.keyClicks(table.grid, "3")
    user.qtbot.keyClicks(QApplication.focusWidget(), "60")
    assert "peaks at 10, in 08:00–09:00" in table.chart.summary.text()
    user.qtbot.keyClicks(QApplication.focusWidget(), " +")
    assert "ends too soon" in table.grid.mistake(0, 0) and not table.grid.mistake(1, 0)
    user.press("Escape")
    assert window.document.get((*CALLS, "arrivals", "rate", 0)) == 100 and table.isVisible()


def test_a_longer_paste_lengthens_every_list_and_the_day_and_is_undone_in_one_step(user, window, table):
    document, before = window.document, window.document.data
    assert user.find("Periods", table).isEnabled()
    paste(user, table.grid, "hour\tcalls\tagents\r\n" + "08:00\t90,5\t5\r\n" * 15)
    assert document.get((*CALLS, "arrivals", "rate")) == [90.5] * 15
    assert list(document.start.values()) == [5] * 15 and document.get(("model", "duration")) == 15 * 3600
    assert document.can_run and user.reads("There are now 15 rows")
    user.press("Ctrl+Z")
    assert document.data == before
    for text, why in [
        ("1\n" * (limits.PERIODS + 1), "limit of 1,000"),
        ("1\n" * 200_000, "limit of 200,000 characters"),
        ("1\t2\t3\n" * 5, "3 columns, and room for 2"),
        ("words", "no numbers"),
    ]:
        paste(user, table.grid, text)
        assert user.reads(why) and document.data == before


def test_a_list_variable_is_added_sized_and_given_bounds_by_part(user, window, space):
    user.click("New study")
    user.click("Add list")
    user.type("Size", "4")
    user.click("Each part")
    grid = user.find("Parts")
    grid.setCurrentIndex(grid.model().index(0, 2))
    paste(user, grid, "2\t3\t4\t5")
    assert [each.upper for each in window.document.study.variables.values()] == [2, 3, 4, 5]
    assert user.type("Start", "1, 1, 9, 1").property("invalid")
    assert [bool(grid.mistake(part, 1)) for part in range(4)] == [False, False, True, False]


def test_removing_a_variable_keeps_the_study_sound(user, window):
    user.open_example("ward")
    user.click("Remove this variable", nth=1)
    assert window.document.get(("model", "pools", "nurses", "shifts", 0, "count")) == 1
    assert window.document.can_run
