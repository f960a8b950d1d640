import csv

import numpy as np
import pytest

from engines import function_study, optimize
from tests import rosters
from tests.builders import whole
from tests.workbench.reports import Page
from workbench.text.rosters import rosters_of


def test_a_roster_is_drawn_against_its_demand_and_exported(window, user, space, tmp_path):
    window.files.open_example("shifts", {"method.budget": 100})
    user.press("F5")
    result = user.finished()
    assert space.views.above.currentWidget() is space.views.roster
    drawn = {series.name: series for series in space.views.roster.content.plot.series}
    assert drawn["offered load"].y[:2] == pytest.approx([40 * 4 / 30, 62 * 4 / 30])
    user.will_answer(tmp_path / "roster.csv")
    user.click("Export the roster…")
    rows = list(csv.DictReader((tmp_path / "roster.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert len(rows) == 24 and rows[0]["Period"] == "08:00–08:30"
    assert int(rows[0]["Staff"]) == result.solution["full[1]"] + result.solution["part[1]"]
    assert [row["Verdict"] for row in rows] == list(result.check.targets.values())


def test_a_users_model_can_give_its_demand():
    centre = rosters.by_period([4, 9, 2, 7, 5])
    study = function_study(
        lambda x, rng: centre.day(x, rng) | {"demand": centre.loads},
        {"staff": whole(0, 20, size=5)},
        minimize="sum(staff)",
        targets=["level[*] >= 0.8"],
        budget=100,
    )
    result = optimize(study, workers=1)
    (roster,) = rosters_of(result, study)
    assert roster.demand.tolist() == [4, 9, 2, 7, 5] and roster.staff.tolist() == [*result.solution.values()]
    assert roster.table().header == ["Period", "Demand", "Staff", "Staff at the start", "level", "Verdict"]


def test_the_belief_comes_to_the_front_and_is_in_the_report(window, user, space, tmp_path):
    window.files.open_example("two-valleys", {"method.budget": 14})
    user.press("F5")
    result = user.finished()
    assert space.views.above.currentWidget() is space.progress.beliefs
    expected, simulated = space.progress.beliefs.content.curves[0].series
    assert len(simulated.x) == 14 and np.all(expected.band[0] < expected.band[1])
    assert space.progress.beliefs.content.curves[0].guides.marks == ((result.solution["setting"], "best"),)
    user.will_answer(tmp_path / "report.html")
    user.click("Report")
    assert {"Belief", "Expected improvement"} <= set(Page(tmp_path / "report.html").pictures)
