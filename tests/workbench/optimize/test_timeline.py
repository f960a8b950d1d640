import math

from PySide6.QtCore import QPointF

from engines.study.storage import to_text
from tests.workbench.reports import Page
from tests.workbench.studies import known_day


def test_a_run_of_a_day_is_shown_reported_and_recorded(user, window, space, tmp_path):
    (path := tmp_path / "day.toml").write_text(to_text(known_day()), encoding="utf-8")
    window.files.open(path)
    user.press("F5")
    assert list(user.finished().solution.values()) == [1, 1, 1]
    search, views = space.progress.plots, space.views
    assert [each.name for each in search.variables.series] == ["sum(staff)"] and len(search.targets) == 1
    assert list(search.lists[0].series[1].y) == [1, 1, 1]
    assert space.progress.rows.header[3:] == ["hours", "desk.late[*] <= 0.2", "staff"]

    views.bring(views.timeline)
    user.choose("Timeline of", "desk")
    plots = {plot.heading.text(): plot for plot in views.timeline.plots.content.plots}
    assert [list(each.y) for each in plots["Servers"].series] == [[0, 1, 2], [1, 1, 1]]
    assert plots["Service level"].guides.goal == (80, math.inf)
    wait = plots["Wait"]
    hover = wait.describe(wait.item.getViewBox().mapViewToScene(QPointF(0.9, 1)))
    assert hover.splitlines() == ["Wait, 22:00–23:00", "answer: 0 minutes", "start: 27.5 minutes"]
    assert "start,22:00–23:00,27.5" in wait.csv().decode("utf-8-sig")
    user.choose("Timeline of", "whole system")
    assert views.timeline.period_table.table.header == ["Time of day", "Arrivals", "Time in system (minutes)"]

    user.will_answer(tmp_path / "r.html")
    user.click("Report")
    page = Page(tmp_path / "r.html")
    assert "Service level: desk" in page.pictures and "23:00–00:00" in page.text

    user.will_answer(tmp_path / "e.csv")
    window.commands.events.trigger()
    assert user.finished().solution and user.reads("events to e.csv")
    assert "25.0,start,1," in (tmp_path / "e.csv").read_text()  # at the start, it would wait for a server
