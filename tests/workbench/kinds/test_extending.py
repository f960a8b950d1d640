"""A kind that the workbench has never heard of, added by the registries alone."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import pytest

from engines.core.fields import Number
from engines.models.inventory.model import Inventory
from engines.models.registry import MODELS
from tests.workbench.manual import python_blocks
from tests.workbench.reports import Page
from workbench.kinds.registry import KINDS

MODEL_CODE, WINDOW_CODE = python_blocks(Path(__file__).parents[3] / "docs" / "extending.md")
STUDY = """
[variables]
x = { lower = 0, upper = 9, start = 7 }

[objectives]
cost = { minimize = "miss" }

[model]
kind = "dartboard"
aim = "x"
"""


@pytest.fixture
def manual(monkeypatch, tmp_path, capsys):
    """What the manual's first sample defines."""
    for registry in (MODELS, KINDS):
        monkeypatch.setitem(registry, "dartboard", None)  # so that it is removed again
    (tmp_path / "darts.toml").write_text(STUDY)
    names = {"__name__": "sample"}
    exec(MODEL_CODE, names)
    assert capsys.readouterr().out
    return names


def peak(series):
    return series.x[series.y.argmax()]


def report_of(user, path):
    user.will_answer(path)
    user.press("Ctrl+R")
    return Page(path)


def test_the_manuals_dartboard_has_a_form_and_a_picture(manual, window, user, space, tmp_path):
    exec(WINDOW_CODE, manual)
    window.files.open(tmp_path / "darts.toml")
    plot = space.views.model.picture.plot
    assert user.reads("The player") and plot.isVisible() and peak(plot.series[0]) == pytest.approx(7)
    before = plot.grab().toImage()
    user.type("Aim", "x - 2")
    assert peak(plot.series[0]) == pytest.approx(5) and plot.grab().toImage() != before
    assert user.type("Aim", "x -").property("invalid") and not plot.has_content

    user.type("Aim", "x - 2")
    user.click("Run")
    assert user.finished().solution == pytest.approx({"x": 5}, abs=0.5)  # half of one dart's wobble
    page = report_of(user, tmp_path / "report.html")
    assert "Dartboard." in page.text and page.pictures["Where the darts land (at the answer)"].width() > 800

    window.document.history.setClean()
    window.files.new()
    user.choose("Kind of model", "Dartboard")
    user.find("Aim").actions()[0].trigger()
    assert window.document.start == {"aim": 5} and space.controls.run.isEnabled()


def test_a_kind_with_no_forms_of_its_own_opens_and_runs(manual, monkeypatch, window, user, tmp_path):
    monkeypatch.delitem(KINDS, "dartboard")
    window.files.open(tmp_path / "darts.toml")
    assert user.reads("has no picture") and not user.reads("Each replication")
    assert "Where the player aims" in user.type("Aim", "x + 1").toolTip()
    user.click("Run")
    assert user.finished().solution == pytest.approx({"x": 2}, abs=0.5)
    page = report_of(user, tmp_path / "report.html")
    assert "Dartboard." in page.text and next(iter(page.pictures)) == "Objective"


def test_each_declared_setting_gets_the_editor_that_suits_it(monkeypatch, window, user):
    class Warehouse(Inventory):
        label = "Warehouse"
        rule: Literal["first", "last"] = "first"
        prices: Mapping[str, Number] = {}

    table = {"kind": "warehouse", **KINDS["inventory"].starting_model}
    monkeypatch.setitem(MODELS, "warehouse", Warehouse)
    window.files.new()
    user.choose("Kind of model", "Warehouse")
    assert user.find("Reorder point").property("invalid")
    window.document.edit(window.document.data | {"model": table})
    user.choose("Demand", "Exponential")
    user.choose("Rule", "Last")
    user.find("Order up to").actions()[0].trigger()
    model = window.document.study.model
    assert (model.demand.dist, model.rule, model.order_up_to.text) == ("exponential", "last", "order_up_to")
    assert user.reads("Edit this in the study's file")
